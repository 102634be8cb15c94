"""Checks on a plan that comes from outside the planner: a message, or saved progress."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint, distance_m, listed, to_local
from aoi_planner.planning.ground import greatest_rise_m
from aoi_planner.planning.leg_times import LEAST_SPEED_MPS, FlightModel
from aoi_planner.planning.naming import first_few
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.reach import Reach
from aoi_planner.planning.route import Sortie, Stop, Waypoint
from aoi_planner.settings import Configuration, Settings

# Beyond anything that the planner gives.
_MOST_SPEED_MPS = 1000.0
_MOST_REST_S = 86_400.0
_MOST_ALTITUDE_M = 15_000.0
# A program may lift its stops by hand; by more than this, it has mistaken a unit or a datum.
_MOST_UNEXPLAINED_M = 1000.0
# Of the range: room for metres that were worked out on a sphere or a flat Earth.
_PROJECTION_SHARE = 0.02
_ROUNDING_M = 0.01
_OWN_LIMITS = (
    "flight.max_range_m",
    "flight.max_height_m",
    "flight.fence_file",
    "flight.terrain_file",
    "flight.terrain_unit",
)
_NO_FIX = "at 0,0, which stands for a position left out; give the real one"


def check_plan(plan: Plan) -> None:
    """Raise InputError unless `plan` is safe to fly."""
    _refuse(plan, _problem(plan))


def own_limits(bridge: Configuration) -> dict[str, object]:
    """Return the limits that were set on the bridge, which replace a mission's."""
    values = bridge.settings.as_dict()
    return {key: values[key] for key in _OWN_LIMITS if key in bridge.given and values[key] != ""}


def check_mission(plan: Plan, sent: Sequence[Mapping[str, Any]], bridge: Configuration) -> None:
    """Raise InputError unless the bridge may take up `plan`, which has its `own_limits` already.

    `sent` is the route as it came, of which the plan may have kept nothing. Saved progress is not
    held to this: it has passed once, and its home has since moved away from its metres' origin.
    """
    problems = itertools.chain(
        _sent_problems(plan, sent),
        _metre_problems(plan, bridge.settings.safety.max_home_offset_m),
        _height_problems(plan, bridge),
    )
    _refuse(plan, next(problems, ""))


def mission_warnings(plan: Plan, bridge: Configuration) -> Iterator[str]:
    """Name what is doubtful in a mission that passed, and what in it or the bridge goes unused."""
    flight = plan.settings.flight
    usual_m = flight.ceiling_m + _explained_rise_m(plan) + _ROUNDING_M
    high = [name for name, point in _named_waypoints(plan) if point.altitude_m > usual_m]
    if high and flight.max_height_m is None and not flight.terrain_file:
        yield (
            f"The mission is more than {flight.ceiling_m:g} m high at {first_few(high)}; set "
            "flight.max_height_m on the bridge to refuse that."
        )
    try:
        speed_mps = FlightModel(flight, plan.vehicle).speed_mps
    except InputError:  # The real vehicle may beat a wind that the mission's cannot.
        speed_mps = flight.speed_mps
    hovering = (sortie for sortie in plan.route if not sortie.uses_ranges)
    asked_mps = [plan.speed_mps, *(p.speed_mps for sortie in hovering for p in sortie.waypoints)]
    if other := [each for each in asked_mps if not math.isclose(each, speed_mps, rel_tol=0.01)]:
        yield (
            f"The mission's speed_mps is {other[0]:g}, but its settings give {speed_mps:g} m/s, "
            "which is flown; put flight.speed_mps in its settings."
        )
    ours, theirs, defaults = (s.as_dict() for s in (bridge.settings, plan.settings, Settings()))
    differing = [key for key in ours if ours[key] != theirs[key]]
    safety = [key for key in differing if key.startswith(("safety.", "bridge."))]
    if unheard := [key for key in safety if theirs[key] != defaults[key]]:
        yield f"The bridge keeps its own {listed(unheard)}, not the mission's; set it there."
    read = ("safety.", "bridge.", "collector.", "field.", "flight.follow_ground")
    if unheard := [key for key in differing if key in bridge.given and not key.startswith(read)]:
        yield f"The mission keeps its {listed(unheard)}, not the bridge's; set it on the planner."


