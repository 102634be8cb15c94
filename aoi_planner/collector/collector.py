"""Answers the bridge's visits, one sensor at a time, in a thread of its own."""

import asyncio
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from aoi_planner.bridge import (
    CollectorReport,
    Receipt,
    RoundAges,
    Status,
    Visit,
    new_round_id,
)
from aoi_planner.collector import readiness
from aoi_planner.collector.download import disk_failure
from aoi_planner.collector.fetcher import Fetcher
from aoi_planner.collector.folder import RoundFolder, safe_name
from aoi_planner.collector.manifest import Entry, Manifest
from aoi_planner.collector.turn import Turn
from aoi_planner.errors import InputError
from aoi_planner.field import Field
from aoi_planner.mavlink import Fix, Notice
from aoi_planner.planning import field_id
from aoi_planner.settings import Settings

Told = Receipt | CollectorReport | Notice
_REPORT_EVERY_S = 1.0
_FRESH_FIX_S = 2.0


class Collector:
    """Its methods may be called from any thread, and only `close` waits.

    `tell` is called from the collector's own. Raises InputError for settings that cannot work.
    """

    def __init__(self, settings: Settings, tell: Callable[[Told], None]) -> None:
        self.directory = readiness.data_directory(settings)
        self._settings, self._tell = settings, tell
        self._fetcher = Fetcher(settings.collector, self._locate)
        self._field: Field | None = None
        self._fields: dict[str, Field] = {}  # A new map may come while the last is flown.
        self._field_problem = readiness.field_problem(None, self._fetcher.source.template, settings)
        self._status = Status()
        self._fix: tuple[Fix, float] | None = None
        self._turns: deque[Turn] = deque()  # The first is being served.
        self._folder: RoundFolder | None = None
        self._own_round_id = new_round_id(time.time())  # For visits that name none.
        self._began_s: dict[str, float] = {}  # Of this flight's files, on the vehicle's clock.
        self._ages: deque[RoundAges] = deque()
        self._said: set[str] = set()
        self._is_closing = False
        self._loop = asyncio.new_event_loop()
        self._stirred = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="collector", daemon=True)

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """Give up what is under way, and write what is left to write."""
        if self.alive:
            self._loop.call_soon_threadsafe(self._close)
            self._thread.join()

    def set_field(self, field: Field) -> str:
        """Take the sensors' addresses and sizes. Return why they cannot be collected, or ""."""
        template = self._fetcher.source.template
        self._field = self._fields[field_id(field)] = field
        self._field_problem = readiness.field_problem(field, template, self._settings)
        for note in readiness.field_notes(field, template):
            self._say_once(note)
        return self._field_problem

    def hear(self, event: object) -> None:
        """Take what the bridge tells; all but positions, visits, statuses and ages is ignored."""
        if isinstance(event, Fix):
            self._fix = event, time.monotonic()
        elif isinstance(event, Visit | Status | RoundAges):
            with suppress(RuntimeError):  # It has closed.
                self._loop.call_soon_threadsafe(self._on_event, event)

    def _locate(self) -> Fix | None:
        latest = self._fix
        return latest[0] if latest and time.monotonic() - latest[1] < _FRESH_FIX_S else None

    def _on_event(self, event: Visit | Status | RoundAges) -> None:
        if isinstance(event, Status):
            before, self._status = self._status, event
            if event.state is not before.state:
                self._report()
        elif isinstance(event, RoundAges):
            self._ages.append(event)
            self._give_up()
        elif not self._is_closing:
            self._on_visit(event)
        self._stirred.set()

    def _on_visit(self, visit: Visit) -> None:
        now_s, last = time.monotonic(), self._turns[-1] if self._turns else None
        if last and (last.visit.stop.id, last.visit.round_id) == (visit.stop.id, visit.round_id):
            if visit.began:
                last.begin(now_s)
            last.is_over = not visit.began
        elif visit.began:
            if last:
                last.wanted_s = now_s
            self._turns.append(Turn(visit, self._settings))
            self._turns[-1].begin(now_s)

    def _give_up(self) -> None:
        for turn in self._turns:
            turn.wanted_s = min(turn.wanted_s, time.monotonic())
            turn.deadline_s = -math.inf if self._is_closing else turn.deadline_s

    def _close(self) -> None:
        self._is_closing = True
        self._give_up()
        self._stirred.set()

    def _run(self) -> None:
        try:
            self._loop.run_until_complete(self._work())
            self._loop.run_until_complete(self._loop.shutdown_asyncgens())
        finally:
            self._loop.close()

    async def _work(self) -> None:
        self._keep_reporting()
        while self._turns or self._ages or not self._is_closing:
            if self._turns:
                receipt = await self._serve(self._turns[0])
                self._turns.popleft()
                self._tell(receipt)
            elif self._ages:
                self._close_flight(self._ages.popleft())
            else:
                self._stirred.clear()
                await self._stirred.wait()

    def _keep_reporting(self) -> None:
        self._loop.call_later(_REPORT_EVERY_S, self._keep_reporting)
        self._report()

    def _report(self) -> None:
        sensors, owed = self._field.sensors if self._field else (), set(self._status.owed)
        due = [sensor for sensor in sensors if sensor.id in owed] or sensors
        problem = self._field_problem or readiness.disk_problem(self._settings, due)
        self._tell(CollectorReport(str(self.directory), problem))

    async def _serve(self, turn: Turn) -> Receipt:
        visit, sensor_id = turn.visit, turn.visit.stop.id
        field = self._fields.get(visit.field_id, self._field)
        try:
            folder = self._folder_for(visit, field)
        except OSError as error:
            return Receipt(sensor_id, False, problem=str(disk_failure(error)))
        entry = folder.entry(sensor_id)
        if not entry.file:
            sensors = field.sensors if field else ()
            address = next((sensor.address for sensor in sensors if sensor.id == sensor_id), "")
            await self._fetcher.serve(turn, address, folder)
            self._write(folder.save)
            if not entry.file:
                return Receipt(sensor_id, False, problem=entry.problem)
            self._note_file(entry, visit)
        path = str(folder.path / entry.file)
        return Receipt(sensor_id, True, self._began_s.get(sensor_id), path, entry.size_bytes)

    def _note_file(self, entry: Entry, visit: Visit) -> None:
        first = entry.first_attempt
        # With no position heard, the visit's start is the earliest that it can have been.
        self._began_s[entry.id] = (first and first.vehicle_time_s) or visit.time_s
        if not entry.length_checked:
            self._say_once(
                "A sensor sends no Content-Length, so a cut answer would pass for a whole one; "
                "the manifest marks each such file."
            )

    def _folder_for(self, visit: Visit, field: Field | None) -> RoundFolder:
        folder = self._folder
        is_own = folder and folder.manifest.round_id == self._own_round_id and not visit.round_id
        if folder and is_own and folder.entry(visit.stop.id).file:
            self._own_round_id = new_round_id(time.time())
        round_id = visit.round_id or self._own_round_id
        if not (folder and folder.manifest.round_id == round_id and folder.path.is_dir()):
            manifest = Manifest(round_id, field.source if field else "", visit.field_id)
            self._folder = folder = RoundFolder(self.directory, manifest)
            self._began_s = {}
        return folder

    def _close_flight(self, ages: RoundAges) -> None:
        round_id, folder = ages.round_id or self._own_round_id, self._folder
        self._began_s, self._own_round_id = {}, new_round_id(time.time())
        if folder and folder.manifest.round_id == round_id:
            self._write(folder.save)  # The disk may have had no room for it before.
            self._write(lambda: folder.save_ages(ages.flown))
        elif (self.directory / safe_name(round_id)).is_dir():
            manifest = Manifest(round_id)
            self._write(lambda: RoundFolder(self.directory, manifest).save_ages(ages.flown))

    def _write(self, action: Callable[[], None]) -> None:
        try:
            action()
        except (InputError, OSError) as error:
            self._say_once(str(error))

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._tell(Notice(text))
