"""The built-in vehicle as ArduPilot Copter."""
