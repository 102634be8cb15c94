"""What a ground station does with a fence: stores it on the vehicle, and hears of a breach.

A zone is ("out", [(east_m, north_m), ...]) or ("in", (east_m, north_m), radius_m), from home.
PX4 misreads a polygon that follows a circle, so give the polygons first.
"""

import math
import re

from pyproj import Geod

from aoi_planner.mavlink.wire import mavlink
from aoi_planner.sim.px4 import events

FENCE = mavlink.MAV_MISSION_TYPE_FENCE
_GEOD = Geod(ellps="WGS84")
_BREACH_TEXT = re.compile(r"fences? breached|Geofence: (exceeding|approaching)")
_BREACH_EVENTS = {e.id for e in (events.FENCE_RANGE, events.FENCE_HEIGHT, events.FENCE_ZONE)}


def degrees(home, east_m, north_m):
    """Return the latitude and longitude, by none of the planner's geodesy."""
    bearing_deg, distance_m = math.degrees(math.atan2(east_m, north_m)), math.hypot(east_m, north_m)
    longitude, latitude, _ = _GEOD.fwd(
        home.longitude_deg, home.latitude_deg, bearing_deg, distance_m
    )
    return latitude, longitude


def fence_rows(zones, home):
    """Return each item's command, first parameter, and position in degrees × 10⁷."""
    rows = []
    for kind, place, *radius_m in zones:
        shape = "CIRCLE" if radius_m else "POLYGON_VERTEX"
        side = {"in": "INCLUSION", "out": "EXCLUSION"}[kind]
        command = getattr(mavlink, f"MAV_CMD_NAV_FENCE_{shape}_{side}")
        for point in [place] if radius_m else place:
            position = (round(angle * 1e7) for angle in degrees(home, *point))
            rows.append((command, radius_m[0] if radius_m else len(place), *position))
    return rows


class FenceUpload:
    """Send `latest` until `result` is set, and pass each of the vehicle's messages to `hear`."""

    def __init__(self, zones, home, system_id):
        self._rows, self._target = fence_rows(zones, home), (system_id, 1)
        self.latest = mavlink.MAVLink_mission_count_message(*self._target, len(self._rows), FENCE)
        self.result = None

    def hear(self, message):
        """Return whether there is a new `latest`."""
        if getattr(message, "mission_type", None) != FENCE or self.result is not None:
            return False
        if message.get_type() == "MISSION_ACK":
            if message.type != mavlink.MAV_MISSION_INVALID_SEQUENCE:
                self.result = mavlink.enums["MAV_MISSION_RESULT"][message.type].name
        elif message.get_type() in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
            command, size, x, y = self._rows[message.seq]
            self.latest = mavlink.MAVLink_mission_item_int_message(
                *self._target, message.seq, 0, command, 0, 1, size, 0, 0, 0, x, y, 0, FENCE
            )
            return True
        return False

    def check(self):
        assert self.result == "MAV_MISSION_ACCEPTED", f"the fence was answered with {self.result}"


def tells_of_breach(message):
    kind = message.get_type()
    return bool(
        (kind == "STATUSTEXT" and _BREACH_TEXT.search(message.text))
        or (kind == "FENCE_STATUS" and message.breach_status)
        or (kind == "EVENT" and message.event_id in _BREACH_EVENTS)
    )