def _refuse(plan: Plan, problem: str) -> None:
    if problem:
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
    if plan.home and _is_null(plan.home):
        return f"its home is {_NO_FIX}"
    problems = itertools.chain(
        (_place_problem(plan, stop, f"stop {stop.id!r}", stop.dwell_s) for stop in plan.stops),
        (_sortie_problem(plan, sortie) for sortie in plan.route),
    )
    return next(filter(None, problems), "")


def _sortie_problem(plan: Plan, sortie: Sortie) -> str:
    points = sortie.waypoints
    home = plan.hovering_over(()).waypoints[0]
    if len(points) < 3 or {points[0], replace(points[-1], speed_mps=home.speed_mps)} != {home}:
        return "a sortie does not begin and end above home, at flight.altitude_m and its speed"
    for index, point in enumerate(points):
        if problem := _place_problem(plan, point, f"waypoint {index}", point.hold_s):
            return problem
    places = [along for upload in sortie.uploads for along in (upload.begin, upload.end)]
    if not all(0 <= along <= len(points) - 1 for along in places):
        return "an upload lies off its sortie's route"
    if plan.has_ranges and sortie.uses_ranges:
        return _range_problem(plan, sortie)
    # Each upload is a hover at a waypoint of its own.
    hovers = plan.hovering_over([upload.stop for upload in sortie.uploads]).waypoints[1:-1]
    found = [(index, index, point) for index, point in enumerate(points) if point.above]
    if found != [(u.begin, u.end, h) for u, h in zip(sortie.uploads, hovers, strict=True)]:
        return "its route does not hover above its stops"
    return ""


def _range_problem(plan: Plan, sortie: Sortie) -> str:
    """Whether the uploads fit their windows is judged before the upload, for the real vehicle."""
    points, reach = sortie.waypoints, Reach(plan)
    if not all(LEAST_SPEED_MPS <= point.speed_mps <= plan.speed_mps for point in points):
        return f"a leg's speed is not between {LEAST_SPEED_MPS:g} m/s and the plan's speed_mps"
    begins = [upload.begin for upload in sortie.uploads]
    if begins != sorted(begins) or any(upload.end < upload.begin for upload in sortie.uploads):
        return "its uploads are not in the route's order"
    for upload in sortie.uploads:
        stop, point = upload.stop, points[int(upload.begin)]
        is_whole = None not in (stop.ground_m, stop.data_bytes) and (stop.tx_power_w or 0) > 0
        if stop.range_m is not None and not (
            is_whole and min(stop.range_m, stop.data_bytes or 0) >= 0
        ):
            return f"stop {stop.id!r} has no usable range_m, ground_m, data_bytes or tx_power_w"
        is_seated = upload.begin == upload.end in range(1, len(points) - 1)
        if reach.needs_rest(stop) and not is_seated:
            return f"stop {stop.id!r} uploads only at rest, but has no waypoint to rest at"
        above_m = math.dist(point.place_m, (stop.east_m, stop.north_m, stop.altitude_m))
        if reach.is_overhead(stop) and (point.above != stop.id or above_m > _ROUNDING_M):
            return f"its route does not hover above stop {stop.id!r}"
    return ""


def _place_problem(plan: Plan, place: Stop | Waypoint, name: str, rest_s: float) -> str:
    flight = plan.settings.flight
    if plan.home and not (place.position and _is_on_earth(place.position)):
        return f"{name} has no valid position"
    if plan.home and place.position and _is_null(place.position):
        return f"{name} is {_NO_FIX}"
    limit_m = flight.max_range_m or math.inf
    if plan.home and place.position and distance_m(plan.home, place.position) > 1.01 * limit_m:
        return f"{name} is beyond flight.max_range_m ({limit_m:g} m)"
    numbers = [value for value in vars(place).values() if isinstance(value, float)]
    if not math.isfinite(sum(numbers)) or rest_s < 0:
        return f"{name} has a negative dwell or a value that is not a number"
    if rest_s > _MOST_REST_S:
        return f"{name} has a dwell of {rest_s:g} s"
    lowest_m = -_MOST_ALTITUDE_M if flight.heights_follow_ground else 1
    if not lowest_m <= place.altitude_m <= _MOST_ALTITUDE_M:
        return f"{name} is at an altitude of {place.altitude_m:g} m"
    return ""


