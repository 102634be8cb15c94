"""A logged flight over a field with ranges: which uploads its track had room for."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from aoi_planner.model import HOVER_RADIUS_M
from aoi_planner.planning import COLLECTED, NOT_REACHED, UNCONFIRMED, FlownStop, Plan, Stop
from aoi_planner.review.expectation import expected_plan
from aoi_planner.review.logged_missions import mission_route
from aoi_planner.review.logged_sorties import LoggedSortie, hover_result, is_hidden
from aoi_planner.review.logged_tries import Try
from aoi_planner.review.radio_time import fitted_uploads

_NO_MISSION = (
    "The log holds no mission that serves this field, so the route and the predicted ages are a "
    "new plan's, which may differ from the one flown."
)


def has_detours(sortie: LoggedSortie, layout: Plan) -> bool:
    """Whether its mission hovers, and also passes waypoints that are above no sensor."""
    points = mission_route(sortie.flight.mission, layout)[1:-1]
    passed_m = [point.place_m[:2] for point in points if not point.is_hover]
    sensors_m = [(stop.east_m, stop.north_m) for stop in layout.stops]
    return len(passed_m) < len(points) and any(
        all(math.dist(place_m, sensor_m) > HOVER_RADIUS_M for sensor_m in sensors_m)
        for place_m in passed_m
    )


def logged_plan(
    sorties: Sequence[LoggedSortie],
    layout: Plan,
    replan: Callable[[], Plan],
    tries: Sequence[Try] = (),
) -> Plan:
    """Return what was to be expected of the log's missions or, without them, of a new plan."""
    routes = [mission_route(sortie.flight.mission, layout) for sortie in sorties]
    # A sensor's first try is the one that was planned.
    firsts: dict[str, Try] = {}
    for each in tries:
        firsts.setdefault(each.sensor.id, each)
    turns = [[name for name, first in firsts.items() if first.sortie is own] for own in sorties]
    if all(routes) and (plan := expected_plan(layout, routes, turns)):
        return plan
    new = replan()
    plan = expected_plan(layout, [sortie.waypoints for sortie in new.route]) or new
    return replace(plan, warnings=(*plan.warnings, _NO_MISSION))


def flown_stops(sorties: Sequence[LoggedSortie], layout: Plan, plan: Plan) -> list[FlownStop]:
    """Return the sensors of `plan`, then any other that was in range or that a gap may hide."""
    found: dict[str, tuple[str, float | None]] = {}
    # These had room alone, but not beside the others. The log does not show who lost the turn.
    crowded_out: dict[str, tuple[str, None]] = {}
    radio = layout.settings.radio
    for sortie in sorties:
        track, return_s = sortie.track, sortie.track.return_s()
        delivered_s = sortie.delivered_s(layout, return_s)
        barred_s = track.barred_s()
        for visit in sortie.visits:
            found[visit.stop.id] = hover_result(visit, delivered_s, sorties, layout)
            if found[visit.stop.id][0] == COLLECTED:
                barred_s.append((visit.arrival_s, visit.arrival_s + visit.stop.dwell_s))
        owed = {s.id: s for s in layout.stops if s.range_m is not None and s.id not in found}
        fitted = fitted_uploads(track.path, barred_s, [*owed.values()], radio)
        for name in owed.keys() - fitted.keys():
            if fitted_uploads(track.path, barred_s, [owed[name]], radio):
                crowded_out[name] = UNCONFIRMED, None
        for name, (begin_s, _) in fitted.items():
            is_dated = not track.may_hide_range(owed[name], layout.speed_mps, after_s=begin_s)
            age_s = delivered_s - begin_s if is_dated and delivered_s is not None else None
            found[name] = COLLECTED, age_s
    predicted_s = {stop.id: stop.age_s for stop in plan.stops}
    results = []
    for stop in (*plan.stops, *(each for each in layout.stops if each.id not in predicted_s)):
        known = found.get(stop.id) or crowded_out.get(stop.id)
        outcome, age_s = known or (_unserved(stop, stop.id in predicted_s, sorties, layout), None)
        if outcome:
            result = FlownStop(stop.id, outcome, predicted_s.get(stop.id, math.nan), age_s)
            results.append(replace(result, by_range=stop.range_m is not None))
    return results


def _unserved(stop: Stop, is_expected: bool, sorties: Sequence[LoggedSortie], layout: Plan) -> str:
    """Return the outcome of a sensor with no upload seen; nothing if it had no part in the log."""
    tracks = [sortie.track for sortie in sorties]
    if stop.range_m is None:
        was_in_range, is_in_doubt = False, is_hidden(stop, sorties, layout)
    else:
        was_in_range = any(track.path.windows_s(stop, stop.range_m) for track in tracks)
        is_in_doubt = any(track.may_hide_range(stop, layout.speed_mps) for track in tracks)
    if is_in_doubt or (is_expected and any(sortie.flight.is_cut for sortie in sorties)):
        return UNCONFIRMED
    return NOT_REACHED if is_expected or was_in_range else ""
