"""`aoi-planner fly`."""

import argparse
import queue
import time

from aoi_planner.bridge import (
    AFTER_FLIGHT,
    IN_FLIGHT,
    CollectorReport,
    Event,
    Landed,
    Receipt,
    Reply,
    Request,
    Session,
    State,
    Status,
    VehicleFound,
    Visit,
)
from aoi_planner.cli.console import say
from aoi_planner.cli.inputs import Inputs
from aoi_planner.collector import Collector, Told
from aoi_planner.errors import Code, FlightError, InputError
from aoi_planner.field import GeoPoint, distance_m
from aoi_planner.mavlink import Notice, parse_url
from aoi_planner.planning import Plan, plan_document, plan_json, to_json
from aoi_planner.report import flown_table, plan_table, receipt_line, stored_line, visit_line

_CONNECT_S = 15.0
_FIX_S = 90.0
_IDLE_S = 300.0  # Enough to read a flying vehicle's mission over a poor radio.
_SPARE_S = 60.0


def run(arguments: argparse.Namespace) -> None:
    inputs = Inputs.from_arguments(arguments)
    log_note = fly(inputs, arguments.connect, arguments.start, arguments.restart)
    if log_note:
        say(log_note)


def fly(inputs: Inputs, url: str, start: bool, restart: bool = False) -> str:
    """Upload the next sortie and, with `start`, follow it to the ground. Say where its log is."""
    parse_url(url)
    inputs.compile_solvers()  # Before connecting, as it would starve the link's thread.
    follower, plan = _Follower(url, inputs), None
    try:
        found = follower.find_vehicle()
        if inputs.autopilot not in (None, found.vehicle.autopilot):
            raise FlightError(
                Code.WRONG_AUTOPILOT,
                f"The vehicle runs {found.vehicle.autopilot}, not {inputs.autopilot}.",
            )
        _warn_of_surprises(inputs, found.home)
        plan = inputs.plan(found.vehicle, inputs.home or found.home)
        if not inputs.as_json:
            print(plan_table(plan), end="\n\n", flush=True)
        follower.session.set_plan(plan, restart=restart)
        landed = follower.see_through(plan, start)
    except FlightError as error:
        if plan and inputs.as_json:
            refusal = {"aborted": None, "code": error.code.value, "detail": str(error)}
            print(to_json(plan_document(plan) | refusal), end="")
        raise
    except KeyboardInterrupt:
        follower.close()
        say(follower.session.outlook)
        raise
    finally:
        follower.close()
    if landed is None:
        say("The vehicle is not armed; add --start to fly.")
        if inputs.as_json:
            print(plan_json(plan), end="")
        inputs.write(plan)
        return ""
    text = plan_json(landed.plan, landed.flown) if inputs.as_json else flown_table(landed.flown)
    print(text.rstrip("\n"), flush=True)
    if stored := stored_line(landed.flown):
        say(stored)
    inputs.write(landed.plan, landed.flown)
    if landed.state is State.ABORTED:
        status = follower.session.status
        raise FlightError(Code(status.code), f"{status.detail} {follower.session.log_note}")
    say(follower.session.status.detail)
    if landed.state is State.LANDED:
        say("Run the same command again to fly the next sortie.")
    return follower.session.log_note


