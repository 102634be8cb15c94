"""The polygons and circles of a stored fence, and whether a point breaches them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import shapely

from aoi_planner.mavlink import Item, mavlink

CORNERS = (
    mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION,
    mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION,
)
CIRCLES = (mavlink.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, mavlink.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION)
FENCE_COMMANDS = (*CORNERS, *CIRCLES, mavlink.MAV_CMD_NAV_FENCE_RETURN_POINT)
_KEEP_IN = (CORNERS[0], CIRCLES[0])


class Zone(NamedTuple):
    keeps_in: bool
    holds: Callable[[complex], bool]


def as_stored(item: Item) -> Item:
    """Return a fence item as it reads back."""
    return replace(item, frame=mavlink.MAV_FRAME_GLOBAL, params=(item.params[0], 0.0, 0.0, 0.0))


def shapes(items: Sequence[Item]) -> list[Sequence[Item]]:
    """Split the items into polygons and single items, by the number of corners that each states."""
    found, seq = [], 0
    while seq < len(items):
        size = items[seq].params[0]
        count = int(size) if items[seq].command in CORNERS and 1 <= size < 2**16 else 1
        found.append(items[seq : seq + count])
        seq += count
    return found


def zones_of(items: Sequence[Item], place_m: Callable[[Item], complex]) -> list[Zone]:
    zones = []
    for shape in shapes(items):
        first, points_m = shape[0], [place_m(item) for item in shape]
        if first.command in CIRCLES:
            zones.append(Zone(first.command in _KEEP_IN, _circle(points_m[0], first.params[0])))
        elif len(shape) >= 3:
            zones.append(Zone(first.command in _KEEP_IN, _polygon(points_m)))
    return zones


def is_breached(zones: Iterable[Zone], point_m: complex, *, is_union: bool = False) -> bool:
    inside = []
    for keeps_in, holds in zones:
        if keeps_in:
            inside.append(holds(point_m))
        elif holds(point_m):
            return True
    return bool(inside) and not (any(inside) if is_union else all(inside))


def _circle(centre_m: complex, radius_m: float) -> Callable[[complex], bool]:
    return lambda point_m: abs(point_m - centre_m) < radius_m


def _polygon(corners_m: list[complex]) -> Callable[[complex], bool]:
    polygon = shapely.Polygon([(corner.real, corner.imag) for corner in corners_m])
    shapely.prepare(polygon)
    return lambda point_m: bool(shapely.contains_xy(polygon, point_m.real, point_m.imag))
