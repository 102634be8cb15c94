"""Put a plan's stops in their best order, in as many sorties as the battery asks for."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

import numpy as np

from aoi_planner.errors import InputError
from aoi_planner.model import Floats
from aoi_planner.planning.leg_times import FlightModel
from aoi_planner.planning.naming import sensors_named
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.route import Stop
from aoi_planner.planning.timing import hovering_in_turn
from aoi_planner.solvers import PaperGa, Progress, Solution, solve

if TYPE_CHECKING:
    from aoi_planner.solvers.sorties import SortieProblem, SortieSolution

# The share of the endurance that no sortie is planned to use: the leg times are this accurate.
RESERVE = 0.02
_USUAL_BATTERY_S = 900.0


def ordered(
    plan: Plan,
    cancel: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Return `plan` with its stops ordered as its settings ask, and with the certificate.

    Raises InputError if a sensor fits in no sortie, or if the solver refuses.
    """
    planner, endurance_s = plan.settings.planner, plan.settings.flight.endurance_s
    stops, model = in_strips(plan.stops), FlightModel(plan.settings.flight, plan.vehicle)
    eta = _eta(plan, model, stops, [stop.dwell_s for stop in stops])
    warnings = [*plan.warnings, *model.warnings]
    how = planner.solver, planner.seed, planner.time_limit_s
    paper_ga = PaperGa(**asdict(plan.settings.ga_paper))

    solution: Solution | SortieSolution
    if endurance_s is None:
        solution = solve(
            eta, planner.objective, *how, cancel=cancel, progress=progress, paper_ga=paper_ga
        )
        orders = [solution.order]
    else:
        from aoi_planner.solvers.sorties import CUTTING_SOLVERS, solve_sorties  # It loads numba.

        problem = _sortie_problem(plan, model, stops, eta, endurance_s)
        solution = solve_sorties(problem, *how, cancel=cancel, progress=progress, paper_ga=paper_ga)
        orders = solution.routes
        if planner.solver in CUTTING_SOLVERS and len(orders) > 1:
            warnings.append(
                f"The solver {planner.solver} only cuts its one order into {len(orders)} sorties; "
                "auto may need fewer batteries."
            )
    plan = hovering_in_turn(plan, [[stops[index - 1] for index in order] for order in orders])
    warnings += long_flight_warnings(plan)
    return replace(
        plan,
        solver=solution.solver,
        optimal=solution.optimal,
        lower_bound_s=solution.lower_bound,
        solve_time_s=solution.solve_time_s,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def long_flight_warnings(plan: Plan) -> list[str]:
    flight = plan.settings.flight
    is_long = plan.flight_time_s > _USUAL_BATTERY_S and flight.motion == "multicopter"
    if flight.endurance_s or not is_long:
        return []
    return [
        f"This is one flight of {plan.flight_time_s / 60:.0f} minutes; if a battery lasts "
        "less, set flight.endurance_s to split it into sorties."
    ]


def _eta(plan: Plan, model: FlightModel, stops: Sequence[Stop], rests_s: list[float]) -> Floats:
    waypoints = plan.hovering_over(stops).waypoints[:-1]
    return model.eta(np.array([point.place_m for point in waypoints]), np.array(rests_s))


def in_strips(stops: Sequence[Stop]) -> list[Stop]:
    """Sort by place: the file's row order then shapes no plan, and neighbours share memory."""
    northwards = sorted(stops, key=lambda stop: (stop.north_m, stop.east_m, stop.id))
    width = math.isqrt(len(stops))
    strips = (northwards[start : start + width] for start in range(0, len(stops), width))
    return [stop for strip in strips for stop in sorted(strip, key=lambda stop: stop.east_m)]


def _sortie_problem(
    plan: Plan, model: FlightModel, stops: Sequence[Stop], eta: Floats, endurance_s: float
) -> SortieProblem:
    from aoi_planner.solvers.sorties import SortieProblem

    longest = eta
    if plan.settings.hover.until_upload:
        longest = _eta(plan, model, stops, [plan.longest_hover_s(stop) for stop in stops])
    limit_s = (1 - RESERVE) * endurance_s - model.after_delivery_s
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
