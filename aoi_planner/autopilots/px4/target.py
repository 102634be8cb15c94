"""PX4's moving target: east, north and up each reach an asked speed with limited jerk."""

from cmath import phase
from math import degrees, remainder, sqrt

_ALIGNED_DEG = 12.0  # The stock MIS_YAW_ERR.


class Axis:
    """Its acceleration ramps to a peak, stays there, and ramps to zero at the asked speed."""

    __slots__ = ("_gain_mps", "_jerk_mps3", "_peak_mps2", "_sign", "at_m", "mps", "mps2", "needs_s")

    def __init__(self, at_m: float, jerk_mps3: float) -> None:
        self.at_m, self.mps, self.mps2, self.needs_s = at_m, 0.0, 0.0, 0.0
        self._jerk_mps3 = jerk_mps3
        self._sign, self._gain_mps, self._peak_mps2 = 1.0, 0.0, 0.0

    def aim(self, asked_mps: float, limit_mps2: float) -> float:
        """Plan the quickest change to a speed, and return how long it takes."""
        jerk_mps3, now_mps2, gain_mps = self._jerk_mps3, self.mps2, asked_mps - self.mps
        # The plan is kept mirrored, so that it always speeds up.
        self._sign = sign = 1.0 if 2 * jerk_mps3 * gain_mps >= now_mps2 * abs(now_mps2) else -1.0
        self._gain_mps = gain_mps = sign * gain_mps
        now_mps2 *= sign
        square = jerk_mps3 * gain_mps + now_mps2 * now_mps2 / 2
        peak_mps2 = sqrt(square) if square > 0 else 0.0
        steady_s = 0.0
        if peak_mps2 > limit_mps2:
            peak_mps2 = max(limit_mps2, now_mps2)
            steady_s = (square - peak_mps2 * peak_mps2) / (jerk_mps3 * peak_mps2)
        self._peak_mps2 = peak_mps2
        self.needs_s = (2 * peak_mps2 - now_mps2) / jerk_mps3 + steady_s
        return self.needs_s

    def advance(self, step_s: float, together_s: float) -> None:
        """Follow the plan, flattened so that it ends with the slowest axis's, at `together_s`."""
        jerk_mps3, sign, peak_mps2 = self._jerk_mps3, self._sign, self._peak_mps2
        now_mps2 = sign * self.mps2
        if together_s > self.needs_s:
            half_mps2 = (jerk_mps3 * together_s + now_mps2) / 2
            square = half_mps2 * half_mps2 - now_mps2 * now_mps2 / 2 - jerk_mps3 * self._gain_mps
            peak_mps2 = half_mps2 - sqrt(square) if square > 0 else half_mps2
            if peak_mps2 < now_mps2:
                # PX4 keeps the acceleration that it has, and so this axis ends early after all.
                peak_mps2 = now_mps2
                together_s = now_mps2 / (2 * jerk_mps3) + self._gain_mps / (now_mps2 or 1.0)
        if together_s <= step_s:
            gain_mps, end_mps2 = self._gain_mps, 0.0
        else:
            # What the two ramps lack of the peak is a triangle each.
            rise_mps2 = peak_mps2 - now_mps2
            unrisen_mps2 = rise_mps2 - jerk_mps3 * step_s
            unrisen_mps2 = unrisen_mps2 if unrisen_mps2 > 0 else 0.0
            fallen_mps2 = peak_mps2 - jerk_mps3 * (together_s - step_s)
            fallen_mps2 = fallen_mps2 if fallen_mps2 > 0 else 0.0
            lacking = rise_mps2 * rise_mps2 - unrisen_mps2 * unrisen_mps2
            gain_mps = peak_mps2 * step_s - (lacking + fallen_mps2 * fallen_mps2) / (2 * jerk_mps3)
            end_mps2 = peak_mps2 - unrisen_mps2 - fallen_mps2
        self.at_m += (self.mps + sign * gain_mps / 2) * step_s
        self.mps += sign * gain_mps
        self.mps2 = sign * end_mps2


class Heading:
    """The target's nose. It turns as an axis changes speed, so degrees stand in for m/s."""

    def __init__(self, rate_deg_s: float, accel_deg_s2: float) -> None:
        self._axis, self._rate_deg_s = Axis(0.0, accel_deg_s2), rate_deg_s
        self._asked_deg: float | None = None

    def point(self, way: complex) -> None:
        if self._asked_deg is None:  # The heading at take-off is not known.
            self._axis.mps = degrees(phase(way))
        self._asked_deg = self._axis.mps + remainder(degrees(phase(way)) - self._axis.mps, 360)

    def turn(self, step_s: float) -> bool:
        """Turn for one step, and return whether the nose now points the way."""
        if self._asked_deg is None:
            return True
        self._axis.advance(step_s, self._axis.aim(self._asked_deg, self._rate_deg_s))
        return abs(self._asked_deg - self._axis.mps) < _ALIGNED_DEG
