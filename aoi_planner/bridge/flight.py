"""A sortie in the air: who is in command, and what the bridge may still ask for."""

import math
from collections.abc import Callable
from contextlib import suppress

from aoi_planner.bridge.events import Event, Reply
from aoi_planner.bridge.fly_away import FlyAwayDetector
from aoi_planner.bridge.states import TRANSITIONS, Change, Request, State, StateMachine
from aoi_planner.bridge.tracker import Jump, Tracker
from aoi_planner.errors import Code, FlightError
from aoi_planner.field import distance_m
from aoi_planner.mavlink import Connection, Message, Notice, Procedure, Task, mavlink, transfer
from aoi_planner.planning import NOT_REACHED, FlownStop

_DETAILS = {
    Request.RESUME: "Flying the mission.",
    Request.PAUSE: "Paused: the vehicle holds its position until it is resumed or sent home.",
    Request.RETURN_HOME: "Returning home to land.",
}
_NO_LANDING = "Returning to hover above home; this vehicle's return does not land."
_FLY_AWAY = (
    "The vehicle is flying away from its next waypoint, so the bridge pauses it. Resume the "
    "mission, or bring it home."
)
STILL_ARMED = "Landed, and still armed"
_IN_SIGHT_S = 1.0
_SHORT_LEG_M = 3.0  # No speed is gathered in less.
_ARRIVING_S = 1.5  # An order may take this long to follow the position that it was based on.
# On the autopilot's clock:
_SETTLE_S = 1.0  # After disarming, for a fall to show and the last index to arrive.
_DISARM_S = 5.0  # A stock vehicle disarms well within this of its touchdown.
_CAUSE_BEFORE_S, _CAUSE_AFTER_S = 10.0, 2.0  # Around a change of mode, its cause is told.
# On ours:
_LAST_FIX_S = 10.0
_SPEED_CHECK_S = 3.0


