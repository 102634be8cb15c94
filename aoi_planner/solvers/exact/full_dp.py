"""The paper's (Held–Karp) recursion in full, for fields so small that pruning would cost more."""

import numpy as np

from aoi_planner.solvers.compiling import Floats, Ints, kernel
from aoi_planner.solvers.problem import Problem


def full_recursion(problem: Problem) -> Ints:
    """An optimal path, in O(M²·2^M) time and 8·M·2^M bytes."""
    table = np.empty((1 << problem.size, problem.size))
    path = problem.greedy.copy()
    fill_table(problem.cost, problem.weights, table, path)
    return path


@kernel
def fill_table(cost: Floats, weights: Floats, table: Floats, path: Ints) -> None:
    """Fill a table of 2^M rows and M columns, and write the cheapest path between `path`'s ends.

    `table[S, j]` is the cheapest path from home through the set S that ends at its member j.
    Bit j and column j stand for node j + 1.
    """
    size = len(weights)
    for visited in range(len(table)):
        count = 0
        for j in range(size):
            count += visited >> j & 1
        weight = weights[count - 1]
        for j in range(size):
            least = np.inf
            if visited == 1 << j:
                least = weight * cost[0, j + 1]
            elif visited >> j & 1:
                before = table[visited ^ 1 << j]
                for i in range(size):
                    least = min(least, before[i] + weight * cost[i + 1, j + 1])
            table[visited, j] = least

    visited = (1 << size) - 1
    for k in range(size, 0, -1):
        least, weight = np.inf, weights[min(k, size - 1)]
        for j in range(size):
            price = table[visited, j] + weight * cost[j + 1, path[k + 1]]
            if price < least:
                least, path[k] = price, j + 1
        visited ^= 1 << path[k] - 1
