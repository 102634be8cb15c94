"""A sortie's route as mission items, in the form that its autopilot needs."""

from dataclasses import dataclass, replace

from aoi_planner.autopilots import ItemForms
from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint
from aoi_planner.mavlink import UNUSED, Item, Mission, mavlink, speed_params
from aoi_planner.planning import Plan, Stop, Waypoint


@dataclass(frozen=True)
class Hover:
    """The items `first_seq` to `last_seq` take the vehicle to `point`, and hold it for `stop`."""

    stop: Stop
    point: Waypoint
    first_seq: int
    last_seq: int


@dataclass(frozen=True)
class SortieMission(Mission):
    """The last two items are the waypoint above home and the landing."""

    hovers: tuple[Hover, ...]


def build_mission(plan: Plan, sortie: int) -> SortieMission:
    """Take off, set the speed, fly the sortie's waypoints, and land.

    Raises InputError if the plan has no place on Earth.
    """
    if plan.home is None:
        raise InputError(f"{plan.source} is in metres, so a mission needs --home LAT,LON.")
    forms, route = plan.vehicle.profile.items, plan.route[sortie - 1]
    first, last = route.waypoints[0], route.waypoints[-1]
    items = [home_item(plan.home)] if forms.first_is_home else []
    items.append(_at(mavlink.MAV_CMD_NAV_TAKEOFF, first, forms))
    spans = [(len(items) - 1, len(items) - 1)]
    speed_mps = None
    for point in route.waypoints[1:]:
        if point.speed_mps != speed_mps:
            speed_mps = point.speed_mps
            items.append(_order(mavlink.MAV_CMD_DO_CHANGE_SPEED, speed_params(speed_mps)))
        flying_there = _waypoint_items(point, forms, is_last=point is last)
        spans.append((len(items), len(items) + len(flying_there) - 1))
        items += flying_there
    items.append(replace(_at(mavlink.MAV_CMD_NAV_LAND, last, forms), z=0.0))
    places = ((upload.stop, int(upload.begin)) for upload in route.uploads)
    hovers = tuple(Hover(stop, route.waypoints[index], *spans[index]) for stop, index in places)
    return SortieMission(tuple(items), forms.first_is_home, hovers)


def home_item(home: GeoPoint) -> Item:
    x, y = _place(home)
    return Item(mavlink.MAV_CMD_NAV_WAYPOINT, mavlink.MAV_FRAME_GLOBAL, x=x, y=y)


def _waypoint_items(point: Waypoint, forms: ItemForms, *, is_last: bool) -> list[Item]:
    item = _at(mavlink.MAV_CMD_NAV_WAYPOINT, point, forms)
    if not point.is_hover:
        passing = (0, forms.passing_radius_m(point.speed_mps), 0, forms.free_yaw)
        return [item if is_last else replace(item, params=passing)]
    hold_s = forms.hold_s(point.hold_s)
    if forms.hold_as_delay:
        return [item, _order(mavlink.MAV_CMD_NAV_DELAY, (hold_s, UNUSED, UNUSED, UNUSED))]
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
