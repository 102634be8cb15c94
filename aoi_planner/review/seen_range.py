"""How far the link was seen to work, and where it was seen not to."""

import itertools
import math
import statistics
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from aoi_planner.model import HOVER_RADIUS_M
from aoi_planner.planning import Plan
from aoi_planner.review.finding import (
    FEWEST_SENSORS,
    Finding,
    counted,
    exceptions,
    nearly_least,
    too_few,
    too_little,
)
from aoi_planner.review.logged_tries import Try
from aoi_planner.review.seen_setup import leading_tries

_OVERHEAD_M = 10.0  # To the side.
_INSIDE_THE_EDGE = 0.9
_SILENCE_S = 1.0  # A working link is not quiet for this much longer than it needs.
_SLOW_JOIN = 1.5  # Of the usual set-up time: one slow join is no sign of the range.


def worked_distances_m(tries: Sequence[Try]) -> dict[str, float]:
    """Return the greatest distance at which data came from each sensor that answered."""
    worked_m: dict[str, float] = {}
    for each in tries:
        if each.data_s:
            # Only the first byte and the last are dated: between them, the link may have dropped.
            ends_m = each.distances_m(*each.data_s)[[0, -1]]
            worked_m[each.sensor.id] = max(float(ends_m.max()), worked_m.get(each.sensor.id, 0.0))
    return worked_m


def seen_range(
    tries: Sequence[Try], worked_m: Mapping[str, float], setup_s: float | None, layout: Plan
) -> Finding:
    if not worked_m:
        return too_little(0, "no sensor answered, at any distance")
    failed_m = _failed_distances_m(tries, worked_m, setup_s, layout)
    telling = {each.sensor.id for each in tries if _was_aside(each)} | failed_m.keys()
    if not telling:
        return too_little(0, "data came only from directly below the vehicle")
    if len(telling) < FEWEST_SENSORS:
        return too_few(len(telling), "came from a sensor off to the side")
    # Once enough have shown their edge, one that was only asked from nearby is no sign of less.
    if len(failed_m) >= FEWEST_SENSORS:
        edge_m = nearly_least(worked_m[name] for name in failed_m)
        telling = {name for name in telling if name in failed_m or worked_m[name] >= edge_m}
    count = len(telling)
    safe_m = float(math.floor(nearly_least(worked_m[name] for name in telling)))
    farthest_m = max(worked_m.values())
    untested = len(worked_m) - count
    nearer = f", {untested} more heard only nearer" if untested else ""
    words = f"at least {safe_m:g} m, from {count} uploads "
    words += f"(farthest {math.floor(farthest_m)} m{nearer}); "
    if failed_m:
        words += f"{counted(len(failed_m), 'sensor')} failed farther off, "
        words += f"the nearest at {math.ceil(min(failed_m.values()))} m"
    else:
        words += "its edge was not seen"
    settings, remark = _advice(
        safe_m, failed_m, [t for t in tries if t.sensor.id in telling], layout
    )
    details = {"farthest_m": farthest_m, "worked_m": dict(worked_m), "failed_m": failed_m}
    return Finding(safe_m, count, words + remark, settings, details)


def _advice(
    safe_m: float, failed_m: Mapping[str, float], tries: Sequence[Try], layout: Plan
) -> tuple[dict[str, float], str]:
    radio, sensors = layout.settings.radio, {each.sensor.id: each.sensor for each in tries}
    set_m = {name: sensor.range_m or radio.range_m or 0.0 for name, sensor in sensors.items()}
    if failed_m:  # The figure may then be the very edge, which another day will move.
        safe_m = float(math.floor(_INSIDE_THE_EDGE * safe_m))
    short = sum(distance_m < set_m[name] for name, distance_m in failed_m.items())
    # Without failures, a lower figure only shows where the route happened to go.
    if short <= exceptions(len(sensors)) and safe_m <= min(set_m.values()) + HOVER_RADIUS_M:
        return {}, ""
    if all(sensor.range_m for sensor in sensors.values()):
        return {}, f"; put {safe_m:g} in the field's range_m column"
    heights_m = (stop.height_m for stop in layout.stops if stop.range_m)
    if safe_m - radio.range_margin_m < max(heights_m, default=layout.settings.flight.altitude_m):
        return {}, "; that is too short for this height, so fly lower or without a range"
    return {"radio.range_m": safe_m}, ""


def _was_aside(each: Try) -> bool:
    if each.data_s is None:
        return False
    return bool(np.hypot(*each.offsets_m(*each.data_s)[[0, -1], :2].T).max() > _OVERHEAD_M)


def _failed_distances_m(
    tries: Sequence[Try], worked_m: Mapping[str, float], setup_s: float | None, layout: Plan
) -> dict[str, float]:
    """Return, for the sensors that answered nearer, a distance that their range falls short of."""
    if setup_s is None:  # The tries' own times include waiting, and so are generous already.
        own_s = statistics.median(each.data_s[0] - each.begin_s for each in tries if each.data_s)
        join_s = max(own_s, layout.settings.radio.setup_s)
    else:
        join_s = _SLOW_JOIN * setup_s
    failed_m: dict[str, float] = {}
    for each, from_s, to_s, needed_s in _silences(tries, join_s):
        name = each.sensor.id
        if name not in worked_m or to_s - from_s < needed_s:
            continue
        # Any stretch this long would have brought data, had all of it been in range.
        starts_s = np.linspace(from_s, to_s - needed_s, 17)
        bound_m = min(float(each.distances_m(s, s + needed_s).max()) for s in starts_s)
        # A silence where the link has also worked has some other cause.
        if bound_m > worked_m[name] + HOVER_RADIUS_M:
            failed_m[name] = min(bound_m, failed_m.get(name, math.inf))
    return failed_m


def _silences(tries: Sequence[Try], setup_s: float) -> Iterator[tuple[Try, float, float, float]]:
    """Yield each span in which data was awaited, and how much of it a working link would need."""
    for visit in leading_tries(tries):
        last = visit[-1]
        assert last.data_s
        pauses_s = (after.begin_s - before.end_s for before, after in itertools.pairwise(visit))
        needed_s = setup_s + max(pauses_s, default=0.0) + _SILENCE_S
        yield last, visit[0].begin_s, last.data_s[0], needed_s
    last_data = {each.sensor.id: index for index, each in enumerate(tries) if each.data_s}
    for index, each in enumerate(tries):
        # A sensor that hangs up leaves no silence after its last byte; a link that is lost does.
        if each.data_s and each.attempt.problem:
            yield each, each.data_s[1], each.end_s, _SILENCE_S
        elif not each.data_s and index < last_data.get(each.sensor.id, 0):
            yield each, each.begin_s, each.end_s, setup_s + _SILENCE_S
