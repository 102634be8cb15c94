"""The cost matrix in the form that every solver works on.

Solvers build the flight backwards, as a *path*: node 0 (home), the sensors from last visited
to first, and a dummy end node that costs nothing to reach. Arc k of the path has the weight
`top - slope * k`: 1 for the max age, and for the average age the number of samples on board.
The weighted sum is the path's *price*.
"""

import math

import numpy as np

from aoi_planner.solvers.compiling import Floats, Ints

# Prices that differ by less than this share count as equal.
TOLERANCE = 1e-9


class Problem:
    """A checked matrix and an objective.

    Attributes:
        size: The number of sensors, M.
        cost: (M+2, M+2), from node to node along a path, scaled to at most 1. Sensors are
            renumbered in the greedy order, which keeps near ones close in memory.
        weights: (M,), of arcs 1..M.
        greedy: The paper's greedy path.
    """

    def __init__(self, eta: Floats, objective: str) -> None:
        self.size = size = len(eta) - 1
        self._divisor = size if objective == "average" else 1
        self.top, self.slope = (size + 1.0, 1.0) if objective == "average" else (1.0, 0.0)
        self.weights: Floats = self.top - self.slope * np.arange(1.0, size + 1)
        backwards = np.ascontiguousarray(eta.T)
        self._sensor_of = greedy_order(backwards)
        self.greedy: Ints = np.arange(size + 2, dtype=np.int64)

        cost = np.zeros((size + 2, size + 2))
        for node, sensor in enumerate(self._sensor_of):
            cost[node, 1:-1] = backwards[sensor].take(self._sensor_of[1:])
        np.fill_diagonal(cost, 0.0)
        # A power of two scales without rounding.
        self._exponent = math.frexp(cost.max())[1]
        is_whole = np.array_equal(cost[0], np.rint(cost[0])) and np.array_equal(cost, np.rint(cost))
        self._grain = math.ldexp(1.0, -self._exponent) if is_whole else 0.0
        self.cost: Floats = np.ldexp(cost, -self._exponent, out=cost)

    def price(self, path: Ints) -> float:
        """The weighted sum of a path's arcs."""
        return math.fsum(self.weights * self.cost[path[:-2], path[1:-1]])

    def cutoff(self, price: float) -> float:
        """A bound at or above this proves that no path is cheaper than `price`."""
        return price - max(TOLERANCE * price, 0.999 * self._grain - TOLERANCE * price)

    def clip(self, price: float) -> None:
        """Lower the arcs that no path as cheap as `price` can use.

        A huge number that forbids an arc would otherwise swamp the sums it is part of.
        """
        np.minimum(self.cost, 2 * price, out=self.cost)

    def order(self, path: Ints) -> list[int]:
        """The sensors of a path in visiting order, by their index in `eta`."""
        return [int(sensor) for sensor in self._sensor_of[path[-2:0:-1]]]

    def age(self, price: float) -> float:
        """A price as a max or average age."""
        return math.ldexp(price / self._divisor, self._exponent)


def greedy_order(backwards: Floats) -> Ints:
    """Home, then each time the sensor from which the one before is reached soonest."""
    order = np.zeros(len(backwards), dtype=np.int64)
    left = np.arange(1, len(backwards))
    for k in range(1, len(backwards)):
        order[k] = left[np.argmin(backwards[order[k - 1]].take(left))]
        left = left[left != order[k]]
    return order
