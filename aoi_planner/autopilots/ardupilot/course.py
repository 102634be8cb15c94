"""Copter's track through a course, found by stepping its S-curves and its controller in time.

Every leg is planned from rest to rest. At a waypoint that is passed, the next leg starts while
this one still brakes, and the target moves by the sum of the two.
"""

import math

from aoi_planner.autopilots.ardupilot.s_curve import Limits, SCurve
from aoi_planner.autopilots.follower import Follower, Loops
from aoi_planner.autopilots.release import Lookup
from aoi_planner.autopilots.track import Course, Track
from aoi_planner.autopilots.trail import Trail, patience_s
from aoi_planner.model import Airframe

# The stock PSC_ gains, and the lag of the simulated quadcopter.
_LOOPS = Loops(
    position_gain=1.0,
    velocity_gain=2.0,
    integral_gain=1.0,
    damping_gain=0.25,
    speed_limit_mps=math.inf,
    lean_lag_s=0.15,
    keeps_track=True,
)
_STEP_S = _LOOPS.step_s
_SPARE_PACE = 0.05  # The target's clock slows only for a vehicle that is this much too slow.
_HALVINGS = 10
_CM = 0.01
_SAME_M = 1e-3
_LEAST = 1e-9


class _Leg:
    """An S-curve along a line, and how far its own clock has run."""

    def __init__(self, offset_m: list[float], speed_mps: float, parameter: Lookup) -> None:
        length_m = math.hypot(*offset_m)
        east, north, self.rise = (part_m / max(length_m, _SAME_M) for part_m in offset_m)
        self.run, self.time_s = complex(east, north), 0.0
        self.current_from_s = 0.0  # On its own clock, when it becomes the mission's leg.
        self._vertical_mps = _CM * parameter(f"WPNAV_SPEED_{'UP' if self.rise > 0 else 'DN'}")
        limits = Limits(
            self._along(parameter("WPNAV_ACCEL") * _CM, parameter("WPNAV_ACCEL_Z") * _CM),
            parameter("WPNAV_JERK"),
            2 * max(parameter("ATC_INPUT_TC"), 0.1),
        )
        length_m = length_m if length_m > _SAME_M else 0.0
        self.curve = SCurve(length_m, self._along(speed_mps, self._vertical_mps), limits)

    @property
    def left_s(self) -> float:
        return self.curve.end_s - self.time_s

    def change_speed(self, speed_mps: float) -> None:
        self.curve.change_speed(self._along(speed_mps, self._vertical_mps), self.current_from_s)

    def _along(self, level: float, vertical: float) -> float:
        """Along a slope, whichever of the level and the vertical limit is met first holds."""
        return 1 / max(abs(self.run) / max(level, _LEAST), abs(self.rise) / vertical, _LEAST)


def fly(course: Course, parameter: Lookup, airframe: Airframe) -> Track:
    flight = _Flight(course, parameter, airframe)
    offsets_m = (course.places_m[1:] - course.places_m[:-1]).tolist()
    speeds_mps, holds_s = course.speeds_mps.tolist(), course.holds_s.tolist()
    vertical_mps = min(parameter("WPNAV_SPEED_UP"), parameter("WPNAV_SPEED_DN")) * _CM
    onward = None
    for index, offset_m in enumerate(offsets_m, start=1):
        speed_mps = speeds_mps[index]
        leg = onward or _Leg(offset_m, speed_mps, parameter)
        leg.change_speed(speed_mps)
        # The next leg is planned at this one's speed, as its speed item has not been read yet.
        passes = holds_s[index] <= 0 and index < len(offsets_m)
        onward = _Leg(offsets_m[index], speed_mps, parameter) if passes else None
        flight.take_leg(course.places_m[index - 1].tolist(), leg)
        flight.reach(onward, patience_s(course, airframe, index, vertical_mps))
        flight.hold(holds_s[index])
        flight.trail.move_on()
    return flight.trail.track()


