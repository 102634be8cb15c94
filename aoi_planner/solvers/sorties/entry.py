"""Choose and combine the ways of splitting a field."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aoi_planner.errors import InputError
from aoi_planner.solvers import compiling
from aoi_planner.solvers.checks import check_options, checked_matrix
from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.entry import solve
from aoi_planner.solvers.problem import TOLERANCE, greedy_order
from aoi_planner.solvers.sorties.annealing import Annealing
from aoi_planner.solvers.sorties.bounds import fewest_sorties, quick_bound
from aoi_planner.solvers.sorties.cutting import cut
from aoi_planner.solvers.sorties.exact import MAX_EXACT_SENSORS, best_split
from aoi_planner.solvers.sorties.problem import Routes, SortieProblem, SortieSolution
from aoi_planner.solvers.sorties.q_route import q_route_bound
from aoi_planner.solvers.values import PaperGa, Progress, Solution

# These find one order through the field, which is then cut into sorties.
CUTTING_SOLVERS = ("greedy", "ga-paper")


def is_compiled() -> bool:
    """Return whether `warm_up` has left every kernel on disk, so that no split compiles."""
    return compiling.is_complete("sorties")


def warm_up() -> None:
    """Compile every kernel of a split, or load it from the cache."""
    compiling.warm_up("sorties", [_split_tiny_field])


def _split_tiny_field() -> None:
    times = 1 - np.eye(4)
    problem = SortieProblem(times, times, limit=3.5)
    routes = Annealing(problem, 0, Clock()).fewest([[1], [2], [3]], at_least=2, share=1.0)
    q_route_bound(problem, routes, Clock(), share=1.0)
    best_split(problem, Clock(), share=1.0)


def solve_sorties(
    problem: SortieProblem,
    solver: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    *,
    cancel: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
    paper_ga: PaperGa | None = None,
) -> SortieSolution:
    """Split the sensors into as few sorties as `solver` can, ordered for the objective.

    The other arguments are as in `solve`, whose answer this is if it fits in one sortie. The
    sorties with the most sensors come first.

    Raises:
        InputError: An argument is unusable, a sensor fits in no sortie, or `dp` cannot finish.
        Cancelled: `cancel` returned true.
    """
    paper_ga = paper_ga or PaperGa()
    check_options(problem.objective, solver, seed, time_limit)
    checked_matrix(problem.eta, "greedy", paper_ga)  # The others' limits are for a single order.
    if unreachable := problem.unreachable():
        raise InputError(f"Sensor {unreachable[0]} does not fit even in a sortie of its own.")
    compiling.warm_up("sorties", [_split_tiny_field], cancel)
    run = _Run(problem, solver, seed, paper_ga, Clock(time_limit, cancel, progress))
    return run.cut_one_order() if solver in CUTTING_SOLVERS else run.optimise()


@dataclass(frozen=True)
class _Run:
    problem: SortieProblem
    solver: str
    seed: int
    paper_ga: PaperGa
    clock: Clock

    def cut_one_order(self) -> SortieSolution:
        whole = self._one_order(share=0.8)
        if self.problem.fits(whole.order):
            return self._answer([whole.order], whole.solver, whole.lower_bound, is_fewest=True)
        return self._bounded(cut(self.problem, whole.order), self.solver)

    def optimise(self) -> SortieSolution:
        problem, clock = self.problem, self.clock
        is_exact = self.solver != "ga" and problem.size <= MAX_EXACT_SENSORS
        at_least = fewest_sorties(problem)
        if self.solver == "dp" and not is_exact and at_least > 1:
            raise self._too_large()
        _home, *last_first = greedy_order(problem.eta.T.copy()).tolist()
        routes = cut(problem, last_first[::-1])
        clock.value = problem.value(routes)
        search = Annealing(problem, self.seed, clock)
        if not is_exact:
            routes = search.fewest(routes, at_least, share=0.35)

        if len(routes) == 1:
            is_tight = problem.duration(routes[0]) > 0.85 * problem.limit
            whole = self._one_order(share=0.5 if is_tight else 0.9)
            if problem.fits(whole.order):
                return self._answer([whole.order], whole.solver, whole.lower_bound, is_fewest=True)
            clock.value, clock.lower_bound = problem.value(routes), whole.lower_bound

        if is_exact:
            if found := best_split(problem, clock, share=1.0 if self.solver == "dp" else 0.7):
                routes, bound = found
                return self._answer(routes, "dp", bound, is_fewest=True)
            routes = search.fewest(routes, at_least, share=0.35)
        if self.solver == "dp":
            raise self._too_late() if is_exact else self._too_large()
        clock.raise_bound(quick_bound(problem, len(routes)))
        return self._bounded(search.freshest(routes, share=0.75), "ga")

    def _one_order(self, share: float) -> Solution:
        """Solve as if one battery sufficed. The bound holds for any single sortie."""
        clock, before_s = self.clock, self.clock.elapsed_s()
        whole = solve(
            self.problem.eta,
            self.problem.objective,
            self.solver,
            self.seed,
            None if clock.time_limit_s is None else clock.share_s(share),
            cancel=clock.cancel,
            progress=lambda inner: clock.report(inner.value, inner.lower_bound),
            paper_ga=self.paper_ga,
        )
        clock.set_back_to(before_s + whole.solve_time_s)
        return whole

    def _bounded(self, routes: Routes, solver: str) -> SortieSolution:
        problem, clock = self.problem, self.clock
        clock.value = problem.value(routes)
        is_fewest = len(routes) <= fewest_sorties(problem)
        clock.raise_bound(quick_bound(problem, len(routes)))
        if not _meets(clock.value, clock.lower_bound):
            q_route_bound(problem, routes, clock, share=0.9)
        return self._answer(routes, solver, clock.lower_bound, is_fewest)

    def _answer(self, routes: Routes, solver: str, bound: float, is_fewest: bool) -> SortieSolution:
        clock = self.clock
        clock.value = self.problem.value(routes)
        optimal = is_fewest and _meets(clock.value, bound)
        clock.lower_bound = clock.value if optimal else min(bound, clock.value)
        clock.report(clock.value, clock.lower_bound, is_last=True)
        routes = sorted(routes, key=lambda route: (-len(route), route))
        return SortieSolution(
            routes, clock.value, clock.lower_bound, optimal, solver, clock.elapsed_s()
        )

    def _too_large(self) -> InputError:
        return InputError(
            f"dp splits at most {MAX_EXACT_SENSORS} sensors among batteries, and these "
            f"{self.problem.size} do not fit one in their best order; use the solver ga or auto."
        )

    def _too_late(self) -> InputError:
        return InputError(
            f"dp could not split {self.problem.size} sensors among batteries in "
            f"{self.clock.time_limit_s:g} s; allow more time, or use the solver ga or auto."
        )


def _meets(value: float, bound: float) -> bool:
    return value <= bound * (1 + TOLERANCE)
