"""The rate of the transfers, and the settings with which the model gives it."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from aoi_planner.model import link_rate_bps
from aoi_planner.review.finding import (
    FEWEST_SENSORS,
    Finding,
    nearly_least,
    nearly_most,
    three_digits,
    too_few,
)
from aoi_planner.review.logged_tries import Try
from aoi_planner.settings import RadioSettings

# TCP sends ten segments before it waits for anything, so fewer tell only of a very slow link.
_BURST_BYTES = 15_000
_SLOW_S = 1.0
_SHORTEST_S = 0.05  # Of wall time, as is the above. Less is mostly the scheduler's.
_AS_SET = (0.97, 1.1)  # Of the model's rate. A plan has little to spare for a slower link.


@dataclass(frozen=True)
class _Transfer:
    rate_bps: float
    distances_m: list[float]
    tx_power_w: float

    def modelled_bps(self, radio: RadioSettings) -> list[float]:
        return [link_rate_bps(radio, max(each, 1.0), self.tx_power_w) for each in self.distances_m]

    def share(self, radio: RadioSettings) -> float:
        """Return the rate that was seen, as a share of the model's on the same stretch."""
        return self.rate_bps / max(statistics.fmean(self.modelled_bps(radio)), 1e-9)


def seen_rate(tries: Sequence[Try], radio: RadioSettings) -> Finding:
    # Each sensor's largest transfer. One that was cut counts: a slow radio leaves no other kind.
    by_size = sorted(filter(_is_timed, tries), key=lambda each: each.attempt.size_bytes)
    transfers = {each.sensor.id: _transfer(each, radio) for each in by_size}
    count = len(transfers)
    if count < FEWEST_SENSORS:
        return too_few(count, "lasted long enough to be timed")
    rates_bps = {name: each.rate_bps for name, each in transfers.items()}
    safe_bps = three_digits(nearly_least(rates_bps.values()))
    median_bps, least_bps = statistics.median(rates_bps.values()), min(rates_bps.values())
    return Finding(
        safe_bps,
        count,
        f"{_words(safe_bps)}, from {count} uploads "
        f"(median {_words(median_bps)}, slowest {_words(least_bps)})",
        _settings([*transfers.values()], safe_bps, radio),
        {"median_bps": median_bps, "sensors_bps": rates_bps},
    )


def _is_timed(each: Try) -> bool:
    size_bytes, transfer_s = each.attempt.size_bytes, each.attempt.transfer_s
    least_s = _SHORTEST_S if size_bytes > _BURST_BYTES else _SLOW_S
    has_lasted = each.data_s is not None and each.data_s[1] > each.data_s[0]
    return has_lasted and size_bytes > 0 and transfer_s >= least_s


def _transfer(each: Try, radio: RadioSettings) -> _Transfer:
    assert each.data_s
    first_s, last_s = each.data_s
    return _Transfer(
        8 * each.attempt.size_bytes / (last_s - first_s),
        each.distances_m(first_s, last_s).tolist(),
        each.sensor.tx_power_w or radio.tx_power_w,
    )


def _settings(
    transfers: Sequence[_Transfer], safe_bps: float, radio: RadioSettings
) -> dict[str, float]:
    if _AS_SET[0] <= nearly_least(each.share(radio) for each in transfers) <= _AS_SET[1]:
        return {}
    uncapped = replace(radio, max_rate_bps=None)
    rates_bps = [each.rate_bps for each in transfers]
    shares = [each.share(uncapped) for each in transfers]
    if _spread(rates_bps) > max(0.1, 2 * _spread(shares)):
        # The rate fell with distance as the model's does, so one top rate would not fit all.
        top = {"radio.max_rate_bps": three_digits(max(rates_bps))}
        return {**top, **_scaled(radio, nearly_least(shares))}
    least_bps = min(min(each.modelled_bps(uncapped)) for each in transfers)
    raised = _scaled(radio, safe_bps / least_bps) if 0 < least_bps < safe_bps else {}
    return {"radio.max_rate_bps": safe_bps, **raised}


def _scaled(radio: RadioSettings, factor: float) -> dict[str, float]:
    """Return the settings that multiply the model's rate, below its top, by `factor`."""
    efficiency = three_digits(radio.efficiency * factor)
    if efficiency <= 1:
        return {"radio.efficiency": efficiency}
    # No radio beats Shannon's rate, so its channel is wider than was said.
    bandwidth_hz = three_digits(radio.bandwidth_hz * efficiency)
    return {"radio.efficiency": 1.0, "radio.bandwidth_hz": bandwidth_hz}


def _spread(values: Sequence[float]) -> float:
    return nearly_most(values) / nearly_least(values) - 1


def _words(rate_bps: float) -> str:
    rate_bps = three_digits(rate_bps)
    scale, prefix = (1e6, "M") if rate_bps >= 1e6 else (1e3, "k") if rate_bps >= 1e3 else (1, "")
    return f"{rate_bps / scale:g} {prefix}bit/s"
