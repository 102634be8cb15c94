"""Rules out partial paths that pass a sensor by and would have to come back for it.

This is for the average age, where the bounds let a walk neglect a sensor for little. Suppose
a path reaches sensor v only after position k. Moving v forward to just before position a
makes v's own arrival earlier, and delays the sensors from a on by the detour. Each sensor still
unvisited gets some of that back: one after v by what leaving v out saves there, and one
before v by having been on v's way. If the sum is a gain however the path goes on, no optimal
path begins like this.
"""

import numpy as np

from aoi_planner.solvers.clock import Spend
from aoi_planner.solvers.compiling import Floats, Ints, kernel
from aoi_planner.solvers.exact.layers import Layer, Paths, extended, has
from aoi_planner.solvers.problem import Problem

_TESTS_PER_CALL = 2_000
# On evenly spread fields few states are dominated, and testing them costs more than it saves.
_WORTHWHILE_SHARE = 0.05


class Dominance:
    """The test of `_mark_dominated`, with what it needs to know of each sensor."""

    def __init__(self, problem: Problem) -> None:
        self._cost = problem.cost
        cost = problem.cost[:-1, :-1]
        self._least_detour = np.zeros(len(cost))
        for node in range(1, len(cost)):
            detours = cost[:, node, None] + cost[node] - cost
            np.fill_diagonal(detours, np.inf)
            detours[node] = detours[:, node] = detours[:, 0] = np.inf
            self._least_detour[node] = detours.min()
        self._by_detour = 1 + np.argsort(self._least_detour[1:], kind="stable").astype(np.int64)

    def mark(self, parents_paths: Paths, layer: Layer, count: int, spend: Spend) -> None:
        """Mark states for trimming, which must follow at once: a cheaper twin may yet come."""
        for begin in range(0, count, _TESTS_PER_CALL):
            stop = min(count, begin + _TESTS_PER_CALL)
            part = Layer._make(column[begin:stop] for column in layer)
            paths = extended(parents_paths, part.parent, part.last)
            spend(_mark_dominated(self._cost, self._least_detour, self._by_detour, paths, part))
            if np.isinf(part.rest).mean() < _WORTHWHILE_SHARE:
                break


@kernel
def _mark_dominated(
    cost: Floats, least_detour: Floats, by_detour: Ints, paths: Paths, layer: Layer
) -> int:
    """Give an infinite `rest` to the dominated states. Returns the work.

    `least_detour` is the least that each sensor adds between any two nodes, and `by_detour`
    lists the sensors by it, least first.
    """
    size, k = len(by_detour), paths.shape[1] - 1
    work = 0
    for state in range(len(paths)):
        path = paths[state]
        others, lesser_detours = size - k - 1, 0.0
        for node in by_detour:
            if has(layer, state, node):
                continue
            given_back = lesser_detours + others * least_detour[node]
            others -= 1
            lesser_detours += least_detour[node]
            sooner = cost[path[k], node]
            for a in range(k, 0, -1):
                before, after = path[a - 1], path[a]
                sooner += cost[before, after]
                detour = cost[before, node] + cost[node, after] - cost[before, after]
                loss = cost[before, node] + detour * (size - a)
                if loss + 1e-10 < sooner + given_back:
                    layer.rest[state] = np.inf
            work += 5 + 2 * k
            if layer.rest[state] == np.inf:
                break
    return work
