"""One sortie as a ground station's mission file, with the items that the bridge would upload."""

import math
from collections.abc import Sequence
from dataclasses import replace

from aoi_planner.airspace import Zone
from aoi_planner.bridge import build_mission, home_item
from aoi_planner.field import GeoPoint
from aoi_planner.mavlink import Item, mavlink
from aoi_planner.planning import Plan, to_json

# QGroundControl's own number for "relative to launch".
_RELATIVE_ALTITUDE_MODE = 1


def qgc_plan(plan: Plan, sortie: int) -> str:
    """Return a QGroundControl plan file, version 1."""
    home, *items = _home_and_items(plan, sortie)
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "aoi_planner",
        "mission": {
            "version": 2,
            "firmwareType": plan.vehicle.profile.mav_autopilot,
            "vehicleType": mavlink.MAV_TYPE_QUADROTOR,
            "globalPlanAltitudeMode": _RELATIVE_ALTITUDE_MODE,
            "cruiseSpeed": plan.speed_mps,
            "hoverSpeed": plan.speed_mps,
            "plannedHomePosition": _parameters(home)[4:],
            "items": [_simple_item(seq, item) for seq, item in enumerate(items, start=1)],
        },
        # The format calls these two optional, but QGroundControl refuses a file without them.
        "geoFence": _geo_fence(plan),
        "rallyPoints": {"version": 2, "points": []},
    }
    return to_json(document)


def waypoint_list(plan: Plan, sortie: int) -> str:
    """Return a Mission Planner waypoint file, QGC WPL 110, whose row 0 is home."""
    lines = ["QGC WPL 110"]
    for seq, item in enumerate(_home_and_items(plan, sortie)):
        # Mission Planner reads "NaN" but not "nan".
        numbers = ["NaN" if math.isnan(value) else repr(value) for value in _parameters(item)]
        numbers[4:6] = (f"{degrees:.7f}" for degrees in _parameters(item)[4:6])
        cells = (seq, int(seq == 0), item.frame, item.command, *numbers, int(item.autocontinue))
        lines.append("\t".join(map(str, cells)))
    return "\n".join(lines) + "\n"


def _geo_fence(plan: Plan) -> dict[str, object]:
    circles, polygons = [], []
    for zone in _simple_zones(plan):
        entry = {"version": 1, "inclusion": zone.keeps_in}
        if zone.centre is not None:
            circle = {"center": _degrees(zone.centre), "radius": zone.radius_m}
            circles.append(entry | {"circle": circle})
        else:
            polygons.append(entry | {"polygon": [_degrees(corner) for corner in zone.rings[0]]})
    return {"version": 2, "circles": _once(circles), "polygons": _once(polygons)}


def _simple_zones(plan: Plan) -> list[Zone]:
    if not plan.fences:
        return []
    from aoi_planner.airspace.fence_files import simple_zones  # Loads shapely.

    assert plan.home is not None
    return simple_zones(plan.fences, plan.home)


def _degrees(point: GeoPoint) -> list[float]:
    """As fine as a fence item carries them."""
    return [round(point.latitude_deg, 7), round(point.longitude_deg, 7)]


def _once(entries: Sequence[object]) -> list[object]:
    """The file's zones are often the vehicle's too, and its storage is small."""
    return list({repr(entry): entry for entry in entries}.values())


def _home_and_items(plan: Plan, sortie: int) -> tuple[Item, ...]:
    """Both formats start with home, which is an item to ArduPilot but not to PX4."""
    mission = build_mission(plan, sortie)
    items = mission.items
    if mission.first_is_home:
        return items
    return home_item(items[-1].position), *map(_counting_home, items)


def _counting_home(item: Item) -> Item:
    """A jump names its target by the file's numbering."""
    if item.command != mavlink.MAV_CMD_DO_JUMP:
        return item
    return replace(item, params=(item.params[0] + 1, *item.params[1:]))


def _simple_item(seq: int, item: Item) -> dict[str, object]:
    return {
        "type": "SimpleItem",
        "doJumpId": seq,
        "command": item.command,
        "frame": item.frame,
        "autoContinue": item.autocontinue,
        # JSON has no NaN; the format writes null for it.
        "params": [None if math.isnan(value) else value for value in _parameters(item)],
    }


def _parameters(item: Item) -> list[float]:
    position = item.position
    values = (*item.params, position.latitude_deg, position.longitude_deg, item.z)
    return [float(value) for value in values]
