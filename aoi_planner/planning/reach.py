"""The rules by which a plan uses its sensors' ranges."""

import functools
import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from aoi_planner.model import HOVER_RADIUS_M, Floats
from aoi_planner.planning.leg_times import FlightModel
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.route import Stop
from aoi_planner.planning.surroundings import airspace_of
from aoi_planner.planning.windows import Path

if TYPE_CHECKING:
    from aoi_planner.airspace import Airspace

# How long after its planned end an upload counts as late, with hover.until_upload.
LATE_S = 0.5
_ORDER_S = 0.7  # For the bridge to see that, and the autopilot to heed it.
# The bridge sees positions only so often, and the real track is a little off the predicted one.
_SPARE_S, _SPARE_SHARE = 0.2, 0.02
_LEG_S = 15.0  # Long enough to reach the speed.
_SHORT_LEG_S = 4.5
_GLANCE_S = 0.4  # The line of sight is tried this often.


class Reach:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.radio, self.hover = plan.settings.radio, plan.settings.hover
        self.is_exact = plan.settings.flight.motion == "constant"

    @functools.cached_property
    def model(self) -> FlightModel:
        """Raises InputError for a wind that the vehicle cannot beat."""
        return FlightModel(self.plan.settings.flight, self.plan.vehicle)

    @functools.cached_property
    def airspace(self) -> "Airspace | None":
        return airspace_of(self.plan)

    def windows_s(self, path: Path, stop: Stop, reach_m: float) -> list[tuple[float, float]]:
        """Return each span of time within `reach_m` of the sensor, and in its sight."""
        spans_s = path.windows_s(stop, reach_m)
        if not (self.airspace and self.airspace.has_terrain):
            return spans_s
        seen_s: list[tuple[float, float]] = []
        for entry_s, exit_s in spans_s:
            times_s = np.linspace(entry_s, exit_s, math.ceil((exit_s - entry_s) / _GLANCE_S) + 1)
            is_seen = self.is_in_sight(stop, path.at(times_s))
            edges = np.flatnonzero(np.diff(np.r_[False, is_seen, False]))
            seen_s += zip(
                times_s[edges[::2]].tolist(), times_s[edges[1::2] - 1].tolist(), strict=True
            )
        return seen_s

    def is_in_sight(self, stop: Stop, points_m: Floats) -> NDArray[np.bool_]:
        if self.airspace is None:
            return np.ones(len(points_m), bool)
        return self.airspace.corridor.are_in_sight(np.array(stop.antenna_m), points_m)

    def reach_m(self, stop: Stop) -> float:
        return (stop.range_m or 0.0) - self.radio.range_margin_m

    def is_overhead(self, stop: Stop) -> bool:
        """Whether its range, if any, is too narrow for anything but a hover above it."""
        least_m = 0.0 if self.is_exact else 2 * HOVER_RADIUS_M
        return stop.radius_m(self.radio.range_margin_m) <= least_m

    def needs_rest(self, stop: Stop) -> bool:
        return self.is_overhead(stop) or not self.radio.while_moving

    def slot_s(self, dwell_s: float) -> float:
        """Return the radio's time that is set aside for an upload this long."""
        return dwell_s if self.is_exact else dwell_s * (1 + _SPARE_SHARE) + _SPARE_S

    @property
    def waits_in_passing(self) -> bool:
        return self.hover.until_upload and self.radio.while_moving

    @property
    def wait_s(self) -> float:
        """The most that a wait for one late upload adds to a flight, with the way back."""
        if not self.waits_in_passing:
            return 0.0
        return self.hover.longest_s + 2 * (self.stop_s + self.overrun_s)

    @functools.cached_property
    def stop_s(self) -> float:
        """The time lost by coming to rest and setting off again."""
        return self.turn_s(0.0, hold_s=1.0) - 1.0

    @functools.cached_property
    def crowding_s(self) -> float:
        """The time lost at each of several waypoints that follow closely, even in a line."""
        speed_mps = self.model.speed_mps
        times_s = [_LEG_S + step * _SHORT_LEG_S for step in range(-2, 3)]
        line_m = [(time_s * speed_mps, 0.0, 0.0) for time_s in (*times_s, 2 * _LEG_S)]
        return max(self._flown_s(line_m) - self._straight_s, 0.0) / 4

    def turn_s(self, angle_rad: float, hold_s: float = 0.0) -> float:
        """Return the time lost at a waypoint between two long legs, in still air."""
        length_m = _LEG_S * self.model.speed_mps
        east_m, north_m = length_m * math.cos(angle_rad), length_m * math.sin(angle_rad)
        # A turn onto the last leg would cost more, so another follows.
        places_m = [(length_m + legs * east_m, legs * north_m, 0.0) for legs in range(3)]
        return self._flown_s(places_m, hold_s) - self._straight_s - _LEG_S

    @property
    def notice_s(self) -> float:
        """From a late upload's planned end until the autopilot heeds the order to wait."""
        return LATE_S + _ORDER_S if self.waits_in_passing and not self.is_exact else 0.0

    @functools.cached_property
    def overrun_s(self) -> float:
        """How far the vehicle runs on past a late upload's end, in seconds at its speed."""
        # Braking covers as much as it loses.
        return self.notice_s and self.notice_s + self.ends_s / 2

    @property
    def ends_s(self) -> float:
        """The time that a leg from rest to rest loses at its two ends."""
        return max(self._straight_s - 2 * _LEG_S, 0.0)

    @property
    def stray_m(self) -> float:
        """How far short of a waypoint the vehicle may count as there."""
        return 0.0 if self.is_exact else 2 * HOVER_RADIUS_M  # At a sensor, and at home.

    @functools.cached_property
    def _straight_s(self) -> float:
        return self._flown_s([(2 * _LEG_S * self.model.speed_mps, 0.0, 0.0)])

    def _flown_s(self, places_m: list[tuple[float, float, float]], hold_s: float = 0.0) -> float:
        model, drawn_m = self.model, np.array([(0.0, 0.0, 0.0), *places_m])
        holds_s = np.zeros(len(drawn_m))
        if hold_s:
            holds_s[1:2] = model.holds_s(np.array([hold_s]))
        speeds_mps = np.full(len(drawn_m), model.speed_mps)
        return float(model.track(drawn_m, speeds_mps, holds_s, in_wind=False).times_s[-1])
