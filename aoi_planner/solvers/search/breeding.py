"""One member's turn in a generation of the memetic GA."""

from typing import NamedTuple

import numpy as np

from aoi_planner.solvers.compiling import Floats, Ints, inner, kernel
from aoi_planner.solvers.neighbours import Neighbourhood
from aoi_planner.solvers.search.crossover import EdgeAssembly, assemble, find_cycles
from aoi_planner.solvers.search.local_search import (
    Awake,
    Route,
    descend,
    flip,
    price,
    refresh,
    wake,
)
from aoi_planner.solvers.search.randomness import RandomState, random_below

_LONGEST_BRIDGE = 12


class Brood(NamedTuple):
    """How many children of each kind a turn makes."""

    strangers: int = 0  # of no parents, to start a population
    assembled: int = 0  # by edge assembly, at most
    ordered: int = 0  # by order crossover
    kicked: int = 0  # by a double bridge on the best so far


@inner
def copy_path(source: Ints, target: Ints) -> None:
    """Overwrite `target`."""
    for k in range(len(source)):
        target[k] = source[k]


@inner
def random_greedy(distance: Floats, path: Ints, random: RandomState) -> None:
    """Rebuild a path, going each time to the nearest node, or now and then another."""
    end = len(path) - 1
    for k in range(1, end - 1):
        nearest = second = k
        least = next_least = np.inf
        for other in range(k, end):
            away = distance[path[k - 1], path[other]]
            if away < least:
                second, next_least, nearest, least = nearest, least, other, away
            elif away < next_least:
                second, next_least = other, away
        if random_below(random, 4 * end) < end:
            nearest = second
        if random_below(random, end) < 2:
            nearest = k + random_below(random, end - k)
        path[k], path[nearest] = path[nearest], path[k]


@inner
def order_crossover(
    first: Ints, second: Ints, child: Ints, taken: Ints, random: RandomState
) -> None:
    """Keep a stretch of the first parent in place, and the rest in the second's order."""
    end = len(child) - 1
    a, b = 1 + random_below(random, end), 1 + random_below(random, end)
    begin, stop = min(a, b), max(a, b)
    for k in range(end + 1):
        child[k] = first[k]
        taken[first[k]] = begin <= k < stop
    filled = 1
    for k in range(1, end):
        if not taken[second[k]]:
            if filled == begin:
                filled = stop
            child[filled] = second[k]
            filled += 1


@inner
def double_bridge(path: Ints, random: RandomState) -> None:
    """Turn three consecutive pieces B C D into D C B, which no single move undoes."""
    end = len(path) - 1
    longest = min(_LONGEST_BRIDGE, 1 + end // 3)
    a = 1 + random_below(random, end - 1)
    b = min(end, a + 1 + random_below(random, longest))
    c = min(end, b + 1 + random_below(random, longest))
    d = min(end, c + 1 + random_below(random, longest))
    flip(path, a, b - 1)
    flip(path, b, c - 1)
    flip(path, c, d - 1)
    flip(path, a, d - 1)


@kernel
def breed(
    route: Route,
    awake: Awake,
    space: EdgeAssembly,
    near: Neighbourhood,
    first: Ints,
    second: Ints,
    best: Ints,
    best_price: float,
    brood: Brood,
    random: RandomState,
) -> tuple[float, int]:
    """Make children of two paths, improve each, and write any cheaper than `best` over it.

    Returns the price of `best`, and the work.
    """
    newcomers, assembled, ordered, kicked = brood
    path = route.path
    end = len(path) - 1
    cycles = find_cycles(space, first, second, near.directed, random)
    offset = random_below(random, max(cycles, 1))
    crossed = newcomers + min(assembled, cycles)
    mated = crossed + (ordered if cycles > 1 else 0)
    stride = max(1, cycles // max(assembled, 1))
    work = 30 * end
    for child in range(mated + kicked):
        if child < newcomers:
            copy_path(first, path)
            random_greedy(near.distance[1], path, random)
            work += end * end // 2
        elif child < crossed:
            work += assemble(
                space, route.cost, near, (offset + (child - newcomers) * stride) % cycles, path
            )
        elif child < mated:
            order_crossover(first, second, path, space.members, random)
        else:
            copy_path(best, path)
            double_bridge(path, random)
        refresh(route, 1, end)
        for k in range(1, end + 1):
            tail, head = path[k - 1], path[k]
            inherited = space.parents[0, tail, 1] == head or (
                space.parents[0, tail, 0] == head and not near.directed
            )
            if child < newcomers or not inherited:
                wake(awake, tail)
                wake(awake, head)
        work += 4 * end + descend(route, near, awake)
        if price(route) < best_price * (1 - 1e-11):
            best_price = price(route)
            copy_path(path, best)
    return best_price, 2 * work
