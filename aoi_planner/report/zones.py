"""A plan's fences as every output shows them: rings on Earth, and a few words."""

import math
from dataclasses import dataclass
from pathlib import PurePath

from aoi_planner.airspace import Fence, Ring, Zone
from aoi_planner.field import GeoPoint, to_geographic

KEEP_IN, KEEP_OUT = "keep_in", "keep_out"
# A circle's polygon strays this little from it, unless that takes too many sides.
_STRAY_M = 0.1
_LEAST_SIDES, _MOST_SIDES = 48, 720
# For all of a plan's circles, so that an export is not too large to be read back as a fence.
_CIRCLE_CORNERS = 50_000


@dataclass(frozen=True)
class Outline:
    """A zone or a range limit as a polygon, whose later `rings` are holes.

    The vehicle must be in at least one keep-in outline of each `group`.
    """

    name: str
    source: str
    kind: str
    rings: tuple[Ring, ...]
    group: tuple[int, int]


def list_outlines(fences: tuple[Fence, ...], home: GeoPoint) -> list[Outline]:
    circles = sum(zone.centre is not None for fence in fences for zone in fence.zones)
    most_sides = min(_MOST_SIDES, _CIRCLE_CORNERS // max(circles, 1))
    outlines = []
    for number, fence in enumerate(fences):
        zones = [(zone, -1 if fence.is_union else n) for n, zone in enumerate(fence.zones)]
        if limit := fence.max_range:
            zones.append((Zone(limit.parameter, True, (), home, limit.metres), len(zones)))
        for zone, group in zones:
            rings = (_circle(zone, zone.centre, most_sides),) if zone.centre else zone.rings
            kind = KEEP_IN if zone.keeps_in else KEEP_OUT
            outlines.append(
                Outline(zone.name, file_name(fence.source), kind, rings, (number, group))
            )
    return outlines


def file_name(source: str) -> str:
    """The folders above a file are this computer's business."""
    return PurePath(source).name or source


def fence_words(fence: Fence) -> str:
    """Say what a fence holds, as "2 keep-out zones, range 300 m (FENCE_RADIUS)"."""
    keep_in = sum(bool(zone.keeps_in) for zone in fence.zones)
    counts = {"keep-in": keep_in, "keep-out": len(fence.zones) - keep_in}
    limits = {"range": fence.max_range, "ceiling": fence.max_height, "floor": fence.min_height}
    zones = (f"{count} {kind} zone{'s' * (count > 1)}" for kind, count in counts.items() if count)
    bounds = (f"{word} {it.metres:g} m ({it.parameter})" for word, it in limits.items() if it)
    return ", ".join((*zones, *bounds))


def _circle(zone: Zone, centre: GeoPoint, most_sides: int) -> Ring:
    """The polygon errs on the safe side: within a keep-in circle, and round a keep-out one."""
    needed = math.ceil(math.pi * math.sqrt(zone.radius_m / (2 * _STRAY_M)))
    sides = max(_LEAST_SIDES, min(needed, most_sides))
    radius_m = zone.radius_m / (1.0 if zone.keeps_in else math.cos(math.pi / sides))
    angles = (math.tau * side / sides for side in range(sides))
    return tuple(
        to_geographic(centre, radius_m * math.cos(a), radius_m * math.sin(a)) for a in angles
    )
