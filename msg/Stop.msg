# One sensor of a mission, at its own position.

string id
uint32 sortie         # Counted from 1.
float64 latitude      # Degrees north, WGS 84; NaN until the mission has a home.
float64 longitude     # Degrees east, WGS 84; NaN until the mission has a home.
float64 east_m        # From home.
float64 north_m       # From home.
float64 altitude_m    # Of the flight there, above home.
float64 dwell_s       # Predicted time of the upload.
float64 age_s         # Predicted age of the sample on delivery.

float64 upload_begin  # Along its sortie's waypoints, from 0: 2.5 is halfway from the third to the next.
float64 upload_end
float64 upload_begin_s  # Predicted, from arming; 0 or NaN if unknown.

float64 range_m       # Of its radio, with no margin taken off; 0 or NaN for a hover directly above.
# These three are read only with a range.
float64 ground_m      # The sensor's height above home.
float64 data_bytes
float64 tx_power_w
