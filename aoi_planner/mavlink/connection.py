"""Finds the autopilot on a link, keeps its telemetry coming, and notices when it goes silent."""

from collections.abc import Callable
from dataclasses import dataclass

from aoi_planner.errors import Code, FlightError
from aoi_planner.mavlink.channel import Channel, Procedure, Task
from aoi_planner.mavlink.commands import Commander
from aoi_planner.mavlink.telemetry import (
    MULTICOPTERS,
    Telemetry,
    is_autopilot_heartbeat,
    is_warning,
)
from aoi_planner.mavlink.wire import Message, mavlink, sender

LINK_TIMEOUT_S = 3.5
_HEARTBEAT_PERIOD_S = 1.0
_LISTEN_S = 1.3  # Long enough to hear every vehicle on the link once.
_STREAM_TIMEOUT_S = 5.0


@dataclass(frozen=True)
class Notice:
    """Something to tell the operator."""

    text: str
    warning: bool = True


class Connection:
    """`ready` turns true once the streams are requested and the motion parameters read.

    `problem` says why it is not, where a vehicle is heard.
    """

    def __init__(self, system_id: int | None, notify: Callable[[Notice], None]) -> None:
        self.channel = Channel()
        self.telemetry = Telemetry()
        self.commander = Commander(self.channel, self.telemetry)
        self.up = False
        self.ready = False
        self.problem: FlightError | None = None
        self._wanted_system = system_id
        self._notify = notify
        self._setup = Task()
        self._candidates: dict[int, Message] = {}
        self._choose_at_s = 0.0
        self._heard_s = 0.0
        self._set_up_s = 0.0
        self._heartbeat_due_s = 0.0
        self._packet = 0
        self._heartbeat_packet: int | None = None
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
        if self._is_late_heartbeat(message) or not self.channel.is_for_us(message):
            return False
        self._heard_s = now_s
        self.telemetry.update(message, now_s)
        if is_warning(message):
            self._notify(Notice(f"The autopilot says: {message.text.strip()}"))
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
        if now_s - self._heard_s > LINK_TIMEOUT_S:
            self.up, self.ready, self.problem = False, False, None
            self._setup.cancel()
            self._notify(Notice("The link to the vehicle is lost; reconnecting."))
        elif self.telemetry.reboots != self._reboots:
            self._connect()
        elif not self._setup.busy and self._streams_have_stopped():
            self._setup.begin(self._request_streams())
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
        self._setup.begin(self._set_up())

    def _set_up(self) -> Procedure[None]:
        telemetry = self.telemetry
        if not telemetry.armed:
            telemetry.home = None  # It may have been switched off and moved.
        yield from self._request_streams()
        unread = not telemetry.armed or not telemetry.parameters
        if unread and (missing := (yield from self.commander.read_parameters())):
            self._notify(Notice(f"The vehicle has no {', '.join(missing)}; using stock values."))
        self.ready = True

    def _request_streams(self) -> Procedure[None]:
        while not (yield from self.commander.request_streams()):
            self.problem = FlightError(
                Code.NO_ANSWER,
                "The vehicle is heard, but answers nothing; check the link towards it, and "
                "whether it needs bridge.signing_key_file.",
            )
        self.problem, self._set_up_s = None, self.channel.now_s

    def _streams_have_stopped(self) -> bool:
        """A ground station can reset them, and so does a reboot too short to lose the link."""
        heard_s = min(map(self.telemetry.heard_s, ("GLOBAL_POSITION_INT", "EXTENDED_SYS_STATE")))
        return self.channel.now_s - max(heard_s, self._set_up_s) > _STREAM_TIMEOUT_S

    def _is_late_heartbeat(self, message: Message) -> bool:
        """One that was overtaken would read as a change back to the earlier mode, or disarming."""
        # The sequence number wraps at 256, so count its steps, forwards and back.
        self._packet += (message.get_seq() - self._packet + 128) % 256 - 128
        if message.get_type() != "HEARTBEAT":
            return False
        recent = self.channel.now_s - self.telemetry.heard_s("HEARTBEAT") < _HEARTBEAT_PERIOD_S
        if recent and self._heartbeat_packet is not None and self._packet < self._heartbeat_packet:
            return True
        self._heartbeat_packet = self._packet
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
