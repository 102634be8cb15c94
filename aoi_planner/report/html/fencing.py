"""The zones on each map, in pixels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from aoi_planner.field import GeoPoint
from aoi_planner.planning import Plan
from aoi_planner.report.html.frame import Frame, Point
from aoi_planner.report.zones import KEEP_IN, Outline, list_outlines

# Zones are cut this many pixels outside the map, where the cut's outline does not show.
_BLEED = 6.0
_TOLERANCE = 0.4
_MOST_CORNERS = 4000


@dataclass(frozen=True)
class Fenced:
    """SVG paths: each zone in view, and all that the keep-in zones together leave out."""

    zones: list[tuple[Outline, str]]
    outside: str


class Fencing:
    """A plan's zones in metres from home, worked out once for all its maps."""

    def __init__(self, outlines: Sequence[Outline], home: GeoPoint) -> None:
        from aoi_planner.report import shapes

        self.outlines = outlines
        self._shapes_m = [shapes.shape_m(outline, home) for outline in outlines]
        self._allowed_m = shapes.allowed_by(outlines, self._shapes_m)

    @classmethod
    def of(cls, plan: Plan) -> "Fencing | None":
        """Return None for a plan with no zones, which then needs no shapely."""
        home = plan.home
        outlines = list_outlines(plan.fences, home) if home else []
        return cls(outlines, home) if home and outlines else None

    def extents_m(self) -> Iterator[list[Point]]:
        """Yield the corners of what a map might take in: the allowed area, and keep-out zones."""
        pairs = zip(self.outlines, self._shapes_m, strict=True)
        kept_out_m = [shape for outline, shape in pairs if outline.kind != KEEP_IN]
        for shapes_m in ([self._allowed_m], kept_out_m):
            bounds_m = [shape.bounds for shape in shapes_m if shape]
            yield [corner for each in bounds_m for corner in (each[:2], each[2:])]

    def draw(self, frame: Frame) -> Fenced:
        from aoi_planner.report import shapes

        view_m = frame.bounds_m(_BLEED)
        shown = [
            (outline, shapes.within(shape, view_m))
            for outline, shape in zip(self.outlines, self._shapes_m, strict=True)
            # A keep-in zone round the whole map has no edge to show.
            if outline.kind != KEEP_IN or shapes.without(shape, view_m)
        ]
        shown = [(outline, shape) for outline, shape in shown if shape]
        outside = [] if self._allowed_m is None else [shapes.without(self._allowed_m, view_m)]
        drawn_m = shapes.simplified(
            [*(shape for _, shape in shown), *outside],
            _TOLERANCE / frame.pixels_per_m,
            _MOST_CORNERS,
        )
        paths = [frame.area(rings_m) for rings_m in drawn_m]
        zones = [(outline, path) for (outline, _), path in zip(shown, paths, strict=False) if path]
        return Fenced(zones, paths[-1] if outside else "")
