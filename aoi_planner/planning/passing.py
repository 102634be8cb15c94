"""Plan a field whose sensors have ranges: collect in passing, or several to a hover."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from aoi_planner.errors import InputError
from aoi_planner.planning.access import seated
from aoi_planner.planning.clearing import keep_clear
from aoi_planner.planning.draft import Draft
from aoi_planner.planning.ordering import (
    best_bound_s,
    check_cancel,
    in_strips,
    long_flight_warnings,
    longest_sortie_s,
    ordered,
    rank,
)
from aoi_planner.planning.plan import Baseline, Plan
from aoi_planner.planning.range_problem import problems
from aoi_planner.planning.reach import Reach
from aoi_planner.planning.relief import Relief
from aoi_planner.planning.route import Sortie, Stop, Upload
from aoi_planner.planning.timing import hovering_in_turn, timed
from aoi_planner.solvers import Progress, close_enough
from aoi_planner.solvers.close_enough import CloseEnoughProblem, Tour, solve_close_enough

# Of a time limit, and of the time left after that. Fitting the route takes the rest.
_HOVERING_SHARE, _SEARCH_SHARE = 0.1, 0.93
_BRIEF_S, _BRIEF_S_PER_SENSOR = 0.5, 0.005
_ATTEMPTS = 4
_PROVEN_S = 1e-3
_SEARCHING = ("auto", "ga")
_SEARCH_EFFORT, _KEEPING_EFFORT = 0.6, 0.15  # Where there are two searches.
_OVER_ENDURANCE = "No route through the ranges kept flight.endurance_s."


def collected_in_range(
    plan: Plan,
    cancel: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Return `plan` with a route that uses its ranges, and that is no worse than hovering.

    Raises InputError if a sensor fits in no sortie, or if the solver refuses.
    """
    planner = plan.settings.planner
    if planner.solver == "dp":
        raise InputError(
            f"{plan.source}: the solver dp proves an order of hovers, and cannot plan with radio "
            "ranges; use auto, or take the ranges away."
        )
    close_enough.warm_up()
    search, limit_s = _Search(plan, cancel, progress), planner.time_limit_s
    if limit_s is None and planner.solver in _SEARCHING and not search.has_airspace:
        # A brief look at hovering mostly proves it worse. The route does not rest on that look,
        # so the seed still fixes it.
        brief_s = _BRIEF_S + _BRIEF_S_PER_SENSOR * len(plan.stops)
        hovering = search.hovering(planner.solver, brief_s)
        found = search.route_from(search.hovering("greedy", None))
        if found and rank(found) <= (len(hovering.sorties), hovering.lower_bound_s):
            return search.certified(found, hovering)
    hovering = search.hovering(planner.solver, limit_s and _HOVERING_SHARE * limit_s)
    found = search.route_from(hovering)
    resting = hovering if hovering.hovering else search.resting_at_seats(hovering)
    if found is None and resting is None:
        raise InputError(search.refusal or f"{plan.source}: {_OVER_ENDURANCE}")
    if found is None and resting:
        how = "above" if hovering.hovering else "for"
        warning = (
            f"{search.refusal or _OVER_ENDURANCE} The vehicle hovers {how} each sensor instead."
        )
        found = replace(resting, warnings=(*resting.warnings, warning))
    return search.certified(min(filter(None, (found, resting)), key=rank), hovering)


