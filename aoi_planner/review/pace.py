"""How fast the vehicle's clock ran against the wall's: in a simulator, not at the same pace."""

from collections.abc import Sequence

import numpy as np

_SPANS = 9
_REAL_TIME = 0.03  # This close to 1, the difference is the link's delays.
_AROUND_S = 0.25  # Of wall time: a fast simulator's positions come in bursts.


class Pace:
    """From pairs of the vehicle's rising times and the wall's. `usual` is 0 if they do not tell."""

    def __init__(self, vehicle_s: Sequence[float], wall_s: Sequence[float]) -> None:
        self._vehicle_s, self._wall_s = np.array(vehicle_s), np.array(wall_s)
        # The median of several spans, since the wall's clock may be set in mid-flight.
        ends = np.linspace(0, len(wall_s) - 1, min(_SPANS + 1, len(wall_s))).astype(int)
        flown_s, waited_s = np.diff(self._vehicle_s[ends]), np.diff(self._wall_s[ends])
        paces = flown_s[waited_s > 0] / waited_s[waited_s > 0]
        usual = float(np.median(paces)) if len(paces) else 0.0
        self.usual = 1.0 if abs(usual - 1) <= _REAL_TIME else usual

    def wall_s(self, vehicle_s: float) -> float:
        return float(np.interp(vehicle_s, self._vehicle_s, self._wall_s))

    def after_s(self, vehicle_s: float, waited_s: float) -> float:
        """Return the vehicle's time when `waited_s` of the wall's have passed since `vehicle_s`."""
        if self.usual in (0.0, 1.0):
            return vehicle_s + waited_s
        # A simulator on a busy computer runs unevenly, so the pace is that of the moment.
        from_s = self.wall_s(vehicle_s)
        around_s = np.array([from_s - _AROUND_S, from_s + waited_s + _AROUND_S])
        first_s, last_s = np.clip(around_s, self._wall_s[0], self._wall_s[-1])
        begin_s, end_s = np.interp([first_s, last_s], self._wall_s, self._vehicle_s)
        is_sound = last_s > first_s and begin_s <= vehicle_s <= end_s
        pace = float((end_s - begin_s) / (last_s - first_s)) if is_sound else self.usual
        return vehicle_s + waited_s * pace
