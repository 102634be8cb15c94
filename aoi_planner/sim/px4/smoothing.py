"""How PX4's setpoint takes up a velocity: each axis within its own limits, all ending together."""

import math
from collections.abc import Sequence

# Position, velocity and acceleration along one axis.
State = tuple[float, float, float]


class _Change:
    """One axis builds up an acceleration, keeps it, and eases it off."""

    def __init__(self, state: State, to_mps: float, most_mps2: float, jerk_mps3: float) -> None:
        _, speed_mps, accel_mps2 = self._state = state
        coasting_mps = accel_mps2 * abs(accel_mps2) / (2 * jerk_mps3)
        self._sign = math.copysign(1.0, to_mps - speed_mps - coasting_mps or accel_mps2)
        self._jerk_mps3, self._from_mps2 = jerk_mps3, self._sign * accel_mps2
        self._square = self._sign * (to_mps - speed_mps) * jerk_mps3 + accel_mps2**2 / 2
        self._peak_mps2 = peak = max(
            min(most_mps2, math.sqrt(max(0.0, self._square))), self._from_mps2
        )
        steady_s = max(0.0, self._square - peak**2) / (peak * jerk_mps3) if peak else 0.0
        self.quickest_s = (2 * peak - self._from_mps2) / jerk_mps3 + steady_s

    def after(self, step_s: float, whole_s: float) -> State:
        """Return the state after `step_s`, if the change is spread over `whole_s`."""
        jerk, peak = self._jerk_mps3, self._peak_mps2
        if whole_s > self.quickest_s:
            half = (self._from_mps2 + jerk * whole_s) / 2
            # It never lowers an acceleration early, so an axis with time to spare overshoots.
            peak = max(half - math.sqrt(max(0.0, half**2 - self._square)), self._from_mps2)
        build_s, ease_s = (peak - self._from_mps2) / jerk, peak / jerk
        jerk *= self._sign
        phases = ((jerk, build_s), (0.0, whole_s - build_s - ease_s), (-jerk, ease_s))
        position, speed, accel = self._state
        for jerk, duration_s in phases:
            t = max(0.0, min(duration_s, step_s))
            position += t * (speed + t * (accel / 2 + t * jerk / 6))
            speed += t * (accel + t * jerk / 2)
            accel += t * jerk
            step_s -= t
            if step_s <= 0:
                return position, speed, accel
        return position + speed * step_s, speed, 0.0


def smoothed(
    states: Sequence[State],
    velocities_mps: Sequence[float],
    limits_mps2: Sequence[float],
    jerk_mps3: float,
    step_s: float,
) -> list[State]:
    """Return each axis's state after `step_s` on its way to its velocity."""
    axes = zip(states, velocities_mps, limits_mps2, strict=True)
    changes = [_Change(*axis, jerk_mps3) for axis in axes]
    whole_s = max(change.quickest_s for change in changes)
    return [change.after(step_s, whole_s) for change in changes]
