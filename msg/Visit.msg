# A hover over a sensor began (within 2 m, below 1 m/s) or ended. Reliable, not latched.
# With a range: its upload is due and the vehicle is in range, or that is over.

uint8 BEGAN=0
uint8 ENDED=1

std_msgs/Header header
string sensor_id
uint8 event
float64 vehicle_time_s    # On the autopilot's clock, since its boot.
float64 dwell_s           # Predicted time of the upload.
float64 longest_hover_s   # The vehicle moves on after this, whatever happens.
