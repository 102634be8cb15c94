# A radio driver's verdict on one sensor. Reliable, not latched.
# With hover.until_upload, either result ends the hover.

uint8 DONE=0
uint8 FAILED=1

std_msgs/Header header
string sensor_id
uint8 result

# A driver may leave these empty.
float64 began_s      # When the upload began, on the autopilot's clock; the flown age runs from it.
string file          # Where the data is.
uint64 size_bytes    # Of that file.
string problem       # Why it failed.
