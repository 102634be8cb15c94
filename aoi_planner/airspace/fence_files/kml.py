"""The zones among the placemarks of KML."""

import re
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element

from aoi_planner.airspace.fence_files.drawing import FORMATS, Drawing
from aoi_planner.airspace.fence_files.features import Shapes, add_feature
from aoi_planner.airspace.fence_files.labels import Labels
from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint, quoted
from aoi_planner.field.readers import child_text, extended_data, parse_xml

_NO_ZONES = {"networklink": "network link", "groundoverlay": "overlay"}


def read_kml(text: bytes, drawing: Drawing) -> None:
    root = parse_xml(text, drawing.source)
    if root.tag not in ("kml", "document", "folder", "placemark"):
        raise InputError(
            f"{drawing.source}: is XML that starts with {quoted(root.tag)}, not KML; save it as "
            f"{FORMATS}."
        )
    drawing.skipped.update(_NO_ZONES[node.tag] for node in root.iter() if node.tag in _NO_ZONES)
    is_ours = root.find("document/extendeddata/data[@name='format_version']") is not None
    for placemark, folders in _placemarks(root, ()):
        properties = extended_data(placemark)
        if name := child_text(placemark, "name"):
            properties["name"] = name
        labels = Labels(drawing, properties, folders)
        add_feature(drawing, labels, _shapes(placemark), partial(_locate, drawing), is_ours=is_ours)


def _placemarks(
    node: Element, folders: tuple[str, ...]
) -> Iterator[tuple[Element, tuple[str, ...]]]:
    if node.tag == "placemark":
        yield node, folders
        return
    if node.tag == "folder":
        folders = (child_text(node, "name"), *folders)
    for child in node:
        yield from _placemarks(child, folders)


def _shapes(placemark: Element) -> Shapes:
    shapes = Shapes()
    boundaries: set[Element] = set()
    for polygon in placemark.iter("polygon"):
        # Google Earth puts several holes in one innerBoundaryIs, where the schema has one.
        outer = polygon.findall("outerboundaryis/linearring") or [Element("linearring")]
        rings = [*outer, *polygon.findall("innerboundaryis/linearring")]
        shapes.polygons.append([_positions(ring) for ring in rings])
        boundaries.update(rings)
    shapes.polygons += [
        [_positions(ring)] for ring in placemark.iter("linearring") if ring not in boundaries
    ]
    shapes.lines += map(_positions, placemark.iter("linestring"))
    shapes.points += (child_text(point, "coordinates") for point in placemark.iter("point"))
    modes = {(node.text or "").strip() for node in placemark.iter("altitudemode")}
    shapes.is_raised = bool(modes & {"absolute", "relativeToGround"}) and any(
        "".join(position.split(",")[2:3]).strip("+-0.")
        for node in placemark.iter("coordinates")
        for position in _split(node.text or "")
    )
    return shapes


def _positions(geometry: Element) -> list[str]:
    return _split(child_text(geometry, "coordinates"))


def _split(text: str) -> list[str]:
    # Spaces divide positions, but people also type them beside a position's commas.
    return re.sub(" ?, ?", ",", " ".join(text.split())).split()


def _locate(drawing: Drawing, position: str, name: str) -> GeoPoint:
    values = position.removesuffix(",").split(",")
    if len(values) not in (2, 3):
        raise drawing.error(
            name,
            f"a position is {quoted(position)}, but must be longitude,latitude or "
            "longitude,latitude,altitude, with a space before the next",
        )
    return drawing.point(values[1], values[0], name)
