"""A route that is being adjusted: slowed, held or drawn nearer to a sensor."""

import bisect
import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from aoi_planner.field import GeoPoint, to_geographic
from aoi_planner.model import Floats
from aoi_planner.planning.route import Place, Sortie, Stop, Waypoint

SLOWEST_MPS = 1.0  # No leg is slowed below this; the vehicle holds instead.


class Draft:
    """`sortie` keeps each upload at its place on the route as waypoints are added."""

    def __init__(self, sortie: Sortie, home: GeoPoint | None) -> None:
        self.sortie = sortie
        self._home = home

    def distances_m(self) -> list[float]:
        """Return the length of the route up to each waypoint."""
        legs = itertools.pairwise(point.place_m for point in self.sortie.waypoints)
        return [0.0, *itertools.accumulate(math.dist(*leg) for leg in legs)]

    def split(self, alongs: Iterable[float]) -> dict[float, int]:
        """Put a waypoint at each place that has none, and return the new index of every place."""
        sortie = self.sortie
        knots = sorted({*alongs, *range(len(sortie.waypoints))})
        waypoints = (
            self._passing(sortie.place_m(along), sortie.waypoints[math.ceil(along)].speed_mps)
            if along % 1
            else sortie.waypoints[int(along)]
            for along in knots
        )
        ends = [(upload.begin, upload.end) for upload in sortie.uploads]
        moved = np.interp(ends, knots, range(len(knots))).tolist()
        uploads = (
            replace(upload, begin=begin, end=end)
            for upload, (begin, end) in zip(sortie.uploads, moved, strict=True)
        )
        self.sortie = Sortie(tuple(waypoints), tuple(uploads))
        return {along: bisect.bisect_left(knots, along) for along in knots}

    def seat(self, needs_rest: Callable[[Stop], bool], is_overhead: Callable[[Stop], bool]) -> None:
        """Give each upload at rest a waypoint between the ends: its own, if it must be above."""
        sortie = self.sortie
        points, uploads = [sortie.waypoints[0]], []
        last = len(sortie.waypoints) - 1
        firsts, lasts = [0], [0]  # The new indices of each old waypoint and its copies.
        seats: dict[str, int] = {}
        for index, point in enumerate(sortie.waypoints):
            resting = [u.stop for u in sortie.uploads if needs_rest(u.stop) and u.begin == index]
            if index:
                firsts.append(len(points))
            for stop in resting:
                if is_overhead(stop):
                    place_m = stop.east_m, stop.north_m, stop.altitude_m
                    points.append(Waypoint(stop.position, *place_m, point.speed_mps, 0.0, stop.id))
                elif stop is resting[0] or points[-1].above:
                    points.append(point)
                seats[stop.id] = len(points) - 1
            if index == last or (index and not resting):
                points.append(point)
            lasts[index:] = [len(points) - 1]
        seated = 0  # An upload in passing at such a waypoint keeps its turn among those at rest.
        for upload in sortie.uploads:
            if upload.stop.id in seats:
                begin = end = seated = seats[upload.stop.id]
            else:
                places = (upload.begin, upload.end)
                begin, end = (  # type: ignore[assignment]
                    max(lasts[int(x)] + x % 1 if x % 1 else firsts[int(x)], seated) for x in places
                )
            uploads.append(replace(upload, begin=begin, end=end))
        self.sortie = Sortie(tuple(points), tuple(uploads))

    def change(self, index: int, **changes: float) -> None:
        self._put(index, replace(self.sortie.waypoints[index], **changes))  # type: ignore[arg-type]

    def move(self, index: int, place_m: Place) -> None:
        point = self.sortie.waypoints[index]
        self._put(index, replace(self._passing(place_m, point.speed_mps), hold_s=point.hold_s))

    def pull(self, index: int, towards_m: Place, by_m: float) -> None:
        place_m = np.array(self.sortie.waypoints[index].place_m)
        way_m = towards_m - place_m
        share = min(by_m / max(float(np.linalg.norm(way_m)), 1e-9), 1.0)
        self.move(index, tuple((place_m + share * way_m).tolist()))

    def bend(self, ways_m: Mapping[int, Floats]) -> None:
        """Replace legs, by the index of their start, with these ways between the same ends."""
        bends_m: dict[float, Place] = {}
        for leg, way_m in ways_m.items():
            lengths_m = np.cumsum(np.linalg.norm(np.diff(way_m, axis=0), axis=1) + 1e-3)
            alongs = (leg + lengths_m[:-1] / lengths_m[-1]).tolist()
            bends_m.update(zip(alongs, map(tuple, way_m[1:-1].tolist()), strict=True))
        indices = self.split(bends_m)
        for along, place_m in bends_m.items():
            self.move(indices[along], place_m)

    def _put(self, index: int, point: Waypoint) -> None:
        points = self.sortie.waypoints
        self.sortie = replace(self.sortie, waypoints=(*points[:index], point, *points[index + 1 :]))

    def _passing(self, place_m: Place, speed_mps: float) -> Waypoint:
        position = self._home and to_geographic(self._home, *place_m[:2])
        return Waypoint(position, *place_m, speed_mps)
