"""Everything that the bridge asks of an autopilot, other than mission transfer."""

from collections.abc import Callable

from aoi_planner.errors import Code, FlightError
from aoi_planner.mavlink.channel import Channel, Procedure
from aoi_planner.mavlink.items import speed_params
from aoi_planner.mavlink.telemetry import Telemetry
from aoi_planner.mavlink.wire import Message, enum_name, mavlink

_TRIES = 10
_ANSWER_S = 0.6
_CONFIRM_S = 4.0
# Right after boot or an upload, both autopilots refuse a start that they take seconds later.
_PATIENCE_S = 12.0

# About 1.3 kB/s in all: a quarter of a 57600 baud link.
STREAM_RATES_HZ = {
    "GLOBAL_POSITION_INT": 10.0,
    "MISSION_CURRENT": 5.0,
    "EXTENDED_SYS_STATE": 5.0,
    "ATTITUDE": 5.0,
    "HEARTBEAT": 4.0,  # It shows a takeover. PX4 keeps to 1 Hz, whatever is asked.
    "SYS_STATUS": 1.0,
    "GPS_RAW_INT": 1.0,
    "HOME_POSITION": 1.0,
}


class Commander:
    """Each procedure ends once telemetry shows its effect, or raises FlightError.

    `asked_mode` is the mode that the bridge last asked for: any other change is someone else's.
    """

    def __init__(self, channel: Channel, telemetry: Telemetry) -> None:
        self._channel = channel
        self._telemetry = telemetry
        self.asked_mode: int | None = None

    def request_streams(self) -> Procedure[bool]:
        """Return False if the autopilot does not answer."""
        for kind, rate_hz in STREAM_RATES_HZ.items():
            message_id = getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")
            # A refusal is let pass: a stream that never comes fails the check before the start.
            interval = (message_id, 1e6 / rate_hz)
            if (yield from self._send(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, interval)) is None:
                return False
        return True

    def read_parameters(self) -> Procedure[list[str]]:
        """Read the motion parameters, and return the names that got no answer."""
        known = self._telemetry.parameters
        known.clear()
        names = self._telemetry.profile.parameters
        silent_rounds = 0
        while missing := [name for name in names if name not in known]:
            # An unknown name gets no answer at all; silence on every name is a congested link.
            if silent_rounds >= (5 if known else 30):
                break
            for name in missing:
                self._channel.send(
                    mavlink.MAVLink_param_request_read_message(
                        *self._channel.target, name.encode(), -1
                    )
                )
            yield from self._channel.wait_until(lambda: len(known) == len(names), _ANSWER_S)
            silent_rounds = 0 if any(name in known for name in missing) else silent_rounds + 1
        return missing

    def ask_why_not_armable(self) -> Procedure[None]:
        """Have the autopilot repeat its failing checks as text."""
        yield from self._send(mavlink.MAV_CMD_RUN_PREARM_CHECKS, ())
        yield from self._channel.pause(0.5)

    def start_mission(self) -> Procedure[None]:
        telemetry = self._telemetry
        modes = telemetry.profile.modes
        if telemetry.profile.start_arms:
            self.asked_mode = modes.mission
            yield from self._start(_PATIENCE_S)
            return
        # Copter does not arm in AUTO, and starts from wherever the mission was left.
        yield from self.set_mode(modes.hold, _PATIENCE_S)
        if (telemetry.mission_seq or 0) > 1:
            yield from self.jump_to(1, lambda: (telemetry.mission_seq or 0) <= 1)
        arm = mavlink.MAV_CMD_COMPONENT_ARM_DISARM
        yield from self._order("arm", arm, (1,), lambda: telemetry.armed, _PATIENCE_S)
        self.asked_mode = modes.mission
        yield from self._start(0.0)

    def disarm(self) -> Procedure[None]:
        """Never forced: an autopilot that is flying refuses it."""
        command = mavlink.MAV_CMD_COMPONENT_ARM_DISARM
        yield from self._order("disarm", command, (0,), lambda: not self._telemetry.armed)

    def set_mode(self, mode: int, patience_s: float = 0.0) -> Procedure[None]:
        telemetry = self._telemetry
        self.asked_mode = mode
        yield from self._order(
            f"enter {telemetry.profile.modes.name(mode)}",
            mavlink.MAV_CMD_DO_SET_MODE,
            (mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *telemetry.profile.modes.as_params(mode)),
            lambda: telemetry.mode == mode,
            patience_s,
        )

    def resume_mission(self, speed_mps: float) -> Procedure[None]:
        yield from self.set_mode(self._telemetry.profile.modes.mission)
        if not self._telemetry.profile.resume_keeps_speed:
            result = yield from self._send(mavlink.MAV_CMD_DO_CHANGE_SPEED, speed_params(speed_mps))
            if result != mavlink.MAV_RESULT_ACCEPTED:
                raise FlightError(
                    Code.COMMAND_IGNORED,
                    f"The mission resumed, but the autopilot did not confirm {speed_mps:g} m/s.",
                )

    def _start(self, patience_s: float) -> Procedure[None]:
        telemetry = self._telemetry
        yield from self._order(
            "start the mission",
            mavlink.MAV_CMD_MISSION_START,
            (0, 0),
            lambda: telemetry.armed and telemetry.in_mission_mode,
            patience_s,
        )

    def jump_to(self, seq: int, done: Callable[[], bool]) -> Procedure[None]:
        """`done` is asked before each repeat, so that a late one cannot turn the vehicle back."""
        for _ in range(_TRIES):
            if done():
                return
            self._channel.send(
                mavlink.MAVLink_mission_set_current_message(*self._channel.target, seq)
            )
            yield from self._channel.wait_until(done, _ANSWER_S)
        if not done():
            raise FlightError(Code.COMMAND_IGNORED, f"The autopilot did not move on to item {seq}.")

    def _order(
        self,
        action: str,
        command: int,
        params: tuple[float, ...],
        done: Callable[[], bool],
        patience_s: float = 0.0,
    ) -> Procedure[None]:
        """Send a command until `done`, and again after each refusal for up to `patience_s`."""
        channel = self._channel
        began_s = channel.now_s
        while True:
            result = yield from self._send(command, params, done)
            accepted = result == mavlink.MAV_RESULT_ACCEPTED
            # The wait after a refusal also lets the autopilot's reason arrive.
            if (yield from channel.wait_until(done, _CONFIRM_S if accepted else 1.0)):
                return
            if result is None or accepted or channel.now_s >= began_s + patience_s:
                break
        words = self._telemetry.words_since(began_s)
        if result is None:
            raise FlightError(
                Code.NO_ANSWER, f"The autopilot did not answer the command to {action}{words}."
            )
        if accepted:
            raise FlightError(
                Code.COMMAND_IGNORED, f"The autopilot agreed to {action}, but did not do it{words}."
            )
        raise FlightError(
            Code.COMMAND_REFUSED,
            f"The autopilot refused to {action} ({enum_name('MAV_RESULT', result)})"
            f"{words or _hint(command, result)}.",
        )

    def _send(
        self, command: int, params: tuple[float, ...], done: Callable[[], bool] = lambda: False
    ) -> Procedure[int | None]:
        """Return the acknowledgement's result, or None if none came."""

        def is_answer(message: Message) -> bool:
            return bool(
                message.get_type() == "COMMAND_ACK"
                and message.command == command
                and message.result != mavlink.MAV_RESULT_IN_PROGRESS
            )

        padded = params + (0,) * (7 - len(params))
        for attempt in range(_TRIES):
            # A lost ack is no reason to repeat what was done: PX4 would rewind the mission.
            if done():
                return int(mavlink.MAV_RESULT_ACCEPTED)
            self._channel.send(
                mavlink.MAVLink_command_long_message(
                    *self._channel.target, command, attempt, *padded
                )
            )
            if answer := (yield from self._channel.wait_for(is_answer, _ANSWER_S)):
                return int(answer.result)
        return None


def _hint(command: int, result: int) -> str:
    """PX4 sends its reasons to ground stations only, so read what the code means."""
    if command == mavlink.MAV_CMD_MISSION_START and result == mavlink.MAV_RESULT_DENIED:
        return ": it finds the mission infeasible, for example outside its geofence"
    if command in (mavlink.MAV_CMD_MISSION_START, mavlink.MAV_CMD_COMPONENT_ARM_DISARM):
        return ": its arming checks fail, and a ground station will show which"
    return ""
