"""PX4's track through a course, found by stepping its navigator, guidance and controller in time.

It looks one waypoint ahead, brakes to a speed that suits the turn there, and takes the next leg
as soon as the vehicle is within the acceptance radius.
"""

import math
from typing import NamedTuple

from aoi_planner.autopilots.follower import Follower, Loops
from aoi_planner.autopilots.px4.target import Axis, Heading
from aoi_planner.autopilots.release import Lookup, Release
from aoi_planner.autopilots.track import Course, Track
from aoi_planner.autopilots.trail import Trail, patience_s
from aoi_planner.model import HOVER_RADIUS_M, Airframe

# These are the simulated (SIH) quadcopter's, as averages over flights.
LEAN_LAG_S = 0.15
SLOPE_SPEED_SHARE = 0.96  # Of the vertical limit on a leg: a noisy height slows the target's clock.
_SETTING_OFF_S = 0.7  # It gathers speed more slowly after the take-off than after a hold.
# Until two minutes after lift-off some releases keep correcting home's height. That moves the
# waypoints up or down, and the vehicle brakes for one that is near.
_UNSETTLED_S = 100.0
_UNSETTLED_SPEED_SHARE = 0.98

WIDEST_RADIUS_M = 8.0
_RADIUS_PER_MPS = 1.0
_DAMPING_GAIN = 0.2  # The stock MPC_XY_VEL_D_ACC, which hardly moves the track.
_SPEED_ITEM_S = 0.1  # The navigator takes one item per cycle.
_LOOK_AHEAD_M = 5.0  # In a turn, it steers for the new leg at least this far ahead.
_TURNING_COSINE = 0.98
_TURNING_MPS = 0.2
_YAW_FIRST = 4  # The MPC_YAW_MODE that stops until the nose points at the waypoint.
_SLIGHT_MPS = 0.5
_SAME_M = 1e-3
_LEAST = 1e-9


class _Point(NamedTuple):
    place_m: complex
    height_m: float


class _Aim(NamedTuple):
    """The guidance flies from `start` to `goal`, and expects to go on to `beyond`."""

    start: _Point
    goal: _Point
    beyond: _Point


def passing_radius_m(speed_mps: float) -> float:
    """Return the acceptance radius for a waypoint that is passed, after a leg at this speed.

    A wider one corners faster. A slow vehicle turns off at the radius itself, while a fast one
    runs on, so a radius that grows with the speed keeps the cut near 3 m.
    """
    return min(HOVER_RADIUS_M + _RADIUS_PER_MPS * speed_mps, WIDEST_RADIUS_M)


def fly(course: Course, parameter: Lookup, airframe: Airframe, release: Release) -> Track:
    flight = _flown(course, parameter, airframe, release, regains_track=True)
    track = flight.trail.track()
    if not flight.strayed_s:
        return track
    # Centimetres decide whether it swings wide enough to stop and regain its leg.
    brisk = _flown(course, parameter, airframe, release, regains_track=False)
    lost_s = flight.trail.legs_s() - brisk.trail.legs_s()
    stalls_s = (
        (from_s, from_s + float(lost_s[leg]))
        for leg, from_s in flight.strayed_s.items()
        if lost_s[leg] > 0
    )
    return track._replace(stalls_s=tuple(stalls_s))


def _flown(
    course: Course, parameter: Lookup, airframe: Airframe, release: Release, regains_track: bool
) -> "_Flight":
    flight = _Flight(course, parameter, airframe, release, regains_track)
    points = [_Point(complex(east, north), up) for east, north, up in course.places_m.tolist()]
    speeds_mps, holds_s, last = course.speeds_mps.tolist(), course.holds_s.tolist(), len(points) - 1
    vertical_mps = min(parameter("MPC_Z_V_AUTO_UP"), parameter("MPC_Z_V_AUTO_DN"))
    flight.carry_on(_SETTING_OFF_S if last else 0.0)
    for index in range(1, len(points)):
        goal, hold_s = points[index], holds_s[index]
        flight.cruise_mps = min(speeds_mps[index], parameter("MPC_XY_VEL_MAX"))
        if index > 1 and speeds_mps[index] != speeds_mps[index - 1]:
            flight.carry_on(_SPEED_ITEM_S)
        if hold_s > 0:
            beyond, radius_m = goal, HOVER_RADIUS_M
        elif index == last:
            beyond, radius_m = goal, min(parameter("NAV_ACC_RAD"), HOVER_RADIUS_M)
        else:
            beyond, radius_m = points[index + 1], passing_radius_m(speeds_mps[index])
        start = points[index - 1]
        if release.needs_lead_in(goal.height_m - start.height_m, radius_m):
            flight.take_leg(_Aim(start, goal, goal), release.slope_radius_m)
        else:
            flight.take_leg(_Aim(start, goal, beyond), radius_m)
        flight.reach(radius_m, patience_s(course, airframe, index, vertical_mps))
        flight.carry_on(hold_s)
        flight.trail.move_on()
    return flight


