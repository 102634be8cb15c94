# What the bridge is doing. Latched, and sent on every change, and every 5 s in flight.

uint8 CONNECTING=0    # Waiting for the vehicle, its parameters and its home.
uint8 IDLE=1          # Waiting for a mission.
uint8 UPLOADING=2
uint8 READY=3         # Uploaded and read back; waiting for ~/start.
uint8 FAILED=4        # An upload or a start was refused; detail says why.
uint8 STARTING=5
uint8 FLYING=6
uint8 PAUSED=7
uint8 OVERRIDDEN=8    # The pilot or a failsafe changed the mode; waiting for ~/resume.
uint8 RETURNING=9
uint8 LANDED=10       # A sortie is done; ~/start flies the next.
uint8 COMPLETE=11
uint8 ABORTED=12      # ~/start flies the sensors still owed.

std_msgs/Header header
uint8 state
string state_name     # The constant's name in lower case.
string detail         # For the operator.
string link           # The bridge's connection string.
bool link_up

uint32 sortie         # The one being flown or due next, from 1; 0 without a mission.
uint32 sorties
string target         # The sensor being flown to or hovered over; empty if none.
string[] visited      # Ids, over all sorties.
string[] missed       # Silent sensors and, after an abort, those not reached.
string[] owed         # Still to be visited.

# The codes are listed in docs/codes.md.
string code           # Names the trouble that detail tells of; empty if none.
string refusal        # Why the latest service call or mission was refused; empty if it was not.
string refusal_code

string[] unconfirmed  # Passed in a gap in the telemetry long enough for the hover; not visited or owed.

# Predicted time to this sortie's touchdown, holds included; of the whole sortie before its start.
# NaN if unknown, as when the vehicle does not follow the mission.
float64 remaining_s
