"""A vehicle's own fence: what a profile needs to read it, and the zones in its stored items."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from aoi_planner.airspace import Fence, Zone
from aoi_planner.field import GeoPoint

VEHICLE_FENCE = "the vehicle's fence"
# The least and the most that home may be above sea level once armed, or None if that is unknown.
Elevations = tuple[float, float] | None

# In MAVLink's MAV_CMD. The values say whether the zone keeps in.
_RETURN_POINT = 5000  # No multicopter flies to it.
_CORNERS = {5001: True, 5002: False}
_CIRCLES = {5003: True, 5004: False}


class FenceItem(NamedTuple):
    """`size` is the number of corners of the item's polygon, or its circle's radius in metres."""

    command: int
    size: float
    position: GeoPoint


class StoredZones(NamedTuple):
    """`fault` is a sentence that says why these may not be all, or ""."""

    zones: tuple[Zone, ...] = ()
    fault: str = ""


@dataclass(frozen=True)
class FenceRules:
    """The functions take the parameters' values, and whether SYS_STATUS reports a fence enabled.

    A parameter that the vehicle lacks has its `stock` value.
    """

    stock: Mapping[str, float]
    heeds_zones: Callable[[Mapping[str, float], bool], bool]
    in_force: Callable[[Mapping[str, float], bool, tuple[Zone, ...], Elevations], Fence]
    count_parameter: str  # The one that shows whether zones are stored, if any.
    mavlink2_remedy: str


def stored_zones(items: Sequence[FenceItem]) -> StoredZones:
    """Return the zones in their stored order, up to the first that makes no sense."""
    zones: list[Zone] = []
    index = 0
    while index < len(items):
        command, size, position = items[index]
        if command == _RETURN_POINT:
            index += 1
            continue
        keeps_in = (_CORNERS | _CIRCLES).get(command)
        if keeps_in is None:
            return _faulty(zones, f"item {index} has the unknown command {command}")
        name = f"keep-{'in' if keeps_in else 'out'} zone {len(zones) + 1}"
        points = _corners(items, index) if command in _CORNERS else (position,)
        if fault := _fault(items[index], points):
            return _faulty(zones, f"{name} {fault}")
        index += len(points)
        if command in _CIRCLES:
            zones.append(Zone(name, keeps_in, centre=position, radius_m=size))
        else:
            zones.append(Zone(name, keeps_in, (_open_ring(points),)))
    return StoredZones(tuple(zones))


def _faulty(zones: list[Zone], fault: str) -> StoredZones:
    return StoredZones(tuple(zones), f"In {VEHICLE_FENCE}, {fault}; store the fence again.")


def _corners(items: Sequence[FenceItem], first: int) -> tuple[GeoPoint, ...]:
    command, size, _ = items[first]
    stated = items[first : first + int(size)] if 0 < size < math.inf else ()
    alike = takewhile(lambda item: (item.command, item.size) == (command, size), stated)
    return tuple(item.position for item in alike)


def _open_ring(points: tuple[GeoPoint, ...]) -> tuple[GeoPoint, ...]:
    """Some ground stations repeat the first corner at the end."""
    return points[:-1] if points[0] == points[-1] else points


def _fault(first: FenceItem, points: tuple[GeoPoint, ...]) -> str:
    if any(abs(point.latitude_deg) > 90 or abs(point.longitude_deg) > 180 for point in points):
        return "has a point that is no latitude and longitude"
    if first.command in _CIRCLES:
        return "" if 0 < first.size < math.inf else f"has a radius of {first.size:g} m"
    if len(points) != first.size:
        return f"has {len(points)} of its {first.size:g} corners"
    return "" if len(set(points)) >= 3 else "has fewer than three corners"
