"""Zones as shapely's polygons in metres from an origin, and back."""

import math
from typing import Any

import shapely

from aoi_planner.airspace.zones import Ring, Zone
from aoi_planner.field import GeoPoint, to_geographic, to_local

Shape = Any  # shapely has no types.

# How far inside a circle its polygon may lie, as long as an autopilot can store the corners.
_SAG_M = 0.25
_MOST_QUARTER_SIDES = 32


def to_polygon(origin: GeoPoint, rings: tuple[Ring, ...]) -> Shape:
    outer, *holes = ([to_local(origin, corner) for corner in ring] for ring in rings)
    return shapely.Polygon(outer, holes)


def to_shape(origin: GeoPoint, zone: Zone) -> Shape:
    if zone.centre is None:
        return to_polygon(origin, zone.rings)
    sides = math.ceil(math.pi / 4 * math.sqrt(zone.radius_m / (2 * _SAG_M)))
    centre = shapely.Point(to_local(origin, zone.centre))
    return centre.buffer(zone.radius_m, quad_segs=min(max(sides, 4), _MOST_QUARTER_SIDES))


def to_rings(origin: GeoPoint, polygon: Shape) -> tuple[Ring, ...]:
    return tuple(
        tuple(to_geographic(origin, *corner_m) for corner_m in ring.coords[:-1])
        for ring in shapely.get_rings(polygon)
    )


def polygons_of(shape: Shape) -> list[Shape]:
    """Return its parts, less the lines and specks that cutting leaves."""
    return [part for part in shapely.get_parts(shape) if part.area > 1e-6]
