"""Which features of a map are zones, by the same rules for GeoJSON and KML."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from aoi_planner.airspace.fence_files.drawing import Drawing, Figure
from aoi_planner.airspace.fence_files.labels import Labels
from aoi_planner.airspace.zones import Ring
from aoi_planner.field import GeoPoint

# What our own maps draw beside the zones.
_OTHER_KINDS = {"home", "sensor", "route", "track", "range", "upload", "margin"}
# Longitude and latitude, or east and north, as written.
Position = Any


@dataclass
class Shapes:
    """A feature's geometry, not yet read as numbers, since most of it may be no zone."""

    polygons: list[list[Sequence[Position]]] = field(default_factory=list)
    lines: list[Sequence[Position]] = field(default_factory=list)
    points: list[Position] = field(default_factory=list)
    is_raised: bool = False


def add_feature(
    drawing: Drawing,
    labels: Labels,
    shapes: Shapes,
    locate: Callable[[Position, str], GeoPoint],
    *,
    is_ours: bool,
) -> None:
    """Add the feature's zones to the drawing, and count what else it holds."""
    name = labels.name
    if labels.kind and not labels.stated():
        if is_ours:
            if labels.kind not in _OTHER_KINDS:
                drawing.skipped[f"{labels.kind[:40]!r} feature"] += 1
            return
        # A map of ours that was saved again loses its mark. Anyone's polygon may be a "range".
        if labels.kind in _OTHER_KINDS and not (shapes.polygons or shapes.points):
            drawing.skipped[f"{labels.kind} line"] += 1
            return

    def ring(positions: Iterable[Position]) -> Ring:
        return drawing.ring(locate(position, name) for position in positions)

    polygons = [tuple(map(ring, rings)) or ((),) for rings in shapes.polygons]
    for line in shapes.lines:
        if len(line) > 2 and locate(line[0], name) == locate(line[-1], name):
            polygons.append((ring(line),))
        elif labels.stated():
            raise drawing.error(name, "is a line that does not end where it starts; close it")
        else:
            drawing.skipped["open line"] += 1
    circles = []
    if shapes.points and labels.has_radius:
        circles = [(locate(point, name), labels.radius_m()) for point in shapes.points]
    elif shapes.points and not polygons:  # Beside a polygon, a point only places its label.
        if labels.stated():
            raise drawing.error(name, "is a point with no radius; give it a radius_m")
        drawing.skipped["point"] += len(shapes.points)
    if polygons or circles:
        drawing.add(Figure(name, labels.keeps_in(), polygons, circles))
        if shapes.is_raised or labels.has_heights:
            drawing.with_heights.append(name)
    elif not (shapes.points or shapes.lines):
        drawing.skipped["other feature"] += 1
