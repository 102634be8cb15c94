"""Refuse a zone that is no area, or that a slip of the pen has moved away from the field."""

import re

import shapely
from shapely.validation import explain_validity

from aoi_planner.airspace.fence_files.drawing import Drawing
from aoi_planner.airspace.fence_files.flat import to_polygon
from aoi_planner.airspace.zones import Ring, Zone
from aoi_planner.field import GeoPoint, counted, distance_m, to_geographic, to_local

# Corners in a line, rounded to the centimetre, still enclose a strip about this wide.
_LEAST_WIDTH_M = 0.02
_BELIEVED_RANGE_M = 5000.0
_NEAR_HOME_M = 50_000.0
# A real zone that reaches this far from the field may well pass home's mirror image on the way.
_STRAY_CORNER_M = 200_000.0
_FLAWS = {
    "Self-intersection": "crosses itself",
    "Ring Self-intersection": "touches itself",
    "Hole lies outside shell": "has a hole outside its outline",
    "Holes are nested": "has a hole within a hole",
    "Interior is disconnected": "is cut in two by its holes",
}


def check_corners(rings: tuple[Ring, ...], name: str, drawing: Drawing) -> None:
    for number, ring in enumerate(rings):
        whose = f"its hole {number} has" if number else "has"
        if len(set(ring)) < 3:
            corners = counted(len(set(ring)), "corner")
            raise drawing.error(name, f"{whose} {corners}, but needs at least 3")


def check_shape(rings: tuple[Ring, ...], name: str, drawing: Drawing) -> None:
    origin = rings[0][0]  # Seen from home, a far zone would be bent.
    polygon = to_polygon(origin, rings)
    for number, ring in enumerate(shapely.get_rings(polygon)):
        hull = ring.convex_hull
        if hull.area <= _LEAST_WIDTH_M * hull.length / 4:
            whose = f"its hole {number} has" if number else "has"
            raise drawing.error(name, f"{whose} no area, as its corners lie in a line; redraw it")
    if polygon.is_valid:
        return
    reason, _, place = explain_validity(polygon).partition("[")
    flaw = _FLAWS.get(reason, f"is no valid polygon ({reason.lower()})")
    east_m, north_m = map(float, re.split(r"[ \]]", place)[:2])
    at = to_geographic(origin, east_m, north_m)
    raise drawing.error(
        name, f"{flaw} at {at.latitude_deg:.6f},{at.longitude_deg:.6f}; redraw it there"
    )


def range_m(zone: Zone, point: GeoPoint) -> float:
    """Return how far the point is from the zone, or 0 if the zone holds it."""
    if zone.centre is not None:
        return max(0.0, distance_m(zone.centre, point) - zone.radius_m)
    origin = zone.rings[0][0]
    return float(to_polygon(origin, zone.rings).distance(shapely.Point(to_local(origin, point))))


def check_place(zone: Zone, home: GeoPoint, drawing: Drawing) -> None:
    """Raise InputError if the zone, or one corner, is far from home only through a slip."""
    corners = [zone.centre] if zone.centre else zone.rings[0]
    ranges_m = [distance_m(home, corner) - zone.radius_m for corner in corners]
    suspects = [c for c, far_m in zip(corners, ranges_m, strict=True) if far_m > _STRAY_CORNER_M]
    what = "has a corner"
    # A wide zone round home has only far corners too.
    if min(ranges_m) > _BELIEVED_RANGE_M and range_m(zone, home) > _BELIEVED_RANGE_M:
        what, suspects = "lies", list(corners)
    for corner in suspects[:: len(suspects) // 8 + 1]:
        if slip := _slip(corner, home):
            raise drawing.error(
                zone.name,
                f"{what} {distance_m(home, corner) / 1000:.0f} km from home, at latitude "
                f"{corner.latitude_deg:.7g} and longitude {corner.longitude_deg:.7g}, and {slip}",
            )


def _slip(point: GeoPoint, home: GeoPoint) -> str | None:
    far_m = distance_m(home, point)
    latitude, longitude = point.latitude_deg, point.longitude_deg

    def is_near(*degrees: float) -> bool:
        near_m = min(_NEAR_HOME_M, far_m / 20)
        return abs(degrees[0]) <= 90 and distance_m(home, GeoPoint(*degrees)) < near_m

    if is_near(longitude, latitude):
        return "the two look swapped; GeoJSON and KML put longitude first, and the others latitude"
    mirrored = ((latitude, -longitude), (-latitude, longitude), (-latitude, -longitude))
    if far_m > _NEAR_HOME_M and any(is_near(*other) for other in mirrored):
        return "a minus sign looks lost; write south and west as negative degrees"
    return None
