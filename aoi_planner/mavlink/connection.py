"""Finds the autopilot on a link, keeps its telemetry coming, and notices when it goes silent."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from aoi_planner.errors import Code, FlightError
from aoi_planner.mavlink.channel import Channel, Procedure, Task
from aoi_planner.mavlink.commands import Commander
from aoi_planner.mavlink.fence import read_zones
from aoi_planner.mavlink.queries import read_vehicle
from aoi_planner.mavlink.streams import Streams
from aoi_planner.mavlink.telemetry import (
    MULTICOPTERS,
    Telemetry,
    is_autopilot_heartbeat,
)
from aoi_planner.mavlink.wire import Message, mavlink, sender

_LINK_TIMEOUT_S = 3.5
_HEARTBEAT_PERIOD_S = 1.0
_LISTEN_S = 1.3  # Long enough to hear every vehicle on the link once.
_LATEST_S = 1.0  # No packet is held up for longer.
# The messages that carry no time, by what they tell of.
_UNDATED = {
    "HEARTBEAT": "mode",
    "EXTENDED_SYS_STATE": "landed state",
    "MISSION_CURRENT": "index",
    "MISSION_ITEM_REACHED": "index",
}


@dataclass(frozen=True)
class Notice:
    """Something to tell the operator."""

    text: str
    warning: bool = True


class Connection:
    """`ready` turns true once the parameters and the fence are read, and `vehicle_id` with them.

    `problem` says why it is not, where a vehicle is heard.
    """

    def __init__(self, system_id: int | None, notify: Callable[[Notice], None]) -> None:
        self.channel = Channel()
        self.telemetry = Telemetry()
        self.commander = Commander(self.channel, self.telemetry)
        self.streams = Streams(self.channel, self.telemetry)
        self.vehicle_id = ""
        self.up = False
        self.ready = False
        self.problem: FlightError | None = None
        self._wanted_system = system_id
        self._notify = notify
        self._setup = Task()
        self._candidates: dict[int, Message] = {}
        self._choose_at_s = 0.0
        self._heard_s = 0.0
        self._heartbeat_due_s = 0.0
        self._packet = 0
        self._latest: dict[str, tuple[int, float]] = {}
        self._reboots = 0

    @property
    def own_system(self) -> int:
        """A companion shares its vehicle's system id, so that it never counts as a station."""
        return self.channel.system or self._wanted_system or 1

    def receive(self, message: Message, now_s: float) -> bool:
        """Return whether `message` is the autopilot's, and not meant for someone else."""
        self.channel.now_s = now_s
        if not self.channel.system:
            self._consider(message)
            return False
        if sender(message) != self.channel.target:
            return False
        if self._is_overtaken(message) or not self.channel.is_for_us(message):
            return False
        self._heard_s = now_s
        self.telemetry.update(message, now_s)
        telemetry = self.telemetry
        said = telemetry.statements.take(message, telemetry.profile.reports, telemetry.clock_s)
        if said and (said.is_warning or telemetry.armed):
            self._notify(Notice(f"The autopilot says: {said.text}", said.is_warning))
        # Only a heartbeat shows what mode the vehicle came back in.
        if not self.up and message.get_type() == "HEARTBEAT":
            self._notify(Notice("The link to the vehicle is back.", warning=False))
            self._connect()
        self._setup.step(message)
        return True

    def tick(self, now_s: float) -> None:
        self.channel.now_s = now_s
        if now_s >= self._heartbeat_due_s:
            self._heartbeat_due_s = now_s + _HEARTBEAT_PERIOD_S
            self.channel.send(_companion_heartbeat())
        if self._candidates and now_s >= self._choose_at_s:
            self._choose()
        if not self.up:
            return
        if now_s - self._heard_s > _LINK_TIMEOUT_S:
            self.up, self.ready, self.problem = False, False, None
            self._setup.cancel()
            self._notify(Notice("The link to the vehicle is lost; reconnecting."))
        elif self.telemetry.reboots != self._reboots:
            self._connect()
        self.streams.tick()
        self._setup.step(None)

    def _consider(self, message: Message) -> None:
        system = message.get_srcSystem()
        if is_autopilot_heartbeat(message) and self._wanted_system in (None, system):
            if not self._candidates:
                self._choose_at_s = self.channel.now_s + (0 if self._wanted_system else _LISTEN_S)
            self._candidates[system] = message

    def _choose(self) -> None:
        heartbeats = list(self._candidates.values())
        self._candidates = {}
        suitable = [beat for beat in heartbeats if beat.type in MULTICOPTERS] or heartbeats
        # Once two were heard, one lost heartbeat must not settle it.
        if len(suitable) > 1 or self.problem:
            if not self.problem:
                systems = " and ".join(map(str, sorted(b.get_srcSystem() for b in suitable)))
                self.problem = FlightError(
                    Code.SEVERAL_VEHICLES,
                    f"The link carries the vehicles {systems}; name one with bridge.system_id.",
                )
            return
        heartbeat = suitable[0]
        self.channel.system = heartbeat.get_srcSystem()
        self.channel.component = heartbeat.get_srcComponent()
        self.telemetry.update(heartbeat, self.channel.now_s)
        self._connect()

    def _connect(self) -> None:
        self.up, self.ready = True, False
        self._heard_s = self.channel.now_s
        self._reboots = self.telemetry.reboots
        self.streams = Streams(self.channel, self.telemetry)
        self._setup.begin(self._set_up())

    def _set_up(self) -> Procedure[None]:
        telemetry = self.telemetry
        if not telemetry.armed:
            telemetry.forget_vehicle()
        while not (telemetry.armed and self.vehicle_id):
            try:
                shortfalls = yield from read_vehicle(self.channel, telemetry)
            except FlightError as error:
                self.problem = error
                continue
            for text in shortfalls:
                self._notify(Notice(text))
            self.problem = None
            # The fault stays in the fence's notes. It bars a start, but must not bar a return.
            with suppress(FlightError):
                yield from read_zones(self.channel, telemetry)
            board = telemetry.board_id or f"system {self.channel.system}"
            self.vehicle_id = f"{telemetry.profile.name} {board}"
            break
        self.ready, self.problem = True, None

    def _is_overtaken(self, message: Message) -> bool:
        """A late packet would read as a change back to an earlier mode, index or landed state."""
        # The sequence number wraps at 256, so count its steps, forwards and back.
        self._packet += (message.get_seq() - self._packet + 128) % 256 - 128
        if (subject := _UNDATED.get(message.get_type())) is None:
            return False
        packet, heard_s = self._latest.get(subject, (0, -math.inf))
        if self._packet <= packet and self.channel.now_s - heard_s < _LATEST_S:
            return True
        self._latest[subject] = self._packet, self.channel.now_s
        return False


def _companion_heartbeat() -> Message:
    return mavlink.MAVLink_heartbeat_message(
        mavlink.MAV_TYPE_ONBOARD_CONTROLLER,
        mavlink.MAV_AUTOPILOT_INVALID,
        0,
        0,
        mavlink.MAV_STATE_ACTIVE,
        3,
    )
