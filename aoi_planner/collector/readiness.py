"""Where the data goes, and what would keep a field's data from getting there."""

import os
import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from aoi_planner.bridge import state_folder
from aoi_planner.collector.download import RESERVE_BYTES
from aoi_planner.collector.templates import CommandTemplate, Unfit, UrlTemplate
from aoi_planner.field import Field, Sensor
from aoi_planner.planning import first_few
from aoi_planner.settings import Settings

Template = UrlTemplate | CommandTemplate


def data_directory(settings: Settings) -> Path:
    own = settings.collector.directory
    return (Path(own).expanduser() if own else state_folder(settings) / "data").absolute()


def expected_bytes(sensor: Sensor, settings: Settings) -> float:
    return settings.radio.data_bytes if sensor.data_bytes is None else sensor.data_bytes


def disk_problem(settings: Settings, sensors: Iterable[Sensor]) -> str:
    directory = data_directory(settings)
    advice = "make room, or set collector.directory to another folder"
    try:
        directory.mkdir(parents=True, exist_ok=True)
        free_bytes = shutil.disk_usage(directory).free
    except OSError as error:
        return f"{directory} cannot be made ({error.strerror}); set collector.directory."
    if not os.access(directory, os.W_OK | os.X_OK):
        return f"{directory} cannot be written; set collector.directory."
    needed_bytes = sum(expected_bytes(sensor, settings) for sensor in sensors)
    if free_bytes < needed_bytes + RESERVE_BYTES:
        return (
            f"{directory} has {free_bytes / 1e6:.0f} MB free, but the data needs "
            f"{needed_bytes / 1e6:.0f} MB, and {RESERVE_BYTES / 1e6:.0f} MB stay spare; {advice}."
        )
    return ""


def field_problem(field: Field | None, template: Template, settings: Settings) -> str:
    if "address" in template.names and not (field and any(s.address for s in field.sensors)):
        if field is None:
            return "The collector needs the sensors' addresses, but has had no sensor map."
        return (
            f"{field.source} gives no addresses for {{address}}; add a column called address, or "
            "name one with field.address_column."
        )
    unfit: dict[str, list[str]] = defaultdict(list)
    for sensor in field.sensors if field else ():
        try:
            template.fill(sensor.id, sensor.address)
        except Unfit as error:
            unfit[str(error)].append(sensor.id)
        if expected_bytes(sensor, settings) > settings.collector.max_bytes:
            unfit["its data_bytes is beyond collector.max_bytes"].append(sensor.id)
    for reason, ids in unfit.items():
        assert field is not None
        return f"{field.source}: cannot collect from {first_few(ids)}: {reason}."
    return ""


def field_notes(field: Field, template: Template) -> Iterator[str]:
    sharing: dict[str, list[str]] = defaultdict(list)
    for sensor in field.sensors:
        try:
            sharing[str(template.fill(sensor.id, sensor.address))].append(sensor.id)
        except Unfit:
            continue
    if shared := next((ids for ids in sharing.values() if len(ids) > 1), None):
        yield (
            f"{first_few(shared)} are all fetched in the same way, so nothing shows whose data "
            "comes; use {id} or {address}, unless only one can answer at a time."
        )
    if isinstance(template, CommandTemplate):
        dashed = [s.id for s in field.sensors if template.may_be_option(s.id, s.address)]
        if dashed:
            yield (
                f"The command may take the leading dash of {first_few(dashed)} for an option's; "
                "put -- before it, or write it as --name={id}."
            )
