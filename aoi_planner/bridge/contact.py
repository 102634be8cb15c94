"""One visit within a sensor's range, and whether a whole upload has had its time in it."""

import math

import numpy as np

from aoi_planner.planning import Stop, rates_bps
from aoi_planner.settings import RadioSettings


class Contact:
    """Give it the measured distance at each position. Times are on the autopilot's clock."""

    def __init__(self, stop: Stop, radio: RadioSettings, time_s: float, distance_m: float) -> None:
        self.stop = stop
        self.began_s = self.seen_s = time_s
        self._radio, self._distance_m = radio, distance_m
        self._left_bits = 8 * (stop.data_bytes or 0.0)
        self.whole_s = math.inf  # From when on the radio model has the upload done.
        if stop.range_m is None:
            self.whole_s = time_s + stop.dwell_s
        elif not self._left_bits:
            self.whole_s = time_s + radio.setup_s + radio.dwell_margin_s

    @property
    def is_whole(self) -> bool:
        return self.seen_s >= self.whole_s

    def update(self, time_s: float, distance_m: float) -> None:
        from_s = max(self.seen_s, self.began_s + self._radio.setup_s)
        if self.whole_s == math.inf and time_s > from_s:
            farthest_m = np.array(max(distance_m, self._distance_m))
            rate_bps = float(rates_bps(self.stop, self._radio, farthest_m))
            if self._left_bits <= rate_bps * (time_s - from_s):
                self.whole_s = from_s + self._left_bits / rate_bps + self._radio.dwell_margin_s
            self._left_bits -= rate_bps * (time_s - from_s)
        self.seen_s, self._distance_m = time_s, distance_m
