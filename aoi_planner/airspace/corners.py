"""The visibility graph: a shortest way bends only at corners that jut into the free area."""

import functools

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from shapely.geometry.polygon import orient

from aoi_planner.model import Floats

MOST_CORNERS = 4000
_LINES_AT_ONCE = 100_000


def are_clear(area: shapely.Geometry, starts_m: Floats, ends_m: Floats) -> NDArray[np.bool_]:
    """Whether each straight line lies in `area`, which is prepared."""
    verdicts = np.empty(len(starts_m), bool)
    for first in range(0, len(starts_m), _LINES_AT_ONCE):
        some = slice(first, first + _LINES_AT_ONCE)
        lines = shapely.linestrings(np.stack([starts_m[some], ends_m[some]], axis=1))
        # Not `covers`, which is slow to refuse a line that crosses the outline.
        verdicts[some] = shapely.contains_properly(area, lines)
    is_point = (starts_m == ends_m).all(axis=1)
    verdicts[is_point] = shapely.intersects_xy(area, *starts_m[is_point].T)
    return verdicts


class Corners:
    """The corners of `room`, joined by the lines that lie in the slightly larger `drawable`.

    Each of `bends_m` is a corner between its neighbours. The last `snug` are in narrow gaps.
    """

    def __init__(
        self, room: shapely.Geometry, drawable: shapely.Geometry, bends_m: Floats, snug: int
    ) -> None:
        self.room, self._drawable = room, drawable
        shapely.prepare(room)
        self._places_m, self._sides_m = bends_m[:, 1], bends_m[:, ::2] - bends_m[:, 1:2]
        self._first_snug = len(bends_m) - snug
        self._seen: dict[tuple[float, ...], tuple[NDArray[np.intp], Floats]] = {}

    @classmethod
    def of(
        cls,
        room: shapely.Geometry,
        snug: shapely.Geometry,
        gaps: shapely.Geometry,
        drawable: shapely.Geometry,
    ) -> "Corners | None":
        """Take the corners of `room`, and those of `snug` within `gaps`. None if too many."""
        parts = (part for part in shapely.get_parts(room) if part.area)
        room = shapely.MultiPolygon([p for p in parts if drawable.intersects(p.point_on_surface())])
        roomy_m, snug_m = _bends_m(room), _bends_m(snug)
        shapely.prepare(gaps)  # shapely 2.0.0 does not do so by itself.
        snug_m = snug_m[shapely.contains_xy(gaps, *snug_m[:, 1].T)]
        if len(roomy_m) + len(snug_m) > MOST_CORNERS:
            return None
        return cls(room, drawable, np.concatenate([roomy_m, snug_m]), len(snug_m))

    def lengths_m(self, places_m: Floats) -> Floats:
        lengths_m = np.linalg.norm(places_m[:, None] - places_m, axis=2)
        firsts, seconds = np.triu_indices(len(places_m), 1)
        is_barred = ~are_clear(self._drawable, places_m[firsts], places_m[seconds])
        firsts, seconds = firsts[is_barred], seconds[is_barred]
        to_corners_m = np.full((len(places_m), len(self._places_m)), np.inf)
        for index in np.unique(firsts):
            seen, away_m = self._seen_from(places_m[index])
            ways_m = away_m[:, None] + self._ways[0][seen]
            to_corners_m[index] = ways_m.min(axis=0, initial=np.inf)
        by_second = np.argsort(seconds, kind="stable")
        indices, starts = np.unique(seconds[by_second], return_index=True)
        for index, others in zip(indices, np.split(firsts[by_second], starts)[1:], strict=True):
            seen, away_m = self._seen_from(places_m[index])
            round_m = (to_corners_m[np.ix_(others, seen)] + away_m).min(axis=1, initial=np.inf)
            lengths_m[others, index] = lengths_m[index, others] = round_m
        return np.asarray(lengths_m)

    def shortest_m(self, start_m: Floats, end_m: Floats) -> Floats | None:
        """Return the shortest way that bends, with both ends; None if there is none."""
        (firsts, out_m), (lasts, in_m) = self._seen_from(start_m), self._seen_from(end_m)
        if not (len(firsts) and len(lasts)):
            return None
        between_m, previous = self._ways
        totals_m = out_m[:, None] + between_m[np.ix_(firsts, lasts)] + in_m
        row, column = np.unravel_index(totals_m.argmin(), totals_m.shape)
        if np.isinf(totals_m[row, column]):
            return None
        first, backwards = firsts[row], [lasts[column]]
        while backwards[-1] != first:
            backwards.append(previous[first, backwards[-1]])
        return np.vstack([start_m, self._places_m[backwards[::-1]], end_m])

    @functools.cached_property
    def _ways(self) -> tuple[Floats, NDArray[np.int32]]:
        """Between each two corners, the length and the corner before the last."""
        count, places_m = len(self._places_m), self._places_m
        pairs = [np.empty((0, 2), np.intp)]
        for index in range(count - 1):
            later = np.arange(index + 1, count)
            lines_m = places_m[later] - places_m[index]
            # A snug corner lies beyond the room's outline, so a line to it grazes only there.
            is_into_gap = (later >= self._first_snug) & (index < self._first_snug)
            grazes = _grazes(lines_m, self._sides_m[index]) | is_into_gap
            grazes &= _grazes(lines_m, self._sides_m[later])
            pairs.append(np.column_stack([np.full(grazes.sum(), index), later[grazes]]))
        ends = np.concatenate(pairs)
        firsts, seconds = ends[are_clear(self._drawable, *places_m[ends.T])].T
        lengths_m = np.linalg.norm(places_m[firsts] - places_m[seconds], axis=1) + 1e-9
        graph = csr_matrix((lengths_m, (firsts, seconds)), shape=(count, count))
        if not count:
            return np.empty((0, 0)), np.empty((0, 0), np.int32)
        between_m, previous = dijkstra(graph, directed=False, return_predecessors=True)
        return between_m, previous

    def _seen_from(self, place_m: Floats) -> tuple[NDArray[np.intp], Floats]:
        """Return the corners at which a way from there may first bend, and their distances."""
        key = tuple(place_m.tolist())
        if key not in self._seen:
            lines_m = self._places_m - place_m
            seen = np.arange(len(lines_m))
            # From nearer a fence than the corners stand, no line grazes the one that is needed.
            if shapely.contains_properly(self.room, shapely.Point(place_m).buffer(0.01, 1)):
                seen = seen[_grazes(lines_m, self._sides_m)]
            starts_m = np.broadcast_to(place_m, (len(seen), 2))
            seen = seen[are_clear(self._drawable, starts_m, self._places_m[seen])]
            self._seen[key] = seen, np.linalg.norm(lines_m[seen], axis=1)
        return self._seen[key]


def _bends_m(area: shapely.Geometry) -> Floats:
    """Return each corner that juts into `area`, between its neighbours, as (N, 3, 2)."""
    bends = [np.empty((0, 3, 2))]
    # Oriented, the free side is on the left of each ring.
    for polygon in (orient(part) for part in shapely.get_parts(area) if part.area):
        for ring in (polygon.exterior, *polygon.interiors):
            at_m = shapely.get_coordinates(ring)[:-1]
            bend_m = np.stack([np.roll(at_m, 1, axis=0), at_m, np.roll(at_m, -1, axis=0)], 1)
            bends.append(bend_m[_cross(at_m - bend_m[:, 0], bend_m[:, 2] - at_m) < 0])
    return np.concatenate(bends)


def _grazes(lines_m: Floats, sides_m: Floats) -> NDArray[np.bool_]:
    """Whether each line has both sides of its corner to one side of it."""
    return _cross(lines_m, sides_m[..., 0, :]) * _cross(lines_m, sides_m[..., 1, :]) >= -1e-6


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
