"""How long ArduPilot Copter takes to climb, to fly from one stop to the next, and to land."""

import math

import numpy as np

from aoi_planner.autopilots.ardupilot import course as stepped
from aoi_planner.autopilots.release import Lookup, Release
from aoi_planner.autopilots.track import Course, Track
from aoi_planner.model import HOVER_RADIUS_M, Airframe, Floats

# These belong to the airframe, not the autopilot: they are its simulated quadcopter's.
_ROTOR_DRAG_PER_S = 0.33
_BODY_DRAG_PER_M = 0.0216
_TRACKING_LAG_S = 0.45  # The S-curve's clock slows while drag holds the vehicle back,
_FULL_LAG_MPS = 3.0  # which it hardly does on a leg slower than this.
_SPOOL_UP_S = 4.0
_LAND_DETECTION_S = 3.3

_CM = 0.01
_LEAST_M = 1e-6


class ArduPilotMotion:
    """Each leg is one straight S-curve from rest to rest, and the hold starts when it ends."""

    speed_limit_mps = math.inf  # A mission's speed item overrides WPNAV_SPEED.
    landing_scatter_s = (-1.5, 1.5)

    def __init__(
        self,
        parameter: Lookup,
        release: Release,
        max_airspeed_mps: float | None,
        drag_per_s: float | None,
    ) -> None:
        self._parameter = parameter
        self.cut_m = parameter("WPNAV_RADIUS") * _CM
        lean_deg = max(parameter("PSC_ANGLE_MAX") or parameter("ANGLE_MAX") / 100, 1.0)
        stock = Airframe.leaning(lean_deg, _ROTOR_DRAG_PER_S, _BODY_DRAG_PER_M)
        self.airframe = stock.changed(max_airspeed_mps, drag_per_s)
        self._accel_mps2 = parameter("WPNAV_ACCEL") * _CM
        self._vertical_accel_mps2 = parameter("WPNAV_ACCEL_Z") * _CM
        self._jerk_mps3 = parameter("WPNAV_JERK")
        self._jerk_ramp_s = 2 * max(parameter("ATC_INPUT_TC"), 0.1)
        self._up_mps = parameter("WPNAV_SPEED_UP") * _CM
        self._down_mps = parameter("WPNAV_SPEED_DN") * _CM
        self._land_slow_mps = parameter("LAND_SPEED") * _CM
        self._land_fast_mps = max(
            parameter("LAND_SPEED_HIGH") * _CM or self._down_mps, self._land_slow_mps
        )
        self._land_slow_below_m = max(parameter("LAND_ALT_LOW") * _CM, 1.0)

    def track(self, course: Course) -> Track:
        return stepped.fly(course, self._parameter, self.airframe)

    def leg_s(self, run_m: Floats, rise_m: Floats, ground_speed_mps: Floats) -> Floats:
        length_m = np.maximum(np.sqrt(run_m**2 + rise_m**2), _LEAST_M)
        level, steep = np.maximum(run_m, _LEAST_M) / length_m, np.abs(rise_m) / length_m
        vertical_mps = np.where(rise_m > 0, self._up_mps, self._down_mps)
        # Along a slope, whichever of the horizontal and vertical limits is met first holds.
        speed_mps = 1 / np.maximum(level / ground_speed_mps, steep / vertical_mps)
        accel_mps2 = 1 / np.maximum(level / self._accel_mps2, steep / self._vertical_accel_mps2)

        peak_mps = np.minimum(speed_mps, self._highest_peak_mps(length_m, accel_mps2))
        accel_mps2 = np.minimum(accel_mps2, np.sqrt(peak_mps * self._jerk_mps3))
        curve_s = length_m / peak_mps + peak_mps / accel_mps2 + accel_mps2 / self._jerk_mps3
        lag_s = _TRACKING_LAG_S * np.minimum(peak_mps * level / _FULL_LAG_MPS, 1.0)
        return np.where(length_m > _LEAST_M, curve_s + self._jerk_ramp_s + lag_s, 0.0)

    def approach_s(self, speed_mps: float) -> float:
        accel_mps2 = min(self._accel_mps2, math.sqrt(speed_mps * self._jerk_mps3))
        ramp_s = accel_mps2 / self._jerk_mps3
        braking_s = speed_mps / accel_mps2 + ramp_s
        cruise_m = HOVER_RADIUS_M - speed_mps * braking_s / 2
        if cruise_m >= 0:
            return braking_s + cruise_m / speed_mps + self._jerk_ramp_s
        # Run the braking backwards from the stop: its jerk steps at three moments.
        time_s = np.linspace(0.0, braking_s, 200)
        steps = ((1, 0.0), (-1, ramp_s), (-1, braking_s - ramp_s))
        cubes = np.sum([sign * np.maximum(time_s - at_s, 0) ** 3 for sign, at_s in steps], axis=0)
        left_m = self._jerk_mps3 * cubes / 6
        return float(np.interp(HOVER_RADIUS_M, left_m, time_s)) + self._jerk_ramp_s

    def take_off_s(self, altitude_m: float) -> float:
        peak_mps = min(self._up_mps, math.sqrt(altitude_m * self._vertical_accel_mps2))
        return _SPOOL_UP_S + altitude_m / peak_mps + peak_mps / self._vertical_accel_mps2

    def landing_s(self, altitude_m: float) -> float:
        slow_m = min(altitude_m, self._land_slow_below_m)
        fast_m = altitude_m - slow_m
        peak_mps = min(self._land_fast_mps, math.sqrt(fast_m * self._vertical_accel_mps2))
        peak_mps = max(peak_mps, self._land_slow_mps)
        # Reaching the fast rate, and leaving it again, take longer than a step in speed would.
        changes = peak_mps**2 + (peak_mps - self._land_slow_mps) ** 2
        fast_s = (fast_m + changes / (2 * self._vertical_accel_mps2)) / peak_mps
        return fast_s + slow_m / self._land_slow_mps + _LAND_DETECTION_S

    def _highest_peak_mps(self, length_m: Floats, accel_mps2: Floats) -> Floats:
        """Return the speed at which speeding up and braking together fill the leg."""
        ramp_s = accel_mps2 / self._jerk_mps3
        at_full_accel = accel_mps2 / 2 * (np.sqrt(ramp_s**2 + 4 * length_m / accel_mps2) - ramp_s)
        by_jerk_alone = np.cbrt(length_m**2 * self._jerk_mps3 / 4)
        return np.where(length_m >= 2 * accel_mps2 * ramp_s**2, at_full_accel, by_jerk_alone)
