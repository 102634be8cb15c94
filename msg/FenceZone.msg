# One zone of a fence: a polygon, or else a circle. It holds at every height.

uint8 KEEP_IN=1
uint8 KEEP_OUT=2

string name               # For messages, such as "keep-out zone 2".
uint8 kind
float64[] latitudes       # Degrees north, WGS 84: a polygon's corners, or a circle's centre alone.
float64[] longitudes      # Degrees east, likewise. The first corner is not repeated at the end.
uint32[] hole_starts      # The index of each hole's first corner; the outline comes before them.
float64 radius_m          # Of a circle; 0 for a polygon.
