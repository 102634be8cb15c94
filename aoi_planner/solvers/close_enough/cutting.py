"""Cut one long tour into sorties that about fit the limit."""

import math

import numpy as np

from aoi_planner.solvers.close_enough.layout import Layout, tour_rows
from aoi_planner.solvers.close_enough.problem import CloseEnoughProblem, Tour
from aoi_planner.solvers.compiling import Floats


def cut(problem: CloseEnoughProblem, tour: Tour, limit_s: float) -> Layout:
    """Give each sortie as long a stretch of `tour` as fits, with straight legs from and to home."""
    begins, ends = np.array([upload[1:] for upload in tour.uploads]).T
    begins_m, ends_m = _places_m(tour, begins), _places_m(tour, ends)
    at_rest = problem.at_rest[tour.order]
    corner_s = np.where(at_rest, problem.stop_s / 2, problem.turn_s.max())
    spared_s = np.cumsum(problem.spares_s[tour.order])
    out_s = problem.travel_s(begins_m) + corner_s - tour.begins_s
    out_s -= spared_s - problem.spares_s[tour.order]
    back_s = problem.travel_s(-ends_m) + corner_s + tour.ends_s + spared_s
    points = tour_rows(tour)
    sorties: list[Floats] = []
    preferred, first = np.zeros(problem.size), 0
    while first < problem.size:
        fitting = np.flatnonzero(out_s[first] + back_s[first:] <= limit_s)
        last = first + int(fitting.max(initial=0))
        rows = [[*begins_m[first], 0.0]]
        rows += points[math.floor(begins[first]) + 1 : math.ceil(ends[last])].tolist()
        if ends[last] > begins[first]:
            rows.append([*ends_m[last], 0.0])
        for end, place in ((0, begins[first]), (-1, ends[last])):
            rows[end][2] = place % 1 == 0 and tour.rests[int(place)]
        preferred[tour.order[first : last + 1]] = len(sorties)
        sorties.append(np.array(rows, dtype=float))
        first = last + 1
    return Layout(sorties, problem.radii_m, preferred)


def _places_m(tour: Tour, places: Floats) -> Floats:
    counts = np.arange(len(tour.points_m))
    return np.column_stack([np.interp(places, counts, axis) for axis in tour.points_m.T])
