"""Tells when a vehicle is flying away from the waypoint that it should be heading for."""

import math

from aoi_planner.field import GeoPoint, distance_m
from aoi_planner.mavlink import Mission, mavlink

_SPARE_M = 20.0
_WEAKEST_BRAKING_MPS2 = 1.0


class FlyAwayDetector:
    """A vehicle that is sent to a waypoint behind it may first run on as far as it brakes."""

    def __init__(self, mission: Mission, speed_mps: float) -> None:
        self._items = mission.items
        self._run_on_m = _SPARE_M + speed_mps**2 / (2 * _WEAKEST_BRAKING_MPS2)
        self.forget()

    def forget(self) -> None:
        """Call this whenever the mission is not in command."""
        self._seq, self._nearest_m = -1, math.inf

    def is_leaving(self, seq: int, position: GeoPoint) -> bool:
        if seq != self._seq:
            self._seq, self._nearest_m = seq, math.inf
        if seq >= len(self._items) or self._items[seq].command != mavlink.MAV_CMD_NAV_WAYPOINT:
            return False
        away_m = distance_m(position, self._items[seq].position)
        self._nearest_m = min(self._nearest_m, away_m)
        return away_m > self._nearest_m + self._run_on_m
