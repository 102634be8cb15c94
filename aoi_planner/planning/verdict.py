"""Whether a sortie, whoever planned it, keeps clear of the fences and the ground."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aoi_planner.airspace import slopes
from aoi_planner.model import HOVER_RADIUS_M
from aoi_planner.planning.naming import first_few
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.route import Sortie
from aoi_planner.planning.surroundings import airspace_of, route_m


class Trespass(NamedTuple):
    clause: str
    is_fence: bool


def trespasses(plan: Plan, sortie: Sortie, room_m: float | None = None) -> Iterator[Trespass]:
    """Yield where it comes within `room_m` of a fence, or leaves the heights that it may fly at.

    The default is as near as the vehicle may stray, so that it could cross.
    """
    if not plan.vehicle.release.flies_slopes and (legs := sloping_legs(sortie)):
        why = f"{plan.vehicle.title} does not keep to a slope, and may fly away after one"
        yield Trespass(f"the route slopes {_between(sortie, legs)}, but {why}", False)
    airspace = airspace_of(plan)
    if airspace is None:
        return
    room_m = max(airspace.stray_m, HOVER_RADIUS_M) if room_m is None else room_m
    last = len(sortie.waypoints) - 1
    for breach in airspace.breaches(route_m(airspace, sortie), room_m):
        points = set(breach.points.tolist())
        served = [u.stop.id for u in sortie.uploads if {int(u.begin), round(u.end)} & points]
        names = ["home"] * bool({0, last} & points and len(points) <= last) + served
        where = f"at {first_few(names)}" if names else _between(sortie, breach.legs.tolist())
        yield Trespass(f"the route runs {breach.what}, {where}", breach.is_fence)


def sloping_legs(sortie: Sortie) -> list[int]:
    is_stop = np.array([True, *(point.is_hover for point in sortie.waypoints[1:-1]), True])
    points_m = np.array([point.place_m for point in sortie.waypoints])
    return [int(leg) for leg in np.flatnonzero(slopes(points_m, is_stop))]


def _between(sortie: Sortie, legs: list[int]) -> str:
    def ends(leg: int) -> str:
        before = [each.stop.id for each in sortie.uploads if each.begin <= leg]
        after = [each.stop.id for each in sortie.uploads if each.begin > leg]
        return f"from {['home', *before][-1]} to {[*after, 'home'][0]}"

    return first_few(list(dict.fromkeys(map(ends, legs))))
