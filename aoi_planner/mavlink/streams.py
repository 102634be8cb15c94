"""Keeps the telemetry coming, and measures how fast it does.

An acknowledgement does not say which of several like requests it answers, so none is heeded: a
stream is asked for again for as long as it lags.
"""

from collections import deque

from aoi_planner.mavlink.channel import Channel
from aoi_planner.mavlink.telemetry import Telemetry
from aoi_planner.mavlink.wire import mavlink, message_id

# About 1.3 kB/s in all: a quarter of a 57600 baud link.
_RATES_HZ = {
    "GLOBAL_POSITION_INT": 10.0,
    "MISSION_CURRENT": 5.0,
    "EXTENDED_SYS_STATE": 5.0,
    "ATTITUDE": 5.0,
    "HEARTBEAT": 4.0,  # It shows a takeover.
    "SYS_STATUS": 1.0,
    "GPS_RAW_INT": 1.0,
    "HOME_POSITION": 1.0,
}
# A lossy link may take half, and a stream that gets through is still good enough.
_LEAST_SHARE = 0.35
_WINDOW_S = 10.0
_CHECK_S = 0.6
_SILENT_S = 2.0
# After this many requests in a row, a stream is slow for some other reason than a lost one.
_PERSISTENCE = 15
_LATER_EVERY = 15


class Streams:
    """Rates are on the autopilot's clock, so a simulator's pace does not change them."""

    def __init__(self, channel: Channel, telemetry: Telemetry) -> None:
        self._channel, self._telemetry = channel, telemetry
        self._wanted_hz = {
            kind: rate_hz
            for kind, rate_hz in _RATES_HZ.items()
            if kind not in telemetry.profile.reports.self_paced
        }
        self._tallies: deque[tuple[float, dict[str, int]]] = deque()
        self._asked = dict.fromkeys(self._wanted_hz, 0)
        self._due_s = 0.0

    def rate_hz(self, kind: str) -> float:
        if len(self._tallies) < 2:
            return 0.0
        (first_s, first), (last_s, last) = self._tallies[0], self._tallies[-1]
        return (last[kind] - first[kind]) / (last_s - first_s)

    def lags(self, kind: str) -> bool:
        is_silent = self._channel.now_s - self._telemetry.heard_s(kind) > 2 * _SILENT_S
        return is_silent or self.rate_hz(kind) < _LEAST_SHARE * self._wanted_hz[kind]

    @property
    def are_measured(self) -> bool:
        """Whether each stream keeps up, or has been asked for so often that it never will."""
        is_begun = len(self._tallies) > 1
        asked = self._asked.items()
        return all((is_begun and not self.lags(kind)) or n > _PERSISTENCE for kind, n in asked)

    def tick(self) -> None:
        channel, telemetry = self._channel, self._telemetry
        if channel.now_s < self._due_s:
            return
        self._due_s = channel.now_s + _CHECK_S
        self._tally()
        for kind, rate_hz in self._wanted_hz.items():
            if not self.lags(kind):
                self._asked[kind] = 0
                continue
            self._asked[kind] += 1
            if self._asked[kind] <= _PERSISTENCE or self._asked[kind] % _LATER_EVERY == 0:
                channel.command(
                    mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id(kind), 1e6 / rate_hz
                )
            # PX4 slows every stream of a crowded port, but answers a single request at once.
            if self._asked[kind] > 3 and channel.now_s - telemetry.heard_s(kind) > _SILENT_S:
                channel.command(mavlink.MAV_CMD_REQUEST_MESSAGE, message_id(kind))

    def _tally(self) -> None:
        clock_s, tallies = self._telemetry.clock_s, self._tallies
        if clock_s and not (tallies and clock_s <= tallies[-1][0]):
            tallies.append((clock_s, {kind: self._telemetry.counts[kind] for kind in _RATES_HZ}))
        while len(tallies) > 2 and clock_s - tallies[1][0] >= _WINDOW_S:
            tallies.popleft()
