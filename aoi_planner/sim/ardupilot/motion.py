"""How ArduPilot Copter moves its setpoint: an S-curve per leg, planned from rest to rest."""

import math

from aoi_planner.mavlink import mavlink
from aoi_planner.sim.airframe import STEP_S, Axis, dot
from aoi_planner.sim.firmware import Firmware, Task, lasting

# Measured on Copter's SITL quadcopter.
_SPOOL_UP_S = 3.2
_BEFORE_DESCENT_S = 0.6
_LAND_DETECTION_S = 1.6
_SPOOL_DOWN_S = 0.5

# Stretches of constant jerk, as (jerk in m/s³, seconds).
_Phases = list[tuple[float, float]]
# Distance, speed and acceleration along a leg.
_State = tuple[float, float, float]


def _after(state: _State, phases: _Phases, seconds: float = math.inf) -> _State:
    distance, speed, accel = state
    for jerk, duration_s in phases:
        t = min(duration_s, seconds)
        distance += t * (speed + t * (accel / 2 + t * jerk / 6))
        speed += t * (accel + t * jerk / 2)
        accel += t * jerk
        seconds -= t
        if seconds <= 0:
            break
    return distance, speed, accel


def _ramp(
    speed: float, accel: float, to_speed: float, most_accel: float, jerk: float, turn_s: float
) -> _Phases:
    """Return the quickest way to a steady `to_speed` that takes `turn_s` to reverse the jerk."""
    sign = math.copysign(1.0, to_speed - speed - accel * abs(accel) / (2 * jerk))
    gain, accel = sign * (to_speed - speed), sign * accel
    lead = jerk * turn_s / 2
    peak = min(most_accel, math.sqrt(max(0.0, gain * jerk + accel**2 / 2) + lead**2) - lead)
    peak = max(peak, accel)
    steady_s = (gain - (peak**2 - accel**2 / 2) / jerk) / peak if peak > 0 else 0.0
    phases = [(sign * jerk, (peak - accel) / jerk), (0.0, steady_s), (-sign * jerk, peak / jerk)]
    return [(phase_jerk, max(0.0, duration_s)) for phase_jerk, duration_s in phases]


class _Leg:
    """A straight line, and the timetable for flying it."""

    def __init__(self, way_m: complex, rise_m: float, motion: "ArduPilotMotion") -> None:
        self.length_m = math.hypot(abs(way_m), rise_m)
        self.across = way_m / (self.length_m or 1.0)
        self.up = rise_m / (self.length_m or 1.0)
        self._motion = motion
        self._start: _State = (0.0, 0.0, 0.0)
        self._phases: _Phases = []
        # The jerk itself is eased in and out, which delays both ends.
        self._easing_s = max(motion.parameters["ATC_INPUT_TC"], 0.1)
        self.time_s = -self._easing_s
        self.end_s = self.braking_s = 0.0
        self.plan()

    def state(self, ahead_s: float = 0.0) -> _State:
        return _after(self._start, self._phases, max(0.0, self.time_s + ahead_s))

    def plan(self) -> None:
        """Plan the rest of the leg, at the present speed limits."""
        if not self.length_m or (self._phases and self.end_s - self.time_s <= self.braking_s):
            return
        motion, parameters = self._motion, self._motion.parameters
        vertical_mps = motion.climb_mps if self.up > 0 else motion.descent_mps
        top_mps = self._along(motion.speed_mps, vertical_mps)
        accel = self._along(parameters["WPNAV_ACCEL"], parameters["WPNAV_ACCEL_Z"]) / 100
        jerk, turn_s = parameters["WPNAV_JERK"], 2 * self._easing_s
        self._start, self.time_s = self.state(), min(self.time_s, 0.0)

        def spare_m(peak_mps: float) -> float:
            self._phases = _ramp(*self._start[1:], peak_mps, accel, jerk, turn_s)
            self._phases += _ramp(peak_mps, 0.0, 0.0, accel, jerk, turn_s)
            return self.length_m - _after(self._start, self._phases)[0] - peak_mps * turn_s

        if spare_m(top_mps) < 0:
            low_mps, high_mps = 0.0, max(top_mps, self._start[1])
            for _ in range(30):
                top_mps = (low_mps + high_mps) / 2
                fits = spare_m(top_mps) >= 0
                low_mps, high_mps = (top_mps, high_mps) if fits else (low_mps, top_mps)
        cruise_s = max(0.0, spare_m(top_mps) / top_mps + turn_s)
        self.braking_s = sum(duration_s for _, duration_s in self._phases[3:]) + self._easing_s
        self._phases.insert(3, (0.0, cruise_s))
        self.end_s = sum(duration_s for _, duration_s in self._phases) + self._easing_s

    def _along(self, horizontal: float, vertical: float) -> float:
        return 1 / max(abs(self.across) / horizontal, abs(self.up) / vertical)


