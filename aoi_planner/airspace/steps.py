"""Ways of level legs and upright ones, for a vehicle that does not keep to a sloping leg."""

import numpy as np

from aoi_planner.airspace.corridor import NEW, Corridor
from aoi_planner.airspace.lines import LEAST_STEP_M, map_distances_m
from aoi_planner.model import Floats

_SAMPLE_M = 3.0
_SAMPLES_PER_STEP = 4
_SAME_M = _STRAIGHT_RAD = 1e-6


def stepped(way_m: Floats, corridor: Corridor, room_m: float) -> Floats | None:
    """Return the same way on the map, with the fewest steps; None if no steps fit.

    With no terrain model it stays from the sloping way to `room_m` above that.
    """
    length_m, rise_m = map_distances_m(way_m)[-1], abs(way_m[-1, 2] - way_m[0, 2])
    if length_m < _SAME_M or (len(way_m) == 2 and rise_m <= LEAST_STEP_M):
        return way_m
    if corridor.terrain:
        _, points_m = corridor.sampled(way_m)
        floors_m, ceilings_m = corridor.limits_m(points_m[:, :2], NEW)
    else:
        step_run_m = length_m * room_m / max(rise_m, room_m)
        _, points_m = corridor.sampled(way_m, min(_SAMPLE_M, step_run_m / _SAMPLES_PER_STEP))
        floors_m, highest_m = points_m[:, 2], corridor.limits_m(points_m[:, :2], NEW)[1]
        ceilings_m = np.maximum(np.minimum(floors_m + room_m, highest_m), floors_m)
    levels = _levels(floors_m, ceilings_m, way_m[0, 2], way_m[-1, 2])
    if levels is None:
        return None

    sampled_m = map_distances_m(points_m)
    bends = np.searchsorted(sampled_m, map_distances_m(way_m)[_turns(way_m)] - _SAME_M).tolist()
    stepped_m = [way_m[0]]
    for index in sorted({*levels, *bends}):
        if index:
            stepped_m.append(np.append(points_m[index, :2], stepped_m[-1][2]))
        if levels.get(index, stepped_m[-1][2]) != stepped_m[-1][2]:
            stepped_m.append(np.append(points_m[index, :2], levels[index]))
    return np.array(stepped_m)


def _levels(
    floors_m: Floats, ceilings_m: Floats, start_m: float, end_m: float
) -> dict[int, float] | None:
    """Return by sample the height to go on at. Each is kept as far as any can be."""
    levels, index, height_m, last = {}, 0, start_m, len(floors_m) - 1
    while index < last:
        lows_m = np.maximum.accumulate(floors_m[index:])
        highs_m = np.minimum.accumulate(ceilings_m[index:])
        ahead = int(np.count_nonzero(lows_m <= highs_m + _SAME_M)) - 1
        if ahead < 1:
            return None
        low_m, high_m = lows_m[ahead], highs_m[ahead]
        # A height that it has, or must end at, saves a step.
        handy_m = (height_m, end_m) if index + ahead == last else (height_m,)
        fitting_m = (each for each in handy_m if low_m - _SAME_M <= each <= high_m + _SAME_M)
        levels[index] = height_m = next(fitting_m, min(max(height_m, low_m), high_m))
        index += ahead
    return {**levels, last: end_m}


def _turns(way_m: Floats) -> list[int]:
    """Return the waypoints at which the way bends on the map, and not only in height."""
    runs = np.diff(way_m[:, 0] + 1j * way_m[:, 1])
    turns_rad = np.abs(np.angle(runs[1:] * runs[:-1].conj()))
    return [int(index) + 1 for index in np.flatnonzero(turns_rad > _STRAIGHT_RAD)]
