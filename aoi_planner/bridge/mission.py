"""A sortie's route as mission items, in the form that its autopilot needs."""

import bisect
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from aoi_planner.autopilots import ItemForms
from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint, to_geographic
from aoi_planner.mavlink import UNUSED, Item, Mission, mavlink, speed_params
from aoi_planner.planning import Plan, Reach, Sortie, Stop, Waypoint


@dataclass(frozen=True)
class Hover:
    """The items `first_seq` to `last_seq` take the vehicle to `point`, and hold it for `stop`."""

    stop: Stop
    point: Waypoint
    first_seq: int
    last_seq: int


@dataclass(frozen=True)
class SortieMission(Mission):
    """The last two items are the waypoint above home and the landing.

    `spans` are each waypoint's items. `waits` are those that keep the vehicle in a sensor's range
    when its upload is late, by its id; the mission jumps over them unless it is sent there, and
    it leaves one by its last.
    """

    hovers: tuple[Hover, ...]
    spans: tuple[range, ...]
    waits: Mapping[str, range]

    def waypoint_at(self, seq: int) -> int | None:
        """Return the waypoint that the vehicle heads for or holds at; None in a wait."""
        if any(seq in seqs or seq == seqs.stop for seqs in self.waits.values()):
            return None
        later = bisect.bisect_left(self.spans, seq, key=lambda span: span[-1])
        return min(later, len(self.spans) - 1)


def build_mission(plan: Plan, sortie: int) -> SortieMission:
    """Take off, set the speed, fly the sortie's waypoints, and land.

    Raises InputError if the plan has no place on Earth.
    """
    if plan.home is None:
        raise InputError(f"{plan.source} is in metres, so a mission needs --home LAT,LON.")
    forms, route = plan.vehicle.profile.items, plan.route[sortie - 1]
    release, first, last = plan.vehicle.release, route.waypoints[0], route.waypoints[-1]
    items = [home_item(plan.home)] if forms.first_is_home else []
    climb = [_at(mavlink.MAV_CMD_NAV_TAKEOFF, first, forms)]
    if release.loses_first_speed:
        # The first waypoint resets the speed, so one that leads nowhere goes before the speed item.
        # It is a stop: or the next leg would be laid out, and begun, at the vehicle's own speed.
        climb += [_at(mavlink.MAV_CMD_NAV_WAYPOINT, first, forms), _delay(forms.shortest_hold_s)]
    spans = [range(len(items), len(items) + len(climb))]
    items += climb
    waits, rejoins = _add_waits(items, plan, route)
    route_seq, speed_mps = len(items), None
    for index, point in enumerate(route.waypoints[1:], start=1):
        if point.speed_mps != speed_mps:
            speed_mps = point.speed_mps
            items.append(_speed_item(point))
        is_last = index == len(route.waypoints) - 1 and not point.is_hover
        flying_there = [_above_home(point, plan)] if is_last else _waypoint_items(point, forms)
        rise_m, item = point.altitude_m - route.waypoints[index - 1].altitude_m, flying_there[0]
        if release.needs_lead_in(rise_m, radius_m=item.params[1]):
            lead_in = replace(item, params=(0, release.slope_radius_m, 0, forms.free_yaw))
            flying_there.insert(0, lead_in)
        spans.append(range(len(items), len(items) + len(flying_there)))
        items += flying_there
    items.append(replace(_at(mavlink.MAV_CMD_NAV_LAND, last, forms), z=0.0))
    for seq, index in rejoins.items():
        target = spans[index][0] if index else route_seq
        items[seq] = _order(mavlink.MAV_CMD_DO_JUMP, (target, forms.jump_always, 0, 0))
    places = ((upload.stop, int(upload.begin)) for upload in route.uploads)
    hovers = (Hover(stop, route.waypoints[i], spans[i][0], spans[i][-1]) for stop, i in places)
    own = () if route.uses_ranges else tuple(hovers)
    return SortieMission(tuple(items), forms.first_is_home, own, tuple(spans), waits)