class ArduPilotMotion:
    def __init__(self, firmware: Firmware) -> None:
        self.parameters = firmware.parameters
        self._firmware = firmware
        self._airframe = firmware.airframe
        self.reset()

    def reset(self) -> None:
        """Fall back to the WPNAV speeds, as on every change of mode."""
        self.speed_mps = self.parameters["WPNAV_SPEED"] / 100
        self.climb_mps = self.parameters["WPNAV_SPEED_UP"] / 100
        self.descent_mps = self.parameters["WPNAV_SPEED_DN"] / 100
        self.interrupt()

    def interrupt(self) -> None:
        # At a corner two legs overlap. The setpoint is `_end` less what is left of each.
        self._legs: list[_Leg] = []
        self._end: tuple[complex, float] | None = None
        self._pace = 1.0
        self._running = Axis(velocity_mps=1.0)
        self.is_paused = False

    @property
    def is_on_leg(self) -> bool:
        return bool(self._legs)

    @property
    def destination(self) -> tuple[complex, float]:
        return self._end or (self._airframe.across.position_m, self._airframe.height_m)

    def change_speed(self, kind: float, speed_mps: float) -> None:
        if not 0.2 <= speed_mps < math.inf:
            return
        if kind == mavlink.SPEED_TYPE_CLIMB_SPEED:
            self.climb_mps = speed_mps
        elif kind == mavlink.SPEED_TYPE_DESCENT_SPEED:
            self.descent_mps = speed_mps
        else:
            self.speed_mps = speed_mps
        if self._legs:
            self._legs[-1].plan()

    def hover(self, climb_mps: float = 0.0) -> None:
        parameters, airframe = self.parameters, self._airframe
        airframe.across.steer(0j, parameters["WPNAV_ACCEL"] / 100, parameters["PSC_JERK_XY"])
        airframe.up.steer(climb_mps, parameters["WPNAV_ACCEL_Z"] / 100, parameters["PSC_JERK_Z"])

    def wait(self, seconds: float) -> Task:
        for _ in lasting(seconds):
            self.hover()
            yield

    def take_off(self, height_m: float) -> Task:
        airframe = self._airframe
        if airframe.on_ground:
            yield from lasting(_SPOOL_UP_S)
            airframe.on_ground = False
            height_m = max(height_m, 1.0)
        self._firmware.landed_state = mavlink.MAV_LANDED_STATE_TAKEOFF
        self.interrupt()
        # It brakes at half its acceleration, and is done at a tenth of its climb rate.
        braking_mps2 = self.parameters["WPNAV_ACCEL_Z"] / 200
        while (left_m := height_m - airframe.height_m) > 0.005 * self.climb_mps**2 / braking_mps2:
            self.hover(min(self.climb_mps, math.sqrt(2 * braking_mps2 * left_m)))
            yield
        self._end = (airframe.across.position_m, max(height_m, airframe.height_m))
        self._firmware.landed_state = mavlink.MAV_LANDED_STATE_IN_AIR

    def go_to(
        self, point_m: complex, height_m: float, then: tuple[complex, float] | None = None
    ) -> Task:
        """Fly a leg. With `then`, end where the corner to that next point begins."""
        airframe = self._airframe
        if self._end is None:
            yield from self._find_start()
        start_m, start_height_m = self.destination
        leg = _Leg(point_m - start_m, height_m - start_height_m, self)
        self._legs.append(leg)
        self._end = (point_m, height_m)
        following = _Leg(then[0] - point_m, then[1] - height_m, self) if then else None
        radius_m = self.parameters["WPNAV_RADIUS"] / 100
        while self._legs or abs(point_m - airframe.position_m) > radius_m:
            if following and _may_turn(leg, following, radius_m):
                return
            airframe.face(point_m)
            self._follow_legs(point_m, height_m)
            yield

    def _find_start(self) -> Task:
        """A leg that replaces another starts where the vehicle can stop."""
        airframe = self._airframe
        airframe.forget_setpoint()
        speed_mps = abs(airframe.velocity_mps)
        accel_mps2 = self.parameters["WPNAV_ACCEL"] / 100
        stopping_s = 1.0
        if speed_mps > accel_mps2:
            stopping_s = (speed_mps / accel_mps2 + accel_mps2 / speed_mps) / 2
        while abs(airframe.climb_mps) > 0.3:
            self.hover()
            yield
        self._end = (airframe.position_m + airframe.velocity_mps * stopping_s, airframe.height_m)

    def _follow_legs(self, end_m: complex, end_height_m: float) -> None:
        airframe, parameters = self._airframe, self.parameters
        # The timetable slows down when the vehicle cannot keep up, and stops for a pause.
        planned_mps, pace = airframe.across.velocity_mps, 1.0
        if abs(planned_mps) > 0.1:
            lag_m = airframe.across.position_m - airframe.position_m
            able_mps = airframe.velocity_mps - parameters["PSC_POSXY_P"] * lag_m
            pace = max(0.0, min(1.0, 0.05 + dot(able_mps, planned_mps) / abs(planned_mps) ** 2))
        accel_mps2 = parameters["WPNAV_ACCEL"] / 100
        self._pace += (pace - self._pace) * min(1, STEP_S * parameters["WPNAV_JERK"] / accel_mps2)
        limits = (accel_mps2 / self.speed_mps, parameters["PSC_JERK_XY"] / self.speed_mps)
        self._running.steer(0.0 if self.is_paused else 1.0, *limits)
        running = max(0.0, self._running.velocity_mps.real)

        across, up = Axis(end_m), Axis(end_height_m)
        for leg in self._legs:
            leg.time_s += STEP_S * self._pace * running
            distance_m, speed_mps, leg_mps2 = leg.state()
            for axis, share in ((across, leg.across), (up, leg.up)):
                axis.position_m -= share * (leg.length_m - distance_m)
                axis.velocity_mps += share * speed_mps * running
                axis.acceleration_mps2 += share * leg_mps2 * running**2
        airframe.across, airframe.up = across, up
        self._legs = [leg for leg in self._legs if leg.time_s < leg.end_s]

    def land(self) -> Task:
        """Descend where it is, until the landing is detected and the motors idle."""
        airframe, parameters = self._airframe, self.parameters
        self.interrupt()
        self._firmware.landed_state = mavlink.MAV_LANDED_STATE_LANDING
        slow_mps = parameters["LAND_SPEED"] / 100
        fast_mps = max(slow_mps, parameters["LAND_SPEED_HIGH"] / 100 or self.descent_mps)
        while airframe.height_m > 0:
            above_m = airframe.height_m - parameters["LAND_ALT_LOW"] / 100
            braking_mps = math.sqrt(max(0.0, above_m) * parameters["WPNAV_ACCEL_Z"] / 50)
            self.hover(-max(slow_mps, min(fast_mps, above_m, braking_mps)))
            yield
        airframe.touch_down()
        yield from lasting(_LAND_DETECTION_S)
        self._firmware.landed_state = mavlink.MAV_LANDED_STATE_ON_GROUND
        yield from lasting(_SPOOL_DOWN_S)

    def land_at(self, point_m: complex) -> Task:
        if not self._airframe.on_ground:
            yield from self.go_to(point_m, self.destination[1])
            yield from self.wait(_BEFORE_DESCENT_S)
        yield from self.land()


def _may_turn(leg: _Leg, following: _Leg, radius_m: float) -> bool:
    """Whether a corner begun now would pass within `radius_m` of the waypoint."""
    left_s = leg.end_s - leg.time_s
    if left_s > min(leg.braking_s, following.end_s / 2):
        return False
    short_m = leg.length_m - leg.state(left_s / 2)[0]
    return abs(following.across * following.state(left_s / 2)[0] - leg.across * short_m) < radius_m
