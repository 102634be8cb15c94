"""The placemarks of KML and the waypoints of GPX."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from aoi_planner.errors import InputError
from aoi_planner.field.readers.decoding import FORMATS
from aoi_planner.field.readers.formats.xml_parser import LINE, survey_xml, xml_elements
from aoi_planner.field.readers.table import (
    Record,
    StoredNumber,
    Table,
    check_size,
    point_values,
    tabulate,
)
from aoi_planner.field.wording import counted, quoted, skipped_note

_NOT_POINTS = {
    "linestring": "line",
    "polygon": "polygon",
    "track": "track",
    "model": "3D model",
    "networklink": "network link",
    "groundoverlay": "overlay",
    "photooverlay": "overlay",
    "rte": "route",
    "trk": "track",
}


def read_kml_or_gpx(text: bytes, source: str) -> Table:
    """Return the points of a KML or GPX document, with a count of all else that it holds."""
    counts = survey_xml(text, source, {*_NOT_POINTS, "point", "wpt"}, "utf-8")
    root = next(iter(counts))
    skipped: Counter[str] = Counter()
    for tag in filter(_NOT_POINTS.__contains__, counts):
        skipped[_NOT_POINTS[tag]] += counts[tag]
    notes: list[str] = []
    if root == "gpx":
        check_size(counts["wpt"], 0, source)
        records = _waypoints(xml_elements(text, source, {"wpt"}))
    elif root in ("kml", "document", "folder", "placemark"):
        check_size(counts["point"], 0, source)
        outermost = xml_elements(text, source, {"placemark"}, hollow=_NOT_POINTS)
        placemarks = (each for element in outermost for each in element.iter("placemark"))
        records = _placemarks(placemarks, source, skipped, notes)
    else:
        raise InputError(
            f"{source}: is XML that starts with {quoted(root)}, not KML or GPX; save it as "
            f"{FORMATS}."
        )
    table = tabulate(records, source, has_geometry=True)
    return replace(table, notes=[*skipped_note(skipped), *notes])


def _waypoints(waypoints: Iterable[Element]) -> Iterator[Record]:
    for waypoint in waypoints:
        attributes = {name.lower(): value for name, value in waypoint.attrib.items()}
        elevation = StoredNumber(child_text(waypoint, "ele"))
        coordinates = (attributes.get("lon", ""), attributes.get("lat", ""), elevation)
        properties = {
            node.tag: node.text or ""
            for node in waypoint.iterfind("extensions//*")
            if not len(node)
        }
        properties["name"] = child_text(waypoint, "name")
        yield f"line {waypoint.get(LINE)}", point_values(coordinates, properties)


def _placemarks(
    placemarks: Iterable[Element], source: str, skipped: Counter[str], notes: list[str]
) -> Iterator[Record]:
    unused_altitudes = 0
    for placemark in placemarks:
        points = list(placemark.iter("point"))
        if not points and not any(node.tag in _NOT_POINTS for node in placemark.iter()):
            skipped["other placemark"] += 1
        properties = extended_data(placemark)
        if name := child_text(placemark, "name"):
            properties = {key: value for key, value in properties.items() if key.lower() != "name"}
            properties["name"] = name
        for number, point in enumerate(points, start=1):
            place = f"line {point.get(LINE) if len(points) > 1 else placemark.get(LINE)}"
            coordinates = _coordinates(point, f"{source}, {place}")
            # In every other mode the altitude is ignored, or is a height above the ground.
            if child_text(point, "altitudemode") != "absolute" and len(coordinates) == 3:
                unused_altitudes += bool(coordinates.pop().strip("+-0."))
            part = number if len(points) > 1 else None
            yield place, point_values(coordinates, properties, part)
    if unused_altitudes:
        notes.append(
            f"the altitude of {counted(unused_altitudes, 'point')} is not taken as the ground's "
            "elevation, as its altitudeMode is not absolute"
        )


def extended_data(feature: Element) -> dict[str, str]:
    """Return the values under a KML element by name, whether or not they have a schema."""
    plain = {node.get("name", ""): child_text(node, "value") for node in feature.iter("data")}
    return plain | {node.get("name", ""): node.text or "" for node in feature.iter("simpledata")}


def _coordinates(point: Element, where: str) -> list[str]:
    text = child_text(point, "coordinates")
    parts = [part.strip() for part in text.removesuffix(",").split(",")]
    if len(parts) not in (2, 3) or any(re.search(r"\s", part) for part in parts):
        raise InputError(
            f"{where}: a point's coordinates are {quoted(text)}, but must be longitude,latitude "
            "or longitude,latitude,altitude."
        )
    return [StoredNumber(part) for part in parts]


def child_text(parent: Element, tag: str) -> str:
    child = parent.find(tag)
    return "" if child is None else "".join(child.itertext()).strip()
