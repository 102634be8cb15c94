# What became of one sensor's sample.

string COLLECTED="collected"
string SILENT="silent"              # No upload was reported, or it failed.
string NOT_REACHED="not_reached"
string UNCONFIRMED="unconfirmed"    # Passed in a gap in the telemetry long enough for the hover.

string id
string outcome
float64 predicted_age_s
float64 flown_age_s       # NaN unless both the arrival and the delivery were seen.
bool upload_reported      # Without it, COLLECTED means that the vehicle was seen to hover.
bool by_range             # Its turn was a window in range, so read that as seen in range.

# As in the driver's Upload, and empty without.
string file
uint64 size_bytes
string problem
