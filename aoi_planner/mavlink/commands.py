"""Everything that the bridge asks of an autopilot, other than mission transfer."""

from collections.abc import Callable

from aoi_planner.errors import Code, FlightError
from aoi_planner.mavlink.channel import Channel, Procedure
from aoi_planner.mavlink.items import speed_params
from aoi_planner.mavlink.telemetry import Telemetry
from aoi_planner.mavlink.wire import Message, enum_name, mavlink

_TRIES = 12
_ANSWER_S = 0.6
_HEARTBEAT_S = 15.0  # The longest wait for one, on a link that is otherwise alive.
_CONFIRM_S = 4.0
# Right after boot or an upload, both autopilots refuse a start that they take seconds later.
_PATIENCE_S = 12.0


class Commander:
    """Each procedure ends once telemetry shows its effect, or raises FlightError.

    `asked_mode` is the mode that the bridge last asked for: any other change is someone else's.
    """

    def __init__(self, channel: Channel, telemetry: Telemetry) -> None:
        self._channel = channel
        self._telemetry = telemetry
        self.asked_mode: int | None = None

    def ask_why_not_armable(self) -> Procedure[None]:
        """Have the autopilot repeat its failing checks as text."""
        yield from self._ask(mavlink.MAV_CMD_RUN_PREARM_CHECKS, ())
        yield from self._channel.pause(0.5)

    def await_heartbeat(self, done: Callable[[], bool] = lambda: False) -> Procedure[bool]:
        """Wait for `done`, or for a heartbeat that would show the effect of all sent so far."""
        telemetry, late_s = self._telemetry, self._channel.now_s + _ANSWER_S
        return self._channel.wait_until(
            lambda: done() or telemetry.heard_s("HEARTBEAT") >= late_s, _HEARTBEAT_S
        )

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

    def resume_mission(self, seq: int) -> Procedure[None]:
        """`seq` is the item to go on from, should the autopilot rewind."""
        telemetry, profile = self._telemetry, self._telemetry.profile
        yield from self.set_mode(profile.modes.mission)
        if profile.settings.resume_rewinds(telemetry.settings):
            # An index from before the rewind may still be on its way.
            fresh_s = self._channel.now_s + _ANSWER_S
            yield from self.jump_to(
                seq,
                lambda: (
                    telemetry.heard_s("MISSION_CURRENT") > fresh_s
                    and (telemetry.mission_seq or 0) >= seq
                ),
            )

    def set_speed(self, speed_mps: float) -> Procedure[None]:
        result = yield from self._ask(mavlink.MAV_CMD_DO_CHANGE_SPEED, speed_params(speed_mps))
        if result != mavlink.MAV_RESULT_ACCEPTED:
            text = f"The mission resumed, but the autopilot did not confirm {speed_mps:g} m/s."
            raise FlightError(Code.COMMAND_IGNORED, text)

    def restart_leg(self, find_seq: Callable[[], int | None]) -> Procedure[None]:
        """Have the autopilot lay out the leg to an item anew; `find_seq` gives None to let it be.

        It is asked on a fresh index before each try, so that none turns the vehicle back. The index
        does not change, so only the command's acknowledgement can show that it came.
        """
        for attempt in range(_TRIES):
            yield from self.await_index()
            if (seq := find_seq()) is None:
                return
            result = yield from self._send(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, (seq,), attempt)
            if result == mavlink.MAV_RESULT_ACCEPTED:
                return
        text = "The mission resumed, but the autopilot may fly this one leg at its own speed."
        raise FlightError(Code.COMMAND_IGNORED, text)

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
        channel = self._channel
        for _ in range(_TRIES):
            if done():
                return
            if self._telemetry.release.jumps_by_command:
                channel.command(mavlink.MAV_CMD_DO_SET_MISSION_CURRENT, seq)
            else:
                channel.send(mavlink.MAVLink_mission_set_current_message(*channel.target, seq))
            yield from channel.wait_until(done, _ANSWER_S)
            yield from self.await_index(done)
        if not done():
            text = f"The autopilot was not seen to move on to item {seq}."
            raise FlightError(Code.COMMAND_IGNORED, text)

    def await_index(self, done: Callable[[], bool] = lambda: False) -> Procedure[None]:
        """Wait for the mission's next index, and for the position after it."""
        for kind in ("MISSION_CURRENT", "GLOBAL_POSITION_INT"):
            counts = self._telemetry.counts
            yield from self._channel.wait_until(
                lambda kind=kind, seen=counts[kind]: done() or self._telemetry.counts[kind] > seen,  # type: ignore[misc]
                _CONFIRM_S,
            )

    def _order(
        self,
        action: str,
        command: int,
        params: tuple[float, ...],
        done: Callable[[], bool],
        patience_s: float = 0.0,
    ) -> Procedure[None]:
        """Send a command until a heartbeat shows `done`; after refusals, for `patience_s` only.

        It is repeated only once a later heartbeat has shown no effect: PX4 would rewind the
        mission, and a late mode would override the pilot's.
        """
        channel, telemetry = self._channel, self._telemetry
        began_s, said_s = channel.now_s, telemetry.clock_s
        result, attempts, unanswered = None, 0, 0
        while not done() and unanswered < _TRIES:
            answer = yield from self._send(command, params, attempts)
            attempts, unanswered = attempts + 1, unanswered + 1 if answer is None else 0
            result = result if answer is None else answer
            if answer == mavlink.MAV_RESULT_ACCEPTED:
                yield from channel.wait_until(done, _CONFIRM_S)
            # This wait also lets the autopilot's reason for a refusal arrive.
            if not (yield from self.await_heartbeat(done)):
                raise FlightError(Code.NO_ANSWER, f"The autopilot was not seen to {action}.")
            # One answer may be the duplicate of an earlier command's.
            if answer is not None and attempts > 1 and channel.now_s >= began_s + patience_s:
                break
        if done():
            return
        words = telemetry.statements.clause(said_s, warnings_only=True)
        if result is None:
            text = f"The autopilot did not answer the command to {action}{words}."
            raise FlightError(Code.NO_ANSWER, text)
        if result == mavlink.MAV_RESULT_ACCEPTED:
            text = f"The autopilot agreed to {action}, but did not do it{words}."
            raise FlightError(Code.COMMAND_IGNORED, text)
        refusal = f"The autopilot refused to {action} ({enum_name('MAV_RESULT', result)})"
        raise FlightError(Code.COMMAND_REFUSED, f"{refusal}{words or _hint(command, result)}.")

    def _ask(self, command: int, params: tuple[float, ...]) -> Procedure[int | None]:
        """Send a command that does no harm twice until it is answered, and return the result."""
        for attempt in range(2 * _TRIES):
            if (result := (yield from self._send(command, params, attempt))) is not None:
                return result
        return None

    def _send(self, command: int, params: tuple[float, ...], attempt: int) -> Procedure[int | None]:
        """Return the acknowledgement's result, or None if none came."""

        def is_answer(message: Message) -> bool:
            return bool(
                message.get_type() == "COMMAND_ACK"
                and message.command == command
                and message.result != mavlink.MAV_RESULT_IN_PROGRESS
            )

        self._channel.command(command, *params, attempt=attempt)
        answer = yield from self._channel.wait_for(is_answer, _ANSWER_S)
        return None if answer is None else int(answer.result)


def _hint(command: int, result: int) -> str:
    """PX4 sends text to ground stations only, so say what the code means."""
    if command == mavlink.MAV_CMD_MISSION_START and result == mavlink.MAV_RESULT_DENIED:
        return ": that is its answer to a mission that it finds infeasible, as outside a geofence"
    if command in (mavlink.MAV_CMD_MISSION_START, mavlink.MAV_CMD_COMPONENT_ARM_DISARM):
        return (
            ": that is its answer to a failing arming check, and a ground station will show which"
        )
    return ""
