"""Local search over neighbour lists. Only nodes that a change has woken are looked at."""

from typing import NamedTuple

import numpy as np

from aoi_planner.solvers.compiling import Floats, Ints, inlined, inner
from aoi_planner.solvers.kernels.moves import (
    EXCHANGE,
    EXCHANGE_TURN_B,
    EXCHANGE_TURN_C,
    REVERSE,
    SWAP,
    Route,
    exchange_changes,
    make_move,
    price,
    reverse_change,
    swap_change,
)

_SHORT_PIECE = 2  # a piece up to this long is tried beside a neighbour, however far its other end
_Move = tuple[float, int, int, int, int]  # change in price, kind, x, y, z


class Nearness(NamedTuple):
    """Which arcs are worth trying. It guides the search and never prices a move.

    Each pair is by side: for the arcs into a node, then out of it. Unless `directed`, both
    are the same array.
    """

    distance: tuple[Floats, Floats]  # [node, other], with each node's own constant taken out
    neighbours: tuple[Ints, Ints]  # (nodes - 1, count), nearest first; the end has none
    slack: float  # how much longer a move may make the path and still be priced
    directed: bool  # whether an arc's cost says little about the opposite arc's


class Awake(NamedTuple):
    """A stack of the nodes to look at. The others have their don't-look bit set."""

    stack: Ints  # entry 0 is the height
    is_awake: Ints


@inner
def wake(awake: Awake, node: int) -> None:
    """Have the next descent look at `node`."""
    if not awake.is_awake[node]:
        awake.is_awake[node] = 1
        awake.stack[0] += 1
        awake.stack[awake.stack[0]] = node


@inlined
def _with_exchange(route: Route, best: _Move, a: int, b: int, c: int) -> _Move:
    """The best of `best` and the exchanges at three cuts, given in any order."""
    x, z = min(a, min(b, c)), max(a, max(b, c))
    y = a + b + c - x - z
    if 0 < x < y < z < len(route.path):
        plain, turn_b, turn_c = exchange_changes(route, x, y, z)
        if plain < best[0]:
            best = (plain, EXCHANGE, x, y, z)
        if turn_b < best[0]:
            best = (turn_b, EXCHANGE_TURN_B, x, y, z)
        if turn_c < best[0]:
            best = (turn_c, EXCHANGE_TURN_C, x, y, z)
    return best


@inlined
def _with_reverse(route: Route, best: _Move, a: int, b: int) -> _Move:
    x, z = min(a, b), max(a, b)
    if z - x > 1:
        change = reverse_change(route, x, z)
        if change < best[0]:
            return (change, REVERSE, x, x, z)
    return best


@inlined
def _with_swap(route: Route, best: _Move, a: int, b: int) -> _Move:
    x, z = min(a, b), max(a, b)
    if x > 0 and z - x > 1 and z < len(route.path) - 1:
        change = swap_change(route, x, z)
        if change < best[0]:
            return (change, SWAP, x, x, z)
    return best


@inlined
def _best_move(route: Route, near: Nearness, node: int) -> tuple[_Move, int]:
    """The best move that cuts an arc at `node` and joins it to a neighbour, and the work."""
    path, position = route.path, route.position
    end = len(path) - 1
    here = position[node]
    best = (0.0, REVERSE, here, here, here)
    work = 30
    for side in range(1 if here == 0 else 0, 2):
        distance, neighbours = near.distance[side], near.neighbours[side]
        cut = here + side
        loose = path[here - 1 + 2 * side]
        best = _with_reverse(route, best, cut, end)
        for rank in range(neighbours.shape[1]):
            other = neighbours[node, rank]
            gain = near.slack + distance[node, loose] - distance[node, other]
            if gain <= 0 and cut != end:
                break
            if other == loose:
                continue
            there = position[other]
            for other_side in range(1 if there == 0 else 0, 2):
                if near.directed and other_side == side:
                    continue
                second_cut = there + other_side
                beside = there - 1 + 2 * other_side
                if side == other_side:
                    best = _with_reverse(route, best, cut, second_cut)
                best = _with_swap(route, best, here, beside)
                best = _with_exchange(route, best, cut, second_cut, end)
                for length in range(1, _SHORT_PIECE + 1):
                    third_cut = cut - length if side else cut + length
                    best = _with_exchange(route, best, cut, second_cut, third_cut)
                work += 50
                # The third cut is beside a neighbour of the node that the second set free.
                freed = path[beside]
                if beside == end:
                    continue
                for third_rank in range(neighbours.shape[1]):
                    third = neighbours[freed, third_rank]
                    open_gain = gain + distance[freed, other] - distance[freed, third]
                    if open_gain <= 0:
                        break
                    if third == other:
                        continue
                    at = position[third]
                    work += 8
                    for third_side in range(1 if at == 0 else 0, 2):
                        if near.directed and third_side == side:
                            continue
                        last = path[at - 1 + 2 * third_side]
                        if open_gain + distance[last, third] > distance[last, loose]:
                            best = _with_exchange(route, best, cut, second_cut, at + third_side)
                            work += 12
    return best, work


@inner
def descend(route: Route, near: Nearness, awake: Awake) -> int:
    """Make improving moves until every node sleeps. Returns the work."""
    path, stack = route.path, awake.stack
    end = len(path) - 1
    work = np.int64(0)
    moves_left = 50 * end  # ends the descent even if rounding makes moves go in a circle
    while stack[0] > 0:
        node = stack[stack[0]]
        stack[0] -= 1
        awake.is_awake[node] = 0
        if node == path[end] or moves_left == 0:
            continue
        (change, kind, x, y, z), looked = _best_move(route, near, node)
        work += looked
        if change < -1e-11 * price(route):
            for cut in (x, x + 1, z, z + 1) if kind == SWAP else (x, y, z, z):
                wake(awake, path[cut - 1])
                wake(awake, path[cut])
            make_move(route, kind, x, y, z)
            moves_left -= 1
            work += 50 + 2 * (z - x) + (end - z) // 2
    return int(work)
