"""Flying times that no route can beat: between two discs, and through a few of them."""

import math

import numpy as np

from aoi_planner.solvers.close_enough.problem import CloseEnoughProblem
from aoi_planner.solvers.compiling import Floats

_DIRECTIONS = 180
_FAR_DISCS = 10
_ARCS = 16


class Gaps:
    """The least times between discs, by any path."""

    def __init__(self, problem: CloseEnoughProblem) -> None:
        self._problem = problem
        pace = problem.pace_s_per_m
        self._least_pace = float(pace.min())
        # Tacking can beat a straight line, so find the least time for a metre made good in each
        # direction. The pace is linear between these headings, so it is least at one of them.
        count = len(pace) * math.ceil(2 * _DIRECTIONS / len(pace))
        headings = np.linspace(0, math.tau, count, endpoint=False)
        paces = problem.travel_s(np.column_stack((np.cos(headings), np.sin(headings))))
        paces = np.minimum(paces, np.roll(paces, -1))
        self._angles = np.linspace(0, math.tau, _DIRECTIONS, endpoint=False)
        half = math.pi / count
        off = np.abs((headings + half - self._angles[:, None] + math.pi) % math.tau - math.pi)
        self._pace_made_good = 1 / (np.cos((off - half).clip(min=0)) / paces).max(axis=1)

    def between_s(self, steps_m: Floats, radii_m: Floats) -> Floats:
        """Return the least times between discs this far apart, whose radii add up to these."""
        east_m, north_m = steps_m[..., 0], steps_m[..., 1]
        least_s = (np.sqrt(east_m**2 + north_m**2) - radii_m).clip(min=0) * self._least_pace
        if len(self._problem.pace_s_per_m) > 1:
            way = np.rint(np.arctan2(north_m, east_m) * _DIRECTIONS / math.tau).astype(np.int64)
            good_m = east_m * np.cos(self._angles)[way] + north_m * np.sin(self._angles)[way]
            least_s = np.maximum(least_s, (good_m - radii_m) * self._pace_made_good[way])
        return np.asarray(least_s)

    def matrix_s(self) -> Floats:
        """Return the least times from one upload's end to another's beginning. Home is 0."""
        problem = self._problem
        centres_m = np.vstack(([0.0, 0.0], problem.centres_m))
        radii_m = np.append(0.0, problem.radii_m)
        half_stops_s = np.append(0.0, problem.at_rest * problem.stop_s / 2)
        matrix_s = np.empty((len(radii_m), len(radii_m)))
        for node, row_s in enumerate(matrix_s):  # By rows, so as to need no second matrix.
            row_s[:] = self.between_s(centres_m - centres_m[node], radii_m + radii_m[node])
            # An upload on the move may overlap the other's stop, so only home and rests count.
            is_still = half_stops_s > 0
            is_still[0] = True
            if is_still[node]:
                row_s += (half_stops_s + half_stops_s[node]) * (is_still & (row_s > 0))
        return matrix_s


def path_through_far_discs_s(problem: CloseEnoughProblem, gaps: Gaps) -> float:
    """Bound the time to touch every disc on the way home, by a few that are far apart.

    A gap takes the whole disc to be crossed for free. Here only an arc of its edge is, and a
    recursion over sets finds the best order and arcs.
    """
    chosen = _far_discs(problem)
    if not chosen:
        return 0.0
    angles = np.linspace(0, math.tau, _ARCS, endpoint=False)
    radii_m = problem.radii_m[chosen]
    # Each arc lies within the circle that has its chord as a diameter.
    offsets = np.column_stack((np.cos(angles), np.sin(angles))) * math.cos(math.pi / _ARCS)
    arcs_m = problem.centres_m[chosen, None] + radii_m[:, None, None] * offsets
    arcs_m = arcs_m.reshape(-1, 2)
    sizes_m = np.repeat(radii_m * math.sin(math.pi / _ARCS), _ARCS)
    legs_s = gaps.between_s(arcs_m - arcs_m[:, None], sizes_m + sizes_m[:, None])

    bits = np.repeat(1 << np.arange(len(chosen)), _ARCS)
    # [set of discs, arc of the first of them]: the least time from there through the rest home.
    least_s = np.full((1 << len(chosen), len(bits)), np.inf)
    least_s[bits, np.arange(len(bits))] = gaps.between_s(-arcs_m, sizes_m)
    for discs in range(1, len(least_s) - 1):
        inside, outside = np.flatnonzero(bits & discs), np.flatnonzero(~discs & bits)
        onward_s = legs_s[outside][:, inside] + least_s[discs, inside]
        least_s[discs | bits[outside], outside] = onward_s.min(axis=1)
    return float(least_s[-1].min())


def _far_discs(problem: CloseEnoughProblem) -> list[int]:
    """Each is the farthest from home and those before, and touches none of them."""
    clear_m = np.hypot(*problem.centres_m.T) - problem.radii_m
    chosen: list[int] = []
    while len(chosen) < _FAR_DISCS and clear_m.max() > 0:
        chosen.append(far := int(clear_m.argmax()))
        apart_m = np.hypot(*(problem.centres_m - problem.centres_m[far]).T)
        clear_m = np.minimum(clear_m, apart_m - problem.radii_m - problem.radii_m[far])
    return chosen
