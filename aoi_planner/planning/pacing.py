"""Where a flight must lose time, so that every upload fits its window on one radio."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

_LEAST_WINDOW_S = 1e-7
_ROUNDING_S = 1e-7


class Job(NamedTuple):
    """An upload that needs `work_s` of the radio between two moments of a track."""

    entry_s: float
    exit_s: float
    work_s: float


class SlowDown(NamedTuple):
    """The track between two moments must take `extra_s` longer."""

    from_s: float
    until_s: float
    extra_s: float


def slow_downs(jobs: Sequence[Job]) -> list[SlowDown]:
    """Return the gentlest slow-downs that fit the jobs in their order, and lose the least time.

    The work done by each moment lies between what is due and what is in range. The shortest line
    between those two staircases is the answer: where it is steeper than the clock, time is lost.
    """
    gates, done_s = [], 0.0  # A moment, the work done by then, and whether that is a least or most.
    for job in jobs:
        gates.append((job.entry_s, done_s, False))
        done_s += job.work_s
        gates.append((max(job.exit_s, job.entry_s + _LEAST_WINDOW_S), done_s, True))
    gates.sort()
    corners = [gates[0][:2]]
    while corners[-1][0] < gates[-1][0]:
        corners.append(_next_corner(gates, *corners[-1]))
    return [
        SlowDown(from_s, until_s, extra_s)
        for (from_s, before_s), (until_s, after_s) in itertools.pairwise(corners)
        if (extra_s := after_s - before_s - (until_s - from_s)) > _ROUNDING_S
    ]


def _next_corner(
    gates: Sequence[tuple[float, float, bool]], from_s: float, done_s: float
) -> tuple[float, float]:
    least, most = -math.inf, math.inf
    floor = ceiling = gates[-1][:2]
    for time_s, work_s, is_due in gates:
        if time_s <= from_s:
            continue
        slope = (work_s - done_s) / (time_s - from_s)
        if is_due and slope > most:
            return ceiling
        if not is_due and slope < least:
            return floor
        if is_due and slope >= least:
            least, floor = slope, (time_s, work_s)
        elif not is_due and slope <= most:
            most, ceiling = slope, (time_s, work_s)
    return floor
