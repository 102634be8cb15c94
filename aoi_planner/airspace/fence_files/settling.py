"""From figures as drawn to checked zones, each of which keeps in or keeps out."""

import math
from dataclasses import replace

import shapely

from aoi_planner.airspace.fence_files.checks import check_corners, check_place, check_shape, range_m
from aoi_planner.airspace.fence_files.drawing import Drawing, Figure
from aoi_planner.airspace.fence_files.flat import polygons_of, to_polygon, to_rings, to_shape
from aoi_planner.airspace.zones import Zone
from aoi_planner.field import GeoPoint, listed

_FAR_M = 20_000.0
# Pieces that were cut apart, and then rounded, join again across a gap of twice this.
_SEAM_M = 0.02


def settle(drawing: Drawing, home: GeoPoint) -> tuple[Zone, ...]:
    """Return the zones, and note what had to be assumed. Raises InputError."""
    zones: list[Zone] = []
    islands: list[Zone] = []
    assumed: dict[bool, list[str]] = {True: [], False: []}
    nearest_m = math.inf
    for figure in drawing.figures:
        for part in _parts(figure):
            _check(part, home, drawing)
        parts = [(part, range_m(part, home)) for part in _parts(_joined(figure))]
        holds_home = any(home_range_m == 0 for _, home_range_m in parts)
        for part, home_range_m in parts:
            nearest_m = min(nearest_m, home_range_m)
            if figure.keeps_in is None:
                assumed[home_range_m == 0].append(part.name)
                zones.append(replace(part, keeps_in=home_range_m == 0))
            elif figure.keeps_in and holds_home and home_range_m > 0:
                islands.append(part)
            else:
                zones.append(part)
    zones += _reachable(islands, zones, home, drawing)
    for keeps_in, names in assumed.items():
        if names:
            drawing.note(_assumption(names, keeps_in))
    if nearest_m > _FAR_M:
        drawing.note(
            f"its nearest zone is {nearest_m / 1000:.0f} km from home; check that it is the "
            "fence for this field"
        )
    return tuple(zones)


def _check(zone: Zone, home: GeoPoint, drawing: Drawing) -> None:
    check_corners(zone.rings, zone.name, drawing)
    # The place comes before the shape, since one corner that has slipped spoils both.
    check_place(zone, home, drawing)
    if zone.centre is None:
        check_shape(zone.rings, zone.name, drawing)


def _parts(figure: Figure) -> list[Zone]:
    keeps_in = bool(figure.keeps_in)
    parts = [Zone(figure.name, keeps_in, rings) for rings in figure.polygons]
    parts += [Zone(figure.name, keeps_in, (), *circle) for circle in figure.circles]
    if len(parts) == 1:
        return parts
    return [replace(part, name=f"{part.name}, part {n}") for n, part in enumerate(parts, start=1)]


def _joined(figure: Figure) -> Figure:
    """Unite the polygons of one keep-in zone, or of a zone that was cut at the antimeridian."""
    if len(figure.polygons) < 2:
        return figure
    edges = {corner.longitude_deg for rings in figure.polygons for corner in rings[0]}
    if not (figure.keeps_in or (figure.keeps_in is None and {-180, 180} <= edges)):
        return figure
    origin = figure.polygons[0][0][0]
    grown = [
        to_polygon(origin, rings).buffer(_SEAM_M, join_style="mitre") for rings in figure.polygons
    ]
    united = polygons_of(shapely.union_all(grown).buffer(-_SEAM_M, join_style="mitre"))
    if len(united) == len(figure.polygons):
        return figure
    return replace(figure, polygons=[to_rings(origin, polygon) for polygon in united])


def _reachable(
    islands: list[Zone], zones: list[Zone], home: GeoPoint, drawing: Drawing
) -> list[Zone]:
    """Return the parts of keep-in zones, apart from home's, to which another zone may lead.

    The rest cannot be flown to, and would leave no room at all where keep-in zones intersect.
    """
    if not islands:
        return []
    tree = shapely.STRtree([to_shape(home, zone) for zone in zones if zone.keeps_in])
    is_met = [len(tree.query(to_shape(home, part), "intersects")) > 0 for part in islands]
    if apart := [part.name for part, met in zip(islands, is_met, strict=True) if not met]:
        drawing.note(f"left out {listed(apart)}, which cannot be reached from the part round home")
    return [part for part, met in zip(islands, is_met, strict=True) if met]


def _assumption(names: list[str], keeps_in: bool) -> str:
    kind = "keep-in" if keeps_in else "keep-out"
    if len(names) == 1:
        reason = "holds home" if keeps_in else "does not hold home"
        return f"{names[0]} does not say its kind and {reason}, so it is taken as a {kind} zone"
    reason = "hold home" if keeps_in else "do not hold home"
    return f"{listed(names)} do not say their kind and {reason}, so they are taken as {kind} zones"
