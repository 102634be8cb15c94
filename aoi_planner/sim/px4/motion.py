"""How PX4 moves its setpoint: a speed that falls with the distance left, smoothed by jerk."""

import math

from aoi_planner.mavlink import mavlink
from aoi_planner.sim.airframe import STEP_S, Axis, Place, dot, unit
from aoi_planner.sim.firmware import Firmware, Task, lasting
from aoi_planner.sim.px4.course import ALIGNED_COSINE, LOOK_AHEAD_M, Course, approach_mps
from aoi_planner.sim.px4.smoothing import smoothed

# Measured on PX4's SIH quadcopter: from touching the ground until the thrust has died down.
_SETTLING_S = 2.3
_OVERSHOOT_S = 15.0  # Of a landing: only after this does its wander count as lagging behind.
# Its position estimate wanders, and half of the time that counts as lagging behind.
_WANDER_M = 0.3
# Fitted to flights through corners, where its wandering height slows the turns as well.
_COURSE_WANDER_M = 0.38
_COURSE_WANDER_S = 0.02


class Px4Motion:
    def __init__(self, firmware: Firmware) -> None:
        # From DO_CHANGE_SPEED; None means MPC_XY_CRUISE.
        self.cruise_mps: float | None = None
        self._firmware = firmware
        self._airframe = firmware.airframe
        self._parameters = firmware.parameters
        self._release = firmware.hardware.release
        self._straight_mps = 0.0
        self._is_climbing = False

    def hover(self) -> None:
        self._steer(0j, 0.0)

    def approach(
        self,
        point_m: complex,
        height_m: float,
        start_m: complex | None = None,
        radius_m: float = 0.0,
    ) -> None:
        """Take one step along the line from `start_m`, to stop at its end.

        Between two stops this comes to the same as `follow`, at half the cost.
        """
        parameters, airframe = self._parameters, self._airframe
        rise_m = height_m - airframe.height_m
        velocity_mps, aim_m = self._velocity_mps(point_m, start_m, radius_m)
        up_or_down = "UP" if rise_m > 0 else "DN"
        climb_mps = min(
            parameters[f"MPC_Z_V_AUTO_{up_or_down}"],
            parameters[f"MPC_Z_VEL_MAX_{up_or_down}"],
            approach_mps(abs(rise_m), 0.0, self._accel_z_mps2(rise_m), parameters["MPC_JERK_AUTO"]),
        )
        # The axis that needs longer sets the pace, so that the path is straight.
        if abs(rise_m) > 0.5 and aim_m > 0.5 and velocity_mps and not self._release.climbs_apart:
            duration_s = max(aim_m / abs(velocity_mps), abs(rise_m) / climb_mps)
            velocity_mps = unit(velocity_mps) * aim_m / duration_s
            climb_mps = abs(rise_m) / duration_s
        self._steer(velocity_mps, math.copysign(climb_mps, rise_m))

    def course(self, places: tuple[Place, Place, Place], radius_m: float) -> Course:
        return Course(
            self._airframe, self._parameters, places, radius_m, self._straight_mps, self._release
        )

    def follow(self, course: Course) -> None:
        parameters, airframe = self._parameters, self._airframe
        velocity_mps, climb_mps = course.velocity_mps(self._top_mps(), self._is_climbing)
        self._straight_mps, self._is_climbing = course.straight_mps, climb_mps > 0
        across, up = airframe.across, airframe.up
        x, v, a = across.position_m, across.velocity_mps, across.acceleration_mps2
        vertical = (up.position_m.real, up.velocity_mps.real, up.acceleration_mps2.real)
        accel_mps2 = parameters["MPC_ACC_HOR"]
        east, north, vertical = smoothed(
            ((x.real, v.real, a.real), (x.imag, v.imag, a.imag), vertical),
            (velocity_mps.real, velocity_mps.imag, climb_mps),
            (accel_mps2, accel_mps2, self._accel_z_mps2(climb_mps)),
            parameters["MPC_JERK_AUTO"],
            self._step_s(_COURSE_WANDER_M + _COURSE_WANDER_S * abs(v)),
        )
        airframe.across, airframe.up = Axis(*map(complex, east, north)), Axis(*vertical)

    def go_to(self, point_m: complex, height_m: float) -> Task:
        start_m = self._airframe.position_m
        while not self.is_at(point_m, height_m, self._parameters["NAV_ACC_RAD"]):
            self._airframe.face(point_m)
            self.approach(point_m, height_m, start_m)
            yield

    def is_at(self, point_m: complex, height_m: float, radius_m: float) -> bool:
        airframe = self._airframe
        is_level = abs(height_m - airframe.height_m) <= self._parameters["NAV_MC_ALT_RAD"]
        return is_level and abs(point_m - airframe.position_m) <= radius_m

    def take_off(self, height_m: float) -> Task:
        parameters, airframe = self._parameters, self._airframe
        point_m = airframe.position_m
        yield from lasting(parameters["COM_SPOOLUP_TIME"])
        self._firmware.landed_state = mavlink.MAV_LANDED_STATE_TAKEOFF
        # The thrust ramps up, and lifts the vehicle two thirds of the way through.
        yield from lasting(parameters["MPC_TKO_RAMP_T"] * 2 / 3)
        airframe.on_ground = False
        slow_mps = parameters["MPC_TKO_SPEED"]
        gentle_mps2 = slow_mps / parameters["MPC_TKO_RAMP_T"]
        jerk_mps3 = parameters["MPC_JERK_AUTO"]
        while height_m - airframe.height_m > parameters["NAV_MC_ALT_RAD"]:
            if airframe.height_m < parameters["MPC_LAND_ALT1"]:
                braking_mps = approach_mps(height_m - airframe.height_m, 0, gentle_mps2, jerk_mps3)
                airframe.up.steer(min(slow_mps, braking_mps), gentle_mps2, jerk_mps3)
            else:
                self.approach(point_m, height_m)
            yield
        self._firmware.landed_state = mavlink.MAV_LANDED_STATE_IN_AIR

    def land(self, point_m: complex | None) -> Task:
        """Descend, over `point_m` or wherever it stops, until the landing is detected."""
        airframe = self._airframe
        if self._firmware.is_landed:
            return
        self._firmware.landed_state = mavlink.MAV_LANDED_STATE_LANDING
        landing_s = 0.0
        while airframe.height_m > 0:
            velocity_mps = 0j if point_m is None else self._velocity_mps(point_m)[0]
            behind_m = self._release.landing_wander_m if landing_s > _OVERSHOOT_S else 0.0
            self._steer(velocity_mps, -self._landing_mps(), self._slowed_s(behind_m))
            landing_s += STEP_S
            yield
        airframe.touch_down()
        yield from lasting(_SETTLING_S + self._parameters["LNDMC_TRIG_TIME"])
        self._firmware.landed_state = mavlink.MAV_LANDED_STATE_ON_GROUND

    def _landing_mps(self) -> float:
        parameters, height_m = self._parameters, self._airframe.height_m
        if height_m <= parameters["MPC_LAND_ALT3"]:
            return parameters["MPC_LAND_CRWL"]
        slow_mps, low_m = parameters["MPC_LAND_SPEED"], parameters["MPC_LAND_ALT2"]
        share = (height_m - low_m) / max(parameters["MPC_LAND_ALT1"] - low_m, 1e-3)
        speed_mps = slow_mps + (parameters["MPC_Z_VEL_MAX_DN"] - slow_mps) * max(0, min(1, share))
        return min(speed_mps, parameters["MPC_Z_V_AUTO_DN"])

    def _velocity_mps(
        self,
        point_m: complex,
        start_m: complex | None = None,
        radius_m: float = 0.0,
    ) -> tuple[complex, float]:
        """Return the horizontal velocity to steer for, and the distance left."""
        parameters, setpoint = self._parameters, self._airframe.across
        accel_mps2, jerk_mps3 = parameters["MPC_ACC_HOR"], parameters["MPC_JERK_AUTO"]
        way_m = point_m - setpoint.position_m
        distance_m, direction = abs(way_m), unit(way_m)
        speed_mps = min(self._top_mps(), approach_mps(distance_m, 0.0, accel_mps2, jerk_mps3))
        moving_mps = abs(setpoint.velocity_mps)
        is_turning = (
            moving_mps > 0.2
            and dot(setpoint.velocity_mps, direction) < ALIGNED_COSINE * moving_mps
            and distance_m > radius_m
        )
        if is_turning and start_m is not None and distance_m > LOOK_AHEAD_M:
            # It does not speed up until it points along the new leg, which it rejoins.
            speed_mps = min(speed_mps, max(self._straight_mps, 0.3))
            track = unit(point_m - start_m)
            aside_m = way_m - track * dot(way_m, track)
            ahead_m = math.sqrt(max(0.0, LOOK_AHEAD_M**2 - abs(aside_m) ** 2))
            direction = unit(aside_m + track * math.copysign(ahead_m, dot(way_m, track)))
        else:
            self._straight_mps = speed_mps
        return direction * speed_mps, distance_m

    def _top_mps(self) -> float:
        parameters = self._parameters
        return min(self.cruise_mps or parameters["MPC_XY_CRUISE"], parameters["MPC_XY_VEL_MAX"])

    def _accel_z_mps2(self, upwards: float) -> float:
        return self._parameters["MPC_ACC_UP_MAX" if upwards > 0 else "MPC_ACC_DOWN_MAX"]

    def _step_s(self, wander_m: float) -> float:
        """The setpoint's time slows down while the vehicle lags behind it."""
        setpoint = self._airframe.across
        lag_m = setpoint.position_m - self._airframe.position_m
        behind_m = math.copysign(abs(lag_m), dot(lag_m, setpoint.velocity_mps))
        return self._slowed_s((behind_m + math.hypot(behind_m, wander_m)) / 2)

    def _slowed_s(self, behind_m: float) -> float:
        return STEP_S * max(0.05, 1 - behind_m / self._parameters["MPC_XY_ERR_MAX"])

    def _steer(self, velocity_mps: complex, climb_mps: float, climb_s: float | None = None) -> None:
        """`climb_s` is the step for the height, if that is not the level one."""
        parameters, airframe, step_s = self._parameters, self._airframe, self._step_s(_WANDER_M)
        setpoint, jerk_mps3 = airframe.across, parameters["MPC_JERK_AUTO"]
        # The limits hold for north and east separately, so a diagonal gets more.
        change = unit(velocity_mps - setpoint.velocity_mps) or 1 + 0j
        bonus = 1 / max(abs(change.real), abs(change.imag))
        setpoint.steer(velocity_mps, parameters["MPC_ACC_HOR"] * bonus, jerk_mps3 * bonus, step_s)
        airframe.up.steer(climb_mps, self._accel_z_mps2(climb_mps), jerk_mps3, climb_s or step_s)
