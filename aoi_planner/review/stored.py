"""A review's outcomes and ages, put right by a manifest: collected means a whole file."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from aoi_planner.collector import Entry, Manifest
from aoi_planner.planning import COLLECTED, NOT_REACHED, SILENT, FlownStop, Plan
from aoi_planner.review.logged_tries import Try


def stored_stops(
    results: Sequence[FlownStop],
    manifest: Manifest,
    folder: Path,
    tries: Sequence[Try],
    layout: Plan,
) -> list[FlownStop]:
    """Return `results`, then any other sensor that was tried in this log."""
    others = {each.sensor.id for each in tries} - {result.id for result in results}
    added = (
        FlownStop(stop.id, NOT_REACHED, math.nan, by_range=stop.range_m is not None)
        for stop in layout.stops
        if stop.id in others
    )
    placed = {id(each.attempt): each for each in tries}
    return [
        _stored(result, manifest.entries.get(result.id), folder, placed, layout)
        for result in (*results, *added)
    ]


def _stored(
    result: FlownStop, entry: Entry | None, folder: Path, placed: dict[int, Try], layout: Plan
) -> FlownStop:
    if entry is None:
        return replace(result, outcome=NOT_REACHED, flown_age_s=None)
    if not entry.file:
        return replace(result, outcome=SILENT, flown_age_s=None, problem=entry.problem)
    return replace(
        result,
        outcome=COLLECTED,
        flown_age_s=_age_s(entry, placed, layout),
        upload_reported=True,
        file=str(folder / entry.file),
        size_bytes=entry.size_bytes,
    )


def _age_s(entry: Entry, placed: dict[int, Try], layout: Plan) -> float | None:
    first = placed.get(id(entry.first_attempt))
    if first is None:
        return None
    # The vehicle's clock may restart between sorties, so a file begun in an earlier has no age.
    last, sortie = placed.get(id(entry.attempts[-1])), first.sortie
    if last is None or last.sortie is not sortie:
        return None
    is_of_hovers = sortie.visits and not layout.has_ranges
    overhead_s = sortie.overhead_s if is_of_hovers else sortie.track.return_s()
    delivered_s = sortie.delivered_s(layout, overhead_s)
    return None if delivered_s is None else delivered_s - first.begin_s
