"""What goes on a sortie's height profile, in pixels. The template turns it into SVG."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aoi_planner.airspace import Limit
from aoi_planner.planning import HeightProfile, Plan
from aoi_planner.report.html.frame import Point
from aoi_planner.report.html.visits import Visit

Floats = NDArray[np.float64]

# Width and height. Each is shown near its own size, so its text stays legible.
WIDE_PROFILE = 780, 260
NARROW_PROFILE = 340, 250
# The top margin holds two rows of the sensors' numbers.
_LEFT, _RIGHT, _TOP, _BOTTOM = 50.0, 14.0, 34.0, 24.0
_NUMBER_ROWS = 27.0, 14.0
_DIGIT_WIDTH = 7.0
_SMALLEST_EXTENT_M = 20.0
# A ceiling or a floor is shown only while the ground and the flight keep this share of the scale.
_LEAST_SCALE_KEPT = 0.25


@dataclass(frozen=True)
class Pin:
    """Where a sensor's upload begins, and the baseline of its number if there is room for one."""

    visit: Visit
    at: Point
    number_y: float | None


@dataclass(frozen=True)
class Least:
    """The gap between the flight and the ground where it is least."""

    x: float
    flight_y: float
    ground_y: float


@dataclass(frozen=True)
class Chart:
    """`ground`, `band` and `flight` are SVG paths; a tick is its pixel and its metres."""

    width: int
    height: int
    left: float
    right: float
    top: float
    bottom: float
    x_ticks: list[tuple[float, float]]
    y_ticks: list[tuple[float, float]]
    ground: str
    band: str
    flight: str
    limits: list[tuple[float, Limit]]
    pins: list[Pin]
    least: Least | None


def draw_profile(
    plan: Plan, sortie: int, profile: HeightProfile, visits: Sequence[Visit], size: tuple[int, int]
) -> Chart:
    """Draw one sortie; `visits` are those of the whole plan."""
    flight = plan.settings.flight
    width, height = size
    right, bottom = width - _RIGHT, height - _BOTTOM
    limits = [it for fence in plan.fences for it in (fence.max_height, fence.min_height) if it]
    low_m, high_m = _heights_m(profile, flight.ceiling_m, limits)
    length_m = max(float(profile.along_m[-1]), _SMALLEST_EXTENT_M)

    def x_of(along_m: Floats | float) -> Floats:
        return np.asarray(np.interp(along_m, (0.0, length_m), (_LEFT, right)))

    def y_of(up_m: Floats | float) -> Floats:  # What is off the scale lies along its edge.
        return np.asarray(np.interp(up_m, (low_m, high_m), (bottom, _TOP)))

    xs, flight_ys = x_of(profile.along_m), y_of(profile.flight_m)
    ground, band = [], []
    for run in _known_runs(profile.ground_m):
        run_xs, ground_m = xs[run], profile.ground_m[run]
        base = [(run_xs[-1], bottom), (run_xs[0], bottom)]
        ground.append(_path([*_thinned(run_xs, y_of(ground_m)), *base]) + "z")
        floor, ceiling = (
            _thinned(run_xs, y_of(ground_m + up_m))
            for up_m in (flight.wanted_clearance_m, flight.ceiling_m)
        )
        band.append(_path([*floor, *reversed(ceiling)]) + "z")

    route = plan.route[sortie - 1]
    begins = [upload.begin for upload in route.uploads]
    begins_m = np.interp(begins, np.arange(len(route.waypoints)), profile.waypoints_m)
    places = [
        (float(x_of(along_m)), float(y_of(route.place_m(begin)[2])))
        for begin, along_m in zip(begins, begins_m, strict=True)
    ]
    least = None
    if math.isfinite(profile.least_clearance_m):
        at_m, gap_m = profile.least_at_m, profile.least_clearance_m
        under_m = float(np.interp(at_m, profile.along_m, profile.ground_m))
        least = Least(float(x_of(at_m)), float(y_of(under_m + gap_m)), float(y_of(under_m)))
    return Chart(
        *size,
        *(_LEFT, right, _TOP, bottom),
        [(float(x_of(m)), m) for m in _ticks_m(0.0, length_m, (right - _LEFT) / 60)],
        [(float(y_of(m)), m) for m in _ticks_m(low_m, high_m, (bottom - _TOP) / 24)],
        "".join(ground),
        "".join(band),
        _path(_thinned(xs, flight_ys)),
        [(float(y_of(it.metres)), it) for it in limits if low_m <= it.metres <= high_m],
        _pins([visit for visit in visits if visit.stop.sortie == sortie], places),
        least,
    )


def _heights_m(
    profile: HeightProfile, ceiling_m: float, limits: Sequence[Limit]
) -> tuple[float, float]:
    """Return the bottom and the top of the scale."""
    ground_m = profile.ground_m[np.isfinite(profile.ground_m)]
    shown_m = np.concatenate([ground_m, profile.flight_m])
    low_m = float(shown_m.min())
    high_m = max(float(shown_m.max()), low_m + _SMALLEST_EXTENT_M)
    most_m = (high_m - low_m) / _LEAST_SCALE_KEPT
    band_top_m = float(ground_m.max()) + ceiling_m if ground_m.size else high_m
    for up_m in (*(limit.metres for limit in limits), band_top_m):
        if max(high_m, up_m) - min(low_m, up_m) <= most_m:
            low_m, high_m = min(low_m, up_m), max(high_m, up_m)
    # The room below is for the least clearance's label.
    return low_m - 0.14 * (high_m - low_m), high_m + 0.08 * (high_m - low_m)


def _ticks_m(low_m: float, high_m: float, most: float) -> list[float]:
    least_step_m = (high_m - low_m) / most
    power = 10.0 ** math.floor(math.log10(least_step_m))
    step_m = min(n * power for n in (1, 2, 5, 10) if n * power >= least_step_m)
    return [n * step_m for n in range(math.ceil(low_m / step_m), math.floor(high_m / step_m) + 1)]


def _known_runs(ground_m: Floats) -> Iterator[slice]:
    edges = np.flatnonzero(np.diff(np.isfinite(ground_m), prepend=False, append=False))
    return map(slice, edges[::2], edges[1::2])


def _thinned(xs: Floats, ys: Floats) -> list[Point]:
    """Keep the highest and the lowest of every two pixels across, so that no peak is lost."""
    starts = np.flatnonzero(np.diff(xs // 2, prepend=-1))
    kept = {0, len(xs) - 1}
    for start, column in zip(starts, np.split(ys, starts[1:]), strict=True):
        kept |= {int(start + column.argmin()), int(start + column.argmax())}
    return [(float(xs[index]), float(ys[index])) for index in sorted(kept)]


def _path(points: Sequence[Point]) -> str:
    return "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in points)


def _pins(visits: Sequence[Visit], places: Sequence[Point]) -> list[Pin]:
    free_from = dict.fromkeys(_NUMBER_ROWS, 0.0)
    pins = []
    for visit, place in zip(visits, places, strict=True):
        half = _DIGIT_WIDTH * len(str(visit.number)) / 2 + 3.5
        row = next((y for y, x in free_from.items() if place[0] - half >= x), None)
        if row is not None:
            free_from[row] = place[0] + half
        pins.append(Pin(visit, place, row))
    return pins
