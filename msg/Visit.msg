# A sensor's turn began or ended: a hover above it (within 2 m, below 1 m/s) or, if it has a range,
# the time in which its upload is due and the vehicle is in range. One at a time.
# Reliable, not latched.

uint8 BEGAN=0
uint8 ENDED=1

std_msgs/Header header
string sensor_id
uint8 event
float64 vehicle_time_s    # On the autopilot's clock, since its boot.
float64 dwell_s           # Predicted time of the upload.
float64 longest_hover_s   # The visit ends after this, whatever happens.

string round_id           # The same for all the sorties of one round of a field.
string field_id           # As in the Mission.
float64 latitude          # Of the sensor, in degrees; 0,0 if unknown.
float64 longitude
float64 ground_m          # The sensor's height above home, as the plan has it.
