"""The drag and the wind that a flight's lean shows.

In steady, level flight a multicopter leans just enough to balance its drag. How the lean changes
with the ground speed gives the drag, and the ground speed at which it would be level is the wind.
Vectors are complex numbers, east + i·north.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aoi_planner.model import GRAVITY_MPS2, Floats
from aoi_planner.review.logged_flights import LoggedFlight

_Vectors = NDArray[np.complex128]

_AROUND_S = 0.5  # The acceleration is taken over twice this.
_LONGEST_GAP_S = 0.6
_STEADY_MPS2 = 0.5
_LEVEL_MPS = 0.3
_ALOFT_SHARE = 0.5  # Of the usual height: the wind is weaker near the ground.
_FEWEST_SAMPLES = 30
_LEAST_SPREAD_MPS = 1.0
_LEAST_EXPLAINED = 0.8  # Of the lean's variance; gusts leave the rest.
_NOISE_MPS2 = 0.2
# An autopilot that is mounted askew shows a lean of its own. Where the log cannot tell that from
# drag, as with no hover in it, this weight keeps it small.
_ASKEW_WEIGHT = 0.1
_FASTEST_PERCENTILE = 95


@dataclass(frozen=True)
class SeenLean:
    """`airspeed_mps` is the highest that was held, and `drag_mps2` the drag at it."""

    wind_mps: complex
    airspeed_mps: float
    drag_mps2: float

    @property
    def wind_from_deg(self) -> float:
        return math.degrees(math.atan2(-self.wind_mps.real, -self.wind_mps.imag)) % 360


def seen_lean(flights: Sequence[LoggedFlight]) -> SeenLean | str:
    """Return what the lean shows, or why it shows nothing."""
    if not any(flight.attitudes_rad for flight in flights):
        return "the log holds no attitude"
    ground_mps, drag_mps2, noses = np.concatenate([_steady(flight) for flight in flights], axis=1)
    if len(ground_mps) < _FEWEST_SAMPLES or np.std(ground_mps) < _LEAST_SPREAD_MPS:
        return "the log holds too little steady flight at different velocities"
    from scipy.optimize import least_squares  # It is slow to import.

    def unexplained_mps2(guess: Floats) -> _Vectors:
        rotor_per_s, body_per_m, *vectors = guess
        air_mps, askew_mps2 = ground_mps - complex(*vectors[:2]), complex(*vectors[2:])
        expected_mps2 = (rotor_per_s + body_per_m * np.abs(air_mps)) * air_mps + askew_mps2 * noses
        return np.asarray(drag_mps2 - expected_mps2)

    def residuals(guess: Floats) -> Floats:
        left_mps2 = unexplained_mps2(guess)
        askew_mps2 = _ASKEW_WEIGHT * math.sqrt(len(noses)) * guess[4:]
        return np.concatenate([left_mps2.real, left_mps2.imag, askew_mps2])

    lowest = [0.0, 0.0, *[-np.inf] * 4]
    start = [0.5, 0.01, 0, 0, 0, 0]
    best = least_squares(residuals, start, bounds=(lowest, np.inf), loss="soft_l1").x
    if np.var(unexplained_mps2(best)) >= (1 - _LEAST_EXPLAINED) * np.var(drag_mps2):
        return "the lean was too unsteady, as it is in gusts"
    wind_mps = complex(*best[2:4])
    airspeed_mps = float(np.percentile(np.abs(ground_mps - wind_mps), _FASTEST_PERCENTILE))
    at_speed_mps2 = float((best[0] + best[1] * airspeed_mps) * airspeed_mps)
    if at_speed_mps2 < _NOISE_MPS2:
        return "the vehicle hardly leant"
    return SeenLean(wind_mps, airspeed_mps, at_speed_mps2)


def _steady(flight: LoggedFlight) -> _Vectors:
    """Return three rows: the ground velocity, the drag and the nose, when steady and level."""
    if len(flight.velocities_mps) < 2 or not flight.attitudes_rad:
        return np.empty((3, 0), dtype=np.complex128)
    attitudes = np.array(flight.attitudes_rad)
    times_s, roll_rad, pitch_rad, yaw_rad = attitudes[np.isfinite(attitudes).all(axis=1)].T
    noses = 1j * np.exp(-1j * yaw_rad)
    push_mps2 = -GRAVITY_MPS2 * (np.tan(pitch_rad) + 1j * np.tan(roll_rad) / np.cos(pitch_rad))
    moved_s, east_mps, north_mps = np.transpose(flight.velocities_mps)
    before_mps, ground_mps, after_mps = (
        np.interp(times_s + shift_s, moved_s, east_mps + 1j * north_mps)
        for shift_s in (-_AROUND_S, 0.0, _AROUND_S)
    )
    accel_mps2 = (after_mps - before_mps) / (2 * _AROUND_S)
    fixed_s, *vertical = np.transpose([(f.time_s, f.height_m, f.climb_mps) for f in flight.fixes])
    height_m, climb_mps = (np.interp(times_s, fixed_s, each) for each in vertical)
    next_fix = np.clip(np.searchsorted(moved_s, times_s), 1, len(moved_s) - 1)
    is_steady = (
        (np.abs(accel_mps2) < _STEADY_MPS2)
        & (np.abs(climb_mps) < _LEVEL_MPS)
        & (height_m > max(_ALOFT_SHARE * float(np.median(vertical[0])), 1.0))
        & (np.abs(moved_s[next_fix] - times_s) <= _LONGEST_GAP_S)
        & (np.abs(moved_s[next_fix - 1] - times_s) <= _LONGEST_GAP_S)
    )
    return np.array([ground_mps, push_mps2 * noses - accel_mps2, noses])[:, is_steady]
