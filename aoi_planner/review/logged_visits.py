"""Where and when a logged flight visited each sensor, from its positions alone.

A log need not hold the mission, so a hover's height is the planned one if that was held there, and
otherwise the one that was held longest.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from aoi_planner.bridge import GAP_S, Stay, VisitDetector
from aoi_planner.field import GeoPoint, to_local
from aoi_planner.model import HOVER_RADIUS_M
from aoi_planner.planning import Path, Stop
from aoi_planner.review.logged_flights import LoggedFlight

_LEVEL_MPS = 0.3
_ON_GROUND_M = 0.9
_NEAR_MISS_M = 10.0  # A corner cut by less than this was still meant for the sensor.
_OVERSPEED = 1.25  # Unseen, the vehicle may have flown this much faster than it was seen to.


@dataclass(frozen=True)
class LoggedVisit:
    """`stay` is None for a near miss, whose `arrival_s` is that of the closest approach."""

    stop: Stop
    arrival_s: float
    height_m: float
    stay: Stay | None

    @property
    def place_m(self) -> tuple[float, float, float]:
        return self.stop.east_m, self.stop.north_m, self.height_m


class Track:
    def __init__(self, flight: LoggedFlight, home: GeoPoint, homecoming_m: float | None) -> None:
        self._fixes, self._home, self._homecoming_m = flight.fixes, home, homecoming_m
        self._places_m = np.array([to_local(home, fix.position) for fix in flight.fixes])
        self._heights_m = np.array([fix.height_m for fix in flight.fixes])
        is_steady = np.array([abs(fix.climb_mps) < _LEVEL_MPS for fix in flight.fixes])
        self._level = is_steady & (np.abs(self._heights_m) > _ON_GROUND_M)
        self._gaps = [(a, b) for a, b in pairwise(flight.fixes) if b.time_s - a.time_s > GAP_S]
        self.points_m = tuple((east, north) for east, north in self._places_m[::5].tolist())
        times_s = np.array([fix.time_s for fix in flight.fixes])
        self.path = Path(times_s, np.column_stack([self._places_m, self._heights_m]))
        self._fastest_mps = max(fix.speed_mps for fix in flight.fixes)

    def visit_to(self, stop: Stop) -> LoggedVisit | None:
        assert stop.position is not None
        away_m = np.hypot(*(self._places_m - (stop.east_m, stop.north_m)).T)
        near = np.flatnonzero((away_m <= _NEAR_MISS_M) & self._level)
        if len(near) == 0:
            return None
        inside = near[away_m[near] <= HOVER_RADIUS_M]
        if len(inside) == 0:
            fix = self._fixes[near[away_m[near].argmin()]]
            return LoggedVisit(stop, fix.time_s, fix.height_m, None)
        # A route in steps also stops at other heights above a sensor.
        as_planned = inside[np.abs(self._heights_m[inside] - stop.altitude_m) <= HOVER_RADIUS_M]
        held = as_planned if len(as_planned) else inside
        longest = max(np.split(held, np.flatnonzero(np.diff(held) > 1) + 1), key=len)
        height_m = float(np.median(self._heights_m[longest]))
        detector = VisitDetector(stop.position, height_m)
        # With a position on either side, which show the arrival and the departure.
        for index in np.flatnonzero(np.convolve(away_m <= _NEAR_MISS_M, [1, 1, 1])[1:-1]):
            detector.update(self._fixes[index])
        stay = max(detector.stays, key=lambda stay: stay.duration_s)
        return LoggedVisit(stop, stay.arrival_s, height_m, stay)

    def may_hide(self, stop: Stop, speed_mps: float) -> bool:
        """Whether a gap in the log is long enough for the hover at `stop`."""
        assert stop.position is not None
        fastest_mps = max(speed_mps, self._fastest_mps)
        for gap in self._gaps:
            detector = VisitDetector(stop.position, None, fastest_mps)
            for fix in gap:
                detector.update(fix)
            if detector.may_have_held(stop.dwell_s):
                return True
        return False

    def may_hide_range(self, stop: Stop, speed_mps: float, after_s: float = -math.inf) -> bool:
        """Whether the vehicle may have been in the sensor's range in a gap after that time."""
        fastest_mps = _OVERSPEED * max(speed_mps, self._fastest_mps)
        for before, after in self._gaps:
            ends_m = self.path.at(np.array([before.time_s, after.time_s]))
            outside_m = np.linalg.norm(ends_m - stop.antenna_m, axis=1) - (stop.range_m or 0.0)
            needed_s = np.maximum(outside_m, 0.0).sum() / fastest_mps
            if after.time_s > after_s and needed_s <= after.time_s - before.time_s:
                return True
        return False

    def barred_s(self) -> list[tuple[float, float]]:
        """Return when no upload counts: in gaps, before the take-off ends, and after the return."""
        level_s = self.path.times_s[self._level]
        if len(level_s) == 0:
            return [(-math.inf, math.inf)]
        gaps_s = ((before.time_s, after.time_s) for before, after in self._gaps)
        return [(-math.inf, level_s[0]), *gaps_s, (self.return_s() or level_s[-1], math.inf)]

    def return_s(self) -> float | None:
        """Return when the vehicle came above home for good. A route may cross home before that."""
        is_away = np.hypot(*self._places_m.T) > _NEAR_MISS_M
        if is_away.any():
            return self.overhead_s(self.path.times_s[is_away][-1])
        # It served every sensor from above home, until it began to descend.
        is_up = self._heights_m >= self._heights_m.max() - HOVER_RADIUS_M / 2
        return None if is_up[-1] else float(self.path.times_s[is_up][-1])

    def overhead_s(self, after_s: float) -> float | None:
        """Return when the vehicle first came above home, from `after_s` on."""
        detector = VisitDetector(self._home, self._homecoming_m)
        for fix in self._fixes:
            if fix.time_s >= after_s and not detector.stay:
                detector.update(fix)
        return detector.stay.arrival_s if detector.stay and detector.stay.is_dated else None
