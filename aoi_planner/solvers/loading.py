"""Compiles the kernels, or loads them from the cache, by running each on a tiny field."""

import threading
from collections.abc import Callable

import numpy as np

from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.problem import Problem
from aoi_planner.solvers.values import PaperGa

_lock = threading.Lock()
_loaded: set[str] = set()


def _tiny(objective: str) -> Problem:
    return Problem(np.random.default_rng(0).random((7, 7)), objective)


def _recursion() -> None:
    from aoi_planner.solvers.full_recursion import full_recursion

    full_recursion(_tiny("max"))


def _search() -> None:
    from aoi_planner.solvers.race import exercise

    exercise(_tiny("max"))


def _proof(objective: str) -> None:
    from aoi_planner.solvers.nearness import nearness
    from aoi_planner.solvers.proof import exercise

    problem = _tiny(objective)
    exercise(problem, nearness(problem))


def _paper_ga() -> None:
    from aoi_planner.solvers.paper_ga import run_paper_ga

    run_paper_ga(_tiny("max"), 0.0, PaperGa(population=2, generations=1), 0, Clock())


_LOADERS: dict[str, Callable[[], None]] = {
    "recursion": _recursion,
    "search": _search,
    "max": lambda: _proof("max"),
    "average": lambda: _proof("average"),
    "ga-paper": _paper_ga,
}
GROUPS = tuple(_LOADERS)


def load(groups: tuple[str, ...], clock: Clock) -> None:
    """Make groups of kernels ready. A cancellation takes effect between them."""
    for group in groups:
        while group not in _loaded:
            clock.check_cancel()
            if _lock.acquire(timeout=0.05):
                try:
                    if group not in _loaded:
                        _LOADERS[group]()
                        _loaded.add(group)
                finally:
                    _lock.release()
