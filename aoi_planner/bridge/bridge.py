"""The bridge's logic, with no I/O: messages and the time go in; messages and events come out.

A new plan is uploaded as soon as the vehicle is disarmed, and only a request starts it. A start
waits for an upload under way, and uploads first if it must. `Flight` rules in the air, and
`states` lists every move.
"""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

from aoi_planner.bridge import preflight
from aoi_planner.bridge.collecting import CollectorWatch
from aoi_planner.bridge.countdown import Countdown
from aoi_planner.bridge.events import Event, Landed, Reply, Status, VehicleFound, Visit
from aoi_planner.bridge.flight import STILL_ARMED, Flight
from aoi_planner.bridge.hover_tracker import HoverTracker
from aoi_planner.bridge.loader import Loader
from aoi_planner.bridge.progress.backlog import Backlog
from aoi_planner.bridge.progress.job import Job, Underway, new_round_id
from aoi_planner.bridge.progress.record import Receipt, SortieRecord
from aoi_planner.bridge.range_tracker import RangeTracker
from aoi_planner.bridge.recognition import recognise
from aoi_planner.bridge.states import AFTER_FLIGHT, Cause, Change, Request, State, StateMachine
from aoi_planner.bridge.tracker import Tracker
from aoi_planner.errors import Code, FlightError
from aoi_planner.field import distance_m
from aoi_planner.mavlink import Connection, Message, Notice, Procedure, Task, transfer
from aoi_planner.planning import FlownStop, Plan
from aoi_planner.settings import Settings

_CALLED_OFF = "The start was called off."
_SAVE_S = 30.0


