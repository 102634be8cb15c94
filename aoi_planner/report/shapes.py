"""Zones as polygons to draw. Only a plan with a fence imports this, and so shapely."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from shapely.affinity import translate
from shapely.geometry import LineString, Polygon, box
from shapely.geometry.polygon import orient
from shapely.ops import unary_union
from shapely.validation import make_valid

from aoi_planner.field import GeoPoint, to_local
from aoi_planner.report.zones import KEEP_IN, Outline

Shape = Any  # One of shapely's geometries.
Corners = list[tuple[float, float]]  # A ring, whose first corner is repeated at the end.
Bounds = tuple[float, float, float, float]  # West, south, east, north.

_COARSER_TRIES = 8


def shape_m(outline: Outline, home: GeoPoint) -> Shape:
    """Return it in metres from home. A vehicle may store a polygon that crosses itself."""
    shell, *holes = ([to_local(home, corner) for corner in ring] for ring in outline.rings)
    return make_valid(Polygon(shell, holes))


def allowed_by(outlines: Sequence[Outline], shapes: Sequence[Shape]) -> Shape | None:
    """Return where the keep-in zones together let the vehicle be, or None if there are none."""
    groups: dict[tuple[int, int], list[Shape]] = {}
    for outline, shape in zip(outlines, shapes, strict=True):
        if outline.kind == KEEP_IN:
            groups.setdefault(outline.group, []).extend(_polygons(shape))
    allowed = None
    for group in map(unary_union, groups.values()):
        allowed = group if allowed is None else unary_union([*_polygons(allowed & group)])
    return allowed


def within(shape: Shape, bounds: Bounds) -> Shape:
    view = box(*bounds)
    return shape if view.contains(shape.envelope) else shape & view


def without(shape: Shape, bounds: Bounds) -> Shape:
    return box(*bounds) - shape


def simplified(
    shapes: Sequence[Shape], tolerance_m: float, most_corners: int
) -> list[list[Corners]]:
    """Return each shape's rings, true to `tolerance_m` unless that takes over `most_corners`.

    Holes too small to see are left out, but a zone never is.
    """
    lines = [
        [
            (LineString(ring.coords), is_hole)
            for polygon in _polygons(shape)
            for is_hole, rings in ((False, [polygon.exterior]), (True, polygon.interiors))
            for ring in rings
        ]
        for shape in shapes
    ]
    for _ in range(_COARSER_TRIES):
        lines = [
            [
                (
                    line.simplify(min(tolerance_m, _size_m(line) / 5), preserve_topology=False),
                    is_hole,
                )
                for line, is_hole in own
                if not is_hole or _size_m(line) > 2 * tolerance_m
            ]
            for own in lines
        ]
        # Every zone may have the corners of a square on top.
        if sum(len(line.coords) for own in lines for line, _ in own) <= (
            most_corners + 5 * len(shapes)
        ):
            break
        tolerance_m *= 2
    return [[list(line.coords) for line, _ in own] for own in lines]


def on_earth(outline: Outline) -> list[list[Corners]]:
    """Return polygons in longitude and latitude, wound and cut at ±180° as RFC 7946 asks."""
    first_deg = outline.rings[0][0].longitude_deg
    rings = [np.array([(c.longitude_deg, c.latitude_deg) for c in ring]) for ring in outline.rings]
    for ring in rings:
        ring[:, 0] -= 360 * np.round((ring[:, 0] - first_deg) / 360)
    pieces = [Polygon(rings[0], rings[1:])]
    if np.abs(rings[0][:, 0]).max() > 180:
        whole = make_valid(pieces[0])
        pieces = [
            piece
            for turn_deg in (-360, 0, 360)
            for piece in _polygons(translate(whole, turn_deg) & box(-180, -90, 180, 90))
        ]
    return [
        [list(ring.coords) for ring in (piece.exterior, *piece.interiors)]
        for piece in map(orient, pieces)
    ]


def _polygons(shape: Shape) -> Iterator[Shape]:
    """Leave out the lines and points that cutting may leave behind."""
    if shape.geom_type == "Polygon" and not shape.is_empty:
        yield shape
    for part in getattr(shape, "geoms", ()):
        yield from _polygons(part)


def _size_m(line: Shape) -> float:
    west, south, east, north = line.bounds
    return float(max(east - west, north - south))
