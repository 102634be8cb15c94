"""Where on the map a route may lie, and the shortest way between two places there."""

import functools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from aoi_planner.airspace.barriers import Barrier
from aoi_planner.airspace.corners import MOST_CORNERS, Corners, are_clear
from aoi_planner.errors import InputError
from aoi_planner.model import Floats

_ROUNDING_M = 0.02
_ARC_SAG = 1.005  # A buffer's arcs are chords, which lie inside the true distance.
_MOST_MITRE = 1.75  # How far the ends of a mitre that is cut at its limit may then stand.
_MITRE_LIMIT = 1.5  # One waypoint for a right angle, and two for a sharper one.
# How far an outline is smoothed, for fewer waypoints: the finest, the usual and the coarsest.
_FINE_M, _USUAL_M, _COARSE_M = 0.1, 1.5, (4.0, 10.0)


class Area:
    """What can be reached from `home_m` within `range_m`. Places are (..., 2).

    The vehicle may stray by `stray_m` from a leg, so legs keep that beyond a fence's margin.
    """

    def __init__(
        self, barriers: Sequence[Barrier], home_m: Floats, range_m: float, stray_m: float
    ) -> None:
        self.barriers, self._stray_m = barriers, stray_m
        self._home = shapely.Point(home_m)
        self._frame = self._home.buffer(range_m * _ARC_SAG, quad_segs=16)
        beyond_m = 2 * max((each.margin_m for each in barriers), default=0.0) + 100
        groups: dict[tuple[float, bool], list[Barrier]] = defaultdict(list)
        for barrier in barriers:
            groups[barrier.margin_m, barrier.is_fence].append(barrier)
        wide = self._frame.buffer(beyond_m + 2 * stray_m)
        self._lawful = {key: _right_side(wide, group) for key, group in groups.items()}

    def needed_m(self, barrier: Barrier) -> float:
        """Return how far from it a leg must be drawn."""
        return barrier.margin_m + self._stray_m * barrier.is_fence

    def allows(self, places_m: Floats) -> NDArray[np.bool_]:
        return np.asarray(shapely.intersects_xy(self._drawable, places_m[..., 0], places_m[..., 1]))

    def allows_legs(self, starts_m: Floats, ends_m: Floats) -> NDArray[np.bool_]:
        return are_clear(self._drawable, starts_m, ends_m)

    def keeps_margin(self, places_m: Floats) -> NDArray[np.bool_]:
        """Whether each place of a flown track keeps the margin from every fence."""
        return np.asarray(shapely.intersects_xy(self._flyable, places_m[..., 0], places_m[..., 1]))

    def is_lawful(self, starts_m: Floats, ends_m: Floats) -> NDArray[np.bool_]:
        """Whether each line stays on the right side of every fence, with no margin."""
        fenced = (shape for (_, is_fence), shape in self._lawful.items() if is_fence)
        verdicts = [are_clear(shape, starts_m, ends_m) for shape in fenced]
        return np.asarray(np.all([np.ones(len(starts_m), bool), *verdicts], axis=0))

    def nearest_m(self, place_m: Floats) -> Floats:
        """Return the nearest place at which a route can turn."""
        line = shapely.shortest_line(self._corners.room, shapely.Point(place_m))
        return np.asarray(shapely.get_coordinates(line)[0] if line else self._home.coords[0])

    def lengths_m(self, places_m: Floats) -> Floats:
        """Return the lengths of the shortest ways among these places, which `allows`."""
        return self._corners.lengths_m(places_m)

    def shortest_m(self, start_m: Floats, end_m: Floats) -> Floats | None:
        """Return the way's places, with both ends; None if there is no way."""
        if self.allows_legs(start_m[None], end_m[None])[0]:
            return np.array([start_m, end_m])
        return self._corners.shortest_m(start_m, end_m)

    @functools.cached_property
    def _drawable(self) -> shapely.Geometry:
        shape = self._frame
        for (margin_m, is_fence), lawful in self._lawful.items():
            shape &= _inset(lawful, margin_m + self._stray_m * is_fence)
        reached = [part for part in shapely.get_parts(shape) if part.covers(self._home)]
        return _prepared(reached[0] if reached else shapely.Polygon())

    @functools.cached_property
    def _flyable(self) -> shapely.Geometry:
        shape = self._frame.buffer(100)
        for (margin_m, is_fence), lawful in self._lawful.items():
            shape &= _inset(lawful, margin_m) if is_fence else shape
        return _prepared(shape)

    @functools.cached_property
    def _corners(self) -> Corners:
        """Few corners make few waypoints; a narrow gap, which those would close, gets more."""
        snug = self._drawable.buffer(-2 * _FINE_M, join_style="mitre").simplify(_FINE_M)
        for smoothing_m in (_USUAL_M if self._stray_m else 3 * _FINE_M, *_COARSE_M):
            room, lost_m = self._frame.buffer(-smoothing_m), 0.0
            for (margin_m, _), lawful in self._lawful.items():
                # A corner is cut towards the fence, so it stands a little farther off than a leg.
                inset_m = (margin_m + self._stray_m) * _ARC_SAG + 2 * smoothing_m
                inset = lawful.buffer(-inset_m, join_style="mitre", mitre_limit=_MITRE_LIMIT)
                room &= inset.simplify(smoothing_m)
                lost_m = max(lost_m, _MOST_MITRE * inset_m + smoothing_m - margin_m - self._stray_m)
            gaps = _gaps(snug, lost_m) if smoothing_m < _COARSE_M[-1] else shapely.Polygon()
            if corners := Corners.of(room, snug, gaps, self._drawable):
                return corners
        raise InputError(
            f"The fences and the ground leave more than {MOST_CORNERS} corners to fly round; "
            "use fewer or plainer zones, or fill the voids of the terrain model."
        )


def _gaps(snug: shapely.Geometry, lost_m: float) -> shapely.Geometry:
    """Return the surroundings of the passages that would close, with that much lost each side."""
    wide = snug.buffer(-lost_m, quad_segs=4).buffer(1.05 * lost_m + _FINE_M, quad_segs=4)
    return snug.difference(wide).buffer(lost_m / 2, quad_segs=2)


def _right_side(frame: shapely.Geometry, barriers: Sequence[Barrier]) -> shapely.Geometry:
    inside = shapely.intersection_all([frame, *(each.shape for each in barriers if each.keeps_in)])
    # A keep-out zone with no area still bars the way.
    outs = [each.shape for each in barriers if not each.keeps_in and each.shape.intersects(frame)]
    barred = shapely.union_all([each if each.area else each.buffer(_ROUNDING_M) for each in outs])
    return _prepared(inside.difference(barred).buffer(0))


def _inset(shape: shapely.Geometry, by_m: float) -> shapely.Geometry:
    return shape.buffer(-(by_m * _ARC_SAG + _ROUNDING_M), quad_segs=16)


def _prepared(shape: shapely.Geometry) -> shapely.Geometry:
    shapely.prepare(shape)
    return shape
