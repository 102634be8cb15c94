# One place on a mission's route.

uint32 sortie         # Counted from 1.
float64 latitude      # Degrees north, WGS 84; NaN until the mission has a home.
float64 longitude     # Degrees east, WGS 84; NaN until the mission has a home.
float64 east_m        # From home.
float64 north_m       # From home.
float64 altitude_m    # Above home.
float64 speed_mps     # Ground speed on the leg to it.
float64 hold_s        # The longest time at rest here.
string above          # The sensor that the vehicle stops above; empty if none.
float64 time_s        # Predicted arrival, from arming; NaN if unknown.
