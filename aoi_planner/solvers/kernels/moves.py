"""Changes to a path, priced in constant time from prefix sums.

Arc k joins positions k-1 and k, and has the weight `top - slope * k`. A move cuts arcs and
rejoins the pieces. A piece that shifts or turns round changes weight linearly along its
length, so the sums of its costs, and of its costs times k, give its new price.
"""

from typing import NamedTuple

from aoi_planner.solvers.compiling import Floats, Ints, inlined, inner

# With cuts x < y < z, piece B lies between x and y and piece C between y and z.
REVERSE = 0  # the piece between x and z turns round: 2-opt
EXCHANGE = 1  # C comes before B: Or-opt, of any length
EXCHANGE_TURN_B = 2
EXCHANGE_TURN_C = 3
SWAP = 4  # the sensors at positions x and z, not adjacent, change places


class Route(NamedTuple):
    """A path being improved, with what prices its moves."""

    cost: Floats
    top: float
    slope: float
    path: Ints
    position: Ints  # of each node in `path`
    sums: Floats  # (nodes, 4), over arcs 1..k: cost, k × cost, and both for the opposite arcs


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
