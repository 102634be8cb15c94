"""Distances along a line of points, as seen on the map."""

import numpy as np
from numpy.typing import NDArray

from aoi_planner.model import Floats


def map_distances_m(points_m: Floats) -> Floats:
    """Return how far along the line each point is; the first is at 0."""
    runs_m = np.linalg.norm(np.diff(points_m[:, :2], axis=0), axis=1)
    return np.concatenate([[0.0], np.cumsum(runs_m)])


def legs_at(points_m: Floats, alongs_m: Floats) -> NDArray[np.intp]:
    """Return the index of the leg that holds each of these distances along the line."""
    ends_m = map_distances_m(points_m)[1:]
    return np.minimum(np.searchsorted(ends_m, alongs_m), len(ends_m) - 1)
