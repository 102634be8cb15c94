"""Where on its predicted track a vehicle is, told as the time at which the plan has it there."""

import numpy as np

from aoi_planner.bridge.visit_detector import GAP_S, LEFT_RADIUS_M
from aoi_planner.model import HOVER_RADIUS_M, HOVER_SPEED_MPS, Floats
from aoi_planner.planning import Prediction, Waypoint

_STEP_S = 0.1
_OFF_TRACK_M = 15.0
_INDEX_SLACK_S = 6.0  # The mission's index moves on before a corner, and is told late.
# A second's difference from the expected time weighs as this many metres, and so does one of
# velocity: they tell the way out from the way back.
_CLOCK_MPS, _VELOCITY_S = 0.3, 0.5


class Pace:
    """`planned_s` follows the vehicle's place, so it stands still in a pause."""

    def __init__(
        self, prediction: Prediction, waypoints: tuple[Waypoint, ...], planned_s: float
    ) -> None:
        self._prediction, self._waypoints = prediction, waypoints
        times_s = prediction.path.times_s
        self._times_s = np.arange(times_s[0], times_s[-1] + 2 * _STEP_S, _STEP_S)
        self._places_m = prediction.path.at(self._times_s)
        self._velocities_mps = np.gradient(self._places_m, _STEP_S, axis=0)
        self.planned_s = planned_s
        self._last_m: Floats | None = None

    def update(self, place_m: Floats, elapsed_s: float, target: int) -> None:
        """`target` is the waypoint that the mission's index names."""
        last_m, self._last_m = self._last_m, place_m
        velocity_mps = None
        if last_m is not None and 0 < elapsed_s <= GAP_S:
            velocity_mps = (place_m - last_m) / elapsed_s
        if not self._follow_hold(place_m, velocity_mps, elapsed_s, target):
            self._follow_place(place_m, velocity_mps, elapsed_s, target)

    def _follow_hold(
        self, place_m: Floats, velocity_mps: Floats | None, elapsed_s: float, target: int
    ) -> bool:
        """In a hold only the clock tells how far the plan has come."""
        point, prediction = self._waypoints[target], self._prediction
        if not point.is_hover:
            return False
        arrival_s, departure_s = prediction.arrivals_s[target], prediction.departures_s[target]
        away_m = np.linalg.norm(place_m - point.place_m)
        has_arrived = self.planned_s >= arrival_s
        if away_m > (LEFT_RADIUS_M if has_arrived else HOVER_RADIUS_M):
            return False
        is_moving = velocity_mps is not None and np.linalg.norm(velocity_mps) > HOVER_SPEED_MPS
        if self.planned_s >= departure_s and is_moving:
            return False
        self.planned_s = float(
            min(self.planned_s + elapsed_s if has_arrived else arrival_s, departure_s)
        )
        return True

    def _follow_place(
        self, place_m: Floats, velocity_mps: Floats | None, elapsed_s: float, target: int
    ) -> None:
        departures_s, before = self._prediction.departures_s, max(target - 1, 0)
        earliest_s = departures_s[before] - _INDEX_SLACK_S * (not self._waypoints[before].is_hover)
        latest_s = departures_s[target] + _INDEX_SLACK_S
        if self._waypoints[target].is_hover:
            has_held = self.planned_s >= departures_s[target]
            earliest_s = departures_s[target] if has_held else earliest_s
            latest_s = latest_s if has_held else self._prediction.arrivals_s[target] - _STEP_S
        first, last = np.searchsorted(self._times_s, (earliest_s, latest_s))
        near = slice(first, max(last, first + 1))
        offsets_m, velocities_mps = place_m - self._places_m[near], self._velocities_mps[near]
        aheads_s = self.planned_s + min(elapsed_s, GAP_S) - self._times_s[near]
        costs_m2 = np.sum(offsets_m**2, axis=1)
        if velocity_mps is not None:
            costs_m2 += (_CLOCK_MPS * aheads_s) ** 2
            # Only the direction counts, as a vehicle may fly slower than planned.
            costs_m2 += _VELOCITY_S**2 * 4 * np.maximum(-velocities_mps @ velocity_mps, 0.0)
        best = int(costs_m2.argmin())
        if np.linalg.norm(offsets_m[best]) > _OFF_TRACK_M:
            self.planned_s = float(min(max(self.planned_s, earliest_s), latest_s))
            return
        along_mps = velocities_mps[best]
        pull = offsets_m[best] @ along_mps + _CLOCK_MPS**2 * aheads_s[best]
        between_s = np.clip(pull / (along_mps @ along_mps + _CLOCK_MPS**2), -_STEP_S, _STEP_S)
        self.planned_s = float(max(self._times_s[near][best] + between_s, earliest_s))
