"""From where each sensor can be served, given the fences and the ground."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from aoi_planner.errors import InputError
from aoi_planner.field import to_geographic
from aoi_planner.model import Floats
from aoi_planner.planning.naming import sensors_named
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.reach import Reach
from aoi_planner.planning.relief import Relief
from aoi_planner.planning.route import Place, Stop
from aoi_planner.planning.windows import upload_s

if TYPE_CHECKING:
    from aoi_planner.airspace import Airspace

_RINGS, _SPOKES = 16, 36
_INSIDE_M = 0.5


def seat_m(stop: Stop, reach: Reach) -> Place | None:
    """Return the allowed place nearest to a sensor from which it can upload; None if none."""
    airspace, above_m = reach.airspace, (stop.east_m, stop.north_m, stop.altitude_m)
    if airspace is None or airspace.allows(np.array(above_m)):
        return above_m
    if reach.is_overhead(stop):
        return None
    reach_m, antenna_m = reach.reach_m(stop) - _INSIDE_M, np.array(stop.antenna_m)
    turns = np.exp(2j * np.pi * np.arange(_SPOKES) / _SPOKES)
    around = (np.linspace(0, reach_m, _RINGS + 1)[1:, None] * turns).ravel()
    nearest_m = airspace.area.nearest_m(antenna_m[:2])
    places_m = np.vstack([nearest_m, antenna_m[:2] + np.c_[around.real, around.imag]])
    points_m = np.c_[places_m, Relief(reach.plan).altitudes_m(places_m)]
    away_m = np.linalg.norm(points_m - antenna_m, axis=1)
    fits = (away_m <= reach_m) & airspace.allows(points_m)
    fits[fits] = airspace.corridor.are_in_sight(antenna_m, points_m[fits])
    if not fits.any():
        return None
    # The first has room to turn at, which the others may lack.
    east_m, north_m, up_m = points_m[0 if fits[0] else np.where(fits, away_m, np.inf).argmin()]
    return float(east_m), float(north_m), float(up_m)


def seated(plan: Plan, reach: Reach) -> Plan:
    """Return `plan` with each sensor moved to its seat, or itself if all are above their own."""
    stops = []
    for stop in plan.stops:
        place_m = seat_m(stop, reach)
        if plan.home and place_m and place_m != (stop.east_m, stop.north_m, stop.altitude_m):
            away_m = np.array(math.dist(place_m, stop.antenna_m))
            position = to_geographic(plan.home, *place_m[:2])
            dwell_s = float(upload_s(stop, reach.radio, away_m))
            stop = Stop(stop.id, stop.sortie, position, *place_m, dwell_s, 0.0)
        stops.append(stop)
    return plan if tuple(stops) == plan.stops else replace(plan, stops=tuple(stops))


def check_access(plan: Plan) -> None:
    """Raise InputError, naming the fence or the ground at fault, unless all can be reached."""
    reach = Reach(plan)
    if reach.airspace and (refusal := next(_refusals(plan, reach, reach.airspace), "")):
        raise InputError(f"{plan.source}: {refusal}")


def _refusals(plan: Plan, reach: Reach, airspace: Airspace) -> Iterator[str]:
    home_m: Floats = np.array([(0.0, 0.0, plan.settings.flight.altitude_m)])
    (home_fault,) = airspace.faults(home_m)
    if home_fault and not airspace.area.allows(home_m[0, :2]):
        yield f"home is {home_fault}; move home, or change the fence."
    if home_fault:
        everyone = sensors_named([stop.id for stop in plan.stops])
        yield (
            f"a flight to {everyone} at flight.altitude_m = {home_m[0, 2]:g} is {home_fault}, "
            "with 2 m to spare; change one of the two."
        )
    lost = [stop for stop in plan.stops if seat_m(stop, reach) is None]
    points_m = np.array([(stop.east_m, stop.north_m, stop.altitude_m) for stop in lost])
    by_fault: dict[str, list[str]] = defaultdict(list)
    for stop, fault in zip(lost, airspace.faults(points_m) if lost else (), strict=True):
        beyond = ", with no allowed place in radio range" * (stop.range_m is not None)
        by_fault[fault + beyond].append(stop.id)
    if by_fault:
        clauses = [
            f"{sensors_named(ids)} {'are' if len(ids) > 1 else 'is'} {fault}"
            for fault, ids in by_fault.items()
        ]
        more = f"; and {len(clauses) - 5} more such" * (len(clauses) > 5)
        yield f"{'; '.join(clauses[:5])}{more}. Leave them out, or change what is in the way."
