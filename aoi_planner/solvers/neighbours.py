"""Which sensors are near which, judged from the cost matrix alone."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aoi_planner.solvers.compiling import Floats, Ints
from aoi_planner.solvers.problem import Problem

_NEIGHBOURS = 8
# A longer path can have a lower average age, so moves may add this share of a typical leg.
_SLACK = 0.2


class Neighbourhood(NamedTuple):
    """Which arcs are worth trying. It guides the search and never prices a move.

    Each pair is by side: for the arcs into a node, then out of it. Unless `directed`, both
    are the same array.
    """

    distance: tuple[Floats, Floats]  # [node, other], with each node's own constant taken out
    neighbours: tuple[Ints, Ints]  # (nodes - 1, count), nearest first; the end has none
    slack: float  # how much longer a move may make the path and still be priced
    directed: bool  # whether an arc's cost says little about the opposite arc's


def neighbourhood(problem: Problem) -> Neighbourhood:
    """Estimate plain distances, and list each node's neighbours by them.

    A cost is a distance plus a dwell at the head of the arc plus, in wind, nearly a difference
    of potentials. Neither addition says anything of which arcs are good, so both are taken out.
    """
    size, cost = problem.size, problem.cost
    between = cost[1:-1, 1:-1]
    distance = np.zeros_like(cost)
    inside = distance[1:-1, 1:-1]
    inside[:] = between
    np.fill_diagonal(inside, np.inf)
    cheapest_from = inside.argmin(axis=0)
    sensors = np.arange(size)
    entering = between[cheapest_from, sensors]
    potential = (between.mean(axis=0) - between.mean(axis=1)) / 2

    # What asymmetry is left on short arcs, against the length of a short arc in a plane.
    skew = (entering - between[sensors, cheapest_from]) / 2 - potential + potential[cheapest_from]
    spread = between.mean(axis=0) - entering
    directed = bool(np.abs(skew).mean() > 0.5 * spread.mean() / np.sqrt(size))
    inside -= entering
    if directed:
        distance[0, 1:-1] = cost[0, 1:-1] - entering
        distance[:, 0] = 2.0  # dearer than any arc: none leads into home
        into = np.ascontiguousarray(distance.T)
        by_side = _neighbours(into), _neighbours(distance)
        return Neighbourhood((into, distance), by_side, 0.0, True)

    inside += inside.T
    inside /= 2
    from_home = cost[0, 1:-1] - potential - entering / 2
    distance[0, 1:-1] = distance[1:-1, 0] = from_home - from_home.min()
    if not problem.slope:
        to_end = potential - entering / 2
        distance[-1, 1:-1] = distance[1:-1, -1] = to_end - to_end.mean()
    neighbours = _neighbours(distance)
    typical = np.median(distance[np.arange(size + 1), neighbours[:, min(3, size - 1)]])
    slack = float(_SLACK * problem.slope * typical)
    return Neighbourhood((distance, distance), (neighbours, neighbours), slack, False)


def _neighbours(distance: Floats) -> Ints:
    """The nearest others of every node but the end, nearest first. Zeroes the diagonal."""
    np.fill_diagonal(distance, np.inf)
    neighbours = nearest(distance[:-1, :-1], _NEIGHBOURS)
    np.fill_diagonal(distance, 0.0)
    return neighbours


def nearest(distance: Floats | NDArray[np.float32], most: int) -> Ints:
    """Each node's nearest others, nearest first. The diagonal must be infinite."""
    count = min(most, len(distance) - 1)
    rows = np.arange(len(distance))[:, None]
    chosen = np.argpartition(distance, count - 1, axis=1)[:, :count]
    ranks = np.argsort(distance[rows, chosen], axis=1, kind="stable")
    return np.ascontiguousarray(chosen[rows, ranks], dtype=np.int64)


def cheapest_into(times: Floats) -> Floats:
    """Each sensor's least time from another sensor. Home is node 0, and is left out."""
    least = np.full(len(times) - 1, np.inf)
    for sensor, row in enumerate(times[1:, 1:]):  # by rows, so as to copy no matrix
        own = least[sensor]
        np.minimum(least, row, out=least)
        least[sensor] = own
    return least
