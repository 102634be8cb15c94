"""Sensors listed in YAML or plain JSON: as a list of entries, or as entries under their ids."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from aoi_planner.errors import InputError
from aoi_planner.field.readers.id_column import HOME_IDS
from aoi_planner.field.readers.table import Record, Table, as_text, check_size, tabulate
from aoi_planner.field.wording import counted, listed, quoted

FORMAT_VERSION = 1
_LIST_KEYS = ("sensors", "nodes", "stations", "sites", "points")
_POSITION_KEYS = ("position", "location", "coordinates")
# One entry may say lat where another says latitude.
_USUAL_NAMES = {"lat": "latitude", "lon": "longitude", "lng": "longitude", "long": "longitude"}


def read_sensor_list(tree: Any, source: str) -> Table:
    """Return one row for each entry, and for a `home` beside the list. Raises InputError."""
    notes = []
    entries, homes = tree, {}
    if isinstance(tree, dict):
        tree = dict(tree)
        _check_version(tree.pop("format_version", FORMAT_VERSION), source)
        entries = tree
        if (key := _list_key(tree, source)) is not None:
            entries = tree.pop(key) or []
            homes = {name: tree.pop(name) for name in list(tree) if name.lower() in HOME_IDS}
            if tree:
                names = listed([quoted(name) for name in tree])
                notes.append(f"skipped {counted(len(tree), 'key')} beside the sensors ({names})")
    if not isinstance(entries, list | dict):
        raise InputError(
            f"{source}: holds no list of sensors; write one under 'sensors:', with entries such "
            "as '- {id: s1, latitude: 47.3981, longitude: 8.5461}'."
        )
    records = chain(
        _records(entries, source),
        ((name, _values(entry, f"{source}, {name}")) for name, entry in homes.items()),
    )
    return replace(tabulate(records, source), notes=notes)


def _check_version(version: object, source: str) -> None:
    if _text(version) != str(FORMAT_VERSION):
        shown = quoted(_text(version))
        raise InputError(
            f"{source}: format_version is {shown}, but this release reads fields of version "
            f"{FORMAT_VERSION}; upgrade aoi_planner."
        )


def _list_key(tree: dict[str, Any], source: str) -> str | None:
    lists = [
        key
        for key, value in tree.items()
        if isinstance(value, list) and value and isinstance(value[0], dict)
    ]
    keys = (
        [key for key in tree if key.strip().lower() == _LIST_KEYS[0]]
        or lists
        or [key for key in tree if key.strip().lower() in _LIST_KEYS]
    )
    if len(keys) > 1:
        raise InputError(
            f"{source}: {listed([quoted(key) for key in keys])} could each be the sensors; call "
            "one list 'sensors'."
        )
    return keys[0] if keys else None


def _records(entries: list[Any] | dict[str, Any], source: str) -> Iterator[Record]:
    check_size(len(entries), 0, source)
    if isinstance(entries, list):
        for number, entry in enumerate(entries, start=1):
            yield f"entry {number}", _values(entry, f"{source}, entry {number}")
    else:
        for name, entry in entries.items():
            place = f"entry {quoted(name)}"
            values = _values(entry, f"{source}, {place}")
            has_id = any(key.strip().lower() == "id" for key in values)
            yield place, values if has_id else {"id": name} | values


def _values(entry: Any, where: str) -> dict[str, str]:
    if not isinstance(entry, dict):
        raise InputError(
            f"{where}: must name its coordinates, as in {{latitude: 47.3981, longitude: 8.5461}} "
            "or {x: 40, y: 25}."
        )
    check_size(0, len(entry), where)
    values: dict[str, str] = {}
    for key, value in entry.items():
        is_position = key.lower() in _POSITION_KEYS and isinstance(value, dict)
        for name, item in value.items() if is_position else [(key, value)]:
            if item is None and name.isdigit():  # {x: 1,5} is x: 1 and a key 5.
                raise InputError(f"{where}: a decimal comma splits off {name!r}; write a point.")
            usual_name = _USUAL_NAMES.get(name.lower(), name)
            if usual_name in values:
                raise InputError(f"{where}: {quoted(name)} is given twice; keep one.")
            values[usual_name] = _text(item)
    return values


def _text(value: Any) -> str:
    # Never spelt out: aliases can make these vast.
    return "[...]" if isinstance(value, list | dict) else as_text(value)
