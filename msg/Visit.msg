# A sensor's turn began or ended: a hover above it (within 2 m, below 1 m/s) or, if it has a range,
# its stretch within that. One at a time. Reliable, not latched.
# With a range: its upload is due and the vehicle is in range, or that is over.

uint8 BEGAN=0
uint8 ENDED=1

std_msgs/Header header
string sensor_id
uint8 event
float64 vehicle_time_s    # On the autopilot's clock, since its boot.
float64 dwell_s           # Predicted time of the upload.
float64 longest_hover_s   # The visit ends after this, whatever happens.
