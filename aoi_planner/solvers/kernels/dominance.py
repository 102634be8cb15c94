"""Rules out partial paths that pass a sensor by and would have to come back for it.

This is for the average age, where the bounds let a walk neglect a sensor for little. Suppose
a path reaches sensor v only after position k. Moving v forward to just before position a
makes v's own arrival earlier, and delays the sensors from a on by the detour. Each sensor still
unvisited gets some of that back: one after v by what leaving v out saves there, and one
before v by having been on v's way. If the sum is a gain however the path goes on, no optimal
path begins like this.
"""

import numpy as np
from numpy.typing import NDArray

from aoi_planner.solvers.compiling import Floats, Ints, kernel
from aoi_planner.solvers.kernels.layers import Layer, has


@kernel
def mark_dominated(
    cost: Floats,
    least_detour: Floats,
    by_detour: Ints,
    paths: NDArray[np.uint8],
    layer: Layer,
) -> int:
    """Give an infinite `rest` to the dominated states. Returns the work.

    `least_detour` is the least that each sensor adds between any two nodes, and `by_detour`
    lists the sensors by it, least first. `paths` has a row for each state, home first.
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
