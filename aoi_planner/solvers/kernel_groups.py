"""The kernels of `solve` in groups, so that a solve compiles only those that it may call."""

import numpy as np

from aoi_planner.solvers.bounds import Ascent
from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.compiling import Group
from aoi_planner.solvers.exact import full_recursion, pruned_recursion
from aoi_planner.solvers.neighbours import neighbourhood
from aoi_planner.solvers.problem import Problem
from aoi_planner.solvers.search import Memetic, run_paper_ga
from aoi_planner.solvers.values import PaperGa


def _tiny(objective: str = "max") -> Problem:
    return Problem(np.random.default_rng(0).random((7, 7)), objective)


def _memetic(problem: Problem) -> None:
    Memetic(problem, neighbourhood(problem), 0, lambda tasks: tasks[0](), lambda: False).epoch(2, 0)


def _proof(problem: Problem) -> None:
    ascent = Ascent(problem, neighbourhood(problem), problem.greedy, lambda work: None)
    ascent.step(problem.price(problem.greedy) + 1)
    pruned_recursion(problem, ascent.relaxation, np.inf, 1, lambda work: None)


GROUPS: dict[str, Group] = {
    "full-dp": lambda: full_recursion(_tiny()),
    "memetic": lambda: _memetic(_tiny()),
    "max": lambda: _proof(_tiny("max")),
    "average": lambda: _proof(_tiny("average")),
    "ga-paper": lambda: run_paper_ga(_tiny(), 0.0, PaperGa(2, generations=1), 0, Clock()),
}
