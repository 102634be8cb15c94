# A range or a height from home. With both fields empty there is no such limit.

float64 metres
string parameter          # The autopilot's parameter that sets it, such as "FENCE_RADIUS".
