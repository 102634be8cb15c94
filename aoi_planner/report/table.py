"""Plans, flights and visits as text for a terminal or a log."""

import math
import unicodedata
from collections.abc import Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING

from aoi_planner.planning import COLLECTED, Flown, Plan
from aoi_planner.report.heights import clearances_m, list_profiles, terrain_name
from aoi_planner.report.ranges import gain_words, list_stretches, objective_age_s
from aoi_planner.report.zones import fence_words, file_name

if TYPE_CHECKING:  # `plan` should not wait for MAVLink to load.
    from aoi_planner.bridge import Receipt


def printable(text: str) -> str:
    """Spell out control characters, so that an id cannot break a line or drive the terminal."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") else char
        for char in text
    )


def plan_table(plan: Plan) -> str:
    several = len(plan.sorties) > 1
    header = ["#", "Sensor", *(["Latitude", "Longitude"] if plan.home else ["East m", "North m"])]
    upload = ["Range m", "Uploads", "Along route m", "Upload s"] if plan.has_ranges else ["Dwell s"]
    rows = [[*header, "Height m", *upload, "Age s", *(["Sortie"] if several else [])]]
    for number, (stop, stretch) in enumerate(zip(plan.stops, list_stretches(plan), strict=True), 1):
        if stop.position:
            place = [f"{stop.position.latitude_deg:.6f}", f"{stop.position.longitude_deg:.6f}"]
        else:
            place = [f"{stop.east_m:.1f}", f"{stop.north_m:.1f}"]
        measures = [f"{stop.altitude_m:.1f}", f"{stop.dwell_s:.2f}", f"{stop.age_s:.1f}"]
        if plan.has_ranges:
            reach = "-" if stop.range_m is None else f"{stop.range_m:.0f}"
            measures[1:1] = reach, stretch.manner, stretch.span
        rows.append([str(number), stop.id, *place, *measures, *[str(stop.sortie)] * several])
    flight = f"{plan.flight_time_s:.1f} s"
    if several:
        times = ", ".join(f"{time_s:.0f}" for time_s in plan.sortie_times_s)
        flight += f" in {len(plan.sorties)} sorties ({times} s)"
    speed = f"{'up to ' if plan.has_ranges else ''}{plan.speed_mps:.3g} m/s"
    return "\n".join(
        [
            *_aligned(rows, text_columns=(1, 6) if plan.has_ranges else (1,)),
            "",
            f"Max age      {plan.max_age_s:.1f} s",
            f"Average age  {plan.average_age_s:.1f} s",
            f"Flight time  {flight}, at {speed} on {plan.vehicle.autopilot}",
            f"Order        for {plan.objective} age, by {plan.solver} in "
            f"{plan.solve_time_s:.2f} s: {plan.certificate}",
            *_gain_lines(plan),
            *map(printable, _surroundings_lines(plan)),
        ]
    )


def _gain_lines(plan: Plan) -> list[str]:
    hovering = plan.hovering
    if hovering is None:
        return []
    sorties = f" in {hovering.sorties} sorties" if hovering.sorties > 1 else ""
    return [
        f"Gain         {plan.objective} age {gain_words(plan)} against a hover above each sensor",
        f"             (that: max {hovering.max_age_s:.1f} s, average "
        f"{hovering.average_age_s:.1f} s, flight {hovering.flight_time_s:.1f} s{sorties})",
    ]


def _surroundings_lines(plan: Plan) -> list[str]:
    lines = []
    if fences := [f"{file_name(fence.source)}: {fence_words(fence)}" for fence in plan.fences]:
        margin_m = plan.settings.flight.fence_margin_m
        lines.append(f"Fences       {'; '.join(fences)}; margin {margin_m:g} m")
    if heights_m := clearances_m(list_profiles(plan)):
        lines.append(
            f"Clearance    {heights_m[0]:.1f} to {heights_m[1]:.1f} m above the ground of "
            f"{terrain_name(plan)}"
        )
    return lines


def flown_table(flown: Flown) -> str:
    has_sizes = bool(flown.stored)
    rows = [["Sensor", "Predicted age s", "Flown age s", "Difference", *["Data"] * has_sizes]]
    rows[0].append("Outcome")
    for stop in flown.stops:
        ages = _compared(stop.predicted_age_s, stop.flown_age_s)
        size = size_words(stop.size_bytes or 0) if stop.file else "-"
        outcome = f"{stop.words}: {stop.problem}" if stop.problem else stop.words
        rows.append([stop.id, *ages, *[size] * has_sizes, outcome])
    predicted_s = [
        stop.predicted_age_s
        for stop in flown.stops
        if stop.outcome == COLLECTED and stop.flown_age_s is not None
    ]
    if predicted_s:
        blanks, mean_s = [""] * (1 + has_sizes), sum(predicted_s) / len(predicted_s)
        rows.append([""] * len(rows[0]))
        rows.append(["Max", *_compared(max(predicted_s), flown.max_age_s), *blanks])
        rows.append(["Average", *_compared(mean_s, flown.average_age_s), *blanks])
    return "\n".join(_aligned(rows, text_columns=(0, len(rows[0]) - 1)))


def gain_line(plan: Plan, flown: Flown) -> str:
    """Compare the flown ages with hovering's; "" unless each sensor has one, or with no ranges."""
    if plan.hovering is None or any(stop.flown_age_s is None for stop in flown.stops):
        return ""
    flown_s, hovering_s = (objective_age_s(plan.objective, e) for e in (flown, plan.hovering))
    return (
        f"The {plan.objective} age is {flown_s:.1f} s, against a predicted {hovering_s:.1f} s for "
        f"a hover above each sensor: {hovering_s / max(flown_s, 0.1):.1f} times as fresh."
    )


def stored_line(flown: Flown) -> str:
    """Say how much data came and where it is; "" if no file is known."""
    if not flown.stored:
        return ""
    count, total_bytes = len(flown.stored), sum(stop.size_bytes or 0 for stop in flown.stored)
    folders = dict.fromkeys(str(PurePath(stop.file).parent) for stop in flown.stored)
    files = f"{count} file{'s' * (count > 1)}, {size_words(total_bytes)}"
    return printable(f"The data ({files}) is in {' and '.join(folders)}")


def receipt_line(receipt: "Receipt") -> str:
    if receipt.done:
        return printable(f"Stored {size_words(receipt.size_bytes or 0)} from {receipt.sensor_id}.")
    return printable(f"Not collected from {receipt.sensor_id}: {receipt.problem}.")


def size_words(size_bytes: float) -> str:
    for unit, unit_bytes in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size_bytes >= unit_bytes:
            return f"{size_bytes / unit_bytes:.1f} {unit}"
    return f"{size_bytes:.0f} B"


def visit_line(sensor_id: str, began: bool, has_range: bool = False) -> str:
    words = ("In range of", "Ending the visit to") if has_range else ("Hovering over", "Leaving")
    return f"{words[0] if began else words[1]} {printable(sensor_id)}."


def _compared(predicted_s: float, flown_s: float | None) -> list[str]:
    if math.isnan(predicted_s):
        return ["-", "-" if flown_s is None else f"{flown_s:.1f}", "-"]
    if flown_s is None:
        return [f"{predicted_s:.1f}", "-", "-"]
    difference = f"{flown_s / predicted_s - 1:+.1%}" if predicted_s else "-"
    return [f"{predicted_s:.1f}", f"{flown_s:.1f}", difference]


def _aligned(rows: Sequence[Sequence[str]], text_columns: tuple[int, ...]) -> list[str]:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if index in text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    ]
