"""A vehicle's fence to and from its message."""

import math
from itertools import accumulate, pairwise

from aoi_planner import msg
from aoi_planner.airspace import Fence, Limit, Zone
from aoi_planner.autopilots import VEHICLE_FENCE
from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint

_KINDS = {True: msg.FenceZone.KEEP_IN, False: msg.FenceZone.KEEP_OUT}
_KEEPS_IN = {kind: keeps_in for keeps_in, kind in _KINDS.items()}
_LIMITS = ("max_range", "max_height", "min_height")


def fence_message(fence: Fence | None) -> msg.Fence:
    if fence is None:
        return msg.Fence()
    return msg.Fence(
        source=fence.source,
        zones=[_zone_message(zone) for zone in fence.zones],
        is_union=fence.is_union,
        **{name: _limit_message(getattr(fence, name)) for name in _LIMITS},
        notes=list(fence.notes),
    )


def fence_from(message: msg.Fence) -> Fence | None:
    """Return None for an empty message. Raises InputError for a malformed one."""
    source = message.source or VEHICLE_FENCE
    fence = Fence(
        source,
        tuple(_zone_from(zone, n, source) for n, zone in enumerate(message.zones, 1)),
        message.is_union,
        **{name: _limit_from(getattr(message, name), name, source) for name in _LIMITS},
        notes=tuple(message.notes),
    )
    return fence if fence or fence.notes or fence.is_union else None


def _limit_message(limit: Limit | None) -> msg.FenceLimit:
    if limit is None:
        return msg.FenceLimit()
    return msg.FenceLimit(metres=float(limit.metres), parameter=limit.parameter)


def _limit_from(message: msg.FenceLimit, name: str, source: str) -> Limit | None:
    if not (message.metres or message.parameter):
        return None
    if not math.isfinite(message.metres):
        raise InputError(f"In {source}, {name} is {message.metres}, not a number of metres.")
    return Limit(message.metres, message.parameter or name)


def _zone_message(zone: Zone) -> msg.FenceZone:
    points = [zone.centre] if zone.centre else [point for ring in zone.rings for point in ring]
    return msg.FenceZone(
        name=zone.name,
        kind=_KINDS[zone.keeps_in],
        latitudes=[float(point.latitude_deg) for point in points],
        longitudes=[float(point.longitude_deg) for point in points],
        hole_starts=list(accumulate(map(len, zone.rings[:-1]))),
        radius_m=float(zone.radius_m),
    )


def _zone_from(message: msg.FenceZone, number: int, source: str) -> Zone:
    name = message.name or f"zone {number}"
    if fault := _fault(message):
        raise InputError(f"In {source}, {name} {fault}.")
    keeps_in = _KEEPS_IN[message.kind]
    points = tuple(map(GeoPoint, message.latitudes, message.longitudes))
    if message.radius_m:
        return Zone(name, keeps_in, centre=points[0], radius_m=message.radius_m)
    return Zone(name, keeps_in, tuple(points[first:end] for first, end in _ring_spans(message)))


def _ring_spans(message: msg.FenceZone) -> list[tuple[int, int]]:
    return list(pairwise((0, *message.hole_starts, len(message.latitudes))))


def _fault(message: msg.FenceZone) -> str:
    latitudes, longitudes = message.latitudes, message.longitudes
    if message.kind not in _KEEPS_IN:
        return f"has the kind {message.kind}, not KEEP_IN or KEEP_OUT"
    if len(latitudes) != len(longitudes):
        return f"has {len(latitudes)} latitudes, but {len(longitudes)} longitudes"
    for latitude, longitude in zip(latitudes, longitudes, strict=True):
        if not (abs(latitude) <= 90 and abs(longitude) <= 180):
            return f"has the point {latitude:g},{longitude:g}, which is no latitude and longitude"
    if not 0 <= message.radius_m < math.inf:
        return f"has a radius of {message.radius_m:g} m"
    if message.radius_m:
        is_circle = len(latitudes) == 1 and not message.hole_starts
        return "" if is_circle else "has a radius, so it needs one point as its centre and no holes"
    if any(end - first < 3 for first, end in _ring_spans(message)):
        return "needs three corners in its outline and in each hole, or else a radius"
    return ""
