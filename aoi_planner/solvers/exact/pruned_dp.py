"""The paper's recursion, pruned by a known path and by bounds on finishing a partial one."""

import functools

import numpy as np

from aoi_planner.solvers.bounds import NgRouteBound, Relaxation
from aoi_planner.solvers.clock import Spend
from aoi_planner.solvers.compiling import Ints, integers
from aoi_planner.solvers.exact import layers
from aoi_planner.solvers.exact.dominance import Dominance
from aoi_planner.solvers.exact.layers import Layer, Paths
from aoi_planner.solvers.problem import Problem

# A set of sensors is two 64-bit words, and home has a bit.
MOST_SENSORS = 127
MEMORY_CAP_BYTES = 1_000_000_000
_STATES_PER_CALL = 100_000


def greatest_width(size: int) -> int:
    """The most states a layer may keep within the memory cap."""
    # Two layers of twice the width at 48 bytes a state, hash slots, copies made while
    # trimming, and each state's path, with its copies.
    return MEMORY_CAP_BYTES // (2 * 2 * 48 + 64 + 64 + 5 * size)


def pruned_recursion(
    problem: Problem, relaxation: Relaxation, cutoff: float, width: int, spend: Spend
) -> tuple[float, Ints | None]:
    """Look for the cheapest path, among those that cost less than `cutoff`.

    A layer with more than `width` states lowers the cutoff until they fit. Returns the last
    cutoff, and the optimal path if it is below that. With no path, the cutoff is a lower bound.
    States are pruned with the multipliers that `relaxation` last evaluated.
    """
    size = problem.size
    capacity = 2 * width + size
    slots = integers(1 << (2 * capacity - 1).bit_length())
    old, new = _layer(capacity, slots), _layer(capacity, slots)
    paths: Paths = np.zeros((1, 1), dtype=np.uint8)  # of the states in `old`
    dominance = Dominance(problem) if problem.slope else None
    if isinstance(relaxation, NgRouteBound):
        grow = functools.partial(layers.grow_by_ng_route, relaxation.walks)
    else:
        grow = functools.partial(layers.grow_by_held_karp, relaxation.tree)
    for k in range(1, size + 1):
        state = count = 0
        while state < len(paths):
            _index(new, count, spend)
            while state < len(paths) and count + size <= capacity:
                span = (state, len(paths), count)
                state, count, work = grow(old, new, k, cutoff, span)
                spend(work + 10_000)
            if dominance is not None:
                dominance.mark(paths, new, count, spend)
            count, cutoff = _trim(new, count, cutoff, width, spend)
        if count == 0:
            return cutoff, None
        paths = layers.extended(paths, new.parent[:count], new.last[:count])
        old, new = new, old

    path = problem.greedy.copy()
    path[:-1] = paths[old.price[: len(paths)].argmin()]
    return cutoff, path


def _index(layer: Layer, count: int, spend: Spend) -> None:
    """Rebuild the hash table."""
    layer.slots.fill(-1)
    for begin in range(0, max(count, 1), _STATES_PER_CALL):
        layers.index_states(layer, begin, min(count, begin + _STATES_PER_CALL))
        spend(20 * min(count, _STATES_PER_CALL))


def _layer(capacity: int, slots: Ints) -> Layer:
    """Room for a layer. Its first state is the empty path."""
    last, parent = integers(capacity), integers(capacity)
    return Layer(integers(capacity, 2), last, parent, np.zeros(capacity), np.zeros(capacity), slots)


def _trim(layer: Layer, count: int, cutoff: float, width: int, spend: Spend) -> tuple[int, float]:
    """Keep the most promising states, `width` at most. Returns their number and the cutoff."""
    bounds = layer.price[:count] + layer.rest[:count]
    if count > width:
        cutoff = min(cutoff, float(np.partition(bounds, width)[width]))
    kept = np.flatnonzero(bounds < cutoff)
    for column in (layer.visited, layer.last, layer.parent, layer.price, layer.rest):
        column[: len(kept)] = column.take(kept, axis=0)
        spend(5_000 + 5 * count)
    return len(kept), cutoff