class _Search:
    """`refusal` is the first reason met why no plan of some kind exists."""

    def __init__(
        self,
        plan: Plan,
        cancel: Callable[[], bool] | None,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self.refusal = ""
        self._plan, self._cancel, self._progress = plan, cancel, progress
        self._reach, self._stops = Reach(plan), in_strips(plan.stops)
        self.has_airspace = self._reach.airspace is not None
        self._seated = seated(plan, self._reach)
        self._problem, self._relaxed = problems(plan, self._reach, self._stops)
        self._bounds_s: list[tuple[int, float]] = []  # With their numbers of sorties.
        self._spent_s = 0.0

    def hovering(self, solver: str, limit_s: float | None) -> Plan:
        """Return the plan that hovers above each sensor, with itself as its baseline.

        If no battery allows one, return that of a single flight, with no baseline. One that a
        fence keeps from hovering above a sensor has its seat for that sensor, and none either.
        """
        plan, settings = self._seated, self._plan.settings
        planner = replace(settings.planner, solver=solver, time_limit_s=limit_s)
        settings = replace(settings, planner=planner)
        try:
            found = ordered(replace(plan, settings=settings), self._cancel)
            ages_s = found.max_age_s, found.average_age_s
            baseline = Baseline(*ages_s, found.flight_time_s, len(found.sorties))
        except InputError as error:
            if settings.flight.endurance_s is None:
                raise
            settings = replace(settings, flight=replace(settings.flight, endurance_s=None))
            found, baseline = ordered(replace(plan, settings=settings), self._cancel), None
            self.refusal = self.refusal or str(error)
        self._spent_s += found.solve_time_s
        baseline = baseline if plan is self._plan else None
        return replace(found, settings=plan.settings, hovering=baseline)

    def resting_at_seats(self, hovering: Plan) -> Plan | None:
        """Return that plan of seats as one of the true sensors, if it keeps the endurance."""
        reach, stops = self._reach, {stop.id: stop for stop in self._stops}
        if self._seated is self._plan:
            return None
        route = []
        for sortie in hovering.route:
            points = list(sortie.waypoints)
            for upload in sortie.uploads:
                if not reach.is_overhead(stops[upload.stop.id]):
                    at, hold_s = int(upload.begin), reach.slot_s(upload.stop.dwell_s)
                    points[at] = replace(points[at], above="", hold_s=hold_s)
            uploads = (replace(each, stop=stops[each.stop.id]) for each in sortie.uploads)
            route.append(Sortie(tuple(points), tuple(uploads)))
        try:
            found = timed(self._plan, route, self._check_cancel)
        except InputError:
            return None
        return found if max(found.sortie_times_s) <= longest_sortie_s(found) else None

    def route_from(self, hovering: Plan) -> Plan | None:
        """Search from those orders. They alone know the detours, so they are also tried as is."""
        if not (self._plan.vehicle.release.flies_slopes or Relief(self._plan).is_level):
            why = f"{self._plan.vehicle.title} changes height only at rest"
            self.refusal = f"{why}, so it collects in passing only on a level route."
            return None
        numbers = {stop.id: number for number, stop in enumerate(self._stops)}
        orders = [[numbers[upload.stop.id] for upload in each.uploads] for each in hovering.route]
        solver = self._plan.settings.planner.solver
        if not (self.has_airspace and solver in _SEARCHING):
            return self._fitting_route(orders, solver, 1.0, 1.0)
        searched = self._fitting_route(orders, solver, _SEARCH_EFFORT, 0.6)
        kept = self._fitting_route(orders, "greedy", _KEEPING_EFFORT, 1.0)
        found = (searched, kept and replace(kept, solver=hovering.solver))
        return min(filter(None, found), key=rank, default=None)

    def _fitting_route(
        self, orders: list[list[int]], solver: str, effort: float, time_share: float
    ) -> Plan | None:
        """Search with shorter sorties each time, until the fitted ones fit."""
        problem = self._problem
        for attempt in range(_ATTEMPTS):
            began_s = time.perf_counter()
            try:
                share = effort * (0.3 if attempt else 1.0)
                found, tours = self._solve(problem, orders, solver, share, time_share)
            except InputError as error:
                self.refusal = self.refusal or str(error)
                return None
            finally:
                self._spent_s += time.perf_counter() - began_s
            over_s = max(found.sortie_times_s) - longest_sortie_s(found)
            if over_s <= 0:
                return found
            longest_s = max(tour.duration_s + problem.spares_s[tour.order].sum() for tour in tours)
            problem = replace(problem, limit_s=float(longest_s) - 1.5 * over_s - 1)
        return None

    def certified(self, plan: Plan, hovering: Plan) -> Plan:
        bound_s = best_bound_s(plan, self._bounds_s)
        is_proven = len(plan.sorties) == 1 and plan.value_s - bound_s <= _PROVEN_S
        warnings = (*plan.warnings, *self._reach.model.warnings, *long_flight_warnings(plan))
        return replace(
            plan,
            optimal=is_proven,
            lower_bound_s=plan.value_s if is_proven else bound_s,
            solve_time_s=self._spent_s,
            warnings=tuple(dict.fromkeys(warnings)),
            hovering=hovering.hovering,
        )

    def _solve(
        self,
        problem: CloseEnoughProblem,
        orders: list[list[int]],
        solver: str,
        effort: float,
        time_share: float,
    ) -> tuple[Plan, list[Tour]]:
        plan, planner = self._plan, self._plan.settings.planner
        # With a battery, a sortie may turn out too long, and the search begin again.
        share = time_share * _SEARCH_SHARE / (1 + math.isfinite(problem.limit_s))
        limit_s = planner.time_limit_s and max(share * (planner.time_limit_s - self._spent_s), 1e-3)
        solution = solve_close_enough(
            *(problem, orders, solver, planner.seed, limit_s),
            relaxed=self._relaxed,
            effort=effort,
            cancel=self._cancel,
            progress=self._progress,
        )
        self._bounds_s.append((len(solution.tours), solution.lower_bound))
        route = [_sortie(plan, self._reach, self._stops, tour) for tour in solution.tours]
        found = timed(plan, route, self._check_cancel)
        return replace(found, solver=solution.solver), solution.tours

    def _check_cancel(self) -> None:
        check_cancel(self._cancel)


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
        return hovering_in_turn(plan, [[upload.stop for upload in uploads]]).route[0]
    if reach.airspace and not reach.airspace.has_terrain:  # So that the detours are draped too.
        keep_clear(draft, reach.airspace)
    relief.drape(draft)
    return draft.sortie
