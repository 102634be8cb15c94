# Flown ages beside the predicted ones, over all sorties so far. Latched; sent after each landing.

std_msgs/Header header
bool complete                   # No sensor is owed, and the last sortie was not aborted.
string aborted                  # Why the last sortie was cut short; empty if it was not.
SensorAge[] sensors             # In visiting order.

float64 predicted_max_age_s     # Of the whole plan.
float64 predicted_average_age_s
float64 flown_max_age_s         # Of the sensors with a flown age; NaN if there are none.
float64 flown_average_age_s
float64[] sortie_times_s        # Flown, arming to touchdown; 0 if not seen.
string aborted_code             # Names aborted, as in docs/codes.md.
string round_id                 # As in this round's Visits.
