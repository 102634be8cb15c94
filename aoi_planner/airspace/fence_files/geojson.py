"""The zones of a GeoJSON document (RFC 7946, or the older form that names its own system)."""

from functools import partial
from typing import Any

from aoi_planner.airspace.fence_files.drawing import Drawing
from aoi_planner.airspace.fence_files.features import Shapes, add_feature
from aoi_planner.airspace.fence_files.labels import Labels
from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint, quoted
from aoi_planner.field.readers import Projection, as_list, declared_epsg, geojson_type, json_members

_ADVICE = "export the file in WGS 84 (EPSG:4326)"


def read_geojson(tree: Any, drawing: Drawing) -> None:
    top = json_members(tree)
    locate = partial(_locate, drawing, _projection(top.get("crs"), drawing))
    features = top.get("features") if geojson_type(tree) == "featurecollection" else tree
    for feature in as_list(features):
        members = json_members(feature)
        labels = Labels(drawing, json_members(members.get("properties")))
        shapes = Shapes()
        _gather(members.get("geometry", feature), shapes, drawing, labels.name)
        add_feature(drawing, labels, shapes, locate, is_ours="format_version" in top)


def _gather(geometry: Any, shapes: Shapes, drawing: Drawing, name: str) -> None:
    kind, members = geojson_type(geometry), json_members(geometry)
    given = members.get("coordinates")
    parts = as_list(given) if kind.startswith("multi") else [given]
    if kind == "geometrycollection":
        for member in as_list(members.get("geometries")):
            _gather(member, shapes, drawing, name)
    elif kind in ("polygon", "multipolygon"):
        shapes.polygons += [[as_list(ring) for ring in as_list(part)] for part in parts or [None]]
    elif kind in ("linestring", "multilinestring"):
        shapes.lines += map(as_list, parts)
    elif kind in ("point", "multipoint"):
        shapes.points += parts
    elif geometry is not None and kind != "feature":
        raise drawing.error(
            name, f"its type is {quoted(kind)}, which is no GeoJSON geometry; make it a Polygon"
        )


def _projection(crs: Any, drawing: Drawing) -> Projection | None:
    try:
        epsg = declared_epsg(crs, drawing.source)
        return Projection(epsg, drawing.source) if epsg else None
    except InputError as error:  # Its advice names settings that only a field has.
        raise InputError(
            f"{drawing.source}: its crs is not an EPSG system that can be converted; {_ADVICE}."
        ) from error


def _locate(drawing: Drawing, projection: Projection | None, position: Any, name: str) -> GeoPoint:
    x, y = drawing.pair(position, "[longitude, latitude]", name)
    if projection is None:
        return drawing.point(y, x, name)
    east, north = drawing.number(x, "an easting", name), drawing.number(y, "a northing", name)
    try:
        return projection.locate(east, north, name)
    except InputError as error:
        raise drawing.error(
            name,
            f"east {east:.10g}, north {north:.10g} is outside the area of {projection.name}; "
            f"check the crs and whether the two are swapped, or {_ADVICE}",
        ) from error
