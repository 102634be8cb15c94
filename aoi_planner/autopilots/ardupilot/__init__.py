"""ArduPilot Copter's profile and motion."""
