"""A round's folder: a file per sensor, the manifest, and the ages."""

import csv
import hashlib
import io
import itertools
import json
import re
import unicodedata
from pathlib import Path

from aoi_planner.collector.manifest import (
    MANIFEST_NAME,
    Entry,
    Manifest,
    manifest_document,
    read_manifest,
    utc_text,
)
from aoi_planner.errors import InputError
from aoi_planner.files import sync_folder, write_whole
from aoi_planner.planning import COLLECTED, Flown

_AGES_NAME = "ages.csv"
_LONGEST_NAME = 40  # Characters, of up to four bytes each.
_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")  # On Windows.
_AGES_HEADER = "id,outcome,file,size_bytes,began_utc,predicted_age_s,flown_age_s,problem"


class RoundFolder:
    """Opens the round's folder in `directory`, or makes it. Raises OSError."""

    def __init__(self, directory: Path, manifest: Manifest) -> None:
        self.manifest = manifest
        for number in itertools.count(1):
            self.path = directory / _numbered(safe_name(manifest.round_id), number)
            if not (self.path / MANIFEST_NAME).exists():
                break
            try:
                self.manifest = read_manifest(self.path)
                break
            except InputError:  # Someone's edit, or a later release's: it stays as it is.
                continue
        self.path.mkdir(parents=True, exist_ok=True)
        for folder in (directory, directory.parent):
            sync_folder(folder)
        self._taken = {_folded(name) for name in (MANIFEST_NAME, _AGES_NAME)}
        self._taken.update(_folded(entry.file) for entry in self.manifest.entries.values())
        self._taken.update(_folded(path.name) for path in self.path.iterdir())

    def entry(self, sensor_id: str) -> Entry:
        return self.manifest.entries.setdefault(sensor_id, Entry(sensor_id))

    def new_path(self, sensor_id: str, suffix: str) -> Path:
        """Return a name that is nobody else's, even on a disk that ignores case."""
        names = (_numbered(safe_name(sensor_id), n) + suffix for n in itertools.count(1))
        name = next(name for name in names if _folded(name) not in self._taken)
        self._taken.add(_folded(name))
        return self.path / name

    def save(self) -> None:
        """Raises InputError, and leaves the last manifest, if the disk fails."""
        text = json.dumps(manifest_document(self.manifest), indent=1, allow_nan=False)
        write_whole(self.path / MANIFEST_NAME, text + "\n")

    def save_ages(self, flown: Flown) -> None:
        """Raises InputError if the disk fails."""
        text = io.StringIO()
        rows = csv.writer(text)
        rows.writerow(_AGES_HEADER.split(","))
        for stop in flown.stops:
            entry = self.manifest.entries.get(stop.id, Entry(stop.id))
            first = entry.first_attempt if entry.file else None
            rows.writerow(
                [
                    _as_text(stop.id),
                    COLLECTED if entry.file else stop.outcome,
                    entry.file,
                    entry.size_bytes if entry.file else "",
                    utc_text(first.began_unix_s) if first else "",
                    f"{stop.predicted_age_s:.1f}",
                    "" if stop.flown_age_s is None else f"{stop.flown_age_s:.1f}",
                    "" if entry.file else _as_text(entry.problem or stop.problem),
                ]
            )
        write_whole(self.path / _AGES_NAME, text.getvalue())


def safe_name(text: str) -> str:
    """Return `text` if any disk and shell take it as a name, else its letters and a hash."""
    plain = re.sub(r"[^\w.-]+", "_", text)[:_LONGEST_NAME].strip("._-")
    if plain == text and plain and not _DEVICES.fullmatch(text):
        return text
    digest = hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:8]
    return f"{plain.replace('.', '_') or 'id'}~{digest}"


def _numbered(name: str, number: int) -> str:
    return name if number == 1 else f"{name}~{number}"


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that begins like a formula, and some split cells at `;`."""
    return re.sub(r"(^|[;\t\r\n])(?=\s*[=+@-])", r"\1'", cell.replace("\0", " "))
