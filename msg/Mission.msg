# A plan. Latched. The bridge uploads it, and flies it only when started.

std_msgs/Header header
string field                # The sensor map's name.
string field_id             # The same for the same sensors; saved progress is kept under it.

Stop[] stops                # In visiting order, sortie after sortie.
float64[] sortie_times_s    # Arming to touchdown, with the longest hovers allowed.
float64 speed_mps           # Ground speed to command.

float64 home_latitude       # Degrees north; NaN while a map in metres has no place on Earth.
float64 home_longitude      # Degrees east; likewise.
float64 home_elevation_m    # NaN if unknown.

string objective            # "max" or "average".
string solver
bool optimal                # True only when proven.
float64 lower_bound_s       # No order has a lower objective.
float64 max_age_s
float64 average_age_s
float64 flight_time_s       # Of all sorties.
float64 solve_time_s

Vehicle vehicle                       # What the plan was made for.
diagnostic_msgs/KeyValue[] settings   # What it was made with; a key left out has its default.
string[] warnings

# In flying order: each sortie from above home to above home. Empty means a hover above each stop.
Waypoint[] route

# With ranges: what a hover above each sensor would give. Not known if hovering_sorties is 0.
float64 hovering_max_age_s
float64 hovering_average_age_s
float64 hovering_flight_time_s
uint32 hovering_sorties
