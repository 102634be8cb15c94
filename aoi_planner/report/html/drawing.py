"""What goes on each map, in pixels. The template turns it into SVG."""

import itertools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from aoi_planner.planning import Flown, Plan, Sortie
from aoi_planner.report.html.colours import sortie_colour
from aoi_planner.report.html.fencing import Fenced, Fencing
from aoi_planner.report.html.frame import Frame, Point
from aoi_planner.report.html.placing import place_discs
from aoi_planner.report.html.visits import Sheet, Visit

# Width, and least and greatest height. Each is shown near its own size, so its text stays legible.
WIDE = 720, (340, 600)
NARROW = 340, (260, 440)
_SHEET = 360, (260, 420)
_HOME_M = (0.0, 0.0)
# With more of a map than this under discs, only the first stop of each sheet gets one.
_MOST_COVERED = 0.1
# Ranges and zones are shown whole only while the map keeps this share of its scale.
_LEAST_SCALE_KEPT = 0.6


@dataclass(frozen=True)
class Mark:
    """A sensor at `at`, with its numbered disc at `disc`, if it has one."""

    visit: Visit
    at: Point
    disc: Point | None


@dataclass(frozen=True)
class Line:
    """SVG paths of one sortie: the leg out with no data aboard, the rest, and the arrowheads."""

    colour: str
    outbound: str
    carrying: str
    arrows: str


@dataclass(frozen=True)
class Reach:
    """SVG paths: the ranges, where uploads run and begin, and a tie from each to its sensor."""

    ranges: str
    stretches: str
    begins: str
    ties: str


@dataclass(frozen=True)
class Drawing:
    frame: Frame
    lines: list[Line]
    marks: list[Mark]
    disc_radius: float
    dot_radius: float
    track: str
    other_sensors: str
    reach: Reach | None
    fenced: Fenced | None

    @property
    def is_fully_numbered(self) -> bool:
        return all(mark.disc for mark in self.marks)


def draw_field(
    plan: Plan,
    flown: Flown | None,
    sheets: Sequence[Sheet],
    size: tuple[int, tuple[int, int]],
    fencing: Fencing | None,
) -> Drawing:
    """Draw every sortie, and all that was flown."""
    visits = [visit for sheet in sheets for visit in sheet.visits]
    tracks = _tracks(flown)
    route_m = (point.place_m[:2] for sortie in plan.route for point in sortie.waypoints)
    shown_m = [_HOME_M, *map(_place_m, visits), *route_m, *itertools.chain(*tracks)]
    frame = Frame.around(shown_m, *size)
    least_scale = _LEAST_SCALE_KEPT * frame.pixels_per_m
    ranges_m = [corner for visit in visits for corner in _range_corners_m(visit)]
    for extent_m in (ranges_m, *(fencing.extents_m() if fencing else ())):
        wider = Frame.around([*shown_m, *extent_m], *size)
        if wider.pixels_per_m > least_scale:
            frame, shown_m = wider, [*shown_m, *extent_m]
    radius = _disc_radius(visits[-1])
    room = _MOST_COVERED * frame.width * frame.height / (math.pi * radius**2)
    numbered = visits
    if len(visits) > room and len(sheets) > 1:
        numbered = [sheet.visits[0] for sheet in sheets][:: math.ceil(4 * len(sheets) / room)]
    marks = _marks(frame, visits, numbered, radius)
    lines = [_line(frame, plan, n, 0, len(plan.stops_of(n)), marks, radius) for n in plan.sorties]
    track = "".join(map(frame.line, tracks))
    reach = _reach(frame, marks) if plan.has_ranges else None
    fenced = fencing.draw(frame) if fencing else None
    return Drawing(frame, lines, marks, radius, _dot_radius(marks), track, "", reach, fenced)


def draw_sheet(plan: Plan, flown: Flown | None, sheet: Sheet, fencing: Fencing | None) -> Drawing:
    """Draw one sheet's stops, with home if that costs little of the scale."""
    places_m = [at for visit in sheet.visits for at in (_place_m(visit), *_stretch_m(visit))]
    route = plan.route[sheet.sortie - 1]
    first = plan.stops_of(sheet.sortie).index(sheet.visits[0].stop)
    end = first + len(sheet.visits)
    homeward_m = [_HOME_M]
    if fencing:  # A detour may go far from every sensor.
        begin, finish = route.uploads[first].begin, route.uploads[end - 1].end
        places_m += _between_m(route, begin, finish)
        if first == 0:
            homeward_m += _between_m(route, 0, begin)
        if end == len(route.uploads):
            homeward_m += _between_m(route, finish, len(route.waypoints) - 1)
    frame = Frame.around(places_m, *_SHEET)
    with_home = Frame.around([*homeward_m, *places_m], *_SHEET)
    if with_home.pixels_per_m > 0.8 * frame.pixels_per_m or len(sheet.visits) < 6:
        frame = with_home
    radius = _disc_radius(sheet.visits[-1])
    marks = _marks(frame, sheet.visits, sheet.visits, radius)
    line = _line(frame, plan, sheet.sortie, first, end, marks, radius)
    others = frame.dots((stop.east_m, stop.north_m) for stop in plan.stops)
    # With more flights than one, which of them visited these stops is not recorded.
    tracks = _tracks(flown) if len(plan.sorties) == 1 else []
    track = "".join(map(frame.line, tracks))
    reach = _reach(frame, marks) if plan.has_ranges else None
    fenced = fencing.draw(frame) if fencing else None
    return Drawing(frame, [line], marks, radius, 3.0, track, others, reach, fenced)


