"""Fences as autopilots store them: circles, and polygons that have no holes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import shapely

from aoi_planner.airspace.fence_files.flat import Shape, polygons_of, to_rings, to_shape
from aoi_planner.airspace.zones import Fence, Zone
from aoi_planner.field import GeoPoint

# Two copies of a zone, one of which went through an autopilot, differ by less.
_SAME_M = 0.05


def simple_zones(fences: Sequence[Fence], home: GeoPoint) -> list[Zone]:
    """Return zones without holes that leave the same room round `home` as all the fences do.

    At most one keeps in, since autopilots differ in how they combine several.
    """
    keep_outs = [zone for fence in fences for zone in fence.zones if not zone.keeps_in]
    zones = []
    for zone in _keep_ins(fences, home):
        zones.append(replace(zone, rings=zone.rings[:1]))
        zones += (Zone(zone.name, False, (hole,)) for hole in zone.rings[1:])
    for zone in keep_outs:
        if len(zone.rings) < 2:
            zones.append(zone)
        else:
            pieces = _without_holes(to_shape(home, zone))
            zones += (replace(zone, rings=to_rings(home, piece)) for piece in pieces)
    return [_clockwise(zone, home) for zone in zones]


def _clockwise(zone: Zone, home: GeoPoint) -> Zone:
    """QGroundControl's format asks for this winding."""
    if zone.centre is None and to_shape(home, zone).exterior.is_ccw:
        return replace(zone, rings=(zone.rings[0][::-1],))
    return zone


def _keep_ins(fences: Sequence[Fence], home: GeoPoint) -> list[Zone]:
    zones = [zone for fence in fences for zone in fence.zones if zone.keeps_in]
    if len(zones) < 2:
        return zones
    # A vehicle's polygon may cross itself, as nothing checks it on the way there.
    shapes = {zone: shapely.make_valid(to_shape(home, zone)) for zone in zones}
    rooms = [
        (shapely.union_all if fence.is_union else shapely.intersection_all)(own)
        for fence in fences
        if (own := [shapes[zone] for zone in fence.zones if zone.keeps_in])
    ]
    parts = polygons_of(shapely.intersection_all(rooms))
    if not parts:  # No flight is possible, and no one zone can say that.
        return zones
    room = min(parts, key=shapely.Point(0, 0).distance)
    for zone, shape in shapes.items():
        if room.symmetric_difference(shape).buffer(-_SAME_M).is_empty:
            return [zone]  # So that a circle stays one.
    return [Zone("the keep-in zones", True, to_rings(home, room))]


def _without_holes(polygon: Shape) -> Iterator[Shape]:
    """Cut from north to south through the middle hole, and then each piece likewise."""
    if not polygon.interiors:
        yield polygon
        return
    middles_m = sorted((hole.bounds[0] + hole.bounds[2]) / 2 for hole in polygon.interiors)
    cut_m = middles_m[len(middles_m) // 2]
    west_m, south_m, east_m, north_m = polygon.bounds
    for from_m, to_m in ((west_m - 1, cut_m), (cut_m, east_m + 1)):
        half = shapely.box(from_m, south_m - 1, to_m, north_m + 1)
        for piece in polygons_of(polygon.intersection(half)):
            yield from _without_holes(piece)
