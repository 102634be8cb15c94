"""The route as GeoJSON (RFC 7946) and as KML 2.2.

Both lie on the ground: a hover's altitude counts from home, which neither format can express, so
it goes among the properties. Only home and the sensors are points, so that either file can be read
back as a field, and only zones are polygons, so that it can be read back as a fence.
"""

import html
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from aoi_planner.field import GeoPoint, to_geographic
from aoi_planner.model import HOVER_RADIUS_M
from aoi_planner.planning import Flown, Plan, to_json
from aoi_planner.report.ranges import list_stretches
from aoi_planner.report.table import printable
from aoi_planner.report.zones import KEEP_IN, KEEP_OUT, list_outlines

FORMAT_VERSION = 1
# About a centimetre, which is what a mission item carries.
_DEGREE_DECIMALS = 7
# KML colours are alpha, blue, green, red.
_SORTIE_COLOURS = ("ff009fe6", "ffe9b456", "ff739e00", "ff42e4f0", "ffa779cc", "ff005ed5")
_TRACK_COLOUR = "ffffffff"
# By a feature's kind: the colour and width of its line.
_RANGE_STYLES = {"range": ("80ffffff", 1), "upload": ("ffa4dc7f", 7)}
# By a zone's kind: the colours of its edge and its inside. A keep-in zone would tint the field.
_ZONE_STYLES = {KEEP_IN: ("ffffffff", "00ffffff"), KEEP_OUT: ("ff1e26b3", "661e26b3")}
_RING_SIDES = 36

Position = tuple[float, float]  # Longitude, latitude.


@dataclass(frozen=True)
class _Feature:
    """A line through `points`, a single point, or else `polygons`, each a list of closed rings."""

    name: str
    points: Sequence[GeoPoint]
    properties: dict[str, str | float | None]
    polygons: Sequence[Sequence[Sequence[Position]]] = ()


def route_geojson(plan: Plan, flown: Flown | None = None) -> str:
    """Return home, the stops in visiting order, each sortie's route and any flown tracks.

    A plan with ranges adds a ring for each range, and the stretch where each upload runs. A plan
    with fences adds a polygon for each zone.
    """
    features = [
        {
            "type": "Feature",
            "geometry": _geojson_geometry(feature),
            "properties": {"name": feature.name, **feature.properties},
        }
        for feature in _features(plan, flown)
    ]
    document = {"type": "FeatureCollection", "format_version": FORMAT_VERSION, "features": features}
    return to_json(document)