def _tracks(flown: Flown | None) -> list[list[Point]]:
    tracks = flown.tracks if flown else ()
    return [[point for point in track if math.isfinite(sum(point))] for track in tracks]


def _place_m(visit: Visit) -> Point:
    return visit.stop.east_m, visit.stop.north_m


def _stretch_m(visit: Visit) -> list[Point]:
    return [point_m[:2] for point_m in visit.stretch.points_m]


def _between_m(route: Sortie, begin: float, end: float) -> list[Point]:
    piece = replace(route.uploads[0], begin=begin, end=end)
    return [point_m[:2] for point_m in route.stretch_m(piece)]


def _range_corners_m(visit: Visit) -> list[Point]:
    (east_m, north_m), radius_m = _place_m(visit), visit.stop.radius_m()
    return [(east_m - radius_m, north_m - radius_m), (east_m + radius_m, north_m + radius_m)]


def _reach(frame: Frame, marks: Sequence[Mark]) -> Reach:
    visits = [mark.visit for mark in marks]
    # A map with no room for every number has none for every tie.
    tied = visits if all(mark.disc for mark in marks) else []
    return Reach(
        frame.circles((_place_m(visit), visit.stop.radius_m()) for visit in visits),
        "".join(dict.fromkeys(frame.line(s) or frame.dots(s[:1]) for s in map(_stretch_m, visits))),
        frame.dots(_stretch_m(visit)[0] for visit in tied),
        "".join(frame.line([_place_m(visit), _stretch_m(visit)[0]]) for visit in tied),
    )


def _disc_radius(last: Visit) -> float:
    return 10.0 if last.number < 100 else 11.5 if last.number < 1000 else 14.0


def _dot_radius(marks: Sequence[Mark]) -> float:
    """Leave most dots clear of the next, so that the route shows between them."""
    steps = [math.dist(one.at, other.at) for one, other in itertools.pairwise(marks)]
    return min(max(0.3 * statistics.median(steps or [0.0]), 1.8), 5.0)


def _marks(
    frame: Frame, visits: Sequence[Visit], numbered: Sequence[Visit], radius: float
) -> list[Mark]:
    anchors = [frame.pixel(_place_m(visit)) for visit in numbered]
    centres = place_discs(frame, anchors, radius, taken=[frame.origin])
    discs = {visit.number: centre for visit, centre in zip(numbered, centres, strict=True)}
    return [Mark(visit, frame.pixel(_place_m(visit)), discs.get(visit.number)) for visit in visits]


def _line(
    frame: Frame, plan: Plan, sortie: int, start: int, end: int, marks: list[Mark], radius: float
) -> Line:
    """Draw the sortie's stops from `start` to before `end`, with the legs in and out of them."""
    route = plan.route[sortie - 1]
    first = route.uploads[start - 1].end if start else 0
    last = route.uploads[end].begin if end < len(route.uploads) else len(route.waypoints) - 1
    shown_m = _between_m(route, first, last)
    covered = [frame.origin, *(mark.disc for mark in marks if mark.disc)]
    arrows = (
        _arrow(frame, *leg, covered, radius)
        for leg in itertools.pairwise(map(frame.pixel, shown_m))
    )
    laden = first if start else route.uploads[0].begin
    outbound_m, carrying_m = _between_m(route, first, laden), _between_m(route, laden, last)
    return Line(
        sortie_colour(sortie), frame.line(outbound_m), frame.line(carrying_m), "".join(arrows)
    )


def _arrow(frame: Frame, start: Point, end: Point, covered: list[Point], radius: float) -> str:
    """Return an arrowhead on a leg, near its middle but in view and under no disc, if any fits."""
    length = math.dist(start, end)
    if length < 2 * radius + 20:
        return ""
    along_x, along_y = (end[0] - start[0]) / length, (end[1] - start[1]) / length
    for distance in (length / 2, length / 3, 2 * length / 3, 3 * radius, length - 3 * radius):
        x, y = start[0] + distance * along_x, start[1] + distance * along_y
        if frame.shows((x, y), 6) and all(math.dist((x, y), disc) > radius + 6 for disc in covered):
            corners = (
                f"{x + ahead * along_x - aside * along_y:.1f} "
                f"{y + ahead * along_y + aside * along_x:.1f}"
                for ahead, aside in ((5, 0), (-4, 3.8), (-4, -3.8))
            )
            return f"M{'L'.join(corners)}z"
    return ""
