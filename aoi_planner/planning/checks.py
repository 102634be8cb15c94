"""Checks on a plan that comes from outside the planner: a message, or saved progress."""

import itertools
import math

from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint, distance_m
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.route import Sortie, Stop, Waypoint

# Beyond anything that the planner gives.
_MOST_SPEED_MPS = 1000.0
_MOST_REST_S = 86_400.0
_MOST_ALTITUDE_M = 15_000.0


def check_plan(plan: Plan) -> None:
    """Raise InputError unless `plan` is safe to fly."""
    if problem := _problem(plan):
        raise InputError(f"The plan for {plan.source} cannot be flown: {problem}.")


def _problem(plan: Plan) -> str:
    if not plan.stops:
        return "it has no stops"
    if not 0 < plan.speed_mps <= _MOST_SPEED_MPS:
        return f"its speed is {plan.speed_mps} m/s"
    if len({stop.id for stop in plan.stops}) < len(plan.stops):
        return "an id is repeated"
    sorties = [stop.sortie for stop in plan.stops]
    if sorties != sorted(sorties) or set(sorties) != set(plan.sorties):
        return "its sorties do not count up from 1, with a time for each"
    totals = (plan.flight_time_s, plan.lower_bound_s, plan.solve_time_s)
    if not math.isfinite(sum(totals) + sum(plan.vehicle.parameters.values())):
        return "one of its times or parameters is not a number"
    if plan.home and not _is_on_earth(plan.home):
        return f"its home is {plan.home.latitude_deg},{plan.home.longitude_deg}"
    problems = itertools.chain(
        (_place_problem(plan, stop, f"stop {stop.id!r}", stop.dwell_s) for stop in plan.stops),
        (_sortie_problem(plan, sortie) for sortie in plan.route),
    )
    return next(filter(None, problems), "")


def _sortie_problem(plan: Plan, sortie: Sortie) -> str:
    points = sortie.waypoints
    if len(points) < 3 or {points[0], points[-1]} != set(plan.hovering_over(()).waypoints):
        return "a sortie does not begin and end above home, at flight.altitude_m and its speed"
    for index, point in enumerate(points):
        if problem := _place_problem(plan, point, f"waypoint {index}", point.hold_s):
            return problem
    # Each upload is a hover at a waypoint of its own.
    hovers = plan.hovering_over([upload.stop for upload in sortie.uploads]).waypoints[1:-1]
    found = [(index, index, point) for index, point in enumerate(points) if point.above]
    if found != [(u.begin, u.end, h) for u, h in zip(sortie.uploads, hovers, strict=True)]:
        return "its route does not hover above its stops"
    return ""


def _place_problem(plan: Plan, place: Stop | Waypoint, name: str, rest_s: float) -> str:
    flight = plan.settings.flight
    if plan.home and not (place.position and _is_on_earth(place.position)):
        return f"{name} has no valid position"
    limit_m = flight.max_range_m or math.inf
    if plan.home and place.position and distance_m(plan.home, place.position) > 1.01 * limit_m:
        return f"{name} is beyond flight.max_range_m ({limit_m:g} m)"
    numbers = [value for value in vars(place).values() if isinstance(value, float)]
    if not math.isfinite(sum(numbers)) or rest_s < 0:
        return f"{name} has a negative dwell or a value that is not a number"
    if rest_s > _MOST_REST_S:
        return f"{name} has a dwell of {rest_s:g} s"
    lowest_m = -_MOST_ALTITUDE_M if flight.follow_ground else 1
    if not lowest_m <= place.altitude_m <= _MOST_ALTITUDE_M:
        return f"{name} is at an altitude of {place.altitude_m:g} m"
    return ""


def _is_on_earth(point: GeoPoint) -> bool:
    return abs(point.latitude_deg) <= 90 and abs(point.longitude_deg) <= 180
