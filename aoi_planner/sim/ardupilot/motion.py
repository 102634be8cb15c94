"""How ArduPilot Copter moves its setpoint: an S-curve per leg, planned from rest to rest."""

import math

from aoi_planner.mavlink import mavlink
from aoi_planner.sim.airframe import STEP_S, Axis, Place, dot
from aoi_planner.sim.ardupilot.legs import Leg, Speeds
from aoi_planner.sim.firmware import Firmware, Task, lasting

# Measured on Copter's SITL quadcopter.
_SPOOL_UP_S = 3.2
_BEFORE_DESCENT_S = 0.6
_LAND_DETECTION_S = 1.6
_SPOOL_DOWN_S = 0.5


class ArduPilotMotion:
    def __init__(self, firmware: Firmware) -> None:
        self.parameters = firmware.parameters
        self._firmware = firmware
        self._airframe = firmware.airframe
        self.reset()

    def reset(self) -> None:
        """Fall back to the WPNAV speeds, as on every change of mode."""
        names = ("WPNAV_SPEED", "WPNAV_SPEED_UP", "WPNAV_SPEED_DN")
        self._speeds = Speeds(*(self.parameters[name] / 100 for name in names))
        self._has_just_climbed = False
        self.interrupt()

    def interrupt(self) -> None:
        # At a corner legs overlap. The setpoint is the last one's end less what is left of each.
        self._legs: list[Leg] = []
        # The leg after the waypoint ahead, if that is to be passed.
        self._following: Leg | None = None
        self._end: Place | None = None
        self._pace = 1.0
        self._running = Axis(velocity_mps=1.0)
        self.is_paused = False

    @property
    def is_on_leg(self) -> bool:
        return bool(self._legs or self._following)

    @property
    def destination(self) -> Place:
        return self._end or (self._airframe.across.position_m, self._airframe.height_m)

    def change_speed(self, kind: float, speed_mps: float) -> None:
        if not 0.2 <= speed_mps < math.inf:
            return
        if kind == mavlink.SPEED_TYPE_CLIMB_SPEED:
            self._speeds = self._speeds._replace(climb_mps=speed_mps)
        elif kind == mavlink.SPEED_TYPE_DESCENT_SPEED:
            self._speeds = self._speeds._replace(descent_mps=speed_mps)
        else:
            self._speeds = self._speeds._replace(across_mps=speed_mps)
        for leg in filter(None, [*self._legs[-1:], self._following]):
            leg.limit_speed(self._speeds)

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
        climb_mps = self._speeds.climb_mps
        while (left_m := height_m - airframe.height_m) > 0.005 * climb_mps**2 / braking_mps2:
            self.hover(min(climb_mps, math.sqrt(2 * braking_mps2 * left_m)))
            yield
        self._end = (airframe.across.position_m, max(height_m, airframe.height_m))
        self._firmware.landed_state = mavlink.MAV_LANDED_STATE_IN_AIR
        self._has_just_climbed = True

    def go_to(self, point_m: complex, height_m: float, then: Place | None = None) -> Task:
        """Fly a leg. With `then`, end in the middle of the corner to that next point."""
        airframe, parameters, end = self._airframe, self.parameters, (point_m, height_m)
        if self._has_just_climbed and self._firmware.hardware.release.first_waypoint_resets_speed:
            self._speeds = self._speeds._replace(across_mps=parameters["WPNAV_SPEED"] / 100)
        self._has_just_climbed = False
        if self._end is None:
            yield from self._find_start()
        # A leg that was planned ahead is flown as planned, even if it leads elsewhere.
        leg = self._following or Leg(self.destination, end, self._speeds, parameters)
        if leg not in self._legs:
            self._legs.append(leg)
        self._end = end
        self._following = Leg(end, then, self._speeds, parameters) if then else None
        if self._following:
            yield from self._pass(leg, self._following)
            return
        radius_m = parameters["WPNAV_RADIUS"] / 100
        while self._legs or abs(point_m - airframe.position_m) > radius_m:
            airframe.face(point_m)
            self._follow_legs(leg.end)
            yield

    def stop_at_height(self, height_m: float) -> Task:
        if self._end is None:
            yield from self._find_start()
        yield from self.go_to(self.destination[0], height_m)

    def _pass(self, leg: Leg, following: Leg) -> Task:
        parameters = self.parameters
        while True:
            radius_m = parameters["WPNAV_RADIUS"] / 100
            corner_mps2 = (parameters["WPNAV_ACCEL_C"] or 2 * parameters["WPNAV_ACCEL"]) / 100
            if not following.time_s and leg.may_turn_into(following, radius_m, corner_mps2):
                # On average, the right moment was half a step ago.
                following.time_s = STEP_S / 2
                self._legs.append(following)
            self._airframe.face(leg.end[0])
            self._follow_legs(following.end if following.time_s else leg.end)
            yield
            if following.time_s >= leg.end_s - leg.time_s:
                return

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

    def _follow_legs(self, end: Place) -> None:
        airframe, parameters = self._airframe, self.parameters
        # The timetable slows down when the vehicle cannot keep up, and stops for a pause.
        planned_mps, pace = airframe.across.velocity_mps, 1.0
        if abs(planned_mps) > 0.1:
            lag_m = airframe.across.position_m - airframe.position_m
            able_mps = airframe.velocity_mps - parameters["PSC_POSXY_P"] * lag_m
            pace = max(0.0, min(1.0, 0.05 + dot(able_mps, planned_mps) / abs(planned_mps) ** 2))
        accel_mps2 = parameters["WPNAV_ACCEL"] / 100
        self._pace += (pace - self._pace) * min(1, STEP_S * parameters["WPNAV_JERK"] / accel_mps2)
        top_mps = self._speeds.across_mps
        limits = (accel_mps2 / top_mps, parameters["PSC_JERK_XY"] / top_mps)
        self._running.steer(0.0 if self.is_paused else 1.0, *limits)
        running = max(0.0, self._running.velocity_mps.real)

        across, up = Axis(end[0]), Axis(end[1])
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
        fast_mps = max(slow_mps, parameters["LAND_SPEED_HIGH"] / 100 or self._speeds.descent_mps)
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