def _sent_problems(plan: Plan, sent: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    for index, point in enumerate(sent):
        known = plan.home and point["latitude"] is not None
        if known and _is_null(GeoPoint(point["latitude"], point["longitude"])):
            yield f"waypoint {index} is {_NO_FIX}"
        # A program that drops a sortie's stops may leave their waypoints, but no detour is lost.
        is_detour = not point["above"] and (point["east_m"] or point["north_m"])
        if is_detour and point["sortie"] not in plan.sorties:
            yield f"waypoint {index} is of sortie {point['sortie']}; give it one that has stops"


def _metre_problems(plan: Plan, home_offset_m: float) -> Iterator[str]:
    """The degrees are flown, but the metres give the times that the battery is judged by."""
    for name, point in _named_waypoints(plan):
        if plan.home and point.position:
            east_m, north_m = to_local(plan.home, point.position)
            apart_m = math.dist((east_m, north_m), point.place_m[:2])
            if apart_m > home_offset_m + _PROJECTION_SHARE * math.hypot(east_m, north_m):
                yield (
                    f"the degrees of {name} lie {apart_m:.0f} m from its east_m and north_m; "
                    "make them agree, or leave the metres 0"
                )


def _height_problems(plan: Plan, bridge: Configuration) -> Iterator[str]:
    """A mission names no elevations, so all that is known of the ground is how steep it can be."""
    flight = plan.settings.flight
    if flight.terrain_file:  # Then each leg is judged by that, before the upload.
        return
    # A mission cannot lift the bridge's limit merely by saying that it follows the ground.
    is_own = "flight.max_height_m" in bridge.given
    is_doubted = flight.follow_ground and is_own and not bridge.settings.flight.follow_ground
    has_bends = plan.has_ranges or plan.fences or not plan.vehicle.release.flies_slopes
    most_m = flight.altitude_m + _explained_rise_m(plan) + _MOST_UNEXPLAINED_M
    for name, point in _named_waypoints(plan):
        found = f"{name} is {point.altitude_m:g} m above home"
        rise_m = greatest_rise_m(math.hypot(point.east_m, point.north_m))
        follows = flight.follow_ground and bool(point.above or has_bends)
        ground_m = rise_m if follows and not is_doubted else 0.0
        if flight.max_height_m is None:
            if point.altitude_m > most_m:
                yield (
                    f"{found}, which neither flight.altitude_m ({flight.altitude_m:g} m) nor the "
                    "ground explains; lower it, or allow it with flight.max_height_m"
                )
        elif point.altitude_m - ground_m > flight.max_height_m + _ROUNDING_M:
            remedy = "lower it, or raise that limit"
            if is_doubted and follows:
                remedy = "lower it, or set flight.follow_ground on the bridge too"
            owner = "the bridge's " if is_own else ""
            yield f"{found}, over {owner}flight.max_height_m ({flight.max_height_m:g} m); {remedy}"
        if point.altitude_m < -rise_m:
            yield (
                f"{name} is {-point.altitude_m:g} m below home, deeper than the ground is "
                "believed to fall there; raise it"
            )


def _explained_rise_m(plan: Plan) -> float:
    """A sensor with no elevation is flown above the highest ground, which may be the farthest."""
    if not plan.settings.flight.follow_ground:
        return 0.0
    return greatest_rise_m(max(math.hypot(stop.east_m, stop.north_m) for stop in plan.stops))


def _named_waypoints(plan: Plan) -> Iterator[tuple[str, Waypoint]]:
    for sortie in plan.route:
        for index, point in enumerate(sortie.waypoints):
            yield f"stop {point.above!r}" if point.above else f"waypoint {index}", point


def _is_null(point: GeoPoint) -> bool:
    """To the 1e-7 degrees of a mission item."""
    return abs(point.latitude_deg) < 1e-7 and abs(point.longitude_deg) < 1e-7


def _is_on_earth(point: GeoPoint) -> bool:
    return abs(point.latitude_deg) <= 90 and abs(point.longitude_deg) <= 180
