"""How long a PX4 multicopter takes to climb, to fly from one stop to the next, and to land."""

import numpy as np

from aoi_planner.autopilots.px4 import course as stepped
from aoi_planner.autopilots.px4 import leg
from aoi_planner.autopilots.px4.leg import Guidance, Tracking
from aoi_planner.autopilots.release import Lookup, Release
from aoi_planner.autopilots.track import Course, Track
from aoi_planner.model import HOVER_RADIUS_M, Airframe, Floats

# The hold's timer starts on entering this radius, so a wider one would start it before a slow
# vehicle has arrived. It is also how far PX4 may stray from a leg before it stops to regain the
# track, which a narrower one makes it do on setting off.
ACCEPTANCE_RADIUS_M = HOVER_RADIUS_M
# These belong to the airframe, not the autopilot: they are its simulated (SIH) quadcopter's.
_ROTOR_DRAG_PER_S = 1.0
_SETTING_OFF_S = 0.3  # A leg starts with some of the last one's overshoot left.
_LIFT_OFF_S = 2.0
_THRUST_DECAY_S = 2.6  # From touching the ground until the land detector sees idle thrust.
_OVERSHOOT_S = 15.0  # A landing starts ahead of its target, and for this long nothing slows it.
_LEAST_PACE = 0.25  # The wander is not always there, so no limit on it stops the descent.

_LEAST_M = 1e-6


class Px4Motion:
    """The hold starts on entering the acceptance radius, while the vehicle is still braking."""

    cut_m = 3.0  # What `passing_radius_m` is chosen for.
    landing_scatter_s = (-4.5, 12.0)  # SIH's land detector is now and then very late.

    def __init__(
        self,
        parameter: Lookup,
        release: Release,
        max_airspeed_mps: float | None,
        drag_per_s: float | None,
    ) -> None:
        self._parameter, self._release = parameter, release
        stock = Airframe.leaning(parameter("MPC_TILTMAX_AIR"), _ROTOR_DRAG_PER_S, 0.0)
        self.airframe = stock.changed(max_airspeed_mps, drag_per_s)
        self.speed_limit_mps = parameter("MPC_XY_VEL_MAX")
        jerk_mps3, height_radius_m = parameter("MPC_JERK_AUTO"), parameter("NAV_MC_ALT_RAD")
        self._level = Guidance(
            min(self.speed_limit_mps, self.airframe.top_airspeed_mps),
            parameter("MPC_ACC_HOR"),
            jerk_mps3,
            ACCEPTANCE_RADIUS_M,
        )
        self._up = Guidance(
            parameter("MPC_Z_V_AUTO_UP"), parameter("MPC_ACC_UP_MAX"), jerk_mps3, height_radius_m
        )
        self._down = Guidance(
            parameter("MPC_Z_V_AUTO_DN"), parameter("MPC_ACC_DOWN_MAX"), jerk_mps3, height_radius_m
        )
        self._tracking = Tracking(
            position_gain=parameter("MPC_XY_P"),
            velocity_gain=parameter("MPC_XY_VEL_P_ACC"),
            integral_gain=parameter("MPC_XY_VEL_I_ACC"),
            stalling_error_m=parameter("MPC_XY_ERR_MAX"),
            speed_limit_mps=self.speed_limit_mps,
            thrust_mps2=self.airframe.thrust_mps2,
            drag_per_s=self.airframe.rotor_drag_per_s,
            lean_lag_s=stepped.LEAN_LAG_S,
        )

    def track(self, course: Course) -> Track:
        return stepped.fly(course, self._parameter, self.airframe, self._release)

    def leg_s(self, run_m: Floats, rise_m: Floats, ground_speed_mps: Floats) -> Floats:
        vertical_s: Floats | float = 0.0
        if rise_m.any():
            # The path is straight, so the vertical speed limit also bounds the ground speed.
            vertical_mps = np.where(rise_m > 0, self._up.speed_mps, self._down.speed_mps)
            slope = np.abs(rise_m) / np.maximum(run_m, _LEAST_M)
            slope_s_per_m = slope / (stepped.SLOPE_SPEED_SHARE * vertical_mps)
            ground_speed_mps = 1 / np.maximum(1 / ground_speed_mps, slope_s_per_m)
            vertical_s = _vertical_s(self._up, rise_m) + _vertical_s(self._down, -rise_m)
        level_s = leg.leg_s(self._level, self._tracking, run_m, ground_speed_mps)
        moving_s: Floats = np.maximum(level_s, vertical_s)
        return moving_s + np.minimum(moving_s, _SETTING_OFF_S)

    def approach_s(self, speed_mps: float) -> float:
        return 0.0  # The acceptance radius is the hover's own.

    def take_off_s(self, altitude_m: float) -> float:
        parameter = self._parameter
        slow_m = min(altitude_m, parameter("MPC_LAND_ALT1"))
        lift_off_s = parameter("COM_SPOOLUP_TIME") + parameter("MPC_TKO_RAMP_T") + _LIFT_OFF_S
        slowed_s = slow_m * (1 / parameter("MPC_TKO_SPEED") - 1 / self._up.speed_mps)
        return lift_off_s + slowed_s + float(_vertical_s(self._up, np.array(altitude_m)))

    def landing_s(self, altitude_m: float) -> float:
        parameter = self._parameter
        slow_m = parameter("MPC_LAND_ALT2")
        fast_m = max(parameter("MPC_LAND_ALT1"), slow_m + _LEAST_M)
        heights_m = (np.arange(2000) + 0.5) * altitude_m / 2000
        speeds = (parameter("MPC_LAND_SPEED"), parameter("MPC_Z_VEL_MAX_DN"))
        speeds_mps = np.interp(heights_m, (slow_m, fast_m), speeds)
        speeds_mps[heights_m < parameter("MPC_LAND_ALT3")] = parameter("MPC_LAND_CRWL")
        descent_s = altitude_m * float(np.mean(1 / np.minimum(speeds_mps, self._down.speed_mps)))
        # The target's clock slows with the level error, and so does its descent.
        pace = max(1 - self._release.landing_wander_m / parameter("MPC_XY_ERR_MAX"), _LEAST_PACE)
        slowed_s = max(descent_s - _OVERSHOOT_S, 0.0) * (1 / pace - 1)
        decay_s = _THRUST_DECAY_S - self._release.lands_sooner_s
        return descent_s + slowed_s + decay_s + parameter("LNDMC_TRIG_TIME")


def _vertical_s(guidance: Guidance, height_m: Floats) -> Floats:
    """Return the time for a change of height; 0 for one in the other direction."""
    return leg.leg_s(guidance, None, height_m, np.array(guidance.speed_mps))
