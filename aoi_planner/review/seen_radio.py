"""What a round's tries show of the radio, as settings, as text and as JSON."""

import statistics
from dataclasses import dataclass

from aoi_planner.collector import Manifest, expected_bytes
from aoi_planner.field import Field
from aoi_planner.planning import Document, Plan, first_few
from aoi_planner.review.finding import Finding, counted
from aoi_planner.review.logged_tries import PlacedTries
from aoi_planner.review.seen_range import seen_range, worked_distances_m
from aoi_planner.review.seen_rate import seen_rate
from aoi_planner.review.seen_setup import seen_setup
from aoi_planner.settings import Settings

_OTHER_SIZE = 0.2
_ANY_SIZE_BYTES = 1500  # A difference that one packet carries costs no time.


@dataclass(frozen=True)
class SeenRadio:
    """Times are the vehicle's. `sizes` is None unless files differ clearly from the field's."""

    setup: Finding
    rate: Finding
    range: Finding
    sizes: Finding | None
    tries_used: int
    tries_left_out: int
    unanswered: list[str]
    pace: float
    clock_offset_s: float

    @property
    def settings(self) -> dict[str, float]:
        return {**self.setup.settings, **self.rate.settings, **self.range.settings}


def seen_radio(placed: PlacedTries, manifest: Manifest, field: Field, layout: Plan) -> SeenRadio:
    radio = layout.settings.radio
    tries = [each for each in placed.tries if each.is_tracked]
    worked_m = worked_distances_m(tries)
    setup = seen_setup(tries, worked_m, radio)
    answered = {each.sensor.id for each in placed.tries if each.data_s}
    return SeenRadio(
        setup,
        seen_rate(tries, radio),
        seen_range(tries, worked_m, setup.value, layout),
        _other_sizes(manifest, field, layout.settings),
        tries_used=len(tries),
        tries_left_out=placed.left_out + len(placed.tries) - len(tries),
        unanswered=sorted({each.sensor.id for each in placed.tries} - answered),
        pace=placed.pace,
        clock_offset_s=placed.clock_offset_s,
    )


def radio_text(seen: SeenRadio) -> list[str]:
    """Return lines for a terminal, in which the sensors' ids are still raw."""
    total = seen.tries_used + seen.tries_left_out
    rows = {"Set-up": seen.setup, "Rate": seen.rate, "Range": seen.range, "Sizes": seen.sizes}
    lines = [f"The radio, from {seen.tries_used} of {total} {'try' if total == 1 else 'tries'}:"]
    lines += [f"  {name:<6}  {finding.words}." for name, finding in rows.items() if finding]
    if seen.tries_left_out:
        lines.append(f"  Left out {seen.tries_left_out} that this log does not cover.")
    if seen.unanswered:
        lines.append(f"  In no figure, as no data came: {first_few(seen.unanswered)}.")
    if seen.pace != 1:
        lines.append(
            f"  Times are the vehicle's, whose clock ran at {seen.pace:.2g} times the wall's."
        )
    if seen.clock_offset_s:
        lines.append(
            f"  The log's clock is {abs(seen.clock_offset_s):.0f} s from the manifest's; "
            "check that they are of the same flight."
        )
    return lines


def radio_document(seen: SeenRadio) -> Document:
    return {
        "setup": _finding_document(seen.setup, "setup_s"),
        "rate": _finding_document(seen.rate, "rate_bps"),
        "range": _finding_document(seen.range, "range_m"),
        "sizes": seen.sizes and _finding_document(seen.sizes, "largest_bytes"),
        "settings": seen.settings,
        "tries_used": seen.tries_used,
        "tries_left_out": seen.tries_left_out,
        "unanswered": seen.unanswered,
        "pace": seen.pace,
        "clock_offset_s": seen.clock_offset_s,
    }


def _finding_document(finding: Finding, name: str) -> Document:
    return {
        name: finding.value,
        "uploads": finding.uploads,
        "summary": finding.words,
        **finding.details,
    }


def _other_sizes(manifest: Manifest, field: Field, settings: Settings) -> Finding | None:
    sizes_bytes, said_bytes = {}, []
    files = {entry.id: entry.size_bytes for entry in manifest.entries.values() if entry.file}
    for sensor in (each for each in field.sensors if each.id in files):
        said = expected_bytes(sensor, settings)
        if abs(files[sensor.id] - said) > max(_OTHER_SIZE * said, _ANY_SIZE_BYTES):
            sizes_bytes[sensor.id] = files[sensor.id]
            said_bytes.append(said)
    if not sizes_bytes:
        return None
    least, most = min(sizes_bytes.values()), max(sizes_bytes.values())
    span = str(most) if least == most else f"{least} to {most}"
    words = (
        f"{len(sizes_bytes)} of {counted(len(files), 'file')} had {span} bytes, where the plan has "
        f"about {statistics.median(said_bytes):.0f}; correct data_bytes"
    )
    return Finding(most, len(sizes_bytes), words, details={"sensors_bytes": sizes_bytes})
