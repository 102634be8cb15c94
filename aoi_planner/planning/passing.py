"""Plan a field whose sensors have ranges: collect in passing, or several to a hover."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from aoi_planner.errors import InputError
from aoi_planner.model import Floats
from aoi_planner.planning.draft import Draft
from aoi_planner.planning.ordering import RESERVE, in_strips, long_flight_warnings, ordered
from aoi_planner.planning.plan import Baseline, Plan
from aoi_planner.planning.reach import Reach
from aoi_planner.planning.relief import Relief
from aoi_planner.planning.route import Sortie, Stop, Upload
from aoi_planner.planning.timing import timed
from aoi_planner.planning.windows import upload_s
from aoi_planner.solvers import Cancelled, Progress

if TYPE_CHECKING:
    from aoi_planner.solvers.close_enough import CloseEnoughProblem, Tour

# Of a time limit, and of the time left after that. Fitting the route takes the rest.
_HOVERING_SHARE, _SEARCH_SHARE = 0.1, 0.93
_ATTEMPTS = 4
_DIRECTIONS, _TURNS, _DISTANCES = 36, 13, 9
_INSIDE_M = 1e-4
_PROVEN_S = 1e-3


def collected_in_range(
    plan: Plan,
    cancel: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Return `plan` with a route that uses its ranges, and that is no worse than hovering.

    Raises InputError if a sensor fits in no sortie, or if the solver refuses.
    """
    from aoi_planner.solvers.close_enough import solve_close_enough, warm_up  # It loads numba.

    def tick() -> None:
        if cancel and cancel():
            raise Cancelled("The solve was cancelled.")

    planner, reach, stops = plan.settings.planner, Reach(plan), in_strips(plan.stops)
    if planner.solver == "dp":
        raise InputError(
            f"{plan.source}: the solver dp proves an order of hovers, and cannot plan with radio "
            "ranges; use auto, or take the ranges away."
        )
    warm_up()
    hovering, refusal = _hovering(plan, cancel)
    began_s = time.perf_counter() - hovering.solve_time_s
    numbers = {stop.id: number for number, stop in enumerate(stops)}
    orders = [[numbers[upload.stop.id] for upload in each.uploads] for each in hovering.route]
    problem, relaxed = _problems(plan, reach, stops)
    best, bounds = None, {}
    for attempt in range(_ATTEMPTS):
        left_s = planner.time_limit_s and planner.time_limit_s + began_s - time.perf_counter()
        if left_s is not None and math.isfinite(problem.limit_s):
            left_s /= 2  # A sortie may turn out too long, and the search begin again.
        try:
            solution = solve_close_enough(
                *(problem, orders, planner.solver, planner.seed),
                None if left_s is None else max(_SEARCH_SHARE * left_s, 1e-3),
                relaxed=relaxed,
                effort=0.3 if attempt else 1.0,
                cancel=cancel,
                progress=progress,
            )
            bounds[len(solution.tours)] = solution.lower_bound
            found = timed(
                plan, [_sortie(plan, reach, stops, tour) for tour in solution.tours], tick
            )
        except InputError as error:
            refusal = refusal or str(error)
            break
        over_s = max(found.sortie_times_s) - _longest_s(plan)
        if over_s <= 0:
            best = replace(found, solver=solution.solver)
            break
        spent_s = max(t.duration_s + problem.spares_s[t.order].sum() for t in solution.tours)
        problem = replace(problem, limit_s=float(spent_s) - 1.5 * over_s - 1)
    if best is None and not hovering.hovering:
        raise InputError(refusal)
    best = _better(best, hovering, refusal)
    # A bound for more sorties holds for fewer.
    bound_s = max((each for n, each in bounds.items() if n >= len(best.sorties)), default=0.0)
    is_proven = len(best.sorties) == 1 and best.value_s - bound_s <= _PROVEN_S
    warnings = (*best.warnings, *reach.model.warnings, *long_flight_warnings(best))
    return replace(
        best,
        optimal=is_proven,
        lower_bound_s=best.value_s if is_proven else min(bound_s, best.value_s),
        solve_time_s=time.perf_counter() - began_s,
        warnings=tuple(dict.fromkeys(warnings)),
        hovering=hovering.hovering,
    )


def _hovering(plan: Plan, cancel: Callable[[], bool] | None) -> tuple[Plan, str]:
    """Return the plan that hovers above each sensor, with itself as its baseline.

    If no battery allows one, return that of a single flight, with no baseline, and the reason.
    """
    settings = plan.settings
    limit_s = settings.planner.time_limit_s
    planner = replace(settings.planner, time_limit_s=limit_s and _HOVERING_SHARE * limit_s)
    settings = replace(settings, planner=planner)
    try:
        found = ordered(replace(plan, settings=settings), cancel)
    except InputError as error:
        if settings.flight.endurance_s is None:
            raise
        settings = replace(settings, flight=replace(settings.flight, endurance_s=None))
        return ordered(replace(plan, settings=settings), cancel), str(error)
    baseline = Baseline(
        found.max_age_s, found.average_age_s, found.flight_time_s, len(found.sorties)
    )
    return replace(found, settings=plan.settings, hovering=baseline), ""


