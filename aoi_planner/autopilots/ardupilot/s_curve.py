"""Copter's plan for one leg: distance against time, from rest to rest."""

from bisect import bisect_right
from typing import NamedTuple

_HALVINGS = 24
# Copter changes speed in mid-leg only if the cruise has room for this many ramps of the jerk.
_ROOM_RAMPS = 12


class Limits(NamedTuple):
    accel_mps2: float
    jerk_mps3: float
    jerk_ramp_s: float  # For the jerk to build up.


class _Change(NamedTuple):
    """A change of speed: the acceleration ramps up, stays for `steady_s`, and ramps down."""

    gain_mps: float
    peak_mps2: float
    ramp_s: float
    steady_s: float

    @property
    def time_s(self) -> float:
        return 2 * self.ramp_s + self.steady_s


class _Piece(NamedTuple):
    start_s: float
    at_m: float
    mps: float
    mps2: float
    mps3: float


class SCurve:
    """Speeds up within the first half of the leg, cruises, and brakes as it sped up."""

    def __init__(self, length_m: float, speed_mps: float, limits: Limits) -> None:
        self.length_m, self.speed_mps, self._limits = length_m, speed_mps, limits
        self._plan(speed_mps)

    def at(self, time_s: float) -> tuple[float, float, float]:
        """Return the distance, speed and acceleration; after the end, those at the end."""
        time_s = min(time_s, self.end_s)
        return _along(self._pieces[bisect_right(self._starts_s, time_s) - 1], time_s)

    def change_speed(self, speed_mps: float, time_s: float) -> None:
        """Obey a speed item that comes `time_s` into the speeding up, as far as Copter does."""
        if speed_mps == self.speed_mps:
            return
        self.speed_mps, rise = speed_mps, self._rise
        if time_s == 0:
            self._plan(speed_mps)
            return
        # Only the steady part of the speeding up can be cut short. The rest is flown as planned.
        spare_s = min(rise.steady_s, rise.ramp_s + rise.steady_s - time_s)
        if speed_mps < rise.gain_mps and spare_s > 0:
            self._plan(max(speed_mps, rise.gain_mps - rise.peak_mps2 * spare_s))
        peak_mps, limits = self._rise.gain_mps, self._limits
        cruise_m = self.length_m - peak_mps * self._rise.time_s
        room_mps = cruise_m / (_ROOM_RAMPS * min(limits.jerk_ramp_s, 1.0))
        if room_mps > peak_mps and speed_mps != peak_mps:
            low_mps, high_mps = sorted((peak_mps, min(speed_mps, room_mps)))
            change = _change(low_mps, high_mps, cruise_m / 2, limits)
            self._lay_out(change, 1 if speed_mps > peak_mps else -1)

    def _plan(self, speed_mps: float) -> None:
        self._rise = _change(0.0, speed_mps, self.length_m / 2, self._limits)
        self._lay_out(_Change(0.0, 0.0, 0.0, 0.0), 1)

    def _lay_out(self, change: _Change, sign: int) -> None:
        self._pieces = [_Piece(0.0, 0.0, 0.0, 0.0, 0.0)]
        self._add_change(self._rise, 1)
        self.risen_s = self._pieces[-1].start_s
        self._add_change(change, sign)
        _, at_m, cruise_mps, _, _ = self._pieces[-1]
        fall = _change(0.0, cruise_mps, self.length_m - at_m, self._limits)
        cruise_m = self.length_m - at_m - (cruise_mps - fall.gain_mps / 2) * fall.time_s
        if cruise_m > 0 and cruise_mps > 0:
            self._add(cruise_m / cruise_mps, 0.0)
        self.braking_s = self._pieces[-1].start_s
        self._add_change(fall, -1)
        self.end_s = self._pieces[-1].start_s
        self._starts_s = [piece.start_s for piece in self._pieces]

    def _add_change(self, change: _Change, sign: int) -> None:
        if change.gain_mps <= 0:
            return
        # A jerk that builds up smoothly acts like a sudden one that comes half as late.
        late_s = min(self._limits.jerk_ramp_s, change.ramp_s / 2) / 2
        jerk_s = change.ramp_s - 2 * late_s
        jerk_mps3 = sign * change.peak_mps2 / jerk_s
        self._add(late_s, 0.0)
        self._add(jerk_s, jerk_mps3)
        self._add(change.steady_s + 2 * late_s, 0.0)
        self._add(jerk_s, -jerk_mps3)
        self._add(late_s, 0.0)

    def _add(self, time_s: float, jerk_mps3: float) -> None:
        last = self._pieces[-1] = self._pieces[-1]._replace(mps3=jerk_mps3)
        end_s = last.start_s + time_s
        self._pieces.append(_Piece(end_s, *_along(last, end_s), 0.0))


def _along(piece: _Piece, time_s: float) -> tuple[float, float, float]:
    start_s, at_m, mps, mps2, mps3 = piece
    s = time_s - start_s
    end_mps2 = mps2 + mps3 * s
    return (
        at_m + s * (mps + s * (mps2 / 2 + s * mps3 / 6)),
        mps + s * (mps2 + end_mps2) / 2,
        end_mps2,
    )


def _change(from_mps: float, to_mps: float, room_m: float, limits: Limits) -> _Change:
    """Return the greatest change towards `to_mps` that fits in `room_m`."""

    def fits(gain_mps: float) -> bool:
        return (from_mps + gain_mps / 2) * _gaining(gain_mps, limits).time_s <= room_m

    low_mps, high_mps = 0.0, to_mps - from_mps
    if fits(high_mps):
        return _gaining(high_mps, limits)
    for _ in range(_HALVINGS):
        middle_mps = (low_mps + high_mps) / 2
        low_mps, high_mps = (middle_mps, high_mps) if fits(middle_mps) else (low_mps, middle_mps)
    return _gaining(low_mps, limits)


def _gaining(gain_mps: float, limits: Limits) -> _Change:
    """Return the quickest change by `gain_mps`."""
    if gain_mps <= 0:
        return _Change(0.0, 0.0, 0.0, 0.0)
    accel_mps2, jerk_mps3, build_s = limits
    unlimited_mps2 = jerk_mps3 * ((build_s**2 + 4 * gain_mps / jerk_mps3) ** 0.5 - build_s) / 2
    peak_mps2 = min(accel_mps2, unlimited_mps2)
    ramp_s = peak_mps2 / jerk_mps3 + build_s
    steady_s = gain_mps / peak_mps2 - ramp_s if peak_mps2 < unlimited_mps2 else 0.0
    return _Change(gain_mps, peak_mps2, ramp_s, steady_s)
