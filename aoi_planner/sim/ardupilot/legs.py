"""Copter's timetable for a straight leg, from rest to rest, and when two of them may overlap."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from typing import NamedTuple

from aoi_planner.sim.airframe import Place

# Distance, speed and acceleration along a leg.
_State = tuple[float, float, float]
# A new speed is taken up only if the cruise would last this many times the jerk's rise.
_CHANGE_RISES = 12


class Speeds(NamedTuple):
    across_mps: float
    climb_mps: float
    descent_mps: float


def _after(state: _State, jerk_mps3: float, t: float) -> _State:
    distance, speed, accel = state
    return (
        distance + t * (speed + t * (accel / 2 + t * jerk_mps3 / 6)),
        speed + t * (accel + t * jerk_mps3 / 2),
        accel + t * jerk_mps3,
    )


class Leg:
    """It speeds up, may change its speed once, cruises and brakes.

    Each change of speed is a ramp that runs to its end. `time_s` is how far the leg has got.
    """

    def __init__(
        self, start: Place, end: Place, speeds: Speeds, parameters: Mapping[str, float]
    ) -> None:
        way_m, rise_m = end[0] - start[0], end[1] - start[1]
        self.end = end
        self.length_m = math.hypot(abs(way_m), rise_m)
        self.across = way_m / (self.length_m or 1.0)
        self.up = rise_m / (self.length_m or 1.0)
        self.time_s = self.top_mps = 0.0
        self.sped_up_s = self.brakes_s = self.end_s = self._changed_s = 0.0
        self._times_s: list[float] = [0.0]
        self._knots: list[tuple[_State, float]] = [((0.0, 0.0, 0.0), 0.0)]
        if not self.length_m:
            return
        self._accel_mps2 = self._along(parameters["WPNAV_ACCEL"], parameters["WPNAV_ACCEL_Z"]) / 100
        self._jerk_mps3 = parameters["WPNAV_JERK"]
        # The jerk itself takes this long to rise, which delays both ends of a ramp by half of it.
        self._rise_s = 2 * max(parameters["ATC_INPUT_TC"], 0.1)
        # The first ramp: when and where it begins, and the speeds before and after it.
        self._origin_s = self._origin_m = self._from_mps = self._first_mps = self._cruise_mps = 0.0
        self.limit_speed(speeds)

    def state(self, ahead_s: float = 0.0) -> _State:
        time_s = min(self.time_s + ahead_s, self.end_s)
        index = bisect_right(self._times_s, time_s) - 1
        return _after(*self._knots[index], time_s - self._times_s[index])

    def limit_speed(self, speeds: Speeds) -> None:
        """Take up new limits as far as the rest of the leg has room for it."""
        if not self.length_m:
            return
        top_mps = self._along(
            speeds.across_mps, speeds.climb_mps if self.up > 0 else speeds.descent_mps
        )
        if top_mps == self.top_mps:
            return
        self.top_mps = top_mps
        if not self.time_s:
            self._first_mps = self._reachable_mps(0.0, top_mps, self.length_m / 2)
            self._lay_out(self._first_mps)
        elif self.time_s < self.brakes_s:
            self._drop_the_past()
            self._shorten_first_ramp()
            self._lay_out(self._first_mps)
            self._change_speed()

    def may_turn_into(self, other: "Leg", radius_m: float, corner_mps2: float) -> bool:
        """Whether a corner begun now would be near and gentle enough at its middle."""
        left_s = self.end_s - self.time_s
        if self.time_s < self.brakes_s or left_s > other.sped_up_s:
            return False
        distance_m, *rates = self.state(left_s / 2)
        pairs = list(
            zip((distance_m - self.length_m, *rates), other.state(left_s / 2), strict=True)
        )
        across = [abs(self.across * mine + other.across * theirs) for mine, theirs in pairs]
        up = [self.up * mine + other.up * theirs for mine, theirs in pairs]
        return (
            math.hypot(across[0], up[0]) < radius_m
            and math.hypot(across[1], up[1]) < min(self.top_mps, other.top_mps)
            and across[2] < corner_mps2
        )

    def _drop_the_past(self) -> None:
        """Make the ramp under way, or else the present moment, the first ramp."""
        if self.time_s > self._changed_s:
            self._origin_s, self._origin_m = self.time_s, self.state()[0]
            self._from_mps = self._first_mps = self._cruise_mps
        elif self.time_s >= self.sped_up_s:
            self._origin_s = self.sped_up_s
            self._origin_m += self._ramp_m(self._from_mps, self._first_mps)
            self._from_mps, self._first_mps = self._first_mps, self._cruise_mps

    def _shorten_first_ramp(self) -> None:
        """Only its stretch at full acceleration can be cut."""
        accel_mps2 = self._accel_mps2
        build_s = accel_mps2 / self._jerk_mps3 + self._rise_s
        full_s = (self._first_mps - self._from_mps) / accel_mps2 - build_s
        spare_s = min(full_s, self._origin_s + build_s + full_s - self.time_s)
        if spare_s > 0 and self.top_mps < self._first_mps:
            self._first_mps = max(self.top_mps, self._first_mps - accel_mps2 * spare_s)

    def _change_speed(self) -> None:
        """The change may use half of the cruise, and falls short if that is too little."""
        first_mps, top_mps = self._first_mps, self.top_mps
        room_m = self._cruise_m(first_mps)
        fastest_mps = room_m / (_CHANGE_RISES * self._rise_s)
        if first_mps >= fastest_mps:
            return
        if top_mps > first_mps:
            cruise_mps = self._reachable_mps(first_mps, min(top_mps, fastest_mps), room_m / 2)
        else:
            cruise_mps = top_mps + first_mps - self._reachable_mps(top_mps, first_mps, room_m / 2)
        if self._cruise_m(cruise_mps) >= 0:
            self._lay_out(cruise_mps)

    def _lay_out(self, cruise_mps: float) -> None:
        self._cruise_mps = cruise_mps
        self._times_s = [self._origin_s]
        self._knots = [((self._origin_m, self._from_mps, 0.0), 0.0)]
        self.sped_up_s = self._add_ramp(self._first_mps - self._from_mps)
        self._changed_s = self._add_ramp(cruise_mps - self._first_mps)
        self.brakes_s = self._add(0.0, max(0.0, self._cruise_m(cruise_mps)) / cruise_mps)
        self.end_s = self._add_ramp(-cruise_mps)

    def _add(self, jerk_mps3: float, duration_s: float) -> float:
        state = self._knots[-1][0]
        self._knots[-1:] = [(state, jerk_mps3), (_after(state, jerk_mps3, duration_s), 0.0)]
        self._times_s.append(self._times_s[-1] + duration_s)
        return self._times_s[-1]

    def _add_ramp(self, gain_mps: float) -> float:
        if peak_mps2 := self._peak_mps2(abs(gain_mps)):
            jerk_mps3 = math.copysign(self._jerk_mps3, gain_mps)
            build_s = peak_mps2 / self._jerk_mps3
            self._add(0.0, self._rise_s / 2)
            self._add(jerk_mps3, build_s)
            self._add(0.0, max(0.0, abs(gain_mps) / peak_mps2 - build_s))
            self._add(-jerk_mps3, build_s)
            self._add(0.0, self._rise_s / 2)
        return self._times_s[-1]

    def _peak_mps2(self, gain_mps: float) -> float:
        lead_mps2 = self._jerk_mps3 * self._rise_s / 2
        # The root of peak² + 2·lead·peak = gain·jerk, in the form that stays exact near zero.
        product = gain_mps * self._jerk_mps3
        return min(self._accel_mps2, product / (math.sqrt(product + lead_mps2**2) + lead_mps2))

    def _ramp_m(self, from_mps: float, to_mps: float) -> float:
        gain_mps = abs(to_mps - from_mps)
        if not (peak_mps2 := self._peak_mps2(gain_mps)):
            return 0.0
        duration_s = gain_mps / peak_mps2 + peak_mps2 / self._jerk_mps3 + self._rise_s
        return (from_mps + to_mps) / 2 * duration_s

    def _cruise_m(self, cruise_mps: float) -> float:
        ramps_m = self._ramp_m(self._from_mps, self._first_mps) + self._ramp_m(cruise_mps, 0.0)
        return self.length_m - self._origin_m - ramps_m - self._ramp_m(self._first_mps, cruise_mps)

    def _reachable_mps(self, from_mps: float, to_mps: float, room_m: float) -> float:
        if self._ramp_m(from_mps, to_mps) <= room_m:
            return to_mps
        low_mps, high_mps = from_mps, to_mps
        for _ in range(30):
            middle_mps = (low_mps + high_mps) / 2
            fits = self._ramp_m(from_mps, middle_mps) <= room_m
            low_mps, high_mps = (middle_mps, high_mps) if fits else (low_mps, middle_mps)
        return high_mps

    def _along(self, horizontal: float, vertical: float) -> float:
        return 1 / max(abs(self.across) / horizontal, abs(self.up) / vertical)
