"""All that a route must keep clear of, and the shortest safe way between two points."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from aoi_planner.airspace.area import Area
from aoi_planner.airspace.barriers import Barrier, fence_barriers
from aoi_planner.airspace.breaches import Breach, height_breaches, map_breaches
from aoi_planner.airspace.corridor import FLOWN, KEPT, NEW, Corridor
from aoi_planner.airspace.lines import LEAST_ROOM_M, legs_at
from aoi_planner.airspace.steps import stepped
from aoi_planner.airspace.surroundings import Surroundings
from aoi_planner.airspace.zones import Fence
from aoi_planner.field import GeoPoint, to_local
from aoi_planner.model import Floats
from aoi_planner.settings import FlightSettings

_KNOWN_MARGIN_M = 0.1
_NO_RANGE_M = 1e6


class Airspace:
    """Points are (..., 3): metres from the surroundings' origin, and up from the ground at `home`.

    `stray_m` is how far the vehicle may fly from a leg. With `in_steps`, no way slopes.
    """

    def __init__(
        self,
        surroundings: Surroundings,
        fences: Sequence[Fence],
        home: GeoPoint,
        flight: FlightSettings,
        stray_m: float,
        in_steps: bool,
    ) -> None:
        self.origin, self.stray_m, self._flight = surroundings.origin, stray_m, flight
        self.in_steps = in_steps
        self.home_m = np.array(to_local(self.origin, home))
        self.corridor = Corridor(flight, fences, surroundings.terrain, self.home_m)
        barriers = [
            barrier
            for fence in fences
            for barrier in fence_barriers(fence, self.origin, home, flight.fence_margin_m)
        ]
        barriers += self._ground_barriers()
        self.area = Area(barriers, self.home_m, flight.max_range_m or _NO_RANGE_M, stray_m)

    @property
    def has_terrain(self) -> bool:
        return self.corridor.terrain is not None

    def point_m(self, position: GeoPoint, height_m: float) -> Floats:
        return np.array([*to_local(self.origin, position), height_m])

    def allows(self, points_m: Floats) -> NDArray[np.bool_]:
        """Whether each may be a waypoint."""
        return self.area.allows(points_m[..., :2]) & self.corridor.holds(points_m, KEPT)

    def allows_legs(self, route_m: Floats) -> NDArray[np.bool_]:
        """Whether each leg between these waypoints may stay as it is."""
        verdicts = self.area.allows_legs(route_m[:-1, :2], route_m[1:, :2])
        if self.has_terrain:
            alongs_m, points_m = self.corridor.sampled(route_m)
            outside_m = alongs_m[~self.corridor.holds(points_m, KEPT)]
            verdicts[legs_at(route_m, outside_m)] = False
        return verdicts

    def allows_track(self, points_m: Floats) -> NDArray[np.bool_]:
        """Whether each point of a flown track keeps the margins and the heights."""
        return self.area.keeps_margin(points_m[:, :2]) & self.corridor.holds(points_m, FLOWN)

    def nearest_m(self, point_m: Floats) -> Floats:
        """Return a point near this one that may be a waypoint."""
        place_m = point_m[:2] if self.area.allows(point_m[:2]) else self.area.nearest_m(point_m[:2])
        rise_m = self.corridor.ground_m(place_m) - self.corridor.ground_m(point_m[:2])
        return np.append(place_m, self.corridor.nearest_m(place_m, point_m[2] + rise_m))

    def way_m(self, start_m: Floats, end_m: Floats) -> Floats | None:
        """Return the waypoints of the shortest safe way, with both ends; None if there is none."""
        level_m = self.area.shortest_m(start_m[:2], end_m[:2])
        way_m = None if level_m is None else self.corridor.draped(level_m, start_m[2], end_m[2])
        if way_m is None or not self.in_steps:
            return way_m
        room_m = max(self._flight.ceiling_m - self._flight.altitude_m, LEAST_ROOM_M)
        return stepped(way_m, self.corridor, room_m)

    def faults(self, points_m: Floats) -> list[str]:
        """Say for each point why it may not be a waypoint, as in "inside zone 2"; or ""."""
        faults = [""] * len(points_m)
        barred = np.flatnonzero(~self.area.allows(points_m[:, :2])).tolist()
        shapes = shapely.points(points_m[barred, :2])
        for barrier in self.area.barriers if barred else ():
            for index, room_m in zip(barred, barrier.rooms_m(shapes), strict=True):
                if not faults[index] and room_m <= 1.01 * self.area.needed_m(barrier) + 0.05:
                    faults[index] = self._too_near(barrier, room_m)
        for index in barred:
            faults[index] = faults[index] or self._cut_off(points_m[index])
        for index in np.flatnonzero(~self.corridor.holds(points_m, KEPT)).tolist():
            faults[index] = faults[index] or self._out_of_height(points_m[index])
        return faults

    def breaches(self, route_m: Floats, room_m: float) -> Iterator[Breach]:
        """Yield where a drawn route comes within `room_m` of a fence, or leaves its heights."""
        yield from map_breaches(self.area.barriers, route_m, room_m)
        yield from height_breaches(self.corridor, self._flight, route_m)

    def _too_near(self, barrier: Barrier, room_m: float) -> str:
        if not barrier.is_fence:
            return f"{'at the edge of' if room_m else 'off'} {barrier.name}"
        if not room_m:
            return f"{'outside' if barrier.keeps_in else 'inside'} {barrier.name}"
        stray = f" and the {self.stray_m:g} m that the vehicle may stray" * bool(self.stray_m)
        margin = f"flight.fence_margin_m ({barrier.margin_m:g} m)"
        return f"nearer to {barrier.name} than {margin}{stray}"

    def _cut_off(self, point_m: Floats) -> str:
        line = [shapely.LineString([self.home_m, point_m[:2]])]
        barriers = self.area.barriers
        names = [
            each.name for each in barriers if each.rooms_m(line)[0] <= self.area.needed_m(each)
        ]
        return f"cut off from home by {names[0]}" if names else "beyond flight.max_range_m"

    def _out_of_height(self, point_m: Floats) -> str:
        top, bottom, spare_m = self.corridor.top, self.corridor.bottom, NEW.spare_m
        if top and point_m[2] > top.metres - spare_m:
            return f"too high for the vehicle's {top.parameter} ({top.metres:g} m)"
        if bottom and point_m[2] < bottom.metres + spare_m:
            return f"too low for the vehicle's {bottom.parameter} ({bottom.metres:g} m)"
        return "on ground too steep for flight.min_clearance_m and flight.max_height_m together"

    def _ground_barriers(self) -> Iterator[Barrier]:
        """Ground that is unknown, or that leaves no height within the vehicle's limits."""
        corridor, flight = self.corridor, self._flight
        if (terrain := corridor.terrain) is None:
            return
        known = terrain.area()
        yield Barrier(f"the known ground of {terrain.source}", known, True, _KNOWN_MARGIN_M, False)
        spare_m = 2 * NEW.spare_m
        for limit, low_m, high_m in (
            (corridor.top, -math.inf, -flight.wanted_clearance_m - spare_m),
            (corridor.bottom, -flight.ceiling_m + spare_m, math.inf),
        ):
            if limit:
                base_m = limit.metres + corridor.datum_m
                barred = known.difference(terrain.area(base_m + low_m, base_m + high_m))
                name = f"the ground that {limit.parameter} ({limit.metres:g} m) leaves room over"
                free = known.envelope.buffer(100).difference(barred)
                yield Barrier(name, free, True, NEW.side_m, False)
