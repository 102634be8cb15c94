"""A sortie in the air: who is in command, and what the bridge may still ask for."""

from collections.abc import Callable

from aoi_planner.bridge.events import Event, Reply
from aoi_planner.bridge.mission import Hover
from aoi_planner.bridge.states import TRANSITIONS, Change, Request, State, StateMachine
from aoi_planner.bridge.tracker import Tracker
from aoi_planner.errors import Code, FlightError
from aoi_planner.mavlink import Connection, Message, Notice, Procedure, Task, transfer
from aoi_planner.planning import NOT_REACHED, FlownStop

_DETAILS = {
    Request.RESUME: "Flying the mission.",
    Request.PAUSE: "Paused: the vehicle holds its position until it is resumed or sent home.",
    Request.RETURN_HOME: "Returning home to land.",
}
_IN_SIGHT_S = 1.0
_SETTLE_S = 0.4  # After disarming, for the last position and index to arrive.


class Flight:
    """Lives from arming to disarming, and moves `machine` among the states in the air."""

    def __init__(
        self,
        connection: Connection,
        tracker: Tracker,
        machine: StateMachine,
        emit: Callable[[Event], None],
    ) -> None:
        self.tracker = tracker
        self._machine = machine
        self._connection = connection
        self._telemetry = connection.telemetry
        self._emit = emit
        self._task = Task()
        self._interruption: FlightError | None = None
        self._request: Request | None = None
        self._queued: Request | None = None
        self._mode = self._telemetry.mode
        self._armed_s = connection.channel.now_s
        self._unendable_hover: Hover | None = None
        connection.commander.asked_mode = None
        machine.move(Change.FLIGHT_BEGAN, _DETAILS[Request.RESUME])
        if tracker.record.overridden or not self._telemetry.in_mission_mode:
            self._yield_command()

    @property
    def is_over(self) -> bool:
        silent_s = self._connection.channel.now_s - self._armed_s
        return not self._telemetry.armed and silent_s > _SETTLE_S

    def step(self, message: Message | None) -> None:
        telemetry = self._telemetry
        if message is not None:
            self.tracker.update(message, telemetry)
        if telemetry.armed:
            self._armed_s = self._connection.channel.now_s
            if telemetry.mode != self._mode:
                self._notice_mode()
        elif self._task.busy:
            self._drop_request(FlightError(Code.NO_FLIGHT, "The vehicle has disarmed."))
        self._task.step(message)
        if self._task.busy:
            return
        if self._queued:
            queued, self._queued = self._queued, None
            self.request(queued)
        elif (hover := self._hover_to_end()) and hover is not self._unendable_hover:
            self._task.begin(self._end_hover(hover))

    def request(self, request: Request) -> None:
        """Pause, resume or return home. A Reply follows, now or later."""
        text = f"A request to {request.value.replace('_', ' ')} came after it."
        superseded = FlightError(Code.SUPERSEDED, text)
        # Until the mode that was last asked for shows, the mode in the telemetry proves nothing.
        if self._connection.commander.asked_mode is not None:
            if self._queued:
                self._emit(Reply.refusing(self._queued, superseded))
            self._queued = request
        elif refusal := self._refusal(request):
            self._emit(Reply.refusing(request, refusal))
        else:
            self._drop_request(superseded)
            if TRANSITIONS[self._machine.state][request] is self._machine.state:
                self._emit(Reply(request, self._machine.detail))
            else:
                self._request = request
                self._task.begin(self._carry_out(request))

    def close(self, near_home_m: float) -> tuple[list[FlownStop], FlightError | None]:
        """Return what became of each sensor, and why the flight counts as aborted, if it does."""
        results, abort = self.tracker.finish(near_home_m), None
        away_m = self.tracker.home_distance_m() or 0.0
        if not self.tracker.record.airborne:
            abort = FlightError(Code.NO_TAKE_OFF, "the vehicle disarmed without taking off")
        elif self._telemetry.on_ground is False:
            abort = FlightError(Code.DISARMED_IN_AIR, "the vehicle disarmed in the air")
        elif any(stop.outcome == NOT_REACHED for stop in results):
            text = "the vehicle was not seen to hover at every sensor"
            abort = self._interruption or FlightError(Code.SENSORS_MISSED, text)
        elif away_m > near_home_m:
            abort = FlightError(Code.LANDED_AWAY, f"the vehicle landed {away_m:.0f} m from home")
        return results, abort

    def _hover_to_end(self) -> Hover | None:
        telemetry, is_flying = self._telemetry, self._machine.state is State.FLYING
        silent_s = self._connection.channel.now_s - telemetry.heard_s("GLOBAL_POSITION_INT")
        in_command = is_flying and telemetry.armed and telemetry.in_mission_mode
        return self.tracker.hover_to_end if in_command and silent_s < _IN_SIGHT_S else None

    def _refusal(self, request: Request) -> FlightError | None:
        telemetry = self._telemetry
        if not self._connection.up:
            return FlightError(Code.LINK_DOWN, "The link to the vehicle is down.")
        if not self._machine.allows(request):
            return FlightError(Code.TAKEN_OVER, self._machine.detail)
        if telemetry.in_failsafe:
            text = "The autopilot is in a failsafe, which the bridge does not override."
            return FlightError(Code.FAILSAFE, text)
        if not telemetry.armed or (self.tracker.record.airborne and telemetry.on_ground):
            return FlightError(Code.NO_FLIGHT, "The vehicle has landed.")
        return None

    def _carry_out(self, request: Request) -> Procedure[None]:
        commander, modes = self._connection.commander, self._telemetry.profile.modes
        try:
            if request is Request.RESUME:
                yield from self._resume()
            else:
                is_pause = request is Request.PAUSE
                yield from commander.set_mode(modes.hold if is_pause else modes.return_home)
        except FlightError as error:
            reply = Reply.refusing(request, error)
        else:
            self._enter(request)
            reply = Reply(request, self._machine.detail)
        self._request, commander.asked_mode = None, None
        self._emit(reply)

    def _resume(self) -> Procedure[None]:
        # The vehicle may have been given another mission meanwhile.
        channel, mission = self._connection.channel, self.tracker.mission
        if difference := (yield from transfer.compare(channel, mission)):
            text = f"Not resuming: the vehicle's mission changed ({difference})."
            raise FlightError(Code.MISSION_CHANGED, text)
        if refusal := self._refusal(Request.RESUME):
            raise refusal
        yield from self._connection.commander.resume_mission(self.tracker.sortie.speed_mps)

    def _end_hover(self, hover: Hover) -> Procedure[None]:
        try:
            yield from self._connection.commander.jump_to(
                hover.last_seq + 1, lambda: self._hover_to_end() is not hover
            )
        except FlightError as error:
            self._unendable_hover = hover
            self._emit(Notice(f"{error} It will leave {hover.stop.id} after the longest hover."))

    def _notice_mode(self) -> None:
        telemetry = self._telemetry
        if telemetry.mode == self._connection.commander.asked_mode and self._request:
            self._enter(self._request)
        elif self.tracker.record.airborne and telemetry.on_ground:
            return  # PX4 leaves Mission by itself once down. It is a takeover if it lifts off.
        else:
            self._yield_command()
        self._mode = telemetry.mode

    def _enter(self, request: Request) -> None:
        self._machine.move(request, _DETAILS[request])
        recall = FlightError(Code.RETURNED_EARLY, "it was told to return home")
        self._interruption = recall if request is Request.RETURN_HOME else None
        self.tracker.record.overridden = False
        self.tracker.restart_wait()

    def _yield_command(self) -> None:
        telemetry = self._telemetry
        code = Code.FAILSAFE if telemetry.in_failsafe else Code.TAKEN_OVER
        who = "a failsafe" if telemetry.in_failsafe else "the pilot or a failsafe"
        words = telemetry.words_since(self._connection.channel.now_s - 5)
        self._interruption = FlightError(code, f"{who} switched to {telemetry.mode_name}{words}")
        text = f"Taken over: {self._interruption}. The bridge commands nothing until it is resumed."
        self._machine.move(Change.TAKEOVER, FlightError(code, text))
        self.tracker.record.overridden = True
        self._drop_request(FlightError(code, text))

    def _drop_request(self, reason: FlightError) -> None:
        self._task.cancel()
        if self._request is Request.RESUME:
            transfer.cancel(self._connection.channel)
        for request in filter(None, (self._request, self._queued)):
            self._emit(Reply.refusing(request, reason))
        self._request = self._queued = self._connection.commander.asked_mode = None
