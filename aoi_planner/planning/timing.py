"""The times along a route, and the ages that follow from them."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from aoi_planner.planning.fitting import fitted
from aoi_planner.planning.leg_times import FlightModel
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.reach import Reach
from aoi_planner.planning.route import Sortie, Stop
from aoi_planner.planning.ways import Ways


def timed(plan: Plan, route: Sequence[Sortie], tick: Callable[[], None] = lambda: None) -> Plan:
    """Return `plan` flying `route`, numbered from sortie 1.

    Speeds, times and ages come from `plan.settings` and `plan.vehicle`; the endurance is not
    checked. A route that uses ranges is slowed where this vehicle needs it, with calls of `tick`.
    The certificate is kept only if nothing changes. Raises InputError for a wind that the vehicle
    cannot beat, or a route that cannot be made to keep its uploads in range.
    """
    reach, sorties = Reach(plan), []
    for number, sortie in enumerate(route, start=1):
        uploads = (replace(each, stop=replace(each.stop, sortie=number)) for each in sortie.uploads)
        numbered = replace(sortie, uploads=tuple(uploads))
        if sortie.uses_ranges:
            sorties.append(fitted(numbered, reach, plan.home, tick))
        else:
            sorties.append(_timed_hovers(numbered, reach.model))
    result = replace(
        plan,
        route=tuple(sortie for sortie, _ in sorties),
        stops=tuple(upload.stop for sortie, _ in sorties for upload in sortie.uploads),
        sortie_times_s=tuple(time_s for _, time_s in sorties),
        speed_mps=reach.model.speed_mps,
    )
    if (result.route, result.sortie_times_s) == (plan.route, plan.sortie_times_s):
        return result
    return replace(result, optimal=False, lower_bound_s=0.0)


def hovering_in_turn(
    plan: Plan, sorties: Sequence[Sequence[Stop]], ways: Ways | None = None
) -> Plan:
    """Return `plan` with a hover above just these stops, in this order and grouping.

    Raises InputError if no safe way joins two of them. `ways` are the plan's, if they are at hand.
    """
    if not any(sorties):
        raise ValueError("A plan needs at least one stop.")
    route, reach = [plan.hovering_over(stops) for stops in sorties if stops], Reach(plan)
    if reach.airspace:
        route = list(map((ways or Ways(plan, reach.airspace, reach.model)).along, route))
    return timed(plan, route)


def _timed_hovers(sortie: Sortie, model: FlightModel) -> tuple[Sortie, float]:
    """Also return the time from arming to touchdown, with the longest holds."""
    points_m = np.array([point.place_m for point in sortie.waypoints])
    holds_s = np.array([point.hold_s for point in sortie.waypoints])
    hovers = [0, *(int(upload.begin) for upload in sortie.uploads), len(points_m) - 1]
    legs_s = model.legs_s(*np.diff(points_m[hovers], axis=0).T)
    before_s: dict[int, list[float]] = {}  # By leg: how long before its end each bend is passed.
    for leg, (first, last) in enumerate(itertools.pairwise(hovers)):
        if last > first + 1:
            between_s = np.r_[0.0, holds_s[first + 1 : last], 0.0]
            *passed_s, legs_s[leg] = model.way_s(points_m[first : last + 1], between_s)
            before_s[leg] = [max(legs_s[leg] - model.approach_s - at_s, 0.0) for at_s in passed_s]
    steps_s = model.steps_s(legs_s, np.array([upload.stop.dwell_s for upload in sortie.uploads]))
    left_s = np.cumsum(steps_s[::-1])[::-1].tolist()
    longest_s = float(model.steps_s(legs_s, holds_s[hovers[1:-1]]).sum()) + model.after_delivery_s
    overhead_s = left_s[0] + model.after_delivery_s - model.landing_s - model.approach_s
    times_s = [model.take_off_s]
    for leg, arrival_s in enumerate([*np.cumsum(steps_s[:-1]).tolist(), overhead_s]):
        times_s += [*(float(arrival_s - each_s) for each_s in before_s.get(leg, ())), arrival_s]
    waypoints = (
        replace(point, speed_mps=model.speed_mps, time_s=time_s)
        for point, time_s in zip(sortie.waypoints, times_s, strict=True)
    )
    uploads = (
        replace(upload, stop=replace(upload.stop, age_s=age_s))
        for upload, age_s in zip(sortie.uploads, left_s[1:], strict=True)
    )
    return Sortie(tuple(waypoints), tuple(uploads)), longest_s
