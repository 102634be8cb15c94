"""PX4's flight modes, as the heartbeat's `custom_mode`."""

AUTO = 4
HOLD, MISSION, RETURN, LAND = (AUTO << 16 | sub << 24 for sub in (3, 4, 5, 6))
MANUAL, ALTITUDE, POSITION, STABILIZED = (main << 16 for main in (1, 2, 3, 7))
NEED_FIX = (HOLD, MISSION, RETURN, POSITION)
