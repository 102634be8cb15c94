"""A field with ranges, as the numbers that the close-enough solver works on."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aoi_planner.model import Floats
from aoi_planner.planning.ordering import longest_sortie_s
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.reach import Reach
from aoi_planner.planning.relief import Relief
from aoi_planner.planning.route import Stop
from aoi_planner.planning.windows import upload_s
from aoi_planner.solvers.close_enough import CloseEnoughProblem

_DIRECTIONS, _TURNS, _DISTANCES = 36, 13, 9
_INSIDE_M = 1e-4


def problems(
    plan: Plan, reach: Reach, stops: Sequence[Stop]
) -> tuple[CloseEnoughProblem, CloseEnoughProblem]:
    """Return the problem to search, and one so generous that its bound holds for any plan."""
    model, relief, hover = reach.model, Relief(plan), plan.settings.hover
    radii_m = np.array([_search_radius_m(stop, reach, relief) for stop in stops])
    at_rest = np.array([reach.needs_rest(stop) for stop in stops])
    uploads_s = np.array(
        [
            _uploads_s(stop, reach, radius_m, stop.height_m)
            for stop, radius_m in zip(stops, radii_m, strict=True)
        ]
    )
    turns = np.exp(2j * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS)
    turns = turns if plan.settings.flight.wind_speed_mps else turns[:1]
    speeds_mps = model.ground_speed_mps(turns.real, turns.imag, np.abs(turns))
    turns_s = [reach.turn_s(angle_rad) for angle_rad in np.linspace(0, np.pi, _TURNS)]
    ends_s = model.take_off_s + model.landing_s
    tail_s = model.landing_s if model.delivers_landed else 0.0
    problem = CloseEnoughProblem(
        centres_m=np.array([(stop.east_m, stop.north_m) for stop in stops]),
        radii_m=radii_m,
        upload_s=np.vectorize(reach.slot_s)(uploads_s),
        at_rest=at_rest,
        pace_s_per_m=np.ones(len(turns)) / speeds_mps,
        turn_s=np.maximum.accumulate(np.maximum(turns_s, reach.crowding_s)) * (not reach.is_exact),
        stop_s=max(reach.stop_s, 0.0) * (not reach.is_exact),
        objective=plan.objective,
        tail_s=tail_s + reach.ends_s / 2,
        limit_s=longest_sortie_s(plan) - ends_s - reach.ends_s - reach.wait_s,
        spare_s=np.maximum(hover.longest_s - uploads_s[:, 0], 0.0) * at_rest * hover.until_upload,
    )
    # Over hills a flight may come level with a sensor.
    heights_m = [stop.height_m * relief.is_level for stop in stops]
    widest_m = [
        math.sqrt(max(max(reach.reach_m(stop), 0.0) ** 2 - height_m**2, 0.0)) + reach.stray_m
        for stop, height_m in zip(stops, heights_m, strict=True)
    ]
    quickest_s = [_uploads_s(s, reach, 0.0, h) for s, h in zip(stops, heights_m, strict=True)]
    relaxed = replace(
        problem,
        radii_m=np.array(widest_m),
        upload_s=np.array(quickest_s),
        turn_s=np.zeros(_TURNS),
        stop_s=0.0,
        tail_s=tail_s,
        limit_s=(plan.settings.flight.endurance_s or math.inf) - ends_s,
        spare_s=None,
    )
    return problem, relaxed


def _search_radius_m(stop: Stop, reach: Reach, relief: Relief) -> float:
    if reach.is_overhead(stop):
        return 0.0
    radius_m = stop.radius_m(reach.radio.range_margin_m)
    if not relief.is_level:
        radius_m = min(radius_m, relief.radius_m(stop, reach.reach_m(stop)))
    if reach.needs_rest(stop):
        return max(radius_m - _INSIDE_M, 0.0)
    # A chord this much deeper leaves room to brake for a late upload.
    spare_m = reach.model.cut_m + reach.overrun_s * reach.model.speed_mps / 4
    return max(radius_m - spare_m - _INSIDE_M, 0.0)


def _uploads_s(stop: Stop, reach: Reach, radius_m: float, height_m: float) -> Floats:
    if stop.range_m is None:
        return np.full(_DISTANCES, stop.dwell_s)
    return upload_s(stop, reach.radio, np.hypot(np.linspace(0, radius_m, _DISTANCES), height_m))
