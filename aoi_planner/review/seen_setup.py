"""The link's set-up time: from a visit's first try within reach to the first byte of data."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence

from aoi_planner.model import HOVER_RADIUS_M
from aoi_planner.review.finding import (
    FEWEST_SENSORS,
    Finding,
    nearly_least,
    nearly_most,
    tenths_above,
    too_few,
)
from aoi_planner.review.logged_tries import Try
from aoi_planner.settings import RadioSettings

_LONGEST_PAUSE_S = 5.0  # Of wall time, between two tries of one visit.


def leading_tries(tries: Sequence[Try]) -> Iterator[list[Try]]:
    """Yield each visit's tries up to the first that brought data; nothing for one with no data."""
    visit: list[Try] = []
    has_answered = False
    for each in tries:
        if visit and not _follows(visit[-1], each):
            visit, has_answered = [], False
        visit.append(each)
        if each.data_s and not has_answered:
            has_answered = True
            yield list(visit)


def seen_setup(
    tries: Sequence[Try], worked_m: Mapping[str, float], radio: RadioSettings
) -> Finding:
    """`worked_m` is how far each sensor that answered was heard."""
    setups_s: dict[str, float] = {}
    common_m = nearly_least(worked_m.values()) if worked_m else 0.0
    for visit in leading_tries(tries):
        last = visit[-1]
        assert last.data_s
        first_byte_s = last.data_s[0]
        reach_m = max(worked_m.get(last.sensor.id, 0.0), common_m) + HOVER_RADIUS_M
        # From farther off, the time may have gone on waiting for the vehicle to come in range.
        near = (t for t in visit if t.distances_m(t.begin_s, first_byte_s).max() <= reach_m)
        if first := next(near, None):
            setup_s = first_byte_s - first.begin_s
            setups_s[last.sensor.id] = max(setup_s, setups_s.get(last.sensor.id, 0.0))
    count = len(setups_s)
    if count < FEWEST_SENSORS:
        return too_few(count, "began where the link is known to work")
    safe_s = tenths_above(nearly_most(setups_s.values()))
    median_s, longest_s = statistics.median(setups_s.values()), max(setups_s.values())
    is_as_set = math.isclose(safe_s, radio.setup_s, rel_tol=0.05, abs_tol=0.15)
    return Finding(
        safe_s,
        count,
        f"{safe_s:g} s, from {count} uploads (median {median_s:.1f} s, longest {longest_s:.1f} s)",
        {} if is_as_set else {"radio.setup_s": safe_s},
        {"median_s": median_s, "sensors_s": setups_s},
    )


def _follows(before: Try, after: Try) -> bool:
    pause_s = after.attempt.began_unix_s - before.attempt.began_unix_s - before.attempt.duration_s
    is_same = before.sensor is after.sensor and before.sortie is after.sortie
    return is_same and pause_s <= _LONGEST_PAUSE_S
