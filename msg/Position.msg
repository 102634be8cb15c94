# Where the vehicle is, and when by its own clock. Not latched; at up to 50 Hz.

std_msgs/Header header
float64 vehicle_time_s    # On the autopilot's clock, since its boot.
float64 latitude          # Degrees north, WGS 84.
float64 longitude         # Degrees east, WGS 84.
float64 height_m          # Above home.
float64 ground_speed_mps
float64 climb_mps
