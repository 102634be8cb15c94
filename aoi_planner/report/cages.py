"""Zones as wire frames, for a view in three dimensions."""

from dataclasses import dataclass
from itertools import pairwise

from aoi_planner.airspace import Fence
from aoi_planner.field import GeoPoint
from aoi_planner.report.zones import list_outlines

_TOLERANCE_M = 0.25
_MOST_CORNERS = 2000
_UPRIGHTS_PER_RING = 16


@dataclass(frozen=True)
class Cage:
    """`kind` is "keep_in" or "keep_out". `ends_m` are its wires' ends, two by two, from home."""

    name: str
    kind: str
    ends_m: list[tuple[float, float, float]]


def list_cages(
    fences: tuple[Fence, ...], home: GeoPoint, bottom_m: float, top_m: float
) -> list[Cage]:
    """Return each zone's outline at two heights, joined by uprights; the first end is on top."""
    outlines = list_outlines(fences, home)
    if not outlines:
        return []
    from aoi_planner.report import shapes

    shapes_m = [shapes.shape_m(outline, home) for outline in outlines]
    drawn_m = shapes.simplified(shapes_m, _TOLERANCE_M, _MOST_CORNERS)
    cages = []
    for outline, rings in zip(outlines, drawn_m, strict=True):
        ends_m = []
        for ring in rings:
            for up_m in (top_m, bottom_m):
                ends_m += [(*corner, up_m) for side in pairwise(ring) for corner in side]
            for corner in ring[1 :: 1 + len(ring) // _UPRIGHTS_PER_RING]:
                ends_m += [(*corner, top_m), (*corner, bottom_m)]
        if ends_m:
            cages.append(Cage(outline.name, outline.kind, ends_m))
    return cages
