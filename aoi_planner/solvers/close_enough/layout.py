"""Polylines as the stages of a solve pass them on, and tours that need no search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aoi_planner.solvers.close_enough.problem import Bools, CloseEnoughProblem, Tour
from aoi_planner.solvers.compiling import Floats


@dataclass(frozen=True)
class Layout:
    """Turning points with no timing. A search adds points for any sensor that they miss.

    Attributes:
        sorties: For each, (N, 3) in flying order and without home: east, north, and 1 at a rest.
        reach_m: (M,), the part of each radius that is used.
        preferred: (M,), the sortie that serves each sensor if it passes, or -1.
    """

    sorties: list[Floats]
    reach_m: Floats
    preferred: Floats


def tour_rows(tour: Tour) -> Floats:
    """Return a tour's points, home included, in the columns of a layout."""
    return np.column_stack((tour.points_m, tour.rests.astype(np.float64)))


def layout_of(problem: CloseEnoughProblem, tours: Sequence[Tour]) -> Layout:
    """Return the points of `tours`, each with its own sensors."""
    preferred = np.full(problem.size, -1.0)
    for number, tour in enumerate(tours):
        preferred[tour.order] = number
    sorties = [tour_rows(tour)[1:-1] for tour in tours]
    return Layout(sorties, problem.radii_m, preferred)


def joined(problem: CloseEnoughProblem, tours: Sequence[Tour]) -> Layout:
    """Return the points of `tours` as one sortie."""
    points = np.vstack(layout_of(problem, tours).sorties)
    return Layout([points], problem.radii_m, np.full(problem.size, -1.0))


def hovering(problem: CloseEnoughProblem, order: Sequence[int]) -> Tour:
    """Return the tour that waits at each centre in turn."""
    sensors = np.asarray(order, dtype=np.int64)
    return _waiting_at(problem, sensors.tolist(), problem.centres_m[sensors])


def alone(problem: CloseEnoughProblem, sensor: int) -> Tour:
    """Return the quickest tour that waits for one sensor somewhere on the line to it."""
    centre_m = problem.centres_m[[sensor]]
    inside = min(problem.radii_m[sensor] / max(float(np.linalg.norm(centre_m)), 1e-9), 1.0)
    shares = np.linspace(1 - inside, 1, problem.upload_s.shape[1])
    tours = [_waiting_at(problem, [sensor], share * centre_m) for share in shares]
    return min(tours, key=lambda tour: tour.duration_s)


def _waiting_at(problem: CloseEnoughProblem, order: list[int], places_m: Floats) -> Tour:
    """Return the tour that waits for each upload at its own place."""
    points_m = np.vstack(([0.0, 0.0], places_m, [0.0, 0.0]))
    rests: Bools = np.concatenate(([False], problem.at_rest[order], [False]))
    steps_m = np.diff(points_m, axis=0)
    losses_s = np.where(rests, problem.stop_s, _turn_losses_s(problem, steps_m))
    apart_m = np.hypot(*(places_m - problem.centres_m[order]).T)
    shares = apart_m / np.maximum(problem.radii_m[order], 1e-300)
    known = np.linspace(0, 1, problem.upload_s.shape[1])
    waits_s = np.array(
        [
            np.interp(share, known, problem.upload_s[k])
            for k, share in zip(order, shares, strict=True)
        ]
    )
    legs_s = problem.travel_s(steps_m) + (losses_s[:-1] + losses_s[1:]) / 2
    ends_s = np.cumsum(legs_s[:-1] + waits_s)
    uploads = [(sensor, float(place), float(place)) for place, sensor in enumerate(order, 1)]
    duration_s = float(ends_s[-1] + legs_s[-1])
    return Tour(points_m, uploads, ends_s - waits_s, ends_s, waits_s, rests, losses_s, duration_s)


def _turn_losses_s(problem: CloseEnoughProblem, steps_m: Floats) -> Floats:
    """A leg of no length has the heading of the leg after it."""
    headings = np.where(steps_m.any(axis=1), np.arctan2(steps_m[:, 1], steps_m[:, 0]), np.nan)
    for leg in range(len(headings) - 2, -1, -1):
        if math.isnan(headings[leg]):
            headings[leg] = headings[leg + 1]
    angles = np.nan_to_num(np.abs((np.diff(headings) + math.pi) % math.tau - math.pi))
    losses_s = np.interp(angles, np.linspace(0, math.pi, len(problem.turn_s)), problem.turn_s)
    return np.concatenate(([0.0], losses_s, [0.0]))
