"""Runs a bridge on a real link, in a thread of its own, with its log and saved progress."""

import copy
import queue
import threading
import time
from collections.abc import Callable

from aoi_planner.bridge.bridge import Bridge
from aoi_planner.bridge.collecting import CollectorReport
from aoi_planner.bridge.events import Event, Status
from aoi_planner.bridge.outlook import outlook
from aoi_planner.bridge.preflight import is_fresh
from aoi_planner.bridge.progress.record import Receipt
from aoi_planner.bridge.recorder import Recorder
from aoi_planner.bridge.states import IN_FLIGHT, Request, State
from aoi_planner.errors import Code, FlightError
from aoi_planner.mavlink import (
    COMPANION_COMPONENT,
    Codec,
    Fix,
    open_link,
    read_signing_key,
)
from aoi_planner.planning import Plan
from aoi_planner.settings import Settings

_POLL_S = 0.05
_FIX_EVERY_S = 0.02  # A simulator that is sped up sends far more.


class Session:
    """Its methods may be called from any thread. What the bridge tells collects in `events`.

    `listener` is given each event too, on the link's thread, and must not wait.
    Raises InputError for a bad link, key file, state folder or saved progress.
    """

    def __init__(
        self, url: str, settings: Settings, listener: Callable[[Event], None] = lambda _: None
    ) -> None:
        self.events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self._key = read_signing_key(settings.bridge.signing_key_file)
        self._recorder = Recorder(settings, self.events.put)
        self._bridge = Bridge(settings, self._recorder.store.load())
        self._link = open_link(url)
        self.telemetry = self._bridge.telemetry
        self.log = self._recorder.log
        self._codec = Codec(1, COMPANION_COMPONENT, self._key)
        self._calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._receipts: queue.SimpleQueue[Receipt] = queue.SimpleQueue()  # Taken at the end too.
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="mavlink", daemon=True)
        self._was_up = False
        self._listener = listener
        self._told_fix: tuple[Fix | None, float] = None, 0.0

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    @property
    def status(self) -> Status:
        return self._bridge.status

    @property
    def link_problem(self) -> FlightError | None:
        """Why the vehicle is not heard, unless it is."""
        connection = self._bridge.connection
        if connection.up or connection.problem:
            return connection.problem
        reason = self._link.problem or "no heartbeat from a PX4 or ArduPilot autopilot"
        if self._codec.rejected_signatures and not self._link.problem:
            reason = "its messages are not signed with the key in bridge.signing_key_file"
        return FlightError(Code.LINK_DOWN, f"No vehicle answers on {self._link.url}: {reason}.")

    @property
    def outlook(self) -> str:
        """What the vehicle will do if the bridge stops now."""
        return outlook(self._bridge)

    @property
    def log_note(self) -> str:
        """Where the latest flight is logged, as a sentence."""
        if self.log.path is None:
            return "The flight could not be logged."
        how = "in part " if self._recorder.has_failed else ""
        return f"The flight is logged {how}in {self.log.path}."

    def is_heard(self, kind: str) -> bool:
        """Whether a message of this type has come in the last few seconds."""
        return is_fresh(self.telemetry, kind, self._bridge.connection.channel.now_s)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """Stop following the vehicle, which carries on by itself."""
        self._stopping.set()
        if self.alive:
            self._thread.join()
        self._link.close()
        while not self._receipts.empty():
            self._bridge.report_upload(self._receipts.get())
        for job in self._bridge.backlog.take_unsaved(is_last=True):
            self._recorder.save(job, self._on_saved)
        self._recorder.close()

    def set_plan(self, plan: Plan, *, restart: bool = False) -> None:
        """With `restart`, every sensor is owed again, whatever was saved."""

        def call() -> None:
            self._bridge.set_plan(plan)
            if restart:
                self._bridge.request(Request.RESET)

        self._calls.put(call)

    def request(self, request: Request) -> None:
        self._calls.put(lambda: self._bridge.request(request))

    def refuse_plan(self, reason: str) -> None:
        self._calls.put(lambda: self._bridge.refuse_plan(reason))

    def report_upload(self, receipt: Receipt) -> None:
        self._receipts.put(receipt)

    def report_collector(self, report: CollectorReport) -> None:
        self._calls.put(lambda: self._bridge.collector.hear(report))

    def _run(self) -> None:
        while not self._stopping.is_set():
            self._turn()

    def _turn(self) -> None:
        bridge = self._bridge
        data = self._link.read(_POLL_S)
        now_s, unix_s = time.monotonic(), time.time()
        received = self._codec.unpack(data)
        for message in received:
            bridge.receive(message, now_s)
        while not self._calls.empty():
            self._calls.get()()
        while not self._receipts.empty():
            bridge.report_upload(self._receipts.get())
        bridge.tick(now_s)
        for job in bridge.backlog.take_unsaved():
            self._recorder.save(job, self._on_saved)
        if self._was_up and not bridge.connection.up:
            # A rebooted autopilot may sign with earlier times, and half a frame may be left over.
            self._codec = Codec(1, COMPANION_COMPONENT, self._key)
        self._was_up = bridge.connection.up

        sent = bridge.take_messages()
        self._codec.set_system(bridge.connection.own_system)
        self._codec.set_signing_time(unix_s)
        for message in sent:
            self._link.write(self._codec.pack(message))
        in_flight = bridge.status.state is State.STARTING or bridge.status.state in IN_FLIGHT
        # Copies, as sending a message again packs it anew.
        self._recorder.record([*received, *map(copy.copy, sent)], unix_s, in_flight)
        events, fix, (told, told_s) = bridge.take_events(), self.telemetry.fix, self._told_fix
        if fix and fix is not told and (events or now_s - told_s >= _FIX_EVERY_S):
            self._told_fix, events = (fix, now_s), [fix, *events]
        for event in events:
            self._listener(event)
            self.events.put(event)

    def _on_saved(self, problem: str) -> None:
        self._calls.put(lambda: self._bridge.backlog.note_saved(problem))
