"""Local search over neighbour lists. Only nodes that a change has woken are looked at.

Arc k joins positions k-1 and k, and has the weight `top - slope * k`. A move cuts arcs and
rejoins the pieces. A piece that shifts or turns round changes weight linearly along its
length, so the sums of its costs, and of its costs times k, give its new price.
"""

from typing import NamedTuple

import numpy as np

from aoi_planner.solvers.compiling import Floats, Ints, inlined, inner
from aoi_planner.solvers.neighbours import Neighbourhood

# With cuts x < y < z, piece B lies between x and y and piece C between y and z.
REVERSE = 0  # the piece between x and z turns round: 2-opt
EXCHANGE = 1  # C comes before B: Or-opt, of any length
EXCHANGE_TURN_B = 2
EXCHANGE_TURN_C = 3
SWAP = 4  # the sensors at positions x and z, not adjacent, change places

_SHORT_PIECE = 2  # a piece up to this long is tried beside a neighbour, however far its other end
_Move = tuple[float, int, int, int, int]  # change in price, kind, x, y, z


class Route(NamedTuple):
    """A path being improved, with what prices its moves."""

    cost: Floats
    top: float
    slope: float
    path: Ints
    position: Ints  # of each node in `path`
    sums: Floats  # (nodes, 4), over arcs 1..k: cost, k × cost, and both for the opposite arcs


class Awake(NamedTuple):
    """A stack of the nodes to look at. The others have their don't-look bit set."""

    stack: Ints  # entry 0 is the height
    is_awake: Ints


@inlined
def forward(route: Route, first: int, last: int, start: int) -> float:
    """The price of the arcs within positions first..last, were they to begin at `start`."""
    sums = route.sums
    weight = route.top - route.slope * (start - first)
    length = sums[last, 0] - sums[first, 0]
    return float(weight * length - route.slope * (sums[last, 1] - sums[first, 1]))


@inlined
def backward(route: Route, first: int, last: int, start: int) -> float:
    """As `forward`, for the piece turned round."""
    sums = route.sums
    weight = route.top - route.slope * (start + last + 1)
    length = sums[last, 2] - sums[first, 2]
    return float(weight * length + route.slope * (sums[last, 3] - sums[first, 3]))


@inlined
def arc(route: Route, tail: int, head: int, k: int) -> float:
    """The price of joining the nodes now at positions `tail` and `head` as arc k."""
    return float((route.top - route.slope * k) * route.cost[route.path[tail], route.path[head]])


@inlined
def reverse_change(route: Route, x: int, z: int) -> float:
    """What REVERSE adds to the path's price."""
    new = arc(route, x - 1, z - 1, x) + backward(route, x, z - 1, x) + arc(route, x, z, z)
    return new - forward(route, x - 1, z, x - 1)


@inlined
def exchange_changes(route: Route, x: int, y: int, z: int) -> tuple[float, float, float]:
    """What EXCHANGE, EXCHANGE_TURN_B and EXCHANGE_TURN_C add to the path's price."""
    joint = x + z - y
    old = forward(route, x - 1, z, x - 1)
    c_ahead = arc(route, x - 1, y, x) + forward(route, y, z - 1, x) - old
    c_turned = arc(route, x - 1, z - 1, x) + backward(route, y, z - 1, x) - old
    b_ahead = forward(route, x, y - 1, joint) + arc(route, y - 1, z, z)
    b_turned = backward(route, x, y - 1, joint) + arc(route, x, z, z)
    return (
        c_ahead + arc(route, z - 1, x, joint) + b_ahead,
        c_ahead + arc(route, z - 1, y - 1, joint) + b_turned,
        c_turned + arc(route, y, x, joint) + b_ahead,
    )


@inlined
def swap_change(route: Route, x: int, z: int) -> float:
    """What SWAP adds to the path's price."""
    new = arc(route, x - 1, z, x) + arc(route, z, x + 1, x + 1)
    new += arc(route, z - 1, x, z) + arc(route, x, z + 1, z + 1)
    return new - forward(route, x - 1, x + 1, x - 1) - forward(route, z - 1, z + 1, z - 1)


@inner
def flip(path: Ints, first: int, last: int) -> None:
    """Turn positions first..last round."""
    while first < last:
        path[first], path[last] = path[last], path[first]
        first += 1
        last -= 1


@inner
def refresh(route: Route, first: int, last: int) -> None:
    """Bring positions and sums up to date after arcs first..last have changed."""
    cost, path, sums = route.cost, route.path, route.sums
    ahead, ahead_k = sums[first - 1, 0], sums[first - 1, 1]
    back, back_k = sums[first - 1, 2], sums[first - 1, 3]
    old = (sums[last, 0], sums[last, 1], sums[last, 2], sums[last, 3])
    for k in range(first, last + 1):
        tail, head = path[k - 1], path[k]
        route.position[head] = k
        ahead += cost[tail, head]
        ahead_k += k * cost[tail, head]
        back += cost[head, tail]
        back_k += k * cost[head, tail]
        sums[k, 0], sums[k, 1], sums[k, 2], sums[k, 3] = ahead, ahead_k, back, back_k
    for k in range(last + 1, len(path)):
        sums[k, 0] += ahead - old[0]
        sums[k, 1] += ahead_k - old[1]
        sums[k, 2] += back - old[2]
        sums[k, 3] += back_k - old[3]


@inner
def make_move(route: Route, kind: int, x: int, y: int, z: int) -> None:
    """Change the path. REVERSE and SWAP ignore y."""
    path = route.path
    if kind == SWAP:
        path[x], path[z] = path[z], path[x]
        z += 1
    else:
        if kind in (EXCHANGE, EXCHANGE_TURN_C):
            flip(path, x, y - 1)
        if kind in (EXCHANGE, EXCHANGE_TURN_B):
            flip(path, y, z - 1)
        flip(path, x, z - 1)
    refresh(route, x, z)


@inlined
def price(route: Route) -> float:
    """The price of the whole path."""
    last = len(route.path) - 1
    return float(route.top * route.sums[last, 0] - route.slope * route.sums[last, 1])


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
def _best_move(route: Route, near: Neighbourhood, node: int) -> tuple[_Move, int]:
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
def descend(route: Route, near: Neighbourhood, awake: Awake) -> int:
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
