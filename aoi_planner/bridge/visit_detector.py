"""When a vehicle was at a place, from its positions. A flight and its review both use this."""

import math
from dataclasses import dataclass

from aoi_planner.field import GeoPoint, distance_m
from aoi_planner.mavlink import Fix
from aoi_planner.model import HOVER_RADIUS_M, HOVER_SPEED_MPS

GAP_S = 2.0  # Without positions for this long, an arrival may have gone unseen.
LEFT_RADIUS_M = 3 * HOVER_RADIUS_M  # An overshoot is no departure.
_DWELL_SLACK_S = 1.0  # A stay's ends are seen only to within a message or two.
BRIDGED_S = 5.0  # Too short to leave a place and come back.
_LEAST_GAP_S = 0.5  # No hover hides in less.
_OVERSPEED = 1.25  # A vehicle that catches up with its setpoint flies this much faster than asked.


@dataclass
class Stay:
    """From entering the hover radius to the last position in it, on the autopilot's clock.

    Unless `is_dated`, the vehicle may have come earlier than it was seen to.
    """

    arrival_s: float
    latest_s: float
    is_dated: bool
    came_to_rest: bool = False

    @property
    def duration_s(self) -> float:
        return self.latest_s - self.arrival_s

    def holds(self, dwell_s: float) -> bool:
        return self.duration_s >= dwell_s - min(_DWELL_SLACK_S, dwell_s / 2)


class VisitDetector:
    """Give it positions in time order. With no `height_m`, any height above `place` will do.

    `stay` is the one under way, if any; `stays` are all so far. Between two positions the vehicle
    is taken to fly little faster than `speed_mps`, or than it was seen to.
    """

    def __init__(
        self, place: GeoPoint, height_m: float | None = None, speed_mps: float = math.inf
    ) -> None:
        self.stay: Stay | None = None
        self.stays: list[Stay] = []
        self._place, self._height_m, self._speed_mps = place, height_m, speed_mps
        self._last: tuple[float, float] | None = None
        self._maybe_since_s: float | None = None
        self._maybe_s = -math.inf
        self._has_gap = False

    def held(self, dwell_s: float) -> Stay | None:
        """Return the latest stay that was seen to last that long."""
        return next((stay for stay in reversed(self.stays) if stay.holds(dwell_s)), None)

    def may_have_held(self, dwell_s: float) -> bool:
        """Whether a gap in the positions leaves time for the way there, that dwell, and back."""
        return self._maybe_s >= dwell_s

    def lose_sight(self) -> None:
        """Begin in the middle of a flight, of which nothing is known."""
        self._last = -math.inf, 0.0

    def _away_m(self, fix: Fix) -> float:
        """The larger of the horizontal and the vertical distance."""
        above_m = 0.0 if self._height_m is None else abs(fix.height_m - self._height_m)
        return max(distance_m(fix.position, self._place), above_m)

    def update(self, fix: Fix) -> None:
        away_m = self._away_m(fix)
        self._speed_mps = max(self._speed_mps, fix.speed_mps)
        if self._last:
            self._allow_for_gap(*self._last, fix.time_s, away_m)
        if away_m > LEFT_RADIUS_M:
            self.stay, self._maybe_since_s, self._has_gap = None, None, False
        elif away_m <= HOVER_RADIUS_M:
            if self.stay is None:
                self.stay = self._arrive(fix.time_s, away_m)
                self.stays.append(self.stay)
            self.stay.latest_s = fix.time_s
            self.stay.came_to_rest |= fix.speed_mps < HOVER_SPEED_MPS
        self._last = fix.time_s, away_m

    def _allow_for_gap(self, last_s: float, last_m: float, time_s: float, away_m: float) -> None:
        if not 0 <= time_s - last_s <= BRIDGED_S:
            self.stay = None
        speed_mps = _OVERSPEED * self._speed_mps
        earliest_s = last_s + max(last_m - HOVER_RADIUS_M, 0.0) / speed_mps
        latest_s = time_s - max(away_m - HOVER_RADIUS_M, 0.0) / speed_mps
        if earliest_s <= latest_s:
            self._maybe_since_s = earliest_s if self._maybe_since_s is None else self._maybe_since_s
            self._has_gap |= time_s - last_s > _LEAST_GAP_S
            if self._has_gap:
                self._maybe_s = max(self._maybe_s, latest_s - self._maybe_since_s)

    def _arrive(self, time_s: float, away_m: float) -> Stay:
        if self._last is None:
            return Stay(time_s, time_s, is_dated=True)
        last_s, last_m = self._last
        if not 0 <= time_s - last_s <= GAP_S:
            return Stay(time_s, time_s, is_dated=False)
        # Ground stations log at as little as 1 Hz, so find the moment between the two positions.
        early_s = (time_s - last_s) * (HOVER_RADIUS_M - away_m) / (last_m - away_m)
        return Stay(time_s - early_s, time_s, is_dated=True)
