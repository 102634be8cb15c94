"""The paper's recursion with nothing pruned."""

import numpy as np

from aoi_planner.solvers.compiling import Ints
from aoi_planner.solvers.kernels.recursion import fill_table, trace_table
from aoi_planner.solvers.problem import Problem


def full_recursion(problem: Problem) -> Ints:
    """An optimal path, in O(M²·2^M) time and 8·M·2^M bytes."""
    table = np.empty((1 << problem.size, problem.size))
    path = problem.greedy.copy()
    fill_table(problem.cost, problem.weights, table)
    trace_table(problem.cost, problem.weights, table, path)
    return path