def route_kml(plan: Plan, flown: Flown | None = None) -> str:
    """Return the same features as `route_geojson`, with a folder for each sortie."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    SubElement(document, "name").text = "Route"
    colours = {"track": _TRACK_COLOUR} | {
        f"sortie-{n}": _SORTIE_COLOURS[(n - 1) % len(_SORTIE_COLOURS)] for n in plan.sorties
    }
    for name, colour in colours.items():
        _add_style(document, name, colour, 3)
    for name, (colour, width) in _RANGE_STYLES.items() if plan.has_ranges else ():
        _add_style(document, name, colour, width)
    for name, (colour, fill) in _ZONE_STYLES.items() if plan.fences else ():
        _add_style(document, name, colour, 2, fill)
    _add_data(document, {"format_version": FORMAT_VERSION})
    folders: dict[str, Element] = {}
    for feature in _features(plan, flown):
        sortie = feature.properties.get("sortie")
        if sortie and f"sortie-{sortie}" not in folders:
            folders[f"sortie-{sortie}"] = folder = SubElement(document, "Folder")
            SubElement(folder, "name").text = f"Sortie {sortie}"
        style = f"sortie-{sortie}" if sortie else "track"
        kind = str(feature.properties["kind"])
        folder = folders.get(style, document)
        has_own_style = kind in _RANGE_STYLES or kind in _ZONE_STYLES
        _add_placemark(folder, feature, kind if has_own_style else style)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _features(plan: Plan, flown: Flown | None) -> Iterator[_Feature]:
    home = plan.home
    assert home is not None
    yield _Feature("home", [home], {"kind": "home", "id": "home"})
    results = {stop.id: stop for stop in flown.stops} if flown else {}
    for order, stop in enumerate(plan.stops, start=1):
        assert stop.position is not None
        properties: dict[str, str | float | None] = {
            "kind": "sensor",
            "id": stop.id,
            "order": order,
            "sortie": stop.sortie,
            "hover_above_home_m": _rounded(stop.altitude_m),
            "dwell_s": _rounded(stop.dwell_s),
            "age_s": _rounded(stop.age_s),
        }
        if stop.range_m is not None:
            properties |= {"hover_above_home_m": None, "range_m": stop.range_m}
        if result := results.get(stop.id):
            properties |= {"outcome": result.outcome, "flown_age_s": _rounded(result.flown_age_s)}
        yield _Feature(stop.id, [stop.position], properties)
    for sortie, time_s in zip(plan.sorties, plan.sortie_times_s, strict=True):
        route = [point.position for point in plan.route[sortie - 1].waypoints if point.position]
        properties = {"kind": "route", "sortie": sortie, "flight_time_s": _rounded(time_s)}
        yield _Feature(f"Route {sortie}", route, properties)
    if plan.has_ranges:
        yield from _range_features(plan, home)
    for number, track in enumerate(flown.tracks if flown else (), start=1):
        points = [to_geographic(home, *point) for point in track if math.isfinite(sum(point))]
        if len(points) > 1:
            yield _Feature(f"Flown track {number}", points, {"kind": "track", "flight": number})
    yield from _zone_features(plan, home)


def _zone_features(plan: Plan, home: GeoPoint) -> Iterator[_Feature]:
    for outline in list_outlines(plan.fences, home):
        from aoi_planner.report.shapes import on_earth  # Other plans need no shapely.

        polygons = [
            [[_position(GeoPoint(lat, lon)) for lon, lat in ring] for ring in polygon]
            for polygon in on_earth(outline)
        ]
        if polygons:
            properties = {"kind": outline.kind, "name": outline.name, "source": outline.source}
            yield _Feature(outline.name, (), {**properties}, polygons)


def _range_features(plan: Plan, home: GeoPoint) -> Iterator[_Feature]:
    for stop, stretch in zip(plan.stops, list_stretches(plan), strict=True):
        assert stop.position is not None
        whose: dict[str, str | float | None] = {"sensor": stop.id, "sortie": stop.sortie}
        if radius_m := stop.radius_m():
            properties = {"kind": "range", **whose, "radius_m": _rounded(radius_m)}
            yield _Feature(f"Range of {stop.id}", _ring(stop.position, radius_m), properties)
        points = [to_geographic(home, *point_m[:2]) for point_m in stretch.points_m]
        properties = {
            "kind": "upload",
            **whose,
            "manner": stretch.manner,
            "from_m": _rounded(stretch.from_m),
            "to_m": _rounded(stretch.to_m),
            "above_home_m": _rounded(stretch.points_m[0][2]),
        }
        line = _ring(points[0], HOVER_RADIUS_M) if stretch.is_point else points
        yield _Feature(f"Upload of {stop.id}", line, properties)


def _ring(centre: GeoPoint, radius_m: float) -> list[GeoPoint]:
    angles = (math.tau * side / _RING_SIDES for side in (*range(_RING_SIDES), 0))
    return [to_geographic(centre, radius_m * math.cos(a), radius_m * math.sin(a)) for a in angles]


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 3)


def _position(point: GeoPoint) -> Position:
    return round(point.longitude_deg, _DEGREE_DECIMALS), round(point.latitude_deg, _DEGREE_DECIMALS)


def _cut_at_antimeridian(points: Sequence[GeoPoint]) -> list[list[Position]]:
    """Return the line in pieces that end at ±180°, so that no map draws it round the world."""
    positions = [_position(point) for point in points]
    pieces = [[positions[0]]]
    for start, end in pairwise(positions):
        if abs(end[0] - start[0]) > 180:
            edge = math.copysign(180.0, start[0])
            span = end[0] + 2 * edge - start[0]
            share = (edge - start[0]) / span if span else 0.0
            latitude = round(start[1] + share * (end[1] - start[1]), _DEGREE_DECIMALS)
            pieces[-1].append((edge, latitude))
            pieces.append([(-edge, latitude)])
        pieces[-1].append(end)
    return pieces


def _geojson_geometry(feature: _Feature) -> dict[str, object]:
    points, polygons = feature.points, feature.polygons
    if len(polygons) == 1:
        return {"type": "Polygon", "coordinates": polygons[0]}
    if polygons:
        return {"type": "MultiPolygon", "coordinates": polygons}
    if len(points) == 1:
        return {"type": "Point", "coordinates": _position(points[0])}
    pieces = _cut_at_antimeridian(points)
    if len(pieces) == 1:
        return {"type": "LineString", "coordinates": pieces[0]}
    return {"type": "MultiLineString", "coordinates": pieces}


def _add_style(document: Element, name: str, colour: str, width: int, fill: str = "") -> None:
    style = SubElement(document, "Style", id=name)
    line = SubElement(style, "LineStyle")
    SubElement(line, "color").text = colour
    SubElement(line, "width").text = str(width)
    if fill:
        SubElement(SubElement(style, "PolyStyle"), "color").text = fill
    # The default balloon would show the name and the data as HTML, and an id may hold markup.
    SubElement(SubElement(style, "BalloonStyle"), "text").text = "$[description]"


def _add_placemark(parent: Element, feature: _Feature, style: str) -> None:
    placemark = SubElement(parent, "Placemark")
    SubElement(placemark, "name").text = _xml_text(feature.name)
    known = {key: value for key, value in feature.properties.items() if value is not None}
    SubElement(placemark, "description").text = "<br/>".join(
        html.escape(_xml_text(f"{key}: {value}")) for key, value in known.items()
    )
    SubElement(placemark, "styleUrl").text = f"#{style}"
    _add_data(placemark, known)
    if feature.polygons:
        _add_polygons(placemark, feature.polygons)
        return
    if len(feature.points) == 1:
        _add_coordinates(SubElement(placemark, "Point"), [_position(feature.points[0])])
        return
    pieces = _cut_at_antimeridian(feature.points)
    holder = SubElement(placemark, "MultiGeometry") if len(pieces) > 1 else placemark
    for piece in pieces:
        line = SubElement(holder, "LineString")
        SubElement(line, "tessellate").text = "1"
        _add_coordinates(line, piece)


def _add_polygons(placemark: Element, polygons: Sequence[Sequence[Sequence[Position]]]) -> None:
    holder = SubElement(placemark, "MultiGeometry") if len(polygons) > 1 else placemark
    for rings in polygons:
        polygon = SubElement(holder, "Polygon")
        SubElement(polygon, "tessellate").text = "1"
        for index, ring in enumerate(rings):
            boundary = SubElement(polygon, "innerBoundaryIs" if index else "outerBoundaryIs")
            _add_coordinates(SubElement(boundary, "LinearRing"), ring)


def _add_data(feature: Element, values: dict[str, str | float]) -> None:
    data = SubElement(feature, "ExtendedData")
    for key, value in values.items():
        SubElement(SubElement(data, "Data", name=key), "value").text = _xml_text(str(value))


def _add_coordinates(geometry: Element, positions: Sequence[Position]) -> None:
    SubElement(geometry, "coordinates").text = " ".join(
        ",".join(f"{degrees:.{_DEGREE_DECIMALS}f}" for degrees in position)
        for position in positions
    )


def _xml_text(text: str) -> str:
    """Spell out the characters that XML cannot hold, even escaped."""
    return printable(text).replace("\ufffe", "\\ufffe").replace("\uffff", "\\uffff")
