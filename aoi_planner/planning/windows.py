"""When a track is within a sensor's range, and how long an upload takes there."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from aoi_planner.model import Floats, link_rate_bps
from aoi_planner.planning.route import Stop
from aoi_planner.settings import RadioSettings

_ROUNDING_M = 1e-6
_ROUNDING_S = 1e-6
_LEAST_RATE_BPS = 1e-9


def rates_bps(stop: Stop, radio: RadioSettings, distances_m: Floats) -> Floats:
    """Return the useful rate of a sensor with a range, at each straight-line distance."""
    logs_m, logs_bps = _rate_table(radio, stop.tx_power_w or radio.tx_power_w, stop.range_m or 1.0)
    return np.exp(np.interp(np.log(np.maximum(distances_m, _ROUNDING_M)), logs_m, logs_bps))


def upload_s(stop: Stop, radio: RadioSettings, distances_m: Floats) -> Floats:
    """Return how long the upload takes at each of these distances, link set-up included."""
    data_s = 8 * (stop.data_bytes or 0.0) / rates_bps(stop, radio, distances_m)
    return radio.setup_s + data_s + radio.dwell_margin_s


@functools.lru_cache(maxsize=256)
def _rate_table(radio: RadioSettings, tx_power_w: float, range_m: float) -> tuple[Floats, Floats]:
    distances_m = np.geomspace(min(0.5, range_m / 2), range_m, 400)
    rates = [link_rate_bps(radio, distance_m, tx_power_w) for distance_m in distances_m]
    return np.log(distances_m), np.log(np.maximum(rates, _LEAST_RATE_BPS))


class Path:
    """Places (K, 3) at rising times, joined by straight lines."""

    def __init__(self, times_s: Floats, places_m: Floats) -> None:
        self.times_s, self.places_m = times_s, places_m
        self._axes_m = np.ascontiguousarray(places_m.T)
        self._steps_m = np.diff(places_m, axis=0)
        self._lengths_m = np.linalg.norm(self._steps_m, axis=1)

    def at(self, times_s: Floats | float) -> Floats:
        return np.stack([np.interp(times_s, self.times_s, axis) for axis in self._axes_m], axis=-1)

    def windows_s(self, stop: Stop, reach_m: float) -> list[tuple[float, float]]:
        """Return each span of time within `reach_m` of the sensor."""
        reach_m += _ROUNDING_M
        near = np.flatnonzero(
            np.abs(self._axes_m[0, :-1] - stop.east_m) <= reach_m + self._lengths_m
        )
        starts_m, steps_m = self.places_m[near] - stop.antenna_m, self._steps_m[near]
        squares_m2 = np.maximum(self._lengths_m[near] ** 2, 1e-18)
        nearest = -np.einsum("ij,ij->i", starts_m, steps_m) / squares_m2
        room_m2 = reach_m**2 - np.sum((starts_m + nearest[:, None] * steps_m) ** 2, axis=1)
        half = np.sqrt(np.maximum(room_m2, 0.0) / squares_m2)
        first, last = np.maximum(nearest - half, 0.0), np.minimum(nearest + half, 1.0)
        inside = (room_m2 >= 0) & (first <= last)
        if not inside.any():
            return []
        from_s = self.times_s[near[inside]]
        spans_s = self.times_s[near[inside] + 1] - from_s
        entries_s, exits_s = from_s + first[inside] * spans_s, from_s + last[inside] * spans_s
        breaks = entries_s[1:] > exits_s[:-1] + _ROUNDING_S
        entries_s, exits_s = entries_s[np.r_[True, breaks]], exits_s[np.r_[breaks, True]]
        return list(zip(entries_s.tolist(), exits_s.tolist(), strict=True))

    def begin_s(self, stop: Stop, radio: RadioSettings, entry_s: float, end_s: float) -> float:
        """Return when an upload must begin to end at `end_s`; before `entry_s` if it cannot."""
        sent_s = end_s - radio.dwell_margin_s
        if not stop.data_bytes:
            return sent_s - radio.setup_s
        slowest_bps = float(rates_bps(stop, radio, np.array(stop.range_m)))
        earliest_s = max(entry_s, sent_s - 8 * stop.data_bytes / slowest_bps)
        times_s = np.linspace(sent_s, min(earliest_s, sent_s), 129)
        distances_m = np.linalg.norm(self.at(times_s) - stop.antenna_m, axis=1)
        rates = rates_bps(stop, radio, distances_m)
        bits = np.r_[0.0, np.cumsum((rates[1:] + rates[:-1]) / 2 * -np.diff(times_s))]
        short_s = max(8 * stop.data_bytes - bits[-1], 0.0) / rates.mean()
        return float(np.interp(8 * stop.data_bytes, bits, times_s) - short_s - radio.setup_s)


def uploads_on_track(
    pieces: Sequence[Path], stops: Sequence[Stop], radio: RadioSettings
) -> dict[str, tuple[float, float]]:
    """Return the begin and end of each whole upload that one radio could fit on a flown track.

    `pieces` are the parts of the track that were seen, and `stops` are sensors with a range. Each
    upload is as late as it can be, or earlier where that saves another.
    """
    windows = [
        (entry_s, exit_s, path, stop)
        for path in pieces
        for stop in stops
        for entry_s, exit_s in path.windows_s(stop, stop.range_m or 0.0)
    ]
    # Backwards in time: of the uploads in range, the one whose range began last has least room.
    windows.sort(key=lambda window: -window[0])
    found: dict[str, tuple[float, float]] = {}
    for entry_s, exit_s, path, stop in windows:
        if stop.id in found:
            continue
        end_s = exit_s
        for taken_s, until_s in [*sorted(found.values(), reverse=True), (-math.inf, -math.inf)]:
            if taken_s >= end_s:
                continue
            if end_s < entry_s:
                break
            begin_s = path.begin_s(stop, radio, entry_s, end_s)
            if begin_s >= max(entry_s, until_s) - _ROUNDING_S:
                found[stop.id] = begin_s, end_s
                break
            end_s = taken_s
    return found
