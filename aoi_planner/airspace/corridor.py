"""The heights between which a route must stay, and heights for a way that keep between them."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aoi_planner.airspace.lines import map_distances_m
from aoi_planner.airspace.terrain.ground import Terrain
from aoi_planner.airspace.zones import Fence, Limit
from aoi_planner.model import Floats
from aoi_planner.settings import FlightSettings


class Allowance(NamedTuple):
    """The ground counts this far to the side, and the limits this much narrower."""

    side_m: float
    spare_m: float


_STEP_M = 3.0
FLOWN = Allowance(0.5, 0.25)  # For a predicted track.
KEPT = Allowance(3.0, 1.5)  # For a leg that is there. Any part of a new one passes this.
NEW = Allowance(KEPT.side_m + _STEP_M, 2.0)
_SLACK_M = 6.0  # A new waypoint stands this far inside a limit, so that few are needed.
_SNAP_M = 25.0
_CLIFF_ROOM_M, _CLIFF_SLOPE = 6.0, 2.0
_NEAR_HOME_M = 25.0  # Within this, the limits ease to the height of the take-off.
_ANTENNA_M = 1.0
_MOST_RAY_STEPS = 400


class Corridor:
    """Heights are above the ground at `home_m`. Places are (..., 2) unless they need a height."""

    def __init__(
        self,
        flight: FlightSettings,
        fences: Sequence[Fence],
        terrain: Terrain | None,
        home_m: Floats,
    ) -> None:
        self.terrain, self._flight, self._home_m = terrain, flight, home_m
        self.datum_m = float(terrain.ground_m(home_m)) if terrain else 0.0
        self.step_m = min(_STEP_M, terrain.step_m) if terrain else math.inf
        tops, bottoms = ([f.max_height for f in fences], [f.min_height for f in fences])
        self.top: Limit | None = min(filter(None, tops), key=_metres, default=None)
        self.bottom: Limit | None = max(filter(None, bottoms), key=_metres, default=None)

    def check_unit(self, elevations: Sequence[tuple[Floats, float]]) -> None:
        """Raise InputError if these places' elevations show the model to be in feet."""
        if self.terrain:
            from aoi_planner.airspace.terrain.units import check_unit

            check_unit(self.terrain, elevations)

    def ground_m(self, places_m: Floats) -> Floats:
        if self.terrain is None:
            return np.zeros(places_m.shape[:-1])
        return self.terrain.ground_m(places_m) - self.datum_m

    def limits_m(self, places_m: Floats, allowance: Allowance) -> tuple[Floats, Floats]:
        """Return the least and the greatest height at each place."""
        shape, spare_m = places_m.shape[:-1], allowance.spare_m
        floors_m = np.full(shape, self.bottom.metres + spare_m if self.bottom else -np.inf)
        ceilings_m = np.full(shape, self.top.metres - spare_m if self.top else np.inf)
        if self.terrain is None:
            return floors_m, ceilings_m
        low_m, high_m = self._over_ground_m(places_m, allowance)
        nearness = 1 - np.linalg.norm(places_m - self._home_m, axis=-1) / _NEAR_HOME_M
        if (nearness > 0).any():
            flight, nearness = self._flight, np.clip(nearness, 0, 1)
            at_home_m = np.array(self._over_ground_m(self._home_m, NEW)) - flight.altitude_m
            least_m = self.ground_m(places_m) + min(flight.altitude_m, flight.wanted_clearance_m)
            low_m = np.maximum(low_m - nearness * max(at_home_m[0], 0.0), least_m)
            high_m = high_m - nearness * min(at_home_m[1], 0.0)
        return np.maximum(floors_m, low_m), np.minimum(ceilings_m, high_m)

    def holds(self, places_m: Floats, allowance: Allowance) -> NDArray[np.bool_]:
        """`places_m` is (..., 3)."""
        floors_m, ceilings_m = self.limits_m(places_m[..., :2], allowance)
        return (floors_m - 1e-6 <= places_m[..., 2]) & (places_m[..., 2] <= ceilings_m + 1e-6)

    def usual_m(self, places_m: Floats) -> Floats:
        """Return `flight.altitude_m` above the ground, or the nearest height that is allowed."""
        return self.nearest_m(places_m, self.ground_m(places_m) + self._flight.altitude_m)

    def nearest_m(self, places_m: Floats, heights_m: Floats) -> Floats:
        floors_m, ceilings_m = self.limits_m(places_m, NEW)
        return np.maximum(np.minimum(heights_m, ceilings_m), floors_m)

    def sampled(self, points_m: Floats, step_m: float | None = None) -> tuple[Floats, Floats]:
        """Return distances on the map along a line, its bends among them, and its points there."""
        runs_m = np.linalg.norm(np.diff(points_m[:, :2], axis=0), axis=1)
        counts = np.maximum(np.ceil(runs_m / (step_m or self.step_m)), 1).astype(int)
        knots = np.r_[0, np.cumsum(counts)]
        table = np.column_stack([np.r_[0.0, np.cumsum(runs_m)], points_m])
        columns = [np.interp(np.arange(knots[-1] + 1), knots, column) for column in table.T]
        return columns[0], np.column_stack(columns[1:])

    def draped(self, way_m: Floats, start_m: float, end_m: float) -> Floats | None:
        """Return the way with heights, and the few more waypoints that they need; or None."""
        alongs_m, places_m = self.sampled(way_m)
        if not alongs_m[-1]:
            return np.column_stack([way_m[[0, -1]], (start_m, end_m)])
        floors_m, ceilings_m = self.limits_m(places_m, NEW)
        if (floors_m > ceilings_m + 1e-6).any():
            return None
        bends_m = map_distances_m(way_m)[1:-1]
        bends = np.searchsorted(alongs_m, bends_m - 1e-6).tolist()
        knots = _Profile(alongs_m, floors_m, ceilings_m).knots(start_m, end_m, bends)
        indices = sorted({*knots, *bends})
        known = sorted(knots)
        heights_m = np.interp(alongs_m[indices], alongs_m[known], [knots[k] for k in known])
        return np.column_stack([places_m[indices], heights_m])

    def are_in_sight(self, sensor_m: Floats, places_m: Floats) -> NDArray[np.bool_]:
        """Whether no ground lies between a sensor's antenna and each of (N, 3) places."""
        if self.terrain is None or not len(places_m):
            return np.ones(len(places_m), bool)
        antenna_m = np.r_[sensor_m[:2], self.ground_m(sensor_m[:2]) + _ANTENNA_M]
        rays_m = places_m - (0.0, 0.0, NEW.spare_m) - antenna_m
        longest_m = float(np.linalg.norm(rays_m[:, :2], axis=1).max())
        steps = min(math.ceil(longest_m / self.step_m) + 1, _MOST_RAY_STEPS)
        along_m = antenna_m + np.arange(1, steps)[:, None, None] / steps * rays_m
        return np.asarray((along_m[..., 2] >= self.ground_m(along_m[..., :2])).all(axis=0))

    def _over_ground_m(self, places_m: Floats, allowance: Allowance) -> tuple[Floats, Floats]:
        assert self.terrain is not None
        terrain, flight, (side_m, spare_m) = self.terrain, self._flight, allowance
        above_m = flight.wanted_clearance_m + spare_m - self.datum_m
        low_m = terrain.highest_m(places_m, side_m) + above_m
        high_m = terrain.lowest_m(places_m, side_m) + (flight.ceiling_m - spare_m - self.datum_m)
        # At a cliff, a coarse cell's own value may stand above the ceiling over its surface. It
        # then gives way, and the more for a smaller allowance, which must stay the more lenient.
        room_m = _CLIFF_ROOM_M + _CLIFF_SLOPE * (NEW.side_m - side_m) + 2 * (NEW.spare_m - spare_m)
        if np.any(low_m > high_m - room_m):
            surface_m = terrain.highest_m(places_m, side_m, by_cell=False) + above_m
            low_m = np.minimum(low_m, np.maximum(surface_m, high_m - room_m))
        return low_m, high_m


