"""A round's manifest: what came from each sensor, when, and where the vehicle was."""

import json
from dataclasses import MISSING, asdict, dataclass, field, fields
from datetime import datetime, timezone
from pathlib import Path
from typing import Any, TypeVar

from aoi_planner.errors import InputError

FORMAT_VERSION = 1
MANIFEST_NAME = "manifest.json"
_MOST_BYTES = 200_000_000
_SHORTEST_TIMED_S = 0.002


@dataclass
class Attempt:
    """One try. Durations are on this computer's clock; the vehicle is where it was at its start.

    `setup_s` runs to the first byte of data, if one came, and `transfer_s` from that to the last.
    `size_bytes` came in this try, after the `resumed_at_bytes` that were there already.
    """

    began_unix_s: float
    vehicle_time_s: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    height_m: float | None = None
    distance_m: float | None = None
    duration_s: float = 0.0
    setup_s: float | None = None
    transfer_s: float = 0.0
    resumed_at_bytes: int = 0
    size_bytes: int = 0
    problem: str = ""


@dataclass
class Entry:
    """One sensor in one round. It has a `file` only if that is whole, and else a `problem`."""

    id: str
    attempts: list[Attempt] = field(default_factory=list)
    file: str = ""
    size_bytes: int = 0
    sha256: str = ""
    length_checked: bool = False  # The sensor marked the end of its data, so a cut would show.
    content_encoding: str = ""
    partial_files: list[str] = field(default_factory=list)
    problem: str = ""

    @property
    def first_attempt(self) -> Attempt | None:
        """The try with which the file began to come or, with no file, the first of all."""
        begun = [each for each in self.attempts if each.size_bytes and not each.resumed_at_bytes]
        if self.file and self.attempts:
            return begun[-1] if self.size_bytes and begun else self.attempts[-1]
        return next(iter(self.attempts), None)

    @property
    def setup_s(self) -> float | None:
        first = self.first_attempt
        return first.setup_s if first else None

    @property
    def rate_bps(self) -> float | None:
        """None if the bytes came too quickly to be timed."""
        transfer_s = sum(each.transfer_s for each in self.attempts)
        if transfer_s < _SHORTEST_TIMED_S:
            return None
        return 8 * sum(each.size_bytes for each in self.attempts) / transfer_s


@dataclass
class Manifest:
    round_id: str
    field_name: str = ""
    field_id: str = ""
    entries: dict[str, Entry] = field(default_factory=dict)


_Value = TypeVar("_Value", Attempt, Entry)
_WHERE = ("vehicle_time_s", "latitude", "longitude", "height_m", "distance_m")
_LIMITS = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "height_m": (-1e7, 1e7),
    "began_unix_s": (0, 1e11),
}
_OF_A_FILE = ("file", "size_bytes", "sha256", "length_checked", "content_encoding")


def manifest_document(manifest: Manifest) -> dict[str, Any]:
    entries = manifest.entries.values()
    return {
        "format_version": FORMAT_VERSION,
        "round_id": manifest.round_id,
        "field": manifest.field_name,
        "field_id": manifest.field_id,
        "files": [_entry_document(entry) for entry in entries if entry.file],
        "missed": [_entry_document(entry) for entry in entries if not entry.file],
    }


def read_manifest(path: Path) -> Manifest:
    """Read a manifest, or the one in a round's folder. Raises InputError."""
    path = path / MANIFEST_NAME if path.is_dir() else path
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise ValueError(f"it is larger than {_MOST_BYTES} bytes")
        document = json.loads(path.read_bytes())
        if str(document["format_version"]) != str(FORMAT_VERSION):
            raise InputError(
                f"{path}: format_version is {document['format_version']!r}, but this release "
                f"reads manifests of version {FORMAT_VERSION}; upgrade aoi_planner."
            )
        entries = [_entry(each) for each in (*document["files"], *document["missed"])]
        if len({entry.id for entry in entries}) < len(entries):
            raise ValueError("a sensor is listed twice")
        names = (str(document[key] or "") for key in ("round_id", "field", "field_id"))
        round_id, field_name, field_id = names
        return Manifest(round_id, field_name, field_id, {entry.id: entry for entry in entries})
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: not a collector's manifest ({cause}).") from error


def utc_text(unix_s: float) -> str:
    moment = datetime.fromtimestamp(unix_s, timezone.utc)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _entry_document(entry: Entry) -> dict[str, Any]:
    first, last = entry.first_attempt, next(reversed(entry.attempts), None)
    return {
        "id": entry.id,
        **{name: getattr(entry, name) for name in (_OF_A_FILE if entry.file else ("problem",))},
        "began_utc": first and utc_text(first.began_unix_s),
        "ended_utc": last and utc_text(last.began_unix_s + last.duration_s),
        **{name: getattr(first, name, None) for name in _WHERE},
        "partial_files": entry.partial_files,
        "tries": len(entry.attempts),
        "attempts": [asdict(attempt) for attempt in entry.attempts],
    }


def _entry(document: dict[str, Any]) -> Entry:
    attempts = [_value(Attempt, each) for each in document["attempts"]]
    return _value(Entry, {**document, "attempts": attempts})


def _value(kind: type[_Value], document: dict[str, Any]) -> _Value:
    values = {}
    for each in fields(kind):
        is_needed = each.default is MISSING and each.default_factory is MISSING
        if is_needed or each.name in document:
            values[each.name] = value = document[each.name]
            if not _fits(each.name, value, each.type):
                raise ValueError(f"{each.name} is {str(value)[:40]!r}")
    return kind(**values)


def _fits(name: str, value: object, kind: Any) -> bool:
    if isinstance(value, int | float) and not isinstance(value, bool):
        low, high = _LIMITS.get(name, (0, 1e15))
        return isinstance(value if kind is int else 0.0, kind) and low <= value <= high
    if name == "partial_files":
        return isinstance(value, list) and all(_fits("file", each, str) for each in value)
    if name == "file":
        return isinstance(value, str) and "/" not in value
    return name == "attempts" or (isinstance(value, kind) and kind is not int)
