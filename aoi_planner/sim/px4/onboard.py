"""A PX4 port in Onboard mode, whose streams are all slowed alike to fit its data rate."""

import math

from aoi_planner.mavlink import mavlink
from aoi_planner.sim.port import Port

# By message id: bytes on the wire, and the mode's own rate in Hz. Most of these are never sent
# here, but they use up the port until a client stops them.
_STREAMS = {
    getattr(mavlink, f"MAVLINK_MSG_ID_{name}"): stream
    for name, stream in {
        "ALTITUDE": (44, 10.0),
        "ATTITUDE": (40, 100.0),
        "ATTITUDE_QUATERNION": (60, 50.0),
        "ATTITUDE_TARGET": (49, 10.0),
        "DISTANCE_SENSOR": (51, 10.0),
        "EXTENDED_SYS_STATE": (14, 5.0),
        "GLOBAL_POSITION_INT": (40, 50.0),
        # Every fix is passed on, outside the budget, until a client names a rate.
        "GPS_RAW_INT": (64, 0.0),
        "HIGHRES_IMU": (75, 50.0),
        "HOME_POSITION": (72, 0.5),
        "LOCAL_POSITION_NED": (40, 30.0),
        "ODOMETRY": (245, 30.0),
        "POSITION_TARGET_GLOBAL_INT": (63, 10.0),
        "POSITION_TARGET_LOCAL_NED": (63, 10.0),
        "SERVO_OUTPUT_RAW": (49, 10.0),
        "SYS_STATUS": (55, 5.0),
        "TIMESYNC": (28, 10.0),
        "VFR_HUD": (32, 10.0),
    }.items()
}
# Measured on PX4's SIH quadcopter: the small streams not listed, and those that are never slowed.
_OTHER_BYTES_PER_S = 400.0
_UNSCALED_BYTES_PER_S = 47.0
_LEAST_SHARE = 0.05
_FIX_INTERVAL_S = 0.125


class OnboardPort(Port):
    def __init__(self, bytes_per_s: float, stream_ids: list[int]) -> None:
        super().__init__(due_s=dict.fromkeys(stream_ids, 0.0))
        self._bytes_per_s = bytes_per_s
        self._rates_hz = {message_id: rate_hz for message_id, (_, rate_hz) in _STREAMS.items()}
        self._pace(0.0)

    def carries(self, message_id: int) -> bool:
        return message_id in _STREAMS

    def set_interval(self, message_id: int, interval_s: float, now_s: float) -> None:
        """Asking again brings no message sooner: each is due an interval after the last."""
        if message_id in _STREAMS:
            stock_hz = _STREAMS[message_id][1]
            self._rates_hz[message_id] = max(0.0, 1 / interval_s) if interval_s else stock_hz
        super().set_interval(message_id, interval_s, now_s)
        self._pace(now_s)

    def _pace(self, now_s: float) -> None:
        wanted = sum(_STREAMS[number][0] * rate_hz for number, rate_hz in self._rates_hz.items())
        share = (self._bytes_per_s - _UNSCALED_BYTES_PER_S) / (wanted + _OTHER_BYTES_PER_S)
        share = max(_LEAST_SHARE, min(1.0, share))
        for message_id in self.due_s.keys() & self._rates_hz.keys():
            rate_hz = self._rates_hz[message_id] * share
            self.intervals_s[message_id] = interval_s = 1 / rate_hz if rate_hz else _FIX_INTERVAL_S
            self.due_s[message_id] = max(now_s, self.sent_s.get(message_id, -math.inf) + interval_s)