def _better(found: Plan | None, hovering: Plan, refusal: str) -> Plan:
    if found is None:
        why = refusal or "No route through the ranges kept flight.endurance_s."
        warning = f"{why} The vehicle hovers above each sensor instead."
        return replace(hovering, warnings=(*hovering.warnings, warning))
    plans = (found, hovering) if hovering.hovering else (found,)
    return min(plans, key=lambda plan: (len(plan.sorties), plan.value_s))


def _longest_s(plan: Plan) -> float:
    return (1 - RESERVE) * (plan.settings.flight.endurance_s or math.inf)


def _problems(
    plan: Plan, reach: Reach, stops: Sequence[Stop]
) -> tuple[CloseEnoughProblem, CloseEnoughProblem]:
    """Return the problem to search, and one so generous that its bound holds for any plan."""
    from aoi_planner.solvers.close_enough import CloseEnoughProblem

    model, relief, hover = reach.model, Relief(plan), plan.settings.hover
    radii_m = np.array([_search_radius_m(stop, reach, relief) for stop in stops])
    at_rest = np.array([reach.needs_rest(stop) for stop in stops])
    uploads_s = np.array(
        [
            _uploads_s(stop, reach, radius_m, stop.altitude_m - (stop.ground_m or 0.0))
            for stop, radius_m in zip(stops, radii_m, strict=True)
        ]
    )
    turns = np.exp(2j * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS)
    turns = turns if plan.settings.flight.wind_speed_mps else turns[:1]
    speeds_mps = model.ground_speed_mps(turns.real, turns.imag, np.abs(turns))
    turns_s = [reach.turn_s(angle_rad) for angle_rad in np.linspace(0, np.pi, _TURNS)]
    ends_s = model.take_off_s + model.landing_s
    tail_s = model.landing_s if model.delivers_landed else 0.0
    problem = CloseEnoughProblem(
        centres_m=np.array([(stop.east_m, stop.north_m) for stop in stops]),
        radii_m=radii_m,
        upload_s=np.vectorize(reach.slot_s)(uploads_s),
        at_rest=at_rest,
        pace_s_per_m=np.ones(len(turns)) / speeds_mps,
        turn_s=np.maximum.accumulate(np.maximum(turns_s, reach.crowding_s)) * (not reach.is_exact),
        stop_s=max(reach.stop_s, 0.0) * (not reach.is_exact),
        objective=plan.objective,
        tail_s=tail_s + reach.ends_s / 2,
        limit_s=_longest_s(plan) - ends_s - reach.ends_s - reach.wait_s,
        spare_s=np.maximum(hover.longest_s - uploads_s[:, 0], 0.0) * at_rest * hover.until_upload,
    )
    # Over hills a flight may come level with a sensor.
    heights_m = [(stop.altitude_m - (stop.ground_m or 0.0)) * relief.is_level for stop in stops]
    widest_m = [
        math.sqrt(max(max(reach.reach_m(stop), 0.0) ** 2 - height_m**2, 0.0)) + reach.stray_m
        for stop, height_m in zip(stops, heights_m, strict=True)
    ]
    quickest_s = [_uploads_s(s, reach, 0.0, h) for s, h in zip(stops, heights_m, strict=True)]
    relaxed = replace(
        problem,
        radii_m=np.array(widest_m),
        upload_s=np.array(quickest_s),
        turn_s=np.zeros(_TURNS),
        stop_s=0.0,
        tail_s=tail_s,
        limit_s=(plan.settings.flight.endurance_s or math.inf) - ends_s,
        spare_s=None,
    )
    return problem, relaxed


def _search_radius_m(stop: Stop, reach: Reach, relief: Relief) -> float:
    if reach.is_overhead(stop):
        return 0.0
    radius_m = stop.radius_m(reach.radio.range_margin_m)
    if not relief.is_level:
        radius_m = min(radius_m, relief.radius_m(stop, reach.reach_m(stop)))
    if reach.needs_rest(stop):
        return max(radius_m - _INSIDE_M, 0.0)
    # A chord this much deeper leaves room to brake for a late upload.
    spare_m = reach.model.cut_m + reach.overrun_s * reach.model.speed_mps / 4
    return max(radius_m - spare_m - _INSIDE_M, 0.0)


def _uploads_s(stop: Stop, reach: Reach, radius_m: float, height_m: float) -> Floats:
    if stop.range_m is None:
        return np.full(_DISTANCES, stop.dwell_s)
    return upload_s(stop, reach.radio, np.hypot(np.linspace(0, radius_m, _DISTANCES), height_m))


def _sortie(plan: Plan, reach: Reach, stops: Sequence[Stop], tour: Tour) -> Sortie:
    """Return a tour as a route, before it is fitted to the flown track."""
    home, relief = plan.hovering_over(()).waypoints[0], Relief(plan)
    uploads = tuple(Upload(stops[sensor], begin, end) for sensor, begin, end in tour.uploads)
    draft = Draft(Sortie((home,) * len(tour.points_m), uploads), plan.home)
    places_m = np.c_[tour.points_m, relief.altitudes_m(tour.points_m)].tolist()
    for index in range(1, len(places_m) - 1):
        draft.move(index, tuple(places_m[index]))
    if len(places_m) == 2:  # A mission has a waypoint between its ends.
        draft.split([0.5])
    draft.seat(reach.needs_rest, reach.is_overhead)
    if not draft.sortie.uses_ranges:
        return plan.hovering_over([upload.stop for upload in uploads])
    relief.drape(draft)
    return draft.sortie