def _add_waits(
    items: list[Item], plan: Plan, route: Sortie
) -> tuple[dict[str, range], dict[int, int]]:
    """Add a hold where each upload in passing ends, and leave room for the jumps around them.

    Return the waits, and for each jump the waypoint that it leads to; 0 is the route's start.
    """
    reach, forms = Reach(plan), plan.vehicle.profile.items
    if not (reach.waits_in_passing and route.uses_ranges):
        return {}, {}
    waits, rejoins = {}, {len(items): 0}
    items.append(items[-1])
    for upload in (each for each in route.uploads if not reach.needs_rest(each.stop)):
        index, place_m = max(math.ceil(upload.end), 1), route.place_m(upload.end)
        ahead = route.waypoints[index]
        assert ahead.position is not None
        back_m = place_m[0] - ahead.east_m, place_m[1] - ahead.north_m
        position = to_geographic(ahead.position, *back_m)
        point = Waypoint(position, *place_m, ahead.speed_mps, reach.hover.longest_s)
        # PX4 does not follow a jump that is made current, so a wait is left by its speed item.
        waiting = [*_waypoint_items(point, forms), _speed_item(ahead)]
        waits[upload.stop.id] = range(len(items), len(items) + len(waiting))
        items += [*waiting, waiting[-1]]
        rejoins[len(items) - 1] = index
    return waits, rejoins


def _speed_item(point: Waypoint) -> Item:
    return _order(mavlink.MAV_CMD_DO_CHANGE_SPEED, speed_params(point.speed_mps))


def _delay(hold_s: float) -> Item:
    return _order(mavlink.MAV_CMD_NAV_DELAY, (hold_s, UNUSED, UNUSED, UNUSED))


def home_item(home: GeoPoint) -> Item:
    x, y = _place(home)
    return Item(mavlink.MAV_CMD_NAV_WAYPOINT, mavlink.MAV_FRAME_GLOBAL, x=x, y=y)


def _above_home(point: Waypoint, plan: Plan) -> Item:
    vehicle, forms = plan.vehicle, plan.vehicle.profile.items
    radius_m = forms.landing_radius_m(vehicle.parameter) or 0  # Exports write none as "0".
    params = (vehicle.release.landing_hold_s or 0, radius_m, 0, forms.free_yaw)
    return replace(_at(mavlink.MAV_CMD_NAV_WAYPOINT, point, forms), params=params)


def _waypoint_items(point: Waypoint, forms: ItemForms) -> list[Item]:
    item = _at(mavlink.MAV_CMD_NAV_WAYPOINT, point, forms)
    if not point.is_hover:
        radius_m = forms.passing_radius_m(point.speed_mps)
        return [replace(item, params=(0, radius_m or 0, 0, forms.free_yaw))]
    hold_s = forms.hold_s(point.hold_s)
    if forms.hold_as_delay:
        return [item, _delay(hold_s)]
    return [replace(item, params=(hold_s, forms.acceptance_radius_m, 0, forms.free_yaw))]


def _place(point: GeoPoint) -> tuple[int, int]:
    return round(point.latitude_deg * 1e7), round(point.longitude_deg * 1e7)


def _at(command: int, point: Waypoint, forms: ItemForms) -> Item:
    assert point.position is not None
    # To ArduPilot an altitude of 0 cm means "keep the present one".
    altitude_m = 0.02 if abs(point.altitude_m) < 0.02 else point.altitude_m
    frame, params = mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT, (0, 0, 0, forms.free_yaw)
    return Item(command, frame, params, *_place(point.position), altitude_m)


def _order(command: int, params: tuple[float, float, float, float]) -> Item:
    # PX4 accepts an item without a position only in this frame.
    return Item(command, mavlink.MAV_FRAME_MISSION, params)
