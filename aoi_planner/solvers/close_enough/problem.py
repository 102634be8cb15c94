"""The values that go into and come out of `solve_close_enough`. Nothing here needs numba."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aoi_planner.solvers.compiling import Floats

Bools = NDArray[np.bool_]
Orders = Sequence[Sequence[int]]


@dataclass(frozen=True)
class CloseEnoughProblem:
    """Sensors that can each upload from anywhere in a disc, one at a time. Home is at 0, 0.

    A sample's age runs from the beginning of its upload to the end of its sortie, plus `tail_s`.

    Attributes:
        centres_m: (M, 2), east and north.
        radii_m: (M,). An upload stays within its radius from beginning to end.
        upload_s: (M, K), at K evenly spaced distances from 0 to the radius. A moving upload
            takes the mean of the values at its beginning, middle and end.
        at_rest: (M,), whether the upload needs the vehicle at rest. Several may share a rest.
        pace_s_per_m: (D,), when travelling at 2πk/D anticlockwise from east.
        turn_s: (T,), lost at a turning point, by evenly spaced angles from 0 to π. Uploads
            that need no rest run on meanwhile.
        stop_s: Lost instead at a rest, half before its uploads and half after.
        objective: "max" or "average".
        tail_s: Added to every age.
        limit_s: The most that a sortie may take, from leaving home to being back.
        spare_s: (M,), what each upload counts against `limit_s` beyond its own time.
    """

    centres_m: Floats
    radii_m: Floats
    upload_s: Floats
    at_rest: Bools
    pace_s_per_m: Floats
    turn_s: Floats
    stop_s: float = 0.0
    objective: str = "average"
    tail_s: float = 0.0
    limit_s: float = math.inf
    spare_s: Floats | None = None

    @property
    def size(self) -> int:
        return len(self.centres_m)

    @property
    def is_max(self) -> bool:
        return self.objective == "max"

    @property
    def spares_s(self) -> Floats:
        """`spare_s`, with zeros for None."""
        return np.zeros(self.size) if self.spare_s is None else self.spare_s

    def travel_s(self, steps_m: Floats) -> Floats:
        """Return the time of each straight step, given as (..., 2)."""
        east_m, north_m = steps_m[..., 0], steps_m[..., 1]
        known_rad = np.linspace(0, math.tau, len(self.pace_s_per_m), endpoint=False)
        pace = np.interp(np.arctan2(north_m, east_m), known_rad, self.pace_s_per_m, period=math.tau)
        return np.asarray(np.hypot(east_m, north_m) * pace)

    def value(self, tours: Sequence["Tour"]) -> float:
        """Return the max or average age of `tours`."""
        ages_s = np.concatenate([tour.duration_s - tour.begins_s for tour in tours])
        return float(ages_s.max() if self.is_max else ages_s.mean()) + self.tail_s

    def fits(self, tour: "Tour") -> bool:
        """Return whether `tour` keeps the limit."""
        return tour.duration_s + float(self.spares_s[tour.order].sum()) <= self.limit_s


@dataclass(frozen=True)
class Tour:
    """One sortie. Times count from leaving home.

    It takes the legs at full pace, plus `losses_s`, plus `waits_s`.

    Attributes:
        points_m: (N, 2), with home first and last.
        uploads: (sensor, begin, end) in time order. Places count points: 2.5 is halfway from
            `points_m[2]` to `points_m[3]`.
        begins_s: When each upload begins.
        ends_s: When each upload ends.
        waits_s: For each upload, the time to lose between its begin and its end, by waiting
            or slowing anywhere there. The vehicle waits at no other time.
        rests: (N,), whether uploads that need a rest run at this point.
        losses_s: (N,), the turn's or the stop's loss at each point; 0 at home.
        duration_s: When the vehicle is back.
    """

    points_m: Floats
    uploads: list[tuple[int, float, float]]
    begins_s: Floats
    ends_s: Floats
    waits_s: Floats
    rests: Bools
    losses_s: Floats
    duration_s: float

    @property
    def order(self) -> list[int]:
        """The sensors, first to upload first."""
        return [sensor for sensor, _, _ in self.uploads]


@dataclass(frozen=True)
class CloseEnoughSolution:
    """Tours, one per sortie, and how good they are.

    No answer with as many sorties or fewer has a value below `lower_bound`. `optimal` says that
    `value` meets that bound and that no answer within the limit has fewer sorties.
    """

    tours: list[Tour]
    value: float
    lower_bound: float
    optimal: bool
    solver: str
    solve_time_s: float