class Bridge:
    """Flies plans on one vehicle. `saved` are the unfinished jobs of earlier runs."""

    def __init__(
        self,
        settings: Settings,
        saved: Iterable[Job] = (),
        unix_clock: Callable[[], float] = time.time,
    ) -> None:
        self._events: list[Event] = []
        self.connection = Connection(settings.bridge.system_id, self._emit)
        self.telemetry = self.connection.telemetry
        self.backlog = Backlog(saved)
        self.collector = CollectorWatch(self.connection, is_expected=settings.collector.is_on)
        self.status = Status()
        self._safety = settings.safety
        self._unix_clock = unix_clock
        self._machine = StateMachine()
        self._loader = Loader(self.connection, settings.safety, self._emit)
        self._task = Task()
        self._flight: Flight | None = None
        self._plan: Plan | None = None
        self._plan_is_new = False
        self._found: VehicleFound | None = None
        self._looked_at_flight = False
        self._stands_armed = False  # After a flight of ours.
        self._reboots = 0
        # A start that is not through yet, and behind it the requests that call it off.
        self._unanswered: list[Request] = []
        self._refusal = "", ""
        self._summary: tuple[object, ...] = ()

    def receive(self, message: Message, now_s: float) -> None:
        if self.connection.receive(message, now_s):
            self._step(message)

    def tick(self, now_s: float) -> None:
        """Call this at least ten times a second."""
        self.connection.tick(now_s)
        self._events += self.collector.news()
        self._step(None)

    def take_messages(self) -> list[Message]:
        return self.connection.channel.take_outbox()

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def set_plan(self, plan: Plan) -> None:
        self._refusal = "", ""
        if plan.home is None:
            self._emit(Notice("The plan has no home yet; waiting for one.", False))
            return
        self._plan, self._plan_is_new, self._looked_at_flight = plan, True, False
        if self._flight or self._machine.state is State.STARTING:
            self._emit(Notice("The new mission waits for the landing.", False))
        elif self._machine.state is State.UPLOADING:
            text = "A newer mission replaces the one being uploaded."
            if self._unanswered:
                self._fail(FlightError(Code.SUPERSEDED, text))
            else:
                self._drop_work(Change.NOTHING_TO_UPLOAD, text)

    def refuse_plan(self, reason: str) -> None:
        """Show that a mission came which is not safe to fly."""
        self._refusal = reason, Code.BAD_MISSION.value

    def report_upload(self, receipt: Receipt) -> None:
        ignoring = f"Ignoring an upload for {receipt.sensor_id!r}"
        if receipt.done and not receipt.file and self.collector.is_in_use:
            self._emit(Notice(f"{ignoring}: a collector is in use, and this names no file."))
        elif self._flight and self._flight.tracker.report_upload(receipt):
            self.collector.note_receipt(receipt.sensor_id)
            self.backlog.touch()
        else:
            self._emit(Notice(f"{ignoring}: it is not due."))

    def request(self, request: Request) -> None:
        """One Reply follows, now or later."""
        if request not in (Request.START, Request.RESET):
            (self._flight.request if self._flight else self._call_off)(request)
        elif refusal := self._ground_refusal():
            self._emit(Reply.refusing(request, refusal))
        elif request is Request.START:
            self._unanswered.append(request)
        else:
            self._drop_work(request, "Saved progress is forgotten; every sensor is owed.")
            self.backlog.forget(self._plan)
            self._plan_is_new = True
            self._emit(Reply(request, self._machine.detail))

    def _emit(self, event: Event) -> None:
        if isinstance(event, Reply):
            self._refusal = (event.text, event.code.value) if event.code else ("", "")
        self._events.append(event)

    def _ground_refusal(self) -> FlightError | None:
        if self._flight or self._unanswered:
            return FlightError(Code.FLIGHT_UNDER_WAY, "A flight is already under way.")
        if self.connection.problem or not self.connection.up:
            down = FlightError(Code.LINK_DOWN, "The link to the vehicle is down.")
            return self.connection.problem or down
        if self.telemetry.armed:
            text = "The vehicle is already armed; land and disarm it first."
            return FlightError(Code.NOT_ON_GROUND, text)
        if self._plan is None:
            return FlightError(Code.NO_MISSION, "There is no mission yet.")
        if not self.connection.ready or self.telemetry.home is None:
            return FlightError(Code.NO_POSITION, "The vehicle has no position fix and home yet.")
        return None

    def _call_off(self, request: Request) -> None:
        """On the ground, a pause or a return stops a start."""
        if request is Request.RESUME or not self._unanswered:
            self._emit(Reply(request, "No flight of this bridge is under way.", Code.NO_FLIGHT))
            return
        self._unanswered.append(request)
        if self._machine.state is not State.STARTING:
            self._fail(FlightError(Code.SUPERSEDED, _CALLED_OFF))
        elif not self._loader.standing_down:
            transfer.cancel(self.connection.channel)
            self._task.fail(FlightError(Code.SUPERSEDED, _CALLED_OFF))

    def _step(self, message: Message | None) -> None:
        if self._flight:
            self._follow(self._flight, message)
        else:
            if error := self._interference():
                self._fail(error)
            self._task.step(message)
            if not self._task.busy and not self._flight:
                self._find_work()
        self._update_status()

    def _interference(self) -> FlightError | None:
        """An upload or a start ends when the vehicle is lost, or someone else takes it."""
        if self._unanswered and not (self.connection.ready and self.telemetry.home):
            was_sent = self.connection.commander.asked_mode is not None
            outcome = "it may have started" if was_sent else "it is not started"
            return FlightError(Code.LINK_DOWN, f"The vehicle was lost during the start; {outcome}.")
        if self._machine.state in (State.UPLOADING, State.STARTING):
            return self._loader.interference()
        return None

    def _drop_work(self, cause: Cause, detail: str | FlightError) -> None:
        if self._task.busy:
            self._task.cancel()
            transfer.cancel(self.connection.channel)
        self._machine.move(cause, detail)

    def _fail(self, error: FlightError) -> None:
        self._drop_work(Change.FAILURE, error)
        self._answer_failed_start(error)

    def _answer_failed_start(self, error: FlightError) -> None:
        is_unsent = self.connection.commander.asked_mode is None
        stays_down = not self.telemetry.armed and (is_unsent or self.connection.up)
        for request in self._unanswered:
            has_its_way = request is not Request.START and stays_down
            self._emit(Reply(request, str(error), None if has_its_way else error.code))
        if self._unanswered:
            self.backlog.call_off()
        self._unanswered, self.connection.commander.asked_mode = [], None

    def _find_work(self) -> None:
        connection, telemetry, machine = self.connection, self.telemetry, self._machine
        is_connecting = machine.state is State.CONNECTING
        if self._unanswered and telemetry.armed:
            self._fail(FlightError(Code.NOT_ON_GROUND, "Not starting: the vehicle is armed."))
        elif not connection.ready:
            if is_connecting:
                machine.explain(connection.problem or "Waiting for the vehicle.")
        elif self.backlog.vehicle_id != connection.vehicle_id or self._reboots != telemetry.reboots:
            self._meet_vehicle()
        elif telemetry.armed:
            self._look_at_flight()
        else:
            self._looked_at_flight = self._stands_armed = False
            self._close_unseen_flights()
            self._announce_vehicle()
            if self._unanswered:
                self._task.begin(self._start())
            elif telemetry.home is None or telemetry.fix is None:
                if is_connecting:
                    problems = preflight.setting_problems(connection, None)
                    causes = (FlightError(code, f"{reason}.") for code, reason in problems)
                    machine.explain(
                        next(causes, "Waiting for the vehicle's position fix and home.")
                    )
            elif self._plan and (self._plan_is_new or is_connecting):
                self._task.begin(self._upload())
            elif is_connecting:
                machine.move(Change.NOTHING_TO_UPLOAD, "Waiting for a mission.")

    def _meet_vehicle(self) -> None:
        """After a reboot or a swap, what was verified on the vehicle may be gone."""
        is_another = self.backlog.vehicle_id not in ("", self.connection.vehicle_id)
        self.backlog.vehicle_id, self._reboots = self.connection.vehicle_id, self.telemetry.reboots
        self._plan_is_new |= is_another or self._machine.state is State.READY
        self._loader.sortie = None

    def _announce_vehicle(self) -> None:
        home, known = self.telemetry.home, self._found
        if home is None or self.telemetry.fix is None:
            return
        # A wandering fix must not set off plan after plan.
        moved = known is None or distance_m(known.home, home) > self._safety.max_home_offset_m / 2
        if moved or (known and known.vehicle != self.telemetry.vehicle):
            self._found = VehicleFound(self.telemetry.vehicle, home)
            self._emit(self._found)

    def _take_up_plan(self, cause: Cause, detail: str) -> Job:
        assert self._plan is not None
        has_just_flown, self._plan_is_new = self._machine.state in AFTER_FLIGHT, False
        self._machine.move(cause, detail)
        job = self.backlog.take_up(self._plan, self._safety.max_home_offset_m)
        if job.results and not has_just_flown:
            when = _ago(self._unix_clock() - job.flown_unix_s)
            self._emit(
                Notice(
                    f"Picking up {job.plan.source}, last flown {when}: {len(job.owed)} of "
                    f"{len(job.plan.stops)} sensors are still owed (--restart or ~/reset starts "
                    "anew)."
                )
            )
        elif cause is Change.UPLOAD_BEGAN and self.backlog.is_begun_by_another(job.plan):
            text = f"Another vehicle left {job.plan.source} unfinished; this one starts anew."
            self._emit(Notice(text, False))
        return job

    def _upload(self) -> Procedure[None]:
        try:
            job = self._take_up_plan(Change.UPLOAD_BEGAN, "Uploading the mission.")
            yield from self._loader.prepare(job)
        except FlightError as error:
            self._machine.move(Change.FAILURE, error)
        else:
            self._machine.move(Change.UPLOAD_VERIFIED, "The mission is uploaded and verified.")

    def _start(self) -> Procedure[None]:
        try:
            job = self._take_up_plan(Request.START, "Checking the vehicle and its mission.")
            yield from self.collector.clear_for_start()
            sortie = yield from self._loader.clear_for_start(job)
            record = self._begin_sortie(job, Underway(sortie, SortieRecord()))
            yield from self._await_saving()
            yield from self._loader.start()
        except FlightError as error:
            self._machine.move(Change.FAILURE, error)
            self._answer_failed_start(error)
        else:
            record.started_s, record.last_fix = self.telemetry.clock_s, self.telemetry.fix
            self._fly(sortie, record, seen_from_start=True)
            self._emit(Reply(self._unanswered.pop(), "The mission has started."))

    def _begin_sortie(self, job: Job, underway: Underway) -> SortieRecord:
        job.round_id = job.round_id or new_round_id(self._unix_clock())
        underway.record.has_collector |= self.collector.is_in_use
        self.backlog.begin_sortie(job, underway)
        return underway.record

    def _await_saving(self) -> Procedure[None]:
        """The companion may die right after the first command, and must then know of the flight."""
        backlog = self.backlog
        yield from self.connection.channel.wait_until(lambda: not backlog.is_saving, _SAVE_S)
        if problem := "The disk does not answer." if backlog.is_saving else backlog.save_problem:
            text = f"Not starting, as the progress cannot be saved. {problem}"
            raise FlightError(Code.PROGRESS_NOT_SAVED, text)

    def _look_at_flight(self) -> None:
        """The vehicle is armed, but not by this run of the bridge. Is the mission ours?"""
        self._announce_vehicle()
        self._stands_armed &= bool(self.telemetry.on_ground)
        # Without its home, our own mission would not be known again.
        if self._looked_at_flight or self._stands_armed or self.telemetry.home is None:
            return
        if self.telemetry.in_mission_mode or self.backlog.underway():
            self._looked_at_flight = True
            self._task.begin(self._recognise())
        elif self._plan_is_new:
            self._refuse_while_armed()

    def _refuse_while_armed(self) -> None:
        text = "Not uploading: the vehicle is armed, and not on this mission; land it first."
        self._machine.move(Change.FAILURE, FlightError(Code.NOT_ON_GROUND, text))

    def _recognise(self) -> Procedure[None]:
        self._machine.move(Change.FOUND_ARMED, "The vehicle is armed; reading its mission.")
        try:
            found = yield from recognise(self.connection, self._possible_flights())
        except FlightError as error:
            self._emit(Notice(str(error)))
            self._looked_at_flight = False
            return
        if found:
            job, underway = found
            self._begin_sortie(job, underway)
            self._emit(Notice("The vehicle flies our mission; following it.", False))
            self._fly(underway.sortie, underway.record, seen_from_start=False)
        elif self._plan:
            self._refuse_while_armed()
        else:
            self._machine.explain("The vehicle is armed; waiting for a mission.")

    def _possible_flights(self) -> list[tuple[Job, Underway]]:
        """Those saved as under way, then one that we uploaded and someone else started."""
        flights = [(job, job.underway) for job in self.backlog.underway() if job.underway]
        if self._plan and self.telemetry.home:
            with suppress(FlightError):  # The upload will say why, after the landing.
                job = self.backlog.take_up(self._plan, self._safety.max_home_offset_m)
                due = job.next_sortie(self.telemetry.vehicle, self.telemetry.home)
                for sortie in filter(None, (self._loader.sortie, due)):
                    flights.append((job, Underway(sortie, SortieRecord())))
        return flights

    def _fly(self, sortie: Plan, record: SortieRecord, *, seen_from_start: bool) -> None:
        kind = RangeTracker if sortie.route[0].uses_ranges else HoverTracker
        tracker = kind(sortie, record, seen_from_start=seen_from_start)
        self._flight = Flight(
            self.connection, tracker, self._machine, self._emit, self._safety.max_home_offset_m
        )

    def _follow(self, flight: Flight, message: Message | None) -> None:
        flight.step(message)
        if self._found is None:
            self._announce_vehicle()
        flight.tracker.record.has_collector |= self.collector.is_in_use
        ending = flight.close() if flight.is_over and self.collector.lets_flight_close() else None
        for event in flight.tracker.events:
            self._emit(self._described(event) if isinstance(event, Visit) else event)
        flight.tracker.events.clear()
        if ending:
            self._land(flight.tracker, *ending)

    def _described(self, visit: Visit) -> Visit:
        job, stop = self.backlog.job, visit.stop
        assert job is not None
        if visit.began:
            self.collector.note_visit(stop.id)
        ground_m = stop.ground_m
        if ground_m is None:
            ground_m = stop.altitude_m - job.plan.settings.flight.altitude_m
        return replace(visit, round_id=job.round_id, field_id=job.plan.field_id, ground_m=ground_m)

    def _land(self, tracker: Tracker, results: list[FlownStop], abort: FlightError | None) -> None:
        job = self.backlog.job
        assert job is not None
        self._flight, self._loader.sortie = None, None
        self._stands_armed, self._looked_at_flight = self.telemetry.armed, False
        job.close_sortie(results, tracker.flight_time_s, tracker.track, abort)
        self.backlog.touch()
        # A plan for the same job, sent again during the flight, is no new round.
        if self._plan and job.is_planned_like(self._plan):
            self._plan_is_new = False
        self._machine.move(*job.landing_report())
        self._emit(Landed(job.round_id, job.flown(), job.plan, self._machine.state))

    def _close_unseen_flights(self) -> None:
        for job in self.backlog.underway():
            job.close_unseen_sortie()
            self.backlog.touch(job)
            self._emit(
                Notice(
                    f"The end of a flight of {job.plan.source} was not seen; the "
                    f"{len(job.owed)} sensors that it was not seen to visit are still owed."
                )
            )

    def _update_status(self) -> None:
        machine, tracker = self._machine, self._flight.tracker if self._flight else None
        progress = tracker.record.summary if tracker else None
        detail = self._flight.seen(machine.detail) if self._flight else machine.detail
        if self._stands_armed:
            detail = f"{STILL_ARMED}; disarm it before anyone goes near. {detail}"
        summary = (machine.state, detail, self._refusal, self.connection.up, progress)
        if summary == self._summary:
            return
        self._summary = summary
        if tracker and self.backlog.job:
            self.backlog.job.flown_unix_s = self._unix_clock()
            self.backlog.touch()
        status = self.backlog.described(
            Status(
                machine.state,
                detail,
                self.connection.up,
                target=tracker.target_id if tracker else "",
                code=machine.code.value if machine.code else "",
                refusal=self._refusal[0],
                refusal_code=self._refusal[1],
                remaining_s=self._remaining_s(),
            )
        )
        if status != self.status:
            self.status = status
            self._emit(status)

    def _remaining_s(self) -> float | None:
        state, sortie = self._machine.state, self._loader.sortie
        if self._flight and self.connection.up and state in (State.FLYING, State.PAUSED):
            return round(self._flight.tracker.remaining_s, 1)
        if sortie and state in (State.READY, State.STARTING):
            return round(Countdown(sortie).whole_s, 1)
        return 0.0 if state in AFTER_FLIGHT else None


def _ago(age_s: float) -> str:
    if age_s < -60:
        return "at a time that this computer's clock has not reached"
    for unit, unit_s in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if age_s >= 2 * unit_s:
            return f"{age_s / unit_s:.0f} {unit} ago"
    return "less than 2 minutes ago"