class _Profile:
    """A line of few bends between two limits, which is near the shortest."""

    def __init__(self, alongs_m: Floats, floors_m: Floats, ceilings_m: Floats) -> None:
        self._alongs_m, self._floors_m, self._ceilings_m = alongs_m, floors_m, ceilings_m

    def knots(self, start_m: float, end_m: float, bends: Sequence[int]) -> dict[int, float]:
        """Return heights by sample. A knot near one of the way's own `bends` is moved to it."""
        knots = {0: start_m, len(self._alongs_m) - 1: end_m}
        spans = [(0, len(self._alongs_m) - 1)]
        while spans:
            first, last = spans.pop()
            if worst := self._worst((first, knots[first]), (last, knots[last])):
                index, height_m = worst
                knots[index] = height_m
                spans += [(first, index), (index, last)]
        order = sorted(knots)
        for index in order[1:-1]:
            at = order.index(index)
            before, after = ((k, knots[k]) for k in (order[at - 1], order[at + 1]))
            if not self._worst(before, after):
                del order[at], knots[index]
                continue
            for bend in (each for each in bends if before[0] < each < after[0]):
                moved = bend, knots[index]
                is_near = abs(self._alongs_m[bend] - self._alongs_m[index]) <= _SNAP_M
                is_inside = self._floors_m[bend] <= moved[1] <= self._ceilings_m[bend]
                legs = itertools.pairwise((before, moved, after))
                if is_near and is_inside and not any(self._worst(*leg) for leg in legs):
                    order[at], knots[bend] = bend, knots.pop(index)
                    break
        return knots

    def _worst(self, start: tuple[int, float], end: tuple[int, float]) -> tuple[int, float] | None:
        """Return where the straight line is farthest outside, and a height for there."""
        between = slice(start[0] + 1, end[0])
        ends_m = self._alongs_m[[start[0], end[0]]]
        line_m = np.interp(self._alongs_m[between], ends_m, (start[1], end[1]))
        floors_m, ceilings_m = self._floors_m[between], self._ceilings_m[between]
        outside_m = np.maximum(floors_m - line_m, line_m - ceilings_m)
        if not len(line_m) or outside_m.max() <= 1e-6:
            return None
        at = int(outside_m.argmax())
        slack_m = min(_SLACK_M, (ceilings_m[at] - floors_m[at]) / 2)
        height_m = np.clip(line_m[at], floors_m[at] + slack_m, ceilings_m[at] - slack_m)
        return between.start + at, float(height_m)


def _metres(limit: Limit) -> float:
    return limit.metres
