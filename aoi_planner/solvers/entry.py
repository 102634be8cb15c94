"""The public functions. They import numba only when there is something to solve."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from aoi_planner.errors import InputError
from aoi_planner.solvers import compiling
from aoi_planner.solvers.checks import check_options, checked_matrix
from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.problem import Problem
from aoi_planner.solvers.values import PaperGa, Progress, Solution

# Up to here the full recursion takes about 10 ms, which pruning does not beat.
_FULL_RECURSION_SIZE = 16
_PAPERS_PARAMETERS = PaperGa()


def is_compiled() -> bool:
    """Whether `warm_up` has left every kernel on disk, so that no solve needs to compile."""
    return compiling.is_complete("order")


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    from aoi_planner.solvers.kernel_groups import GROUPS

    compiling.warm_up("order", GROUPS.values())


def solve(
    eta: ArrayLike,
    objective: str = "average",
    solver: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    *,
    cancel: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
    paper_ga: PaperGa = _PAPERS_PARAMETERS,
) -> Solution:
    """Find the order of visits with the lowest max or average age.

    Safe to call from any thread, and from several at once.

    Args:
        eta: (M+1, M+1) times from arriving at one node to arriving at another, with home at
            index 0. Row 0 and the diagonal are unused; the rest is finite and not negative.
        objective: "max" or "average".
        solver: "dp" proves its order optimal or refuses, "ga" searches, and "auto" does both
            at once. "ga-paper" and "greedy" are the paper's, for comparison.
        seed: Fixes the result, unless a time limit cuts the work short.
        time_limit: In seconds, compilation aside. With none, the solver stops by itself:
            "auto" and "ga" within about 5 s up to 200 sensors, and 30 s for the largest fields.
        cancel: Asked often, on the calling thread, whether to give up.
        progress: Told the best value and bound, on the calling thread: at most ten times a
            second, and once at the end.
        paper_ga: The parameters of "ga-paper".

    Raises:
        InputError: An argument is unusable, the field is too large, or "dp" ran out of memory
            or time.
        Cancelled: `cancel` returned true.
    """
    check_options(objective, solver, seed, time_limit)
    costs = checked_matrix(eta, solver, paper_ga)
    is_small = solver in ("auto", "dp") and len(costs) - 1 <= _FULL_RECURSION_SIZE

    from aoi_planner.solvers import bounds, exact, portfolio, search
    from aoi_planner.solvers.kernel_groups import GROUPS

    needed = {"greedy": (), "ga-paper": ("ga-paper",)}.get(solver, ("memetic", objective))
    compiling.load([GROUPS[name] for name in (("full-dp",) if is_small else needed)], cancel)

    clock = Clock(time_limit, cancel, progress)
    clock.check_cancel()
    problem = Problem(costs, objective)
    path, answered_by = problem.greedy, "greedy"
    if is_small:
        path, answered_by = exact.full_recursion(problem), "dp"
        bound = problem.price(path)
    else:
        bound = bounds.quick_bound(problem, clock)
        is_open = bound < problem.cutoff(problem.price(path))
        has_time = clock.left_s() > clock.elapsed_s() / 2  # what it takes to set up the search
        if solver == "ga-paper":
            path = search.run_paper_ga(problem, bound, paper_ga, int(seed), clock)
        elif solver != "greedy" and is_open and has_time:
            path, bound = portfolio.Portfolio(problem, bound, solver, int(seed), clock).run()
            answered_by = "dp" if bound >= problem.cutoff(problem.price(path)) else "ga"

    price = problem.price(path)
    is_optimal = bound >= problem.cutoff(price)
    value, lower_bound = problem.age(price), problem.age(price if is_optimal else bound)
    if solver == "dp" and not is_optimal:
        raise InputError(_unfinished(problem.size, clock))
    clock.report(value, lower_bound, is_last=True)
    name = answered_by if solver == "auto" else solver
    return Solution(problem.order(path), value, lower_bound, is_optimal, name, clock.elapsed_s())


def _unfinished(size: int, clock: Clock) -> str:
    from aoi_planner.solvers.exact import MEMORY_CAP_BYTES

    limit = (
        f"the time limit of {clock.time_limit_s:g} s"
        if clock.left_s() < 0.01
        else f"its memory cap of {MEMORY_CAP_BYTES / 1e9:g} GB"
    )
    return f"The solver dp cannot finish these {size} sensors within {limit}; use ga or auto."
