"""Judges a drawn route that may be anyone's: only what is unsafe, not what is merely close."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from aoi_planner.airspace.barriers import Barrier
from aoi_planner.airspace.corridor import Corridor
from aoi_planner.airspace.lines import legs_at
from aoi_planner.model import Floats
from aoi_planner.settings import FlightSettings

_ROUNDING_M = 0.05
_HOME_SLACK_M = 3.0  # The vehicle may stand a little higher or lower than the plan's home.


class Breach(NamedTuple):
    """`what` follows a verb such as "flies". `legs` and `points` are indices along the route."""

    what: str
    legs: NDArray[np.intp]
    points: NDArray[np.intp]
    is_fence: bool


def map_breaches(barriers: Sequence[Barrier], route_m: Floats, room_m: float) -> Iterator[Breach]:
    points = shapely.points(route_m[:, :2])
    legs = shapely.linestrings(np.stack([route_m[:-1, :2], route_m[1:, :2]], axis=1))
    legs = np.where(shapely.length(legs) > 0, legs, points[1:])
    whole = [shapely.GeometryCollection(list(legs))]
    for barrier in barriers:
        least_m = max(room_m - _ROUNDING_M, 0.0) * barrier.is_fence
        if not barrier.keeps_in and barrier.rooms_m(whole)[0] > least_m:
            continue
        rooms_m = barrier.rooms_m(legs)
        if (rooms_m <= least_m).any():
            how = f"within {rooms_m.min():.1f} m of"
            if not rooms_m.min():
                how = ("outside" if barrier.is_fence else "off") if barrier.keeps_in else "into"
            at = (
                np.flatnonzero(rooms_m <= least_m),
                np.flatnonzero(barrier.rooms_m(points) <= least_m),
            )
            yield Breach(f"{how} {barrier.name}", *at, barrier.is_fence)


def height_breaches(
    corridor: Corridor, flight: FlightSettings, route_m: Floats
) -> Iterator[Breach]:
    for limit, sign, how in ((corridor.top, 1, "above"), (corridor.bottom, -1, "below")):
        if limit and (beyond := sign * (route_m[:, 2] - limit.metres) > -1.0).any():
            what = f"at or {how} the vehicle's {limit.parameter} ({limit.metres:g} m)"
            yield Breach(
                what, np.flatnonzero(beyond[1:] | beyond[:-1]), np.flatnonzero(beyond), True
            )
    if corridor.terrain is None:
        return
    alongs_m, samples_m = corridor.sampled(route_m)
    heights_m = samples_m[:, 2] - corridor.ground_m(samples_m[:, :2])
    least_m = min(flight.wanted_clearance_m, flight.altitude_m)
    for outside, worst_m, key in (
        (heights_m < max(least_m - _HOME_SLACK_M, least_m / 2), heights_m.min(), "min_clearance_m"),
        (heights_m > flight.ceiling_m + _HOME_SLACK_M, heights_m.max(), "max_height_m"),
    ):
        if outside.any():
            where = f"{abs(worst_m):.0f} m {'above' if worst_m >= 0 else 'under'} the ground"
            legs = legs_at(route_m, alongs_m[outside])
            what = f"{where} of {corridor.terrain.source}, against flight.{key}"
            yield Breach(what, np.unique(legs), legs[:0], False)
