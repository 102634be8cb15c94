"""The safe ways between hovers, each flown from rest to rest, and the times that they take."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from aoi_planner.airspace import changes_height
from aoi_planner.errors import InputError
from aoi_planner.field import to_geographic
from aoi_planner.model import Floats
from aoi_planner.planning.leg_times import FlightModel
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.route import BRIEF_STOP_S, Place, Sortie, Upload, Waypoint

if TYPE_CHECKING:
    from aoi_planner.airspace import Airspace


class Way(NamedTuple):
    """The waypoints between its ends, with a brief stop at each step and unsafe corner."""

    places_m: Floats
    holds_s: Floats
    time_s: float


class Ways:
    def __init__(self, plan: Plan, airspace: Airspace, model: FlightModel) -> None:
        self.airspace, self._plan, self._model = airspace, plan, model
        self._known: dict[tuple[Place, Place], Way | None] = {}

    def between(self, start_m: Place, end_m: Place) -> Way | None:
        """None if there is no safe one."""
        if (start_m, end_m) not in self._known:
            self._known[start_m, end_m] = self._found(start_m, end_m)
        return self._known[start_m, end_m]

    def along(self, sortie: Sortie) -> Sortie:
        """Return a sortie of hovers with the ways between them. Raises InputError if one lacks."""
        home, hovers = self._plan.home, sortie.waypoints
        assert home is not None
        points, indices = [hovers[0]], [0]
        for start, end in itertools.pairwise(hovers):
            way = self.between(start.place_m, end.place_m)
            if way is None:
                raise InputError(
                    f"{self._plan.source}: no safe way leads from {start.above or 'home'} to "
                    f"{end.above or 'home'}; the ground is too steep for flight.min_clearance_m "
                    "and flight.max_height_m together, or a gap between fences is too narrow."
                )
            for place_m, hold_s in zip(way.places_m.tolist(), way.holds_s.tolist(), strict=True):
                east_m, north_m, up_m = place_m
                position = to_geographic(home, east_m, north_m)
                points.append(Waypoint(position, east_m, north_m, up_m, end.speed_mps, hold_s))
            indices.append(len(points))
            points.append(end)
        seats = (indices[int(upload.begin)] for upload in sortie.uploads)
        uploads = (Upload(u.stop, at, at) for u, at in zip(sortie.uploads, seats, strict=True))
        return Sortie(tuple(points), tuple(uploads))

    def _found(self, start_m: Place, end_m: Place) -> Way | None:
        places_m = self.airspace.way_m(np.array(start_m), np.array(end_m))
        if places_m is None:
            return None
        places_m[0], places_m[-1] = start_m, end_m
        holds_s = np.zeros(len(places_m))
        if self.airspace.in_steps:
            is_step = changes_height(places_m)
            holds_s[1:-1] = BRIEF_STOP_S * (is_step[:-1] | is_step[1:])
        if len(places_m) == 2 and not self.airspace.has_terrain:  # Its allowance covers the ends.
            return Way(places_m[1:-1], holds_s[1:-1], self._model.way_s(places_m, holds_s)[-1])
        while True:
            track = self._model.way_track(places_m, holds_s)
            astray_m = track.places_m[~self.airspace.allows_track(track.places_m)]
            if not len(astray_m):
                time_s = self._model.way_s(places_m, holds_s, track)[-1]
                return Way(places_m[1:-1], holds_s[1:-1], time_s)
            passed = np.flatnonzero(holds_s[1:-1] == 0) + 1
            if not len(passed):
                return None
            nearest = np.linalg.norm(places_m[passed] - astray_m[0], axis=1).argmin()
            holds_s[passed[nearest]] = BRIEF_STOP_S
