"""Where on a route the autopilot's own return, a straight line at its own height, is unsafe."""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from aoi_planner.airspace import map_distances_m
from aoi_planner.model import Floats
from aoi_planner.planning.naming import first_few
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.route import Sortie
from aoi_planner.planning.surroundings import airspace_of, route_m

if TYPE_CHECKING:
    from aoi_planner.airspace import Airspace

RETURN_WORDS = "The autopilot's own return"
_STEP_M, _MOST_STARTS = 10.0, 1500
_MOST_SAMPLES = 1500  # Along one return.
_GRAZING_M = 5.0


def return_warnings(plan: Plan) -> Iterator[str]:
    airspace = airspace_of(plan)
    if airspace is None or plan.vehicle.way_home.follows_route:
        return
    rule, top = plan.vehicle.way_home, airspace.corridor.top
    returns = [_Returns(plan, sortie, airspace) for sortie in plan.route]

    def stretches(marks: list[NDArray[np.bool_]]) -> str:
        names = [n for each, mark in zip(returns, marks, strict=True) for n in each.named(mark)]
        return first_few(names) if names else ""

    remedies = [rule.fence_remedy] * (not rule.avoids_fences)
    if plan.surroundings and plan.surroundings.fence:
        remedies.append("store the file's zones on the vehicle too, as it knows only its own")
    if remedies and (where := stretches([each.crosses_fence for each in returns])):
        yield f"{RETURN_WORDS} would cross a fence from {where}; {'; '.join(remedies)}."
    highest_m = max(float(each.heights_m.max()) for each in returns)
    if top and highest_m >= top.metres:
        yield (
            f"{RETURN_WORDS} would climb to {highest_m:.0f} m, past {top.parameter} "
            f"({top.metres:g} m); lower {rule.height_parameter} to "
            f"{rule.parameter_value(math.floor(top.metres - _GRAZING_M)):g}."
        )
    if rule.follows_ground or not airspace.has_terrain:
        return
    if where := stretches([each.meets_ground for each in returns]):
        peak_m = max(float(each.peaks_m.max()) for each in returns)
        needed_m = math.ceil(peak_m + max(plan.settings.flight.wanted_clearance_m, _GRAZING_M))
        beyond = f", and {top.parameter} above that" if top and top.metres <= needed_m else ""
        yield (
            f"{RETURN_WORDS} would meet the ground, or pass within {_GRAZING_M:g} m of it, from "
            f"{where}; raise {rule.height_parameter} to {rule.parameter_value(needed_m):g}{beyond}."
        )
    if where := stretches([each.crosses_unknown for each in returns]):
        yield (
            f"{RETURN_WORDS} would cross ground that the terrain model lacks, from {where}; check "
            f"{rule.height_parameter} against a map."
        )


class _Returns:
    """The returns from places all along one sortie, its waypoints among them."""

    def __init__(self, plan: Plan, sortie: Sortie, airspace: Airspace) -> None:
        self._sortie, self._has_several = sortie, len(plan.route) > 1
        drawn_m, corridor = route_m(airspace, sortie), airspace.corridor
        self._knots_m = map_distances_m(drawn_m)
        step_m = max(_STEP_M, len(plan.route) * self._knots_m[-1] / _MOST_STARTS)
        self._alongs_m = np.union1d(self._knots_m, np.arange(0.0, self._knots_m[-1], step_m))
        starts_m = np.column_stack([np.interp(self._alongs_m, self._knots_m, a) for a in drawn_m.T])
        places_m, homes_m = starts_m[:, :2], np.broadcast_to(airspace.home_m, (len(starts_m), 2))
        away_m = np.linalg.norm(places_m - homes_m, axis=1)
        self.heights_m = plan.vehicle.way_home.heights_m(away_m, starts_m[:, 2])
        self.crosses_fence = ~airspace.area.is_lawful(places_m, homes_m)
        self.peaks_m: Floats = np.zeros(len(starts_m))
        self.crosses_unknown = np.zeros(len(starts_m), bool)
        for index in range(len(starts_m) if corridor.terrain else 0):
            assert corridor.terrain is not None
            count = min(math.ceil(away_m[index] / corridor.step_m) + 1, _MOST_SAMPLES)
            line_m = np.linspace(places_m[index], airspace.home_m, count)
            self.peaks_m[index] = corridor.ground_m(line_m).max()
            self.crosses_unknown[index] = not corridor.terrain.is_known(line_m).all()
        least_m = min(_GRAZING_M, plan.settings.flight.altitude_m / 2)
        self.meets_ground = self.heights_m < self.peaks_m + least_m

    def named(self, marks: NDArray[np.bool_]) -> Iterator[str]:
        """Name each run of marked places by the sensors along it, or else on either side."""
        edges = np.flatnonzero(np.diff(np.r_[False, marks, False]))
        uploads, counts = self._sortie.uploads, np.arange(len(self._knots_m))
        ids = ["home", *(upload.stop.id for upload in uploads), "home"]
        ats_m = np.interp([upload.begin for upload in uploads], counts, self._knots_m).tolist()
        sortie = f" of sortie {uploads[0].stop.sortie}" * self._has_several
        for first, end in zip(edges[::2], edges[1::2], strict=True):
            from_m, to_m = self._alongs_m[first], self._alongs_m[end - 1]
            before, after = bisect.bisect_left(ats_m, from_m), bisect.bisect_right(ats_m, to_m)
            between = f"between {ids[before]} and {ids[after + 1]}"
            if after > before:
                between = f"by {ids[before + 1]}" + f" up to {ids[after]}" * (after > before + 1)
            yield f"{from_m:.0f} to {to_m:.0f} m along the route{sortie} ({between})"
