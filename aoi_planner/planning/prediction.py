"""A sortie's predicted track, tied to the route as it is drawn."""

from collections.abc import Sequence

import numpy as np

from aoi_planner.model import Floats
from aoi_planner.planning.leg_times import FlightModel
from aoi_planner.planning.route import Waypoint
from aoi_planner.planning.windows import Path


class Prediction:
    """Times are from arming. A place `along` the route counts waypoints, as an upload's does."""

    def __init__(self, model: FlightModel, waypoints: Sequence[Waypoint]) -> None:
        drawn_m = np.array([point.place_m for point in waypoints])
        is_hover = np.array([point.is_hover for point in waypoints])
        holds_s = model.holds_s(np.array([point.hold_s for point in waypoints])) * is_hover
        track = model.track(drawn_m, np.array([point.speed_mps for point in waypoints]), holds_s)
        self.path = Path(track.times_s + model.take_off_s, track.places_m)
        self.arrivals_s: Floats = track.arrivals_s + model.take_off_s
        self.departures_s: Floats = track.departures_s + model.take_off_s
        end_s = float(self.path.times_s[-1])
        self.overhead_s = max(end_s - model.approach_s, float(self.departures_s[-2]))
        self.touchdown_s = end_s + model.landing_s
        self.delivery_s = self.touchdown_s if model.delivers_landed else self.overhead_s
        self._alongs = self._alongs_on(drawn_m)
        self._stalls_s = [(a + model.take_off_s, b + model.take_off_s) for a, b in track.stalls_s]

    def before_s(self, time_s: float, duration_s: float) -> float:
        """Return from when on `duration_s` are left until `time_s`, with or without stalls."""
        for from_s, until_s in reversed(self._stalls_s):
            if from_s < time_s and time_s - duration_s < until_s:
                time_s, duration_s = from_s, duration_s - max(time_s - until_s, 0.0)
        return time_s - duration_s

    def after_s(self, time_s: float, duration_s: float) -> float:
        """Return by when `duration_s` have passed since `time_s`, with or without stalls."""
        for from_s, until_s in self._stalls_s:
            if time_s < until_s and from_s < time_s + duration_s:
                time_s, duration_s = until_s, duration_s - max(from_s - time_s, 0.0)
        return time_s + duration_s

    def along(self, time_s: float) -> float:
        return float(np.interp(time_s, self.path.times_s, self._alongs))

    def span_s(self, along: float) -> tuple[float, float]:
        """Return when the vehicle first and last is at that place."""
        times_s = self.path.times_s
        first_s = np.interp(along - 1e-9, self._alongs, times_s)
        return float(first_s), float(np.interp(along + 1e-9, self._alongs, times_s))

    def _alongs_on(self, drawn_m: Floats) -> Floats:
        times_s = self.path.times_s
        legs = np.clip(np.searchsorted(self.arrivals_s, times_s, "right") - 1, 0, len(drawn_m) - 2)
        steps_m = drawn_m[legs + 1] - drawn_m[legs]
        ahead_m2 = np.einsum("ij,ij->i", self.path.places_m - drawn_m[legs], steps_m)
        shares = np.clip(ahead_m2 / np.maximum(np.sum(steps_m**2, axis=1), 1e-18), 0.0, 1.0)
        alongs: Floats = legs + shares * (times_s > self.departures_s[legs])
        alongs[-1] = len(drawn_m) - 1
        return np.maximum.accumulate(alongs)