class _Flight:
    def __init__(
        self,
        course: Course,
        parameter: Lookup,
        airframe: Airframe,
        release: Release,
        regains_track: bool,
    ) -> None:
        self.strayed_s: dict[int, float] = {}  # When it first left each leg, counted from 0.
        self._regains_track, self._brakes_for_slopes = regains_track, release.brakes_for_slopes
        self._flies_slopes, self._turns_back = release.flies_slopes, release.turns_back
        self._unsettled_s = _UNSETTLED_S * release.shifts_home
        loops = Loops(
            position_gain=parameter("MPC_XY_P"),
            velocity_gain=parameter("MPC_XY_VEL_P_ACC"),
            integral_gain=parameter("MPC_XY_VEL_I_ACC"),
            damping_gain=_DAMPING_GAIN,
            speed_limit_mps=parameter("MPC_XY_VEL_MAX"),
            lean_lag_s=LEAN_LAG_S,
            keeps_track=False,
        )
        self._step_s = loops.step_s
        self._accel_mps2, self._jerk_mps3 = parameter("MPC_ACC_HOR"), parameter("MPC_JERK_AUTO")
        self._turn_mps2 = self._accel_mps2 * parameter("MPC_XY_TRAJ_P")
        self._up = SLOPE_SPEED_SHARE * parameter("MPC_Z_V_AUTO_UP"), parameter("MPC_ACC_UP_MAX")
        self._down = SLOPE_SPEED_SHARE * parameter("MPC_Z_V_AUTO_DN"), parameter("MPC_ACC_DOWN_MAX")
        self._height_radius_m = parameter("NAV_MC_ALT_RAD")
        self._stalling_error_m = parameter("MPC_XY_ERR_MAX")

        self.trail = Trail(course, self._step_s)
        here = _Point(self.trail.places_m[0], self.trail.heights_m[0])
        self._vehicle = Follower(loops, airframe, complex(*course.wind_mps), here.place_m)
        at_m = (here.place_m.real, here.place_m.imag, here.height_m)
        self._east, self._north, self._height = (Axis(m, self._jerk_mps3) for m in at_m)
        self._heading = None
        if parameter("MPC_YAW_MODE") == _YAW_FIRST:
            self._heading = Heading(parameter("MPC_YAWRAUTO_MAX"), parameter("MPC_YAWRAUTO_ACC"))
        self.cruise_mps = self._before_turn_mps = 0.0
        self.take_leg(_Aim(here, here, here), HOVER_RADIUS_M)

    def take_leg(self, leg: _Aim, radius_m: float) -> None:
        self._leg, self._radius_m = leg, radius_m
        self._run, self._rise, self._length_m = _direction(leg.start, leg.goal)
        self._detour, self._astray = leg, ""

    def reach(self, radius_m: float, limit_s: float) -> None:
        """Fly until the navigator accepts the leg's waypoint."""
        goal_m, height_m = self._leg.goal
        for _ in range(round(limit_s / self._step_s)):
            self._step()
            if (
                abs(self._vehicle.place_m - goal_m) <= radius_m
                and abs(self._height.at_m - height_m) <= self._height_radius_m
            ):
                return

    def carry_on(self, time_s: float) -> None:
        for _ in range(math.ceil(time_s / self._step_s - _LEAST)):
            self._step()

    def _step(self) -> None:
        east, north, height, vehicle = self._east, self._north, self._height, self._vehicle
        target_m, target_mps = complex(east.at_m, north.at_m), complex(east.mps, north.mps)
        aim = self._aim() if self._turns_back else self._leg
        asked_mps, climb_mps = self._asked_mps(aim, target_m, target_mps)
        if self._heading:
            if abs(ahead_m := aim.goal.place_m - vehicle.place_m) > self._radius_m:
                self._heading.point(ahead_m)
            if not self._heading.turn(self._step_s):
                asked_mps, climb_mps = 0j, 0.0

        # The target's clock slows while the vehicle trails it.
        step_s, behind_m = self._step_s, target_m - vehicle.place_m
        if (behind_m * target_mps.conjugate()).real >= 0:
            step_s *= max(1 - abs(behind_m) / self._stalling_error_m, 0.0)
        vehicle.step(target_m, target_mps, complex(east.mps2, north.mps2))

        accel_mps2 = self._accel_mps2
        needs_s = max(east.aim(asked_mps.real, accel_mps2), north.aim(asked_mps.imag, accel_mps2))
        if climb_mps or height.mps:
            limits = self._up if climb_mps > 0 else self._down
            needs_s = max(needs_s, height.aim(climb_mps, limits[1]))
            height.advance(step_s, needs_s)
        east.advance(step_s, needs_s)
        north.advance(step_s, needs_s)
        self.trail.places_m.append(vehicle.place_m)
        self.trail.heights_m.append(height.at_m)

    def _aim(self) -> _Aim:
        """Return the leg, or the way back to it if the vehicle is astray."""
        leg, run, rise = self._leg, self._run, self._rise
        place_m, height_m = self._vehicle.place_m, self._height.at_m
        out_m, up_m = place_m - leg.start.place_m, height_m - leg.start.height_m
        along_m = (out_m * run.conjugate()).real + up_m * rise
        away_m2, radius_m2 = abs(out_m) ** 2 + up_m * up_m, self._radius_m**2
        if along_m > self._length_m:
            astray, goal, beyond = "past", leg.goal, leg.beyond
        elif along_m < 0 and away_m2 > radius_m2:
            astray, goal, beyond = "before", leg.start, leg.goal
        elif self._regains_track and self._length_m and away_m2 - along_m * along_m > radius_m2:
            goal = _Point(leg.start.place_m + along_m * run, leg.start.height_m + along_m * rise)
            astray, beyond = "beside", leg.goal
            self.strayed_s.setdefault(self.trail.leg, self.trail.time_s)
        else:
            self._astray = ""
            return leg
        if astray != self._astray or astray == "beside":
            self._detour, self._astray = _Aim(_Point(place_m, height_m), goal, beyond), astray
        return self._detour

    def _asked_mps(
        self, aim: _Aim, target_m: complex, target_mps: complex
    ) -> tuple[complex, float]:
        """Return the level velocity and the climb rate that the target is steered towards."""
        ahead_m, above_m = aim.goal.place_m - target_m, aim.goal.height_m - self._height.at_m
        left_m, speed_mps = abs(ahead_m), abs(target_mps)
        level_mps = self._level_mps(aim, ahead_m)
        if self.trail.time_s + self._step_s < self._unsettled_s:
            level_mps = min(level_mps, _UNSETTLED_SPEED_SHARE * self.cruise_mps)
        aligned = (ahead_m * target_mps.conjugate()).real >= _TURNING_COSINE * left_m * speed_mps
        if aligned or speed_mps <= _TURNING_MPS or left_m <= self._radius_m:
            self._before_turn_mps = level_mps
        else:
            level_mps = min(level_mps, self._before_turn_mps)
            ahead_m, above_m = self._onto_leg_m(aim, target_m)
            left_m = abs(ahead_m)
        onward_mps = ahead_m * (level_mps / max(left_m, _LEAST))
        if abs(above_m) < _LEAST:
            return onward_mps, 0.0
        vertical_mps = self._vertical_mps(aim, target_m, above_m > 0)
        if left_m < _SAME_M or not self._flies_slopes:
            return onward_mps, math.copysign(vertical_mps, above_m)
        per_s = min(
            math.hypot(level_mps, vertical_mps) / math.hypot(left_m, above_m),
            level_mps / max(left_m, _LEAST),
        )
        climb_mps = abs(above_m) * per_s
        # To keep the line straight, a climb that is too fast slows the whole, unless it is slight.
        if climb_mps > max(vertical_mps, _SLIGHT_MPS):
            per_s *= vertical_mps / climb_mps
        return ahead_m * per_s, math.copysign(min(climb_mps, vertical_mps), above_m)

    def _level_mps(self, aim: _Aim, ahead_m: complex) -> float:
        left_m, accel_mps2 = abs(ahead_m), self._accel_mps2
        if (stopping_mps := self._braking_mps(accel_mps2, left_m, 0.0)) >= self.cruise_mps:
            return self.cruise_mps
        onward_m = aim.beyond.place_m - aim.goal.place_m
        if abs(onward_m) < self._radius_m or (self._brakes_for_slopes and self._slopes(aim)):
            return stopping_mps
        corner_mps = min(
            _turn_mps(ahead_m, onward_m, self._turn_mps2 * self._radius_m),
            self._braking_mps(accel_mps2, abs(onward_m), 0.0),
        )
        return min(self.cruise_mps, self._braking_mps(accel_mps2, left_m, corner_mps))

    def _slopes(self, aim: _Aim) -> bool:
        heights_m = self._height.at_m, aim.beyond.height_m
        return any(abs(m - aim.goal.height_m) >= self._height_radius_m for m in heights_m)

    def _vertical_mps(self, aim: _Aim, target_m: complex, climbs: bool) -> float:
        limit_mps, accel_mps2 = self._up if climbs else self._down
        _, goal, beyond = aim
        above_m, onward_up_m = goal.height_m - self._height.at_m, beyond.height_m - goal.height_m
        corner_mps = 0.0
        if abs(onward_up_m) > _SAME_M and not self._brakes_for_slopes:
            # PX4 measures this turn in the plane of height and distance from its origin.
            ahead_m = complex(abs(goal.place_m) - abs(target_m), above_m)
            onward_m = complex(abs(beyond.place_m) - abs(goal.place_m), onward_up_m)
            corner_mps = _turn_mps(ahead_m, onward_m, accel_mps2 * self._height_radius_m)
        return min(limit_mps, self._braking_mps(accel_mps2, abs(above_m), corner_mps))

    def _onto_leg_m(self, aim: _Aim, target_m: complex) -> tuple[complex, float]:
        """Return the way to the point of the leg that it steers for in a turn."""
        run, rise, _ = _direction(aim.start, aim.goal)
        out_m, up_m = target_m - aim.start.place_m, self._height.at_m - aim.start.height_m
        along_m = (out_m * run.conjugate()).real + up_m * rise
        beside_m2 = abs(out_m) ** 2 + up_m * up_m - along_m * along_m
        along_m += math.sqrt(max(max(self._radius_m, _LOOK_AHEAD_M) ** 2 - beside_m2, 0.0))
        return along_m * run - out_m, along_m * rise - up_m

    def _braking_mps(self, accel_mps2: float, left_m: float, end_mps: float) -> float:
        """Return the speed from which it can still slow to `end_mps`, with time to swing round."""
        swing_mps = 2 * accel_mps2 * accel_mps2 / self._jerk_mps3
        square = swing_mps * swing_mps + 2 * accel_mps2 * left_m + end_mps * end_mps
        return max(math.sqrt(square) - swing_mps, end_mps)


def _direction(start: _Point, end: _Point) -> tuple[complex, float, float]:
    """Return the level and upward parts of the unit vector, and the distance."""
    run_m, rise_m = end.place_m - start.place_m, end.height_m - start.height_m
    length_m = math.hypot(abs(run_m), rise_m)
    return (run_m / length_m, rise_m / length_m, length_m) if length_m > _SAME_M else (0j, 0.0, 0.0)


def _turn_mps(ahead_m: complex, onward_m: complex, accel_times_radius: float) -> float:
    """Return the speed on the arc that touches both legs at the acceptance radius."""
    cosine = (ahead_m * onward_m.conjugate()).real / max(abs(ahead_m) * abs(onward_m), _LEAST)
    cotangent = math.sqrt(max(1 + cosine, 0.0) / max(1 - cosine, _LEAST))  # Of half the turn.
    return math.sqrt(accel_times_radius * cotangent)
