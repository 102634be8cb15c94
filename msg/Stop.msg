# One hover of a mission.

string id
uint32 sortie         # Counted from 1.
float64 latitude      # Degrees north, WGS 84; NaN until the mission has a home.
float64 longitude     # Degrees east, WGS 84; NaN until the mission has a home.
float64 east_m        # From home.
float64 north_m       # From home.
float64 altitude_m    # Above home.
float64 dwell_s       # Predicted time of the upload.
float64 age_s         # Predicted age of the sample on delivery.

float64 upload_begin  # Along its sortie's waypoints, from 0: 2.5 is halfway from the third to the next.
float64 upload_end
