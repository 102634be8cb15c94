"""Keep a route that collects in range clear of the fences and the ground, as it is adjusted."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from aoi_planner.errors import InputError
from aoi_planner.model import Floats
from aoi_planner.planning.draft import SLOWEST_MPS, Draft
from aoi_planner.planning.prediction import Prediction
from aoi_planner.planning.route import BRIEF_STOP_S

if TYPE_CHECKING:
    from aoi_planner.airspace import Airspace

_SLOWER = 0.6


def keep_clear(draft: Draft, airspace: Airspace) -> None:
    """Move each waypoint to where it may be, and lead each leg round. Raises InputError."""
    points_m = _points_m(draft)
    for index in (np.flatnonzero(~airspace.allows(points_m[1:-1])) + 1).tolist():
        if not draft.sortie.waypoints[index].above:
            draft.move(index, tuple(airspace.nearest_m(points_m[index]).tolist()))
    points_m, ways_m = _points_m(draft), {}
    for leg in np.flatnonzero(~airspace.allows_legs(points_m)).tolist():
        way_m = airspace.way_m(points_m[leg], points_m[leg + 1])
        if way_m is None:
            raise InputError("No safe way was found between two places of the route.")
        ways_m[leg] = way_m
    if ways_m:
        draft.bend(ways_m)


def keep_track_clear(draft: Draft, prediction: Prediction, airspace: Airspace) -> bool:
    """Stop or slow where the flown track strays too far. Return whether it did anywhere."""
    path, points = prediction.path, draft.sortie.waypoints
    astray_s = path.times_s[~airspace.allows_track(path.places_m)]
    for index in {max(round(prediction.along(time_s)), 1) for time_s in astray_s.tolist()}:
        point = points[index]
        if not point.is_hover and index < len(points) - 1:
            draft.change(index, hold_s=BRIEF_STOP_S)
            continue
        for leg in range(index, min(index + 2, len(points))):
            draft.change(leg, speed_mps=max(round(points[leg].speed_mps * _SLOWER, 2), SLOWEST_MPS))
    return bool(len(astray_s))


def _points_m(draft: Draft) -> Floats:
    return np.array([point.place_m for point in draft.sortie.waypoints])