class Flight:
    """Lives from arming to disarming, and moves `machine` among the states in the air."""

    def __init__(
        self,
        connection: Connection,
        tracker: Tracker,
        machine: StateMachine,
        emit: Callable[[Event], None],
        near_home_m: float,
    ) -> None:
        self.tracker = tracker
        self._machine = machine
        self._connection = connection
        self._telemetry = connection.telemetry
        self._emit = emit
        self._near_home_m = near_home_m
        self._task = Task()
        self._interruption: tuple[Code, str] | None = None
        self._request: Request | None = None
        self._is_own_request = False  # Nobody waits for its reply.
        self._queued: Request | None = None
        self._mode, self._reboots = self._telemetry.mode, self._telemetry.reboots
        self._disarmed: tuple[float, int] | None = None  # When, and after how many positions.
        self._disarmed_clock_s = math.inf
        self._armed_clock_s = 0.0
        self._takeover_s: float | None = None
        self._speed_check_s = math.inf
        self._failed_jump: Jump | None = None
        self._standing = ""
        self._fly_away = FlyAwayDetector(tracker.mission, tracker.sortie.speed_mps)
        connection.commander.asked_mode = None
        machine.move(Change.FLIGHT_BEGAN, _DETAILS[Request.RESUME])
        if tracker.record.overridden or not self._telemetry.in_mission_mode:
            self._yield_command()

    @property
    def is_over(self) -> bool:
        """Once it has disarmed and been placed, or has stood armed at home for a while."""
        if self._disarmed is None:
            return self._stands_armed and self._is_at_home
        has_settled = self._telemetry.clock_s >= self._disarmed_clock_s + _SETTLE_S
        return has_settled or self._connection.channel.now_s > self._disarmed[0] + _LAST_FIX_S

    @property
    def _stands_armed(self) -> bool:
        since_s = self.tracker.landing.down_since_s
        # Only a heartbeat from after that time shows that it has not disarmed.
        return since_s is not None and self._armed_clock_s > since_s + _DISARM_S

    @property
    def _is_at_home(self) -> bool:
        away_m = self.tracker.home_distance_m()
        return away_m is not None and away_m <= self._near_home_m

    def step(self, message: Message | None) -> None:
        telemetry = self._telemetry
        if message is not None:
            self.tracker.update(message, telemetry)
        if telemetry.armed:
            self._disarmed, self._disarmed_clock_s = None, math.inf
            if message is not None and message.get_type() == "HEARTBEAT":
                self._armed_clock_s = telemetry.clock_s
            if telemetry.mode != self._mode:
                self._notice_mode()
        else:
            self._notice_disarming()
        self._task.step(message)
        flies_away = self._flies_away()
        if self._task.busy:
            return
        if self._queued:
            queued, self._queued = self._queued, None
            self.request(queued)
        elif flies_away:
            self._stop_fly_away()
        elif (jump := self._wanted_jump()) and jump != self._failed_jump:
            self._task.begin(self._jump(jump))
        elif self._is_too_fast():
            self._task.begin(self._slow_down())

    def seen(self, detail: str) -> str:
        """Return what to show for the state's `detail`, given what is seen just now."""
        if not self._connection.up:
            return f"The link is down, so the vehicle is not seen. Before that: {detail}"
        if self._stands_armed and self._telemetry.armed:
            # Said once, though the fix wanders.
            away = f"{STILL_ARMED}, {self.tracker.home_distance_m():.0f} m from home."
            self._standing = self._standing or away
            return self._standing
        self._standing = ""
        return detail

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

    def close(self) -> tuple[list[FlownStop], FlightError | None]:
        """Return what became of each sensor, and why the flight counts as aborted, if it does."""
        telemetry, tracker = self._telemetry, self.tracker
        is_placed = telemetry.armed or self._disarmed_clock_s < math.inf
        fell = tracker.landing.fell and not telemetry.armed
        is_at_home = is_placed and self._is_at_home and not fell
        results = tracker.finish(is_at_home, is_at_home and self._mission_ran_out())
        is_whole = all(stop.outcome != NOT_REACHED for stop in results)
        said_s = self._takeover_s or telemetry.clock_s
        words = self._words(said_s - _CAUSE_BEFORE_S, said_s + _CAUSE_AFTER_S)
        if fell:
            code, text = Code.DISARMED_IN_AIR, "the vehicle disarmed in the air, and fell"
            words = self._words(telemetry.clock_s - _CAUSE_BEFORE_S, math.inf)
        elif not is_whole and not tracker.record.airborne and not tracker.has_gaps:
            code, text = Code.NO_TAKE_OFF, "the vehicle disarmed without taking off"
        elif self._interruption and not (is_whole and is_at_home):
            code, text = self._interruption
            if is_placed and not is_at_home:
                text += f", and the vehicle landed {tracker.home_distance_m():.0f} m from home"
        elif not is_whole:
            how = "stay in range of" if tracker.sortie.route[0].uses_ranges else "hover at"
            code, text = Code.SENSORS_MISSED, f"the vehicle was not seen to {how} every sensor"
        elif not is_placed:
            code, text = Code.NOT_SEEN, "the vehicle disarmed, but where was not seen"
        elif not is_at_home:
            code = Code.LANDED_AWAY
            text = f"the vehicle landed {tracker.home_distance_m():.0f} m from home"
        else:
            return results, None
        return results, FlightError(code, text + words)

    def _mission_ran_out(self) -> bool:
        """Whether a vehicle that stands at home shows that its mission brought it there."""
        telemetry, tracker = self._telemetry, self.tracker
        if telemetry.reboots != self._reboots or not (tracker.record.airborne or tracker.has_gaps):
            return False
        if telemetry.profile.reports.rewinds_on_disarm:
            return telemetry.in_mission_mode
        return (telemetry.mission_seq or 0) >= len(tracker.mission.items) - 1

    def _words(self, since_s: float, until_s: float) -> str:
        return self._telemetry.statements.clause(since_s, until_s)

    def _notice_disarming(self) -> None:
        telemetry = self._telemetry
        positions = telemetry.counts["GLOBAL_POSITION_INT"]
        if self._disarmed is None:
            self._disarmed = self._connection.channel.now_s, positions
            self._drop_request(FlightError(Code.NO_FLIGHT, "The vehicle has disarmed."))
        elif positions > self._disarmed[1] and telemetry.fix:
            self._disarmed_clock_s = min(self._disarmed_clock_s, telemetry.fix.time_s)

    def _flies_away(self) -> bool:
        telemetry = self._telemetry
        if telemetry.release.turns_back or self._machine.state is not State.FLYING:
            self._fly_away.forget()
            return False
        fix, seq = telemetry.fix, telemetry.mission_seq
        is_seen = self._sees_mission("MISSION_CURRENT")
        return bool(is_seen and fix and seq and self._fly_away.is_leaving(seq, fix.position))

    def _stop_fly_away(self) -> None:
        self._emit(Notice(_FLY_AWAY))
        self._request, self._is_own_request = Request.PAUSE, True
        self._task.begin(self._carry_out(Request.PAUSE))

    def _is_too_fast(self) -> bool:
        """A resume may have lost the mission's speed, whatever was acknowledged."""
        fix, is_due = self._telemetry.fix, self._connection.channel.now_s > self._speed_check_s
        in_command = self._machine.state is State.FLYING and self._telemetry.in_mission_mode
        too_fast_mps = 1.25 * self.tracker.sortie.speed_mps + 0.5
        return is_due and in_command and fix is not None and fix.ground_speed_mps > too_fast_mps

    def _slow_down(self) -> Procedure[None]:
        with suppress(FlightError):  # It is checked again.
            yield from self._restore_speed()
        self._speed_check_s = self._connection.channel.now_s + _SPEED_CHECK_S

    def _restore_speed(self) -> Procedure[None]:
        """One leg's speed may reach the vehicle on the next, so it is set until the two agree."""
        speed_mps = None
        while speed_mps != self.tracker.speed_mps:
            speed_mps = self.tracker.speed_mps
            yield from self._connection.commander.set_speed(speed_mps)
            if self.tracker.sortie.route[0].uses_ranges:
                yield from self._connection.commander.await_index()

    def _wanted_jump(self) -> Jump | None:
        return self.tracker.jump if self._sees_mission() else None

    def _sees_mission(self, *also: str) -> bool:
        """Whether the mission is in command, with a fresh position and fresh messages of `also`."""
        telemetry, is_flying = self._telemetry, self._machine.state is State.FLYING
        heard_s = min(map(telemetry.heard_s, ("GLOBAL_POSITION_INT", *also)))
        in_command = is_flying and telemetry.armed and telemetry.in_mission_mode
        return in_command and self._connection.channel.now_s - heard_s < _IN_SIGHT_S

    def _refusal(self, request: Request) -> FlightError | None:
        telemetry = self._telemetry
        if not self._connection.up:
            return FlightError(Code.LINK_DOWN, "The link to the vehicle is down.")
        if not self._machine.allows(request):
            return FlightError(Code.TAKEN_OVER, self._machine.detail)
        if self._failsafe_is_in_command():
            text = "The autopilot is in a failsafe, which the bridge does not override."
            return FlightError(Code.FAILSAFE, text)
        if not telemetry.armed or (self.tracker.record.airborne and telemetry.on_ground):
            return FlightError(Code.NO_FLIGHT, "The vehicle has landed.")
        return None

    def _failsafe_is_in_command(self) -> bool:
        """Some failsafes only warn, and leave the vehicle in the mission or in our pause."""
        telemetry, is_paused = self._telemetry, self._machine.state is State.PAUSED
        is_ours = is_paused and not telemetry.profile.reports.failsafe_may_hold
        return telemetry.in_failsafe and not (telemetry.in_mission_mode or is_ours)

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
        if not self._is_own_request:
            self._emit(reply)
        elif reply.code:
            self._emit(Notice(reply.text))
        self._request, self._is_own_request, commander.asked_mode = None, False, None

    def _resume(self) -> Procedure[None]:
        # The vehicle may have been given another mission meanwhile.
        channel, mission = self._connection.channel, self.tracker.mission
        if difference := (yield from transfer.compare(channel, mission)):
            text = f"Not resuming: the vehicle's mission changed ({difference})."
            raise FlightError(Code.MISSION_CHANGED, text)
        if refusal := self._refusal(Request.RESUME):
            raise refusal
        tracker, commander = self.tracker, self._connection.commander
        if objection := tracker.objection_to_resuming():
            text = f"Not resuming at the next waypoint: {objection} Fly nearer to it, or land."
            raise FlightError(objection.code, text)
        loses_speed = not self._telemetry.release.resume_keeps_speed
        if loses_speed:
            self._speed_check_s = channel.now_s + _SPEED_CHECK_S
        yield from commander.resume_mission(tracker.resume_seq)
        if loses_speed:
            yield from self._restore_speed()
            if self._telemetry.profile.resume_needs_new_leg:
                yield from commander.restart_leg(self._leg_under_way)

    def _leg_under_way(self) -> int | None:
        """Return the item that the vehicle is seen to head for, unless it is about to get there."""
        telemetry, items = self._telemetry, self.tracker.mission.items
        fix, seq = telemetry.fix, telemetry.mission_seq
        if not (fix and seq and seq < len(items) and self._sees_mission("MISSION_CURRENT")):
            return None
        if items[seq].command not in (mavlink.MAV_CMD_NAV_WAYPOINT, mavlink.MAV_CMD_NAV_LAND):
            return None
        near_m = _SHORT_LEG_M + _ARRIVING_S * fix.ground_speed_mps
        return seq if distance_m(fix.position, items[seq].position) > near_m else None

    def _jump(self, jump: Jump) -> Procedure[None]:
        try:
            commander = self._connection.commander
            yield from commander.jump_to(jump.seq, lambda: self._wanted_jump() != jump)
        except FlightError as error:
            self._failed_jump = jump
            self._emit(Notice(f"{error} {jump.otherwise}"))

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
        telemetry, is_return = self._telemetry, request is Request.RETURN_HOME
        hovers = is_return and not telemetry.profile.settings.return_lands(telemetry.settings)
        self._machine.move(request, _NO_LANDING if hovers else _DETAILS[request])
        recall = Code.RETURNED_EARLY, "it was told to return home"
        self._interruption, self._takeover_s = recall if is_return else None, None
        self.tracker.record.overridden = False
        self.tracker.restart_wait()

    def _yield_command(self) -> None:
        telemetry = self._telemetry
        code = Code.FAILSAFE if telemetry.in_failsafe else Code.TAKEN_OVER
        # A failsafe that only warns leaves the pilot free to switch, so neither is ever certain.
        cause = f"the pilot or a failsafe switched to {telemetry.mode_name}"
        # What follows from a first cause, such as a landing after a return, does not replace it.
        if self._takeover_s is None:
            self._interruption, self._takeover_s = (code, cause), telemetry.clock_s
        if telemetry.in_mission_mode:
            self._interruption = self._takeover_s = None
        words = self._words(telemetry.clock_s - _CAUSE_BEFORE_S, math.inf)
        text = f"Taken over: {cause}{words}. The bridge commands nothing until it is resumed."
        self._machine.move(Change.TAKEOVER, FlightError(code, text))
        self.tracker.record.overridden = True
        self._drop_request(FlightError(code, text))

    def _drop_request(self, reason: FlightError) -> None:
        self._task.cancel()
        if self._request is Request.RESUME:
            transfer.cancel(self._connection.channel)
        asked = None if self._is_own_request else self._request
        for request in filter(None, (asked, self._queued)):
            self._emit(Reply.refusing(request, reason))
        self._is_own_request = False
        self._request = self._queued = self._connection.commander.asked_mode = None
