"""Gives one sensor its turn: the tries, the file, and the entry in the manifest."""

import asyncio
import math
import time
from collections.abc import Callable

from aoi_planner.bridge import Visit
from aoi_planner.collector.command_source import CommandSource
from aoi_planner.collector.download import Download, Failure
from aoi_planner.collector.folder import RoundFolder
from aoi_planner.collector.http_source import HttpSource
from aoi_planner.collector.manifest import Attempt, Entry
from aoi_planner.collector.templates import Unfit
from aoi_planner.collector.turn import Turn
from aoi_planner.errors import InputError
from aoi_planner.field import distance_m
from aoi_planner.mavlink import Fix
from aoi_planner.settings import CollectorSettings

_POLL_S = 0.01
_NO_DATA = "no data came"


class Fetcher:
    """`locate` gives the vehicle's position, if that is fresh. Raises InputError for bad settings.

    Unless `is_persistent`, only a try that has brought the file nearer is followed by another.
    """

    def __init__(
        self,
        settings: CollectorSettings,
        locate: Callable[[], Fix | None] = lambda: None,
        *,
        is_persistent: bool = True,
    ) -> None:
        if bool(settings.url.strip()) == bool(settings.command.strip()):
            how = "one, not both" if settings.is_on else "one, as in http://{address}/data"
            raise InputError(f"The collector needs collector.url or collector.command; give {how}.")
        self.source = (
            HttpSource(settings.url) if settings.url.strip() else CommandSource(settings.command)
        )
        self._max_bytes = settings.max_bytes
        self._locate = locate
        self._is_persistent = is_persistent
        self._folder: RoundFolder | None = None
        self._unfinished: dict[str, Download] = {}

    async def serve(self, turn: Turn, address: str, folder: RoundFolder) -> Entry:
        """Return the sensor's entry in the folder's manifest, which the caller saves."""
        sensor_id = turn.visit.stop.id
        if folder is not self._folder:
            self._folder, self._unfinished = folder, {}
        if sensor_id not in self._unfinished:
            path = folder.new_path(sensor_id, self.source.template.suffix)
            self._unfinished[sensor_id] = Download(path, self._max_bytes)
        entry, download = folder.entry(sensor_id), self._unfinished[sensor_id]
        try:
            await self._keep_trying(turn, address, download, entry)
        finally:
            download.shelve()
            names = {*entry.partial_files, *(part.name for part in download.parts)}
            entry.partial_files = sorted(name for name in names if (folder.path / name).exists())
        return entry

    async def _keep_trying(
        self, turn: Turn, address: str, download: Download, entry: Entry
    ) -> None:
        while True:
            attempt, before_bytes = _new_attempt(turn.visit, self._locate()), download.size_bytes
            entry.attempts.append(attempt)
            failure = await self._try(turn, address, download, attempt)
            if failure is None:
                entry.file, entry.size_bytes = download.path.name, download.size_bytes
                entry.sha256, entry.length_checked = download.sha256, download.length_checked
                entry.content_encoding, entry.problem = download.content_encoding, ""
                return
            attempt.problem = str(failure)
            # A try with no bytes says less than one with some, and least if we cut it short.
            says_less = attempt.problem.startswith(_NO_DATA) or download.size_bytes > 0
            if not entry.problem or attempt.size_bytes or failure.is_final or not says_less:
                entry.problem = attempt.problem
            has_gained = download.can_resume and download.size_bytes > before_bytes
            if failure.is_final or not (self._is_persistent or has_gained):
                return
            next_s = time.monotonic() + turn.pause_s(has_gained)
            while turn.allows_retry(time.monotonic()) and time.monotonic() < next_s:
                await asyncio.sleep(_POLL_S)
            if not turn.allows_retry(time.monotonic()):
                return

    async def _try(
        self, turn: Turn, address: str, download: Download, attempt: Attempt
    ) -> Failure | None:
        began_s, source = time.monotonic(), self.source
        download.begin_try()
        fetching = asyncio.create_task(source.fetch(turn.visit.stop.id, address, download))
        try:
            while not (await asyncio.wait([fetching], timeout=_POLL_S))[0]:
                times_s = time.monotonic(), began_s, download.last_byte_s
                if when := turn.interruption(*times_s, source.stalls_are_retried):
                    came = f"only {download.progress} came" if download.new_bytes else _NO_DATA
                    await _cancel(fetching)
                    if fetching.cancelled():
                        return Failure(f"{came} {when}")
            fetching.result()
            download.finish()
        except Failure as failure:
            return failure
        except Unfit as error:
            return Failure(str(error), is_final=True)
        finally:
            attempt.duration_s = round(time.monotonic() - began_s, 4)
            attempt.size_bytes = download.new_bytes
            if download.first_byte_s and download.last_byte_s:
                attempt.setup_s = round(download.first_byte_s - began_s, 4)
                attempt.transfer_s = round(download.last_byte_s - download.first_byte_s, 4)
                attempt.resumed_at_bytes = download.size_bytes - download.new_bytes
        return None


async def _cancel(task: "asyncio.Task[None]") -> None:
    """Again and again, as the HTTP library may swallow one that meets a cancellation of its own."""
    while not task.done():
        task.cancel()
        await asyncio.wait([task], timeout=1.0)


def _new_attempt(visit: Visit, fix: Fix | None) -> Attempt:
    attempt = Attempt(round(time.time(), 3))
    if fix:
        # A position may come a little later than the visit that it began.
        attempt.vehicle_time_s = max(fix.time_s, visit.time_s)
        attempt.latitude, attempt.longitude = fix.position.latitude_deg, fix.position.longitude_deg
        attempt.height_m = fix.height_m
        if visit.stop.position:
            aside_m = distance_m(fix.position, visit.stop.position)
            attempt.distance_m = round(math.hypot(aside_m, fix.height_m - visit.ground_m), 2)
    return attempt
