"""Unfinished jobs on disk, so that they outlast a battery swap or a restart."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path

from aoi_planner.bridge.progress.job import Job, Underway
from aoi_planner.bridge.progress.record import Receipt, SortieRecord
from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint
from aoi_planner.files import write_whole
from aoi_planner.mavlink import Fix
from aoi_planner.planning import Document, FlownStop, plan_document, plan_from_document

# Version 2 adds the vehicle, the time, and what was not seen. Version 1 is read with none of them.
FORMAT_VERSION = 2


class ProgressStore:
    """One file per field and vehicle in `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def load(self) -> list[Job]:
        """Raises InputError for a file that cannot be read: it may hold a flight under way."""
        return [_read(path) for path in sorted(self._folder.glob("progress-*.json"))]

    def save(self, job: Job) -> None:
        """Write `job`, or remove its file if it has nothing left to remember."""
        # The id may come from a topic, so it is never used as a file name.
        name = hashlib.sha256((job.plan.field_id + job.vehicle_id).encode()).hexdigest()[:16]
        path = self._folder / f"progress-{name}.json"
        if job.worth_saving:
            write_whole(path, json.dumps(_document(job), allow_nan=False))
        else:
            path.unlink(missing_ok=True)


def _document(job: Job) -> Document:
    underway = job.underway
    return {
        "format_version": FORMAT_VERSION,
        "vehicle": job.vehicle_id,
        "flown_unix_s": job.flown_unix_s,
        "round_id": job.round_id,
        "plan": plan_document(job.plan),
        "results": [asdict(stop) for stop in job.results.values()],
        "sortie_times_s": job.sortie_times_s,
        "tracks": [[(p.latitude_deg, p.longitude_deg) for p in track] for track in job.tracks],
        "aborted": job.aborted,
        "underway": underway
        and {"sortie": plan_document(underway.sortie), "record": asdict(underway.record)},
    }


def _read(path: Path) -> Job:
    try:
        document = json.loads(path.read_bytes())
        if document["format_version"] not in (1, FORMAT_VERSION):
            raise ValueError(f"version {document['format_version']} is from a later release")
        underway = document["underway"]
        return Job(
            plan_from_document(document["plan"]),
            {stop["id"]: FlownStop(**stop) for stop in document["results"]},
            list(document["sortie_times_s"]),
            [[GeoPoint(*point) for point in track] for track in document["tracks"]],
            document["aborted"],
            underway=underway
            and Underway(plan_from_document(underway["sortie"]), _record(underway["record"])),
            vehicle_id=str(document.get("vehicle", "")),
            flown_unix_s=float(document.get("flown_unix_s") or path.stat().st_mtime),
            round_id=str(document.get("round_id", "")),
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path}: saved progress cannot be read ({error}); move the file away to start anew."
        ) from error


def _record(document: Document) -> SortieRecord:
    fix = document.get("last_fix")
    last_fix = fix and Fix(**{**fix, "position": GeoPoint(**fix["position"])})
    receipts = {name: Receipt(**each) for name, each in document.get("receipts", {}).items()}
    return SortieRecord(**{**document, "last_fix": last_fix, "receipts": receipts})
