"""The geoFence of a QGroundControl plan. Its positions have the latitude first."""

from typing import Any

from aoi_planner.airspace.fence_files.drawing import Drawing, Figure
from aoi_planner.airspace.fence_files.labels import Labels
from aoi_planner.airspace.zones import Ring
from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint, quoted
from aoi_planner.field.readers import as_list, as_text, json_members


def is_qgc_plan(tree: Any) -> bool:
    members = json_members(tree)
    return "geofence" in members or members.get("filetype") == "Plan"


def read_qgc_plan(tree: Any, home: GeoPoint, drawing: Drawing) -> None:
    fence = json_members(json_members(tree).get("geofence"))
    version = as_text(fence.get("version", "1"))
    if version not in ("1", "2", "1.0", "2.0"):
        raise InputError(
            f"{drawing.source}: its geoFence has version {quoted(version)}, but only 1 and 2 can "
            "be read; save the zones as KML or GeoJSON."
        )
    if corners := fence.get("polygon"):  # Version 1 has one polygon, to stay inside.
        name = drawing.next_name()
        drawing.add(Figure(name, True, [(_ring(corners, drawing, name),)]))
    for entry in map(json_members, as_list(fence.get("polygons"))):
        name = drawing.next_name()
        ring = _ring(entry.get("polygon"), drawing, name)
        drawing.add(Figure(name, Labels(drawing, entry).keeps_in(), [(ring,)]))
    for entry in map(json_members, as_list(fence.get("circles"))):
        name = drawing.next_name()
        circle = json_members(entry.get("circle"))
        if entry.get("homecentered") is True:  # Its saved centre means nothing.
            centre = GeoPoint(home.latitude_deg, home.longitude_deg)
        else:
            centre = _point(circle.get("center"), drawing, name)
        radius_m = drawing.number(circle.get("radius"), "its radius", name)
        drawing.add(Figure(name, Labels(drawing, entry).keeps_in(), circles=[(centre, radius_m)]))


def _ring(corners: Any, drawing: Drawing, name: str) -> Ring:
    return drawing.ring(_point(corner, drawing, name) for corner in as_list(corners))


def _point(position: Any, drawing: Drawing, name: str) -> GeoPoint:
    return drawing.point(*drawing.pair(position, "[latitude, longitude]", name), name)
