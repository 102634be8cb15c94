"""How fast a sensor uploads, and so how long the vehicle dwells above it."""

import math

from aoi_planner.settings import RadioSettings

_DB_PER_DOUBLING = 10 * math.log10(2)


def link_rate_bps(radio: RadioSettings, distance_m: float, tx_power_w: float) -> float:
    """Return the useful rate of a sensor `distance_m` (above 0) from the vehicle.

    This is Shannon's rate over a free-space channel, times `radio.efficiency`, and at most
    `radio.max_rate_bps`. It is 0 for a sensor that does not transmit.
    """
    if tx_power_w <= 0:
        return 0.0
    # In decibels, since extreme settings would overflow as plain ratios.
    tx_power_dbm = 10 * math.log10(tx_power_w) + 30
    received_dbm = tx_power_dbm + radio.reference_gain_db - 20 * math.log10(distance_m)
    log2_snr = (received_dbm - radio.noise_dbm) / _DB_PER_DOUBLING
    bits_per_hz = max(log2_snr, 0.0) + math.log1p(2 ** -abs(log2_snr)) / math.log(2)
    rate_bps = radio.efficiency * radio.bandwidth_hz * bits_per_hz
    return rate_bps if radio.max_rate_bps is None else min(rate_bps, radio.max_rate_bps)


def dwell_s(radio: RadioSettings, height_m: float, data_bytes: float, tx_power_w: float) -> float:
    """Return link set-up, upload and margin together; infinite if the link carries nothing."""
    upload_s = 0.0
    if data_bytes > 0:
        rate_bps = link_rate_bps(radio, height_m, tx_power_w)
        upload_s = 8 * data_bytes / rate_bps if rate_bps > 0 else math.inf
    return radio.setup_s + upload_s + radio.dwell_margin_s
