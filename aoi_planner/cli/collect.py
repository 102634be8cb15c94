"""`aoi-planner collect`."""

import argparse
from pathlib import Path
from typing import Any

from aoi_planner.cli.console import say
from aoi_planner.cli.inputs import Inputs
from aoi_planner.collector import Bench, Entry
from aoi_planner.errors import Code, FlightError
from aoi_planner.planning import first_few, to_json
from aoi_planner.report import printable, size_words

_FORMAT_VERSION = 1
_WIDEST_ID = 30


def run(arguments: argparse.Namespace) -> None:
    inputs = Inputs.from_arguments(arguments)
    bench = Bench(inputs.field, inputs.settings, arguments.only)
    for note in (*inputs.field.notes, *bench.notes):
        say(f"Note: {note}")
    longest = max(len(printable(sensor.id)) for sensor in inputs.field.sensors)
    width = min(max(longest, len("Sensor")), _WIDEST_ID)

    def show(*cells: str) -> None:
        if not inputs.as_json:
            name, size, setup, rate, remark = map(printable, cells)
            line = f"{name:<{width}}  {size:>9}  {setup:>8}  {rate:>11}  {remark}"
            print(line.rstrip(), flush=True)

    show("Sensor", "Size", "Set-up s", "Rate Mbit/s", "")
    entries = bench.run(lambda entry: show(*_cells(entry)))
    if inputs.as_json:
        results = [_document(entry, bench.path) for entry in entries]
        document = {"format_version": _FORMAT_VERSION, "folder": str(bench.path)}
        print(to_json({**document, "sensors": results}), end="")
    say(f"What came is in {bench.path}")
    if failed := [entry.id for entry in entries if not entry.file]:
        text = f"{len(failed)} of {len(entries)} sensors gave no whole file: {first_few(failed)}."
        raise FlightError(Code.NOT_COLLECTED, text)


def _cells(entry: Entry) -> list[str]:
    if not entry.file:
        return [entry.id, "-", "-", "-", entry.problem]
    setup_s, rate_bps = entry.setup_s, entry.rate_bps
    return [
        entry.id,
        size_words(entry.size_bytes),
        "-" if setup_s is None else f"{setup_s:.2f}",
        "too short" if rate_bps is None else f"{rate_bps / 1e6:.4g}",
        "" if entry.length_checked else "no Content-Length, so a cut would not show",
    ]


def _document(entry: Entry, folder: Path) -> dict[str, Any]:
    return {
        "id": entry.id,
        "file": str(folder / entry.file) if entry.file else None,
        "size_bytes": entry.size_bytes if entry.file else None,
        "sha256": entry.sha256 or None,
        "setup_s": entry.setup_s,
        "rate_bps": entry.rate_bps,
        "problem": entry.problem or None,
    }