class _Flight:
    def __init__(self, course: Course, parameter: Lookup, airframe: Airframe) -> None:
        accel_mps2 = parameter("WPNAV_ACCEL") * _CM
        self._radius_m = parameter("WPNAV_RADIUS") * _CM
        self._corner_mps2 = parameter("WPNAV_ACCEL_C") * _CM or 2 * accel_mps2
        self._vertical_mps2 = parameter("WPNAV_ACCEL_Z") * _CM
        self._pacing = min(_STEP_S * parameter("WPNAV_JERK") / accel_mps2, 1.0)
        self.trail = Trail(course, _STEP_S)
        self._target_m = self._start_m = self.trail.places_m[0]
        self._start_height_m = self.trail.heights_m[0]
        self._vehicle = Follower(_LOOPS, airframe, complex(*course.wind_mps), self._start_m)
        self._target_mps = self._target_mps2 = 0j
        self._climb_mps, self._pace = 0.0, 1.0
        self._moving: list[_Leg] = []  # The last leg while it brakes, this one, and the next.

    def take_leg(self, start_m: list[float], leg: _Leg) -> None:
        self._leg = leg
        self._start_m, self._start_height_m = complex(*start_m[:2]), start_m[2]
        self._moving = [last for last in self._moving[-2:] if last is not leg and last.left_s > 0]
        for last in self._moving:
            self._start_m -= last.run * last.curve.length_m
            self._start_height_m -= last.rise * last.curve.length_m
        self._moving.append(leg)

    def reach(self, onward: _Leg | None, limit_s: float) -> None:
        """Fly to the middle of the turn, or until the leg is over and the vehicle has come."""
        leg = self._leg
        overlap_s = 0.0
        if onward:
            overlap_s = self._overlap_s(leg, onward)
            onward.current_from_s = overlap_s / 2
        for _ in range(round(limit_s / _STEP_S)):
            if leg.left_s <= overlap_s / 2 and (
                onward or abs(self._target_m - self._vehicle.place_m) <= self._radius_m
            ):
                return
            self._step(onward, overlap_s)

    def hold(self, time_s: float) -> None:
        for _ in range(math.ceil(time_s / _STEP_S - _LEAST)):
            self._step(None, 0.0)

    def _overlap_s(self, leg: _Leg, onward: _Leg) -> float:
        """Return how long before this leg's end the next starts: as soon as the turn fits."""
        longest_s = min(leg.curve.end_s - leg.curve.braking_s, onward.curve.risen_s)
        fitting_s = longest_s
        while fitting_s > 0 and not self._turn_fits(leg, onward, fitting_s):
            fitting_s -= _STEP_S
        fitting_s = max(fitting_s, 0.0)
        failing_s = min(fitting_s + _STEP_S, longest_s)
        for _ in range(_HALVINGS):
            middle_s = (fitting_s + failing_s) / 2
            fits = self._turn_fits(leg, onward, middle_s)
            fitting_s, failing_s = (middle_s, failing_s) if fits else (fitting_s, middle_s)
        return fitting_s

    def _turn_fits(self, leg: _Leg, onward: _Leg, overlap_s: float) -> bool:
        """Copter judges a turn by the place, speed and acceleration at its middle."""
        at_m, mps, mps2 = leg.curve.at(leg.curve.end_s - overlap_s / 2)
        before, after = (at_m - leg.curve.length_m, mps, mps2), onward.curve.at(overlap_s / 2)
        cut_m, speed_mps, accel_mps2 = (
            (abs(old * leg.run + new * onward.run), abs(old * leg.rise + new * onward.rise))
            for old, new in zip(before, after, strict=True)
        )
        return (
            math.hypot(*cut_m) < self._radius_m
            and math.hypot(*speed_mps) < min(leg.curve.speed_mps, onward.curve.speed_mps)
            and accel_mps2[0] < self._corner_mps2
            and accel_mps2[1] < self._vertical_mps2
        )

    def _step(self, onward: _Leg | None, overlap_s: float) -> None:
        vehicle, target_mps, climb_mps = self._vehicle, self._target_mps, self._climb_mps
        pace = 1.0
        if (square := abs(target_mps) ** 2 + climb_mps * climb_mps) > _LEAST:
            # The target's clock slows while the vehicle is slower than it, or behind it.
            kept_mps = vehicle.velocity_mps - (self._target_m - vehicle.place_m)
            share = ((kept_mps * target_mps.conjugate()).real + climb_mps * climb_mps) / square
            pace = max(0.0, min(_SPARE_PACE + share, 1.0))
        self._pace += (pace - self._pace) * self._pacing
        vehicle.step(self._target_m, target_mps, self._target_mps2)

        for leg in self._moving:
            leg.time_s += _STEP_S * self._pace
        if onward and overlap_s > max(self._leg.left_s, 0.0) and onward not in self._moving:
            onward.time_s = overlap_s - self._leg.left_s
            self._moving.append(onward)
        target_m, height_m = self._start_m, self._start_height_m
        target_mps, target_mps2, climb_mps = 0j, 0j, 0.0
        for leg in self._moving:
            at_m, mps, mps2 = leg.curve.at(leg.time_s)
            target_m += at_m * leg.run
            target_mps += mps * leg.run
            target_mps2 += mps2 * leg.run
            height_m += at_m * leg.rise
            climb_mps += mps * leg.rise
        self._target_m, self._target_mps, self._target_mps2 = target_m, target_mps, target_mps2
        self._climb_mps = climb_mps
        self.trail.places_m.append(vehicle.place_m)
        self.trail.heights_m.append(height_m)
