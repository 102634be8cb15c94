# The connected vehicle, so that the plan is made for the way it flies. Latched.

std_msgs/Header header
string autopilot                        # "px4" or "ardupilot".
diagnostic_msgs/KeyValue[] parameters   # Of its motion and its return, in its own names and units.
Fence fence                             # The one stored on it, as far as it is enabled.
string version                          # Its release, such as "4.7.2". Empty if it is not known.
