"""PX4's time for a leg along one axis, found by stepping its guidance and controller in time.

PX4 plans no leg ahead. It steers a jerk-limited target towards the speed from which it could
still brake, and slows the target's clock while the vehicle trails it. Drag makes the vehicle
trail until the velocity loop's integrator has built up, so no closed form gives the time.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from aoi_planner.model import Floats

_STEP_S = 0.05
_LENGTHS = 32
_SPEEDS = 12
# After cruising this long, the integrator has built up and each further metre costs the same.
_SETTLED_S = 25.0


@dataclass(frozen=True)
class Guidance:
    """The limits along one axis. A leg ends `radius_m` short of its waypoint."""

    speed_mps: float
    accel_mps2: float
    jerk_mps3: float
    radius_m: float


@dataclass(frozen=True)
class Tracking:
    """The position and velocity loops, and the airframe that they drive."""

    position_gain: float
    velocity_gain: float
    integral_gain: float
    stalling_error_m: float
    speed_limit_mps: float
    thrust_mps2: float
    drag_per_s: float
    lean_lag_s: float


def leg_s(
    guidance: Guidance, tracking: Tracking | None, length_m: Floats, speed_mps: Floats
) -> Floats:
    """Return the times from rest, at speeds up to the guidance's; None tracks without error."""
    delays_s = _delays_s(guidance, tracking)
    cruise_s = np.maximum(length_m - guidance.radius_m, 0.0) / speed_mps
    row, down = _cell(np.sqrt(speed_mps / guidance.speed_mps) * _SPEEDS - 1, _SPEEDS)
    column, right = _cell(np.sqrt(cruise_s / _longest_s(guidance)) * (_LENGTHS - 1), _LENGTHS)
    corner = row * _LENGTHS + column
    upper, lower = (
        delays_s.take(at) * (1 - right) + delays_s.take(at + 1) * right
        for at in (corner, corner + _LENGTHS)
    )
    return np.asarray(cruise_s + upper * (1 - down) + lower * down)


def _cell(position: Floats, size: int) -> tuple[NDArray[np.intp], Floats]:
    position = np.clip(position, 0, size - 1)
    index = np.minimum(position.astype(np.intp), size - 2)
    return index, position - index


def _longest_s(guidance: Guidance) -> float:
    ramp_s = guidance.accel_mps2 / guidance.jerk_mps3
    return _SETTLED_S + guidance.speed_mps / guidance.accel_mps2 + 3 * ramp_s


@lru_cache(maxsize=64)
def _delays_s(guidance: Guidance, tracking: Tracking | None) -> Floats:
    """Return how much longer than at a steady speed a leg takes, by speed and by that time."""
    speed_mps = guidance.speed_mps * (np.arange(1, _SPEEDS + 1)[:, None] / _SPEEDS) ** 2
    cruise_s = _longest_s(guidance) * np.linspace(0, 1, _LENGTHS) ** 2
    flown_s = _fly(guidance, tracking, guidance.radius_m + cruise_s * speed_mps, speed_mps)
    return flown_s - cruise_s


def _fly(
    guidance: Guidance, tracking: Tracking | None, length_m: Floats, cruise_mps: Floats
) -> Floats:
    accel_limit, jerk_limit = guidance.accel_mps2, guidance.jerk_mps3
    # The braking law allows for the time to swing from full acceleration to full braking.
    swing_mps = 2 * accel_limit**2 / jerk_limit
    target_m, target_mps, target_mps2 = (np.zeros_like(length_m) for _ in range(3))
    vehicle_m, vehicle_mps, push_mps2, integral_mps2 = (np.zeros_like(length_m) for _ in range(4))
    end_m = length_m - guidance.radius_m
    flown_s = np.zeros_like(length_m)
    flying = end_m > 0
    step_s: Floats | float = _STEP_S

    for _ in range(round(4 * _longest_s(guidance) / _STEP_S)):
        left_m = np.maximum(length_m - target_m, 0.0)
        braking_mps = np.sqrt(swing_mps**2 + 2 * accel_limit * left_m) - swing_mps
        short_mps = np.minimum(cruise_mps, braking_mps) - target_mps
        # The most acceleration that the jerk limit can take back before that speed is reached.
        allowed_mps2 = np.minimum(np.sqrt(2 * jerk_limit * np.abs(short_mps)), accel_limit)
        wanted_mps2 = _within(short_mps / _STEP_S, allowed_mps2)
        target_mps2 += _within(wanted_mps2 - target_mps2, jerk_limit * step_s)
        target_mps += target_mps2 * step_s
        target_m += target_mps * step_s

        if tracking is None:
            vehicle_mps = target_mps
        else:
            behind_m = target_m - vehicle_m - vehicle_mps * _STEP_S
            step_s = _STEP_S * (1 - np.clip(behind_m / tracking.stalling_error_m, 0.0, 1.0))
            asked_mps = target_mps + tracking.position_gain * behind_m
            slow_mps = np.minimum(asked_mps, tracking.speed_limit_mps) - vehicle_mps
            asked_mps2 = target_mps2 + tracking.velocity_gain * slow_mps + integral_mps2
            given_mps2 = _within(asked_mps2, tracking.thrust_mps2)
            unwinding_mps = 2 * (asked_mps2 - given_mps2) / tracking.velocity_gain
            integral_mps2 += tracking.integral_gain * (slow_mps - unwinding_mps) * _STEP_S
            push_mps2 += (given_mps2 - push_mps2) * (_STEP_S / tracking.lean_lag_s)
            vehicle_mps = (vehicle_mps + push_mps2 * _STEP_S) / (1 + tracking.drag_per_s * _STEP_S)

        moved_m = vehicle_mps * _STEP_S
        share = np.minimum((end_m - vehicle_m) / np.maximum(moved_m, 1e-12), 1.0)
        flown_s += _STEP_S * share * flying
        vehicle_m += moved_m
        flying &= vehicle_m < end_m
        if not flying.any():
            break
    return flown_s


def _within(value: Floats, limit: Floats | float) -> Floats:
    return np.maximum(np.minimum(value, limit), -limit)
