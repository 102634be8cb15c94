"""The points of a GeoJSON document (RFC 7946, or the older form that names its own system)."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from aoi_planner.errors import InputError
from aoi_planner.field.readers.formats.json_yaml_parser import parse_json
from aoi_planner.field.readers.shapes import NOT_POINTS
from aoi_planner.field.readers.table import (
    Record,
    Table,
    as_text,
    check_size,
    point_values,
    tabulate,
)
from aoi_planner.field.wording import option, quoted, skipped_note

_TYPES = {"featurecollection", "feature", "point", "multipoint", "geometrycollection", *NOT_POINTS}
_POINT_PATTERNS = (
    re.compile(rb'"type"\s*:\s*"point"', re.I),
    re.compile(rb'"(?:lat|latitude|y|northing)"\s*:', re.I),
)
_NESTED_COORDINATES = re.compile(rb'("coordinates"\s*:\s*)(\[\s*\[[-+.,\deE\s\[\]]*\])(?=\s*[,}])')


def parse_points_json(text: bytes, source: str) -> Any:
    """Return a field's JSON, after counting its points, and with its lines left as text.

    Parsed, a boundary drawn beside the sensors would take twenty times its size.
    """
    for pattern in _POINT_PATTERNS:
        check_size(sum(1 for _ in pattern.finditer(text)), 0, source)
    return parse_json(_NESTED_COORDINATES.sub(rb'\1"\2"', text), source)


def is_geojson(tree: Any) -> bool:
    first = tree[0] if isinstance(tree, list) and tree else tree
    has_content = {"features", "geometry", "geometries", "coordinates"} & json_members(first).keys()
    return geojson_type(first) in _TYPES and bool(has_content)


def read_geojson(tree: Any, has_epsg: bool, source: str) -> Table:
    """Return the points, with a count of the other features. `has_epsg` overrides the file's."""
    skipped: Counter[str] = Counter()
    table = tabulate(_records(tree, skipped, source), source, has_geometry=True)
    epsg = None if has_epsg else declared_epsg(json_members(tree).get("crs"), source)
    return replace(table, notes=skipped_note(skipped), system=epsg)


def _records(tree: Any, skipped: Counter[str], source: str) -> Iterator[Record]:
    features = (
        json_members(tree).get("features") if geojson_type(tree) == "featurecollection" else tree
    )
    for number, feature in enumerate(as_list(features), start=1):
        place = f"feature {number}"
        members = json_members(feature)
        geometry = members.get("geometry") if "geometry" in members else feature
        given = members.get("properties")
        properties = {
            name: as_text(value)
            for name, value in (given if isinstance(given, dict) else {}).items()
        }
        properties.setdefault("feature id", as_text(members.get("id")))
        points = list(_points(geometry, skipped, f"{source}, {place}"))
        for part, point in enumerate(points, start=1):
            yield place, point_values(point, properties, part if len(points) > 1 else None)


def _points(geometry: Any, skipped: Counter[str], where: str) -> Iterator[list[str]]:
    kind, members = geojson_type(geometry), json_members(geometry)
    if geometry is None or kind == "feature":
        skipped["empty feature"] += 1
    elif kind in NOT_POINTS:
        skipped[NOT_POINTS[kind]] += 1
    elif kind == "geometrycollection":
        for member in as_list(members.get("geometries")) or [None]:
            yield from _points(member, skipped, where)
    elif kind in ("point", "multipoint"):
        given = members.get("coordinates")
        if isinstance(given, str) and given.startswith("["):
            check_size(given.count("[") - 1, 0, where)
            given = parse_json(given.encode(), where)
        for point in [given] if kind == "point" else as_list(given) or [given]:
            if not isinstance(point, list) or len(point) < 2:
                raise InputError(
                    f"{where}: a point's coordinates are {quoted(str(point))}, but must be "
                    "[longitude, latitude]."
                )
            yield [as_text(value) for value in point[:3]]
    else:
        raise InputError(
            f"{where}: the geometry's type is {quoted(kind)}, which GeoJSON does not have; make "
            "it a Point."
        )


def declared_epsg(crs: Any, source: str) -> int | None:
    if not crs:
        return None
    details = json_members(json_members(crs).get("properties"))
    name = crs if isinstance(crs, str) else as_text(details.get("name") or details.get("code"))
    if re.search(r"CRS:?84|\b4326$", name, re.I):
        return None
    if code := re.search(r"(?:^|EPSG.*\D)(\d{4,6})$", name[:200], re.I):
        return int(code[1])
    raise InputError(
        f"{source}: its crs, {quoted(name)}, has no EPSG code; give one as in "
        f"{option('epsg', 32611)}."
    )


def json_members(node: Any) -> Mapping[str, Any]:
    return {key.lower(): value for key, value in node.items()} if isinstance(node, dict) else {}


def geojson_type(node: Any) -> str:
    return as_text(json_members(node).get("type")).strip().lower()


def as_list(node: Any) -> list[Any]:
    return node if isinstance(node, list) else [] if node is None else [node]