class _Follower:
    """Prints a session's events while waiting for the ones that matter."""

    def __init__(self, url: str, inputs: Inputs) -> None:
        self._status = Status()
        self._notes: list[str] = []
        self._collector = None
        if inputs.settings.collector.is_on:
            self._collector = Collector(inputs.settings, self._on_collector)
            if problem := self._collector.set_field(inputs.field):
                raise InputError(problem)
        listener = self._collector.hear if self._collector else lambda _: None
        self.session = Session(url, inputs.settings, listener)
        self.session.start()
        if self._collector:
            self._collector.start()

    def close(self) -> None:
        # The collector first, so that its last receipt is in the saved progress.
        if self._collector:
            self._collector.close()
        self.session.close()
        self._say_notes()

    def _on_collector(self, told: Told) -> None:
        """It only queues, as a terminal may block."""
        if isinstance(told, CollectorReport):
            self.session.report_collector(told)
        elif isinstance(told, Receipt):
            self.session.report_upload(told)
            self._notes.append(receipt_line(told))
        else:
            self._notes.append(f"Note: {told.text}")

    def _say_notes(self) -> None:
        while self._notes:
            say(self._notes.pop(0))

    def find_vehicle(self) -> VehicleFound:
        began_s = time.monotonic()
        while not isinstance(event := self._next(), VehicleFound):
            waited_s = time.monotonic() - began_s
            if waited_s > _CONNECT_S and (problem := self.session.link_problem):
                raise problem
            if self._status.code == Code.VEHICLE_SETTING.value and waited_s > _CONNECT_S:
                raise FlightError(Code.VEHICLE_SETTING, self._status.detail)
            if waited_s > _FIX_S:
                words = self.session.telemetry.statements.clause(0.0, warnings_only=True)
                raise FlightError(
                    Code.NO_POSITION,
                    f"The vehicle has sent no position fix and home after {_FIX_S:.0f} s{words}.",
                )
        return event

    def see_through(self, plan: Plan, start: bool) -> Landed | None:
        """Return the landing, or None if the mission is uploaded and no start was asked."""
        heard_s = began_s = time.monotonic()
        while not isinstance(event := self._next(), Landed):
            state = self._status.state
            if isinstance(event, Status) and state is State.FAILED:
                raise FlightError(Code(event.code), event.detail)
            if isinstance(event, Reply) and event.request is Request.START and event.code:
                raise FlightError(event.code, event.text)
            if isinstance(event, Status) and state is State.READY:
                if not start:
                    return None
                self.session.request(Request.START)
                start = False
            if state in (State.CONNECTING, State.IDLE) and time.monotonic() - began_s > _IDLE_S:
                raise FlightError(
                    Code.NO_ANSWER, f"Gave up after {_IDLE_S:.0f} s. {self._status.detail}"
                )
            if self._status.link_up:
                heard_s = time.monotonic()
            # In the air, wait as long as the flight could last: the link may come back.
            patience_s = max(plan.sortie_times_s) + _SPARE_S if state in IN_FLIGHT else _CONNECT_S
            if time.monotonic() - heard_s > patience_s:
                raise FlightError(
                    Code.LINK_DOWN, f"{self.session.link_problem} {self.session.outlook}"
                )
        return event

    def _next(self) -> Event | None:
        self._say_notes()
        try:
            event = self.session.events.get(timeout=0.2)
        except queue.Empty:
            if not self.session.alive:
                raise FlightError(
                    Code.BRIDGE_STOPPED, "The bridge stopped; the vehicle carries on by itself."
                ) from None
            return None
        if isinstance(event, Notice):
            say(event.text)
        elif isinstance(event, Visit):
            say(visit_line(event.stop.id, event.began, event.stop.range_m is not None))
        elif isinstance(event, Status):
            # How it ends is said last, after the table.
            ends = event.state in AFTER_FLIGHT or event.state is State.FAILED
            if event.detail != self._status.detail and not ends:
                say(event.detail)
            self._status = event
        return event


def _warn_of_surprises(inputs: Inputs, vehicle_home: GeoPoint) -> None:
    waits, collects = inputs.settings.hover.until_upload, inputs.settings.collector.is_on
    if waits and not collects:
        say(
            "Note: with no collector.url or collector.command, no upload is heard here, so every "
            "hover will be the longest."
        )
    elif collects and not waits:
        say(
            "Note: the vehicle gives each upload only the time that the radio settings predict; "
            "set hover.until_upload=true to have it wait."
        )
    own_home = inputs.field.home
    if inputs.home is None and isinstance(own_home, GeoPoint):
        offset_m = distance_m(own_home, vehicle_home)
        if offset_m > inputs.settings.safety.max_home_offset_m:
            say(
                f"Note: home is the vehicle's own, {offset_m:.0f} m from the one in "
                f"{inputs.field.source}."
            )
