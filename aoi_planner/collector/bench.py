"""Fetches from sensors with no vehicle. The data is kept, as some sensors give it only once."""

import asyncio
import time
from collections.abc import Callable, Sequence

from aoi_planner.bridge import Visit, new_round_id
from aoi_planner.collector import readiness
from aoi_planner.collector.download import disk_failure
from aoi_planner.collector.fetcher import Fetcher
from aoi_planner.collector.folder import RoundFolder
from aoi_planner.collector.manifest import Entry, Manifest
from aoi_planner.collector.turn import Turn
from aoi_planner.errors import InputError
from aoi_planner.field import Field, Sensor
from aoi_planner.model import dwell_s
from aoi_planner.planning import Stop, field_id, first_few
from aoi_planner.settings import Settings


class Bench:
    """Tries the sensors in `only`, or else all. Raises InputError for what cannot work."""

    def __init__(self, field: Field, settings: Settings, only: Sequence[str] = ()) -> None:
        if unknown := sorted(set(only) - {sensor.id for sensor in field.sensors}):
            raise InputError(f"{field.source} has no sensor {first_few(unknown)}.")
        self._settings = settings
        self._sensors = [sensor for sensor in field.sensors if sensor.id in only or not only]
        self._fetcher = Fetcher(settings.collector, is_persistent=False)
        template = self._fetcher.source.template
        if "address" in template.names and not any(each.address for each in field.sensors):
            raise InputError(readiness.field_problem(field, template, settings))
        if problem := readiness.disk_problem(settings, self._sensors):
            raise InputError(problem)
        self.notes = list(readiness.field_notes(field, template))
        manifest = Manifest(f"bench-{new_round_id(time.time())}", field.source, field_id(field))
        try:
            self._folder = RoundFolder(readiness.data_directory(settings), manifest)
        except OSError as error:
            raise InputError(f"{error.filename}: {disk_failure(error)}.") from error
        self.path = self._folder.path

    def run(self, show: Callable[[Entry], None]) -> list[Entry]:
        """`show` is given each sensor's result as it comes."""
        asyncio.run(self._try_all(show))
        return list(self._folder.manifest.entries.values())

    async def _try_all(self, show: Callable[[Entry], None]) -> None:
        for sensor in self._sensors:
            entry = await self._fetcher.serve(self._turn(sensor), sensor.address, self._folder)
            self._folder.save()
            show(entry)

    def _turn(self, sensor: Sensor) -> Turn:
        """It has as long as it would in a flight."""
        radio, height_m = self._settings.radio, self._settings.flight.altitude_m
        size_bytes = readiness.expected_bytes(sensor, self._settings)
        upload_s = dwell_s(radio, height_m, size_bytes, sensor.tx_power_w or radio.tx_power_w)
        stop = Stop(sensor.id, 1, None, 0.0, 0.0, height_m, upload_s, 0.0)
        turn = Turn(Visit(stop, True, 0.0, upload_s), self._settings)
        turn.begin(time.monotonic())
        return turn
