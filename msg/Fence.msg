# Where the vehicle may fly: only what is in force. Left empty, there is no fence.

string source             # For messages; empty means "the vehicle's fence".
FenceZone[] zones
bool is_union             # The vehicle must be in any one keep-in zone; otherwise in all of them.
FenceLimit max_range
FenceLimit max_height
FenceLimit min_height
string[] notes
