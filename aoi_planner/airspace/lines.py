"""Distances along a line of points, as seen on the map, and where it changes height."""

import numpy as np
from numpy.typing import NDArray

from aoi_planner.model import Floats

LEAST_STEP_M = 1.0  # Between two stops, less of a rise needs no step: every leg has that to spare.
LEAST_ROOM_M = 5.0  # Between the least and the greatest height of a route that is not level.
_LEVEL_M = 0.001  # PX4 takes heights as different from this on.
_UPRIGHT_M = 0.1


def map_distances_m(points_m: Floats) -> Floats:
    """Return how far along the line each point is; the first is at 0."""
    runs_m = np.linalg.norm(np.diff(points_m[:, :2], axis=0), axis=1)
    return np.concatenate([[0.0], np.cumsum(runs_m)])


def legs_at(points_m: Floats, alongs_m: Floats) -> NDArray[np.intp]:
    """Return the index of the leg that holds each of these distances along the line."""
    ends_m = map_distances_m(points_m)[1:]
    return np.minimum(np.searchsorted(ends_m, alongs_m), len(ends_m) - 1)


def changes_height(points_m: Floats) -> NDArray[np.bool_]:
    """Whether each leg does."""
    return np.asarray(np.abs(np.diff(points_m[:, 2])) > _LEVEL_M)


def slopes(points_m: Floats, is_stop: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Whether each leg changes height other than by a step between two stops."""
    is_upright = np.diff(map_distances_m(points_m)) < _UPRIGHT_M
    is_slight = np.abs(np.diff(points_m[:, 2])) <= LEAST_STEP_M
    return changes_height(points_m) & ~((is_upright | is_slight) & is_stop[:-1] & is_stop[1:])
