"""Fences and forbidding ground as shapes on the map, in metres from an origin."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from aoi_planner.airspace.zones import Fence, Ring, Zone
from aoi_planner.field import GeoPoint, to_local
from aoi_planner.model import Floats

_QUARTER_SIDES = 64
_LONGEST_SIDE_DEG = 0.005  # A side is straight in degrees, and so bent in metres.


@dataclass(frozen=True)
class Barrier:
    """The route keeps `margin_m` from its wrong side. `name` fits in a sentence."""

    name: str
    shape: shapely.Geometry
    keeps_in: bool
    margin_m: float
    is_fence: bool = True

    def rooms_m(self, geometries: Sequence[shapely.Geometry]) -> Floats:
        """Return how far each stays from the wrong side; 0 if it meets that."""
        if self.shape.is_empty:
            return np.full(len(geometries), 0.0 if self.keeps_in else np.inf)
        if not self.keeps_in:
            return np.asarray(shapely.distance(self.shape, geometries))
        shapely.prepare(self.shape)
        is_inside = shapely.covers(self.shape, geometries)
        return np.where(is_inside, shapely.distance(self.shape.boundary, geometries), 0.0)


def fence_barriers(
    fence: Fence, origin: GeoPoint, home: GeoPoint, margin_m: float
) -> Iterator[Barrier]:
    if limit := fence.max_range:
        circle = _circle(to_local(origin, home), limit.metres, keeps_in=True)
        name = f"the vehicle's {limit.parameter} ({limit.metres:g} m)"
        yield Barrier(name, circle, True, margin_m)
    keep_ins = [zone for zone in fence.zones if zone.keeps_in]
    is_united = fence.is_union and len(keep_ins) > 1
    if is_united:
        shape = shapely.union_all([_shape(zone, origin) for zone in keep_ins])
        yield Barrier(f"the keep-in zones of {fence.source}", shape, True, margin_m)
    for zone in fence.zones:
        if not (is_united and zone.keeps_in):
            kind = "keep-in" if zone.keeps_in else "keep-out"
            name = zone.name if kind in zone.name else f"{kind} {zone.name}"
            shape = _shape(zone, origin)
            yield Barrier(f"{name} of {fence.source}", shape, bool(zone.keeps_in), margin_m)


def _shape(zone: Zone, origin: GeoPoint) -> shapely.Geometry:
    if zone.centre is not None:
        return _circle(to_local(origin, zone.centre), zone.radius_m, bool(zone.keeps_in))
    outer, *holes = (_ring_m(ring, origin) for ring in zone.rings)
    # An autopilot stores one that crosses itself, and counts crossings as this does.
    parts = shapely.get_parts(shapely.make_valid(shapely.Polygon(outer, holes)))
    return shapely.union_all([part for part in parts if part.area or not zone.keeps_in])


def _circle(centre_m: tuple[float, float], radius_m: float, keeps_in: bool) -> shapely.Geometry:
    """Its sides lie on the safe side of the true circle."""
    scale = 1.0 if keeps_in else 1 / math.cos(math.pi / (4 * _QUARTER_SIDES))
    return shapely.Point(centre_m).buffer(radius_m * scale, quad_segs=_QUARTER_SIDES)


def _ring_m(ring: Ring, origin: GeoPoint) -> list[tuple[float, float]]:
    degrees = np.array([(point.longitude_deg, point.latitude_deg) for point in (*ring, ring[0])])
    degrees[:, 0] = np.unwrap(degrees[:, 0], period=360)
    line = shapely.LineString(degrees)
    dense = shapely.get_coordinates(line.segmentize(max(_LONGEST_SIDE_DEG, line.length / 20_000)))
    return [to_local(origin, GeoPoint(latitude, longitude)) for longitude, latitude in dense]
