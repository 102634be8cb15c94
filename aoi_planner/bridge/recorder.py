"""Writes the log and the progress in a thread of its own, so that no disk holds up the link."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from aoi_planner.bridge.progress.job import Job
from aoi_planner.bridge.progress.store import ProgressStore
from aoi_planner.errors import InputError
from aoi_planner.mavlink import FlightLog, Message, Notice
from aoi_planner.settings import Settings

_FLUSH_S = 1.0
_MOST_WAITING = 20_000  # Batches of messages: some minutes' worth, and some tens of megabytes.


class Recorder:
    """Only `close` waits. Raises InputError if the state folder cannot be written."""

    def __init__(self, settings: Settings, notify: Callable[[Notice], None]) -> None:
        folder = _writable(state_folder(settings))
        self.store = ProgressStore(folder)
        self.log = FlightLog(folder)
        self._notify = notify
        self._disk = ThreadPoolExecutor(1, thread_name_prefix="disk")
        self._room = threading.Semaphore(_MOST_WAITING)
        self._logging = False
        self._flushed_s = 0.0
        self._problems: set[str] = set()

    @property
    def has_failed(self) -> bool:
        return bool(self._problems)

    def save(self, job: Job, done: Callable[[str], None]) -> None:
        """`done` is told what went wrong, or "", from the disk's thread."""
        self._disk.submit(lambda: done(self._attempt(lambda: self.store.save(job))))

    def record(self, messages: list[Message], unix_s: float, in_flight: bool) -> None:
        if self._room.acquire(blocking=False):
            self._disk.submit(self._attempt, lambda: self._write(messages, unix_s, in_flight))
        else:
            self._report("the disk is too slow.")

    def close(self) -> None:
        self._disk.shutdown()
        self._attempt(self.log.close)

    def _write(self, messages: list[Message], unix_s: float, in_flight: bool) -> None:
        self._room.release()
        was_logging, self._logging = self._logging, in_flight
        if in_flight and not was_logging:
            self.log.open()
        for index, message in enumerate(messages):
            self.log.record(message, unix_s + index * 1e-6)
        if was_logging and not in_flight:
            self.log.close()
        elif abs(unix_s - self._flushed_s) > _FLUSH_S:
            self._flushed_s = unix_s
            self.log.flush()

    def _attempt(self, action: Callable[[], None]) -> str:
        try:
            action()
        except (OSError, ValueError) as error:
            self._report(str(error))
            return str(error)
        return ""

    def _report(self, problem: str) -> None:
        """A full disk is reported once, and never stops the bridge in flight."""
        if problem not in self._problems:
            self._problems.add(problem)
            self._notify(Notice(f"The log or the progress is not being saved: {problem}"))


def default_state_folder() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or "~/.local/state") / "aoi_planner"


def state_folder(settings: Settings) -> Path:
    return Path(settings.bridge.state_directory or default_state_folder()).expanduser()


def _writable(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        writable = os.access(folder, os.W_OK)
    except OSError:
        writable = False
    if not writable:
        raise InputError(f"{folder} cannot be written; set bridge.state_directory to a folder.")
    return folder
