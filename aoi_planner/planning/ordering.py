"""Put a plan's stops in their best order, in as many sorties as the battery asks for."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from aoi_planner.errors import InputError
from aoi_planner.model import Floats
from aoi_planner.planning.leg_times import FlightModel
from aoi_planner.planning.matrix import Matrix
from aoi_planner.planning.naming import sensors_named
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.route import Stop
from aoi_planner.planning.timing import hovering_in_turn
from aoi_planner.solvers import Cancelled, PaperGa, Progress, Solution, solve

if TYPE_CHECKING:
    from aoi_planner.solvers.sorties import SortieProblem, SortieSolution

# The share of the endurance that no sortie is planned to use: the leg times are this accurate.
RESERVE = 0.02
_USUAL_BATTERY_S = 900.0
_SENSOR_ROUNDS = 160  # With detours, a smaller field is solved more often.


def ordered(
    plan: Plan,
    cancel: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Return `plan` with its stops ordered as its settings ask, and with the certificate.

    Raises InputError if a sensor fits in no sortie, or if the solver refuses.
    """
    began_s, planner = time.perf_counter(), plan.settings.planner
    stops = in_strips(plan.stops)
    matrix = Matrix(plan, stops, lambda: check_cancel(cancel))
    rounds = 1 if matrix.ways is None else int(np.clip(_SENSOR_ROUNDS // len(stops), 2, 12))
    limit_s = planner.time_limit_s and planner.time_limit_s / rounds
    search = _Search(plan, stops, matrix, limit_s, cancel, progress)
    for round_ in range(rounds):
        is_last = 0 < round_ == rounds - 1  # It bounds nothing, but hardly meets a surprise.
        if search.run(matrix.likely_excess_s if is_last else 0.0):
            break
    if search.best is None:  # Each order had a way that proved too long, or none.
        search.run(math.inf)
    if search.best is None:
        raise search.refusal
    best, solution = search.best
    warnings = [*plan.warnings, *matrix.model.warnings]
    if len(best.sorties) > 1 and planner.solver in search.cutting_solvers:
        warnings.append(
            f"The solver {planner.solver} only cuts its one order into {len(best.sorties)} "
            "sorties; auto may need fewer batteries."
        )
    warnings += long_flight_warnings(best)
    is_proven = solution.optimal and solution is search.exact
    bounds_s = [(len(best.sorties), solution.lower_bound)] if is_proven else search.bounds_s
    return replace(
        best,
        solver=solution.solver,
        optimal=is_proven,
        lower_bound_s=best_bound_s(best, bounds_s),
        solve_time_s=time.perf_counter() - began_s if matrix.ways else solution.solve_time_s,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def check_cancel(cancel: Callable[[], bool] | None) -> None:
    if cancel and cancel():
        raise Cancelled("The solve was cancelled.")


class _Search:
    """Solves a matrix that grows truer, and keeps the best plan that is sound by the true times.

    `exact` is the solution, if any, that the matrix had timed truly with no way in doubt.
    """

    def __init__(
        self,
        plan: Plan,
        stops: Sequence[Stop],
        matrix: Matrix,
        limit_s: float | None,
        cancel: Callable[[], bool] | None,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self.best: tuple[Plan, Solution | SortieSolution] | None = None
        self.exact: Solution | SortieSolution | None = None
        self.refusal = InputError(f"{plan.source}: no sorties keep flight.endurance_s.")
        self.cutting_solvers: Sequence[str] = ()
        self._plan, self._stops, self._matrix = plan, stops, matrix
        self._how = plan.settings.planner.solver, plan.settings.planner.seed, limit_s
        paper_ga = PaperGa(**asdict(plan.settings.ga_paper))
        self._options: dict[str, Any] = {
            "cancel": cancel,
            "progress": progress,
            "paper_ga": paper_ga,
        }
        self.bounds_s: list[tuple[int, float]] = []  # For that many sorties or fewer.

    def run(self, doubt_s: float) -> bool:
        """Return whether another run could find nothing new."""
        plan, stops = self._plan, self._stops
        solution, orders = self._solve(doubt_s)
        is_settled = not self._matrix.learn(orders)
        if not doubt_s:
            self.bounds_s.append((len(orders), solution.lower_bound))
            self.exact = solution if is_settled else None
        sorties = [[stops[index - 1] for index in order] for order in orders]
        try:
            found = hovering_in_turn(plan, sorties, self._matrix.ways)
        except InputError as error:
            self.refusal = error
            return is_settled
        is_better = self.best is None or rank(found) <= rank(self.best[0])
        if is_better and (is_settled or max(found.sortie_times_s) <= longest_sortie_s(plan)):
            self.best = found, solution
        return is_settled

    def _solve(self, doubt_s: float) -> tuple[Solution | SortieSolution, list[list[int]]]:
        plan, matrix, endurance_s = self._plan, self._matrix, self._plan.settings.flight.endurance_s
        longest = eta = matrix.eta([stop.dwell_s for stop in self._stops], doubt_s)
        if endurance_s is None:
            solution = solve(eta, plan.objective, *self._how, **self._options)
            return solution, [solution.order]
        from aoi_planner.solvers.sorties import CUTTING_SOLVERS, solve_sorties  # It loads numba.

        self.cutting_solvers = CUTTING_SOLVERS
        if plan.settings.hover.until_upload:
            longest = matrix.eta(list(map(plan.longest_hover_s, self._stops)), doubt_s)
        problem = _sortie_problem(plan, matrix.model, self._stops, eta, longest, endurance_s)
        sorties = solve_sorties(problem, *self._how, **self._options)
        return sorties, sorties.routes


def rank(plan: Plan) -> tuple[int, float]:
    """Fewer batteries come before fresher data."""
    return len(plan.sorties), round(plan.value_s, 9)


def best_bound_s(plan: Plan, bounds_s: Sequence[tuple[int, float]]) -> float:
    """Return the best that holds for `plan`, of bounds each for that many sorties or fewer."""
    holding_s = (each_s for count, each_s in bounds_s if count >= len(plan.sorties))
    return min(max(holding_s, default=0.0), plan.value_s)


def longest_sortie_s(plan: Plan) -> float:
    """Return the endurance less its reserve; infinite if there is none."""
    return (1 - RESERVE) * (plan.settings.flight.endurance_s or math.inf)


def long_flight_warnings(plan: Plan) -> list[str]:
    flight = plan.settings.flight
    is_long = plan.flight_time_s > _USUAL_BATTERY_S and flight.motion == "multicopter"
    if flight.endurance_s or not is_long:
        return []
    return [
        f"This is one flight of {plan.flight_time_s / 60:.0f} minutes; if a battery lasts "
        "less, set flight.endurance_s to split it into sorties."
    ]


def in_strips(stops: Sequence[Stop]) -> list[Stop]:
    """Sort by place: the file's row order then shapes no plan, and neighbours share memory."""
    northwards = sorted(stops, key=lambda stop: (stop.north_m, stop.east_m, stop.id))
    width = math.isqrt(len(stops))
    strips = (northwards[start : start + width] for start in range(0, len(stops), width))
    return [stop for strip in strips for stop in sorted(strip, key=lambda stop: stop.east_m)]


def _sortie_problem(
    plan: Plan,
    model: FlightModel,
    stops: Sequence[Stop],
    eta: Floats,
    longest: Floats,
    endurance_s: float,
) -> SortieProblem:
    from aoi_planner.solvers.sorties import SortieProblem

    limit_s = longest_sortie_s(plan) - model.after_delivery_s
    problem = SortieProblem(eta, longest, limit_s, RESERVE * endurance_s, plan.objective)
    alone_s = longest[0] + longest[:, 0] + model.after_delivery_s
    alone = [(alone_s[index], index) for index in problem.unreachable()]
    if alone:
        alone.sort(reverse=True)
        names = [f"{stops[i - 1].id} ({math.ceil(time_s)} s alone)" for time_s, i in alone]
        remedy = "lower hover.longest_s" if plan.settings.hover.until_upload else "fly faster"
        raise InputError(
            f"{plan.source}: no sortie can reach {sensors_named(names)} and return within "
            f"flight.endurance_s = {endurance_s:g} less its {RESERVE:.0%} reserve; move home "
            f"closer, {remedy}, or use a battery of {math.ceil(alone[0][0] / (1 - RESERVE))} s."
        )
    return problem
