"""Follows a vehicle on a link of its own, for the sensors' sake. It does no I/O."""

import math
from collections.abc import Callable

from aoi_planner.field import GeoPoint
from aoi_planner.mavlink import (
    Codec,
    Fix,
    Message,
    Telemetry,
    is_autopilot_heartbeat,
    mavlink,
    sender,
)

# Neither a ground station nor the companion, whose loss an autopilot must still notice.
_COMPONENT = mavlink.MAV_COMP_ID_USER1
_FIX_HZ, _HOME_HZ = 10.0, 1.0
_CHECK_S = 1.0
_SILENT_S = 3.5


class Watcher:
    """Asks for positions and home, and passes them on. With no `system_id`, takes the first."""

    def __init__(
        self,
        system_id: int | None,
        set_home: Callable[[GeoPoint], None],
        see: Callable[[Fix], None],
    ) -> None:
        self._system_id, self._set_home, self._see = system_id, set_home, see
        self._codec = Codec(system_id or 1, _COMPONENT)
        self._telemetry = Telemetry()
        self._vehicle: tuple[int, int] | None = None
        self._check_at_s = -math.inf
        self._fixes, self._counted_from_s = 0, 0.0

    def has_position(self, now_s: float) -> bool:
        """Whether it knows where the vehicle and its home are."""
        telemetry = self._telemetry
        is_fresh = now_s - telemetry.heard_s("GLOBAL_POSITION_INT") < _SILENT_S
        return bool(is_fresh and telemetry.fix and telemetry.home)

    def exchange(self, data: bytes, now_s: float) -> bytes:
        """Take what the link brought, if anything, and return what to send on it."""
        for message in self._codec.unpack(data):
            self._receive(message, now_s)
        if now_s < self._check_at_s:
            return b""
        self._check_at_s = now_s + _CHECK_S
        # A UDP port answers only those that it has heard from lately.
        heartbeat = mavlink.MAVLink_heartbeat_message(
            mavlink.MAV_TYPE_GENERIC, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0, 3
        )
        return b"".join(map(self._codec.pack, [heartbeat, *self._requests(now_s)]))

    def _receive(self, message: Message, now_s: float) -> None:
        system = message.get_srcSystem()
        is_wanted = self._vehicle is None and self._system_id in (None, system)
        if is_wanted and is_autopilot_heartbeat(message):
            self._vehicle, self._check_at_s = sender(message), now_s
            self._codec.set_system(system)
        if sender(message) != self._vehicle:
            return
        telemetry = self._telemetry
        home, fix = telemetry.home, telemetry.fix
        telemetry.update(message, now_s)
        if telemetry.home and telemetry.home != home:
            self._set_home(telemetry.home)
        if telemetry.fix and telemetry.fix is not fix:
            self._fixes += 1
            self._see(telemetry.fix)

    def _requests(self, now_s: float) -> list[Message]:
        """Ask for each stream that lags: ArduPilot sends none unasked, and forgets at a reboot."""
        if self._vehicle is None:
            return []
        telemetry, wanted_hz = self._telemetry, {}
        expected = _FIX_HZ * (telemetry.clock_s - self._counted_from_s)
        if self._fixes <= max(expected / 2, 0):
            wanted_hz[mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT] = _FIX_HZ
        if now_s - telemetry.heard_s("HOME_POSITION") > _SILENT_S:
            wanted_hz[mavlink.MAVLINK_MSG_ID_HOME_POSITION] = _HOME_HZ
        self._fixes, self._counted_from_s = 0, telemetry.clock_s
        command = (*self._vehicle, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 0)
        return [
            mavlink.MAVLink_command_long_message(*command, kind, 1e6 / rate_hz, 0, 0, 0, 0, 0)
            for kind, rate_hz in wanted_hz.items()
        ]
