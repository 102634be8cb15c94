"""A lower bound in O(M²) time, which every solve has from the start."""

import numpy as np

from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.compiling import Floats
from aoi_planner.solvers.neighbours import cheapest_into
from aoi_planner.solvers.problem import Problem


def quick_bound(problem: Problem, clock: Clock) -> float:
    """No path is cheaper than this.

    After its first arc, any k arcs of a path are a forest, so they cost at least the k
    shortest of a minimum spanning tree. Long dwells weaken that, so it is tried again with
    each sensor's cheapest way in counted apart.
    """
    cost, weights = problem.cost[:-1, 1:-1], problem.weights
    entering = np.minimum(cost[0], cheapest_into(problem.cost[:-1, :-1]))
    bound = float((weights * np.sort(entering)).sum())
    for apart in (np.zeros_like(entering), entering):
        clock.check_cancel()
        if clock.left_s() < clock.elapsed_s():  # each tree takes less than all before it
            break
        arcs = np.concatenate(([(cost[0] - apart).min()], _tree_arcs(cost[1:], apart)))
        bound = max(bound, float((weights * (arcs + np.sort(apart))).sum()))
    return bound * (1 - 1e-12)


def _tree_arcs(cost: Floats, apart: Floats) -> Floats:
    """The arcs of Prim's tree, shortest first, each taken the cheaper way round."""
    size = len(cost)
    arcs = np.empty(size - 1)
    outside = np.arange(1, size)
    distance = np.full(size - 1, np.inf)
    newest = 0
    for k in range(size - 1):
        np.minimum(distance, cost[newest].take(outside) - apart.take(outside), out=distance)
        np.minimum(distance, cost[outside, newest] - apart[newest], out=distance)
        nearest = distance.argmin()
        arcs[k], newest = distance[nearest], outside[nearest]
        distance[nearest], outside[nearest] = distance[-1], outside[-1]
        distance, outside = distance[:-1], outside[:-1]
    return np.sort(arcs)
