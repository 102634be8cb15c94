"""The public functions. They import numba only when there is something to solve."""

from collections.abc import Callable

import numpy as np

from aoi_planner.errors import InputError
from aoi_planner.solvers import compiling
from aoi_planner.solvers.checks import check_options
from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.close_enough.checks import check_start, checked
from aoi_planner.solvers.close_enough.layout import hovering
from aoi_planner.solvers.close_enough.problem import CloseEnoughProblem, CloseEnoughSolution, Orders
from aoi_planner.solvers.problem import TOLERANCE
from aoi_planner.solvers.values import Progress

_ORDER_KEEPERS = ("greedy", "ga-paper")


def is_compiled() -> bool:
    """Return whether `warm_up` has left every kernel on disk, so that no solve compiles."""
    return compiling.is_complete("close_enough")


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    compiling.warm_up("close_enough", [_search_tiny_field])


def _search_tiny_field() -> None:
    from aoi_planner.solvers.close_enough.bounds import Bounds
    from aoi_planner.solvers.close_enough.strategy import Strategy

    ones = np.ones(2)
    problem = CloseEnoughProblem(3 * np.eye(2), ones, np.ones((2, 1)), ones < 0, ones, ones)
    tours, clock = [hovering(problem, [0, 1])], Clock()
    Strategy(problem, tours, Bounds(problem, clock), 0, 0.01, clock).search()


def solve_close_enough(
    problem: CloseEnoughProblem,
    first_orders: Orders,
    solver: str = "auto",
    seed: int = 0,
    time_limit_s: float | None = None,
    *,
    relaxed: CloseEnoughProblem | None = None,
    effort: float = 1.0,
    cancel: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> CloseEnoughSolution:
    """Find the fewest sorties, and in them the turning points and uploads with the lowest ages.

    Args:
        first_orders: Sensors from 0, a list per sortie. If waiting at each centre in these
            orders keeps the limit, the answer has fewer sorties or no higher a value.
        solver: "greedy" and "ga-paper" keep those orders, and move only points and timing.
            "auto" and "ga" search.
        seed: Fixes the result, unless there is a time limit.
        time_limit_s: Compilation aside. With none, the solver stops by itself.
        relaxed: The same field with kinder numbers, for which the bound is to hold.
        effort: Scales the work after which the solver stops by itself.
        cancel: As in `solve`.
        progress: As in `solve`.

    Raises:
        InputError: An argument is unusable, or no way was found to keep the limit.
        Cancelled: `cancel` returned true.
    """
    check_options(problem.objective, solver, seed, time_limit_s)
    if solver == "dp":
        raise InputError("The solver dp cannot plan with radio ranges; use ga or auto.")
    problem = checked(problem)
    relaxed = problem if relaxed is None else checked(relaxed)
    check_start(problem, relaxed, first_orders, effort)
    compiling.warm_up("close_enough", [_search_tiny_field], cancel)

    from aoi_planner.solvers.close_enough.bounds import Bounds
    from aoi_planner.solvers.close_enough.strategy import Strategy

    clock = Clock(time_limit_s, cancel, progress)
    tours = [hovering(problem, order) for order in first_orders if len(order)]
    bounds = Bounds(relaxed, clock)
    strategy = Strategy(problem, tours, bounds, int(seed), effort, clock)
    if solver in _ORDER_KEEPERS:
        strategy.keep_order()
    else:
        strategy.search()
    tours = sorted(strategy.tours, key=lambda tour: (-len(tour.uploads), tour.order))
    if not all(map(problem.fits, tours)):
        raise InputError(f"No sorties were found that keep the limit of {problem.limit_s:g} s.")
    value, bound = problem.value(tours), bounds.value(len(tours))
    optimal = len(tours) <= bounds.fewest_sorties and value <= bound * (1 + TOLERANCE)
    bound = value if optimal else min(bound, value)
    clock.report(value, bound, is_last=True)
    name = "ga" if solver == "auto" else solver
    return CloseEnoughSolution(tours, value, bound, optimal, name, clock.elapsed_s())
