"""The kernels of `solve` in groups, so that a solve compiles only those that it may call."""

import numpy as np

from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.compiling import Group
from aoi_planner.solvers.full_recursion import full_recursion
from aoi_planner.solvers.memetic import Memetic
from aoi_planner.solvers.nearness import nearness
from aoi_planner.solvers.paper_ga import run_paper_ga
from aoi_planner.solvers.problem import Problem
from aoi_planner.solvers.proof import exercise
from aoi_planner.solvers.values import PaperGa


def _tiny(objective: str = "max") -> Problem:
    return Problem(np.random.default_rng(0).random((7, 7)), objective)


def _memetic(problem: Problem) -> None:
    Memetic(problem, nearness(problem), 0, lambda tasks: tasks[0](), lambda: False).epoch(2, 0)


GROUPS: dict[str, Group] = {
    "full-dp": lambda: full_recursion(_tiny()),
    "memetic": lambda: _memetic(_tiny()),
    "max": lambda: exercise(_tiny("max"), nearness(_tiny("max"))),
    "average": lambda: exercise(_tiny("average"), nearness(_tiny("average"))),
    "ga-paper": lambda: run_paper_ga(_tiny(), 0.0, PaperGa(2, generations=1), 0, Clock()),
}
