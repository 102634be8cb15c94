"""The vehicle as it chases its autopilot's moving target, in the horizontal plane.

Vectors are complex numbers, east + i·north, which is several times faster than small arrays.
"""

import math
from typing import NamedTuple

from aoi_planner.model import Airframe

_LONGEST_STEP_S = 0.1
_LEAST = 1e-9


class Loops(NamedTuple):
    """The position and velocity loops, and how late the airframe takes the lean that they ask."""

    position_gain: float
    velocity_gain: float
    integral_gain: float
    damping_gain: float
    speed_limit_mps: float
    lean_lag_s: float
    keeps_track: bool  # At the lean limit, staying on the line comes before speed.

    @property
    def step_s(self) -> float:
        """Stiffer loops need shorter steps to stay stable."""
        return min(_LONGEST_STEP_S, 0.25 / max(self.velocity_gain, math.sqrt(self.integral_gain)))


class Follower:
    """Starts in a hover at `place_m`, already leaning into the wind."""

    def __init__(
        self, loops: Loops, airframe: Airframe, wind_mps: complex, place_m: complex
    ) -> None:
        self.place_m, self.velocity_mps = place_m, 0j
        self._loops, self._airframe, self._wind_mps = loops, airframe, wind_mps
        self._step_s = loops.step_s
        self._leaning = 1 - math.exp(-self._step_s / loops.lean_lag_s)
        self._nose = 1 + 0j
        self._accel_mps2 = 0j
        self._push_mps2 = self._integral_mps2 = self._drag_mps2(-wind_mps)

    def step(self, target_m: complex, target_mps: complex, target_mps2: complex) -> None:
        """Move on by one step, from the moment at which the target is as given."""
        position_gain, gain, integral_gain, damping, limit_mps, _, keeps_track = self._loops
        step_s, velocity_mps = self._step_s, self.velocity_mps
        if (speed_mps := abs(target_mps)) > _LEAST:
            self._nose = target_mps / speed_mps
        asked_mps = target_mps + position_gain * (target_m - self.place_m)
        if abs(asked_mps) > limit_mps:
            asked_mps *= limit_mps / abs(asked_mps)
        slow_mps = asked_mps - velocity_mps
        asked_mps2 = target_mps2 + gain * slow_mps + self._integral_mps2
        asked_mps2 += damping * ((target_mps2 if keeps_track else 0) - self._accel_mps2)
        if abs(asked_mps2) > self._airframe.thrust_mps2:
            asked_mps2, slow_mps = self._at_lean_limit(asked_mps2, slow_mps)
        self._integral_mps2 += integral_gain * slow_mps * step_s
        self._push_mps2 += (asked_mps2 - self._push_mps2) * self._leaning
        accel_mps2 = self._push_mps2 - self._drag_mps2(velocity_mps - self._wind_mps)
        self._accel_mps2 = accel_mps2 / (1 + self._airframe.rotor_drag_per_s * step_s / 2)
        self.velocity_mps += self._accel_mps2 * step_s
        self.place_m += (velocity_mps + self.velocity_mps) * (step_s / 2)

    def _at_lean_limit(self, asked_mps2: complex, slow_mps: complex) -> tuple[complex, complex]:
        """Return the push that is given, and the part of the speed error that is integrated."""
        most_mps2 = self._airframe.thrust_mps2
        if not self._loops.keeps_track:
            given_mps2 = asked_mps2 * (most_mps2 / abs(asked_mps2))
            return given_mps2, slow_mps - 2 * (asked_mps2 - given_mps2) / self._loops.velocity_gain
        turned_mps2 = asked_mps2 / self._nose
        across_mps2 = max(-most_mps2, min(turned_mps2.imag, most_mps2))
        ahead_mps2 = math.copysign(math.sqrt(most_mps2**2 - across_mps2**2), turned_mps2.real)
        winds_up = (slow_mps * asked_mps2.conjugate()).real > 0
        return complex(ahead_mps2, across_mps2) * self._nose, 0j if winds_up else slow_mps

    def _drag_mps2(self, air_mps: complex) -> complex:
        drag_mps2 = self._airframe.rotor_drag_per_s * air_mps
        if body_per_m := self._airframe.body_drag_per_m:
            turned_mps = air_mps / self._nose
            ahead_mps, across_mps = turned_mps.real, turned_mps.imag
            squares = complex(ahead_mps * abs(ahead_mps), across_mps * abs(across_mps))
            drag_mps2 += body_per_m * squares * self._nose
        return drag_mps2
