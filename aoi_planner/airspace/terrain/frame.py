"""Local metres to a grid's columns and rows, and back, by polynomials fitted to the projection."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aoi_planner.model import Floats

# A point is x + iy, so that one polynomial gives both of its coordinates.
Points = NDArray[np.complex128]
Bounds = tuple[float, float, float, float]

TOLERANCE_M = 0.01
_HIGHEST_DEGREE = 9


@dataclass(frozen=True, eq=False)
class _Polynomial:
    middle: complex
    half_x: float
    half_y: float
    # By falling powers of x, and within those of y.
    coefficients: tuple[tuple[complex, ...], ...]

    def __call__(self, x: Floats, y: Floats) -> Points:
        x, y = (x - self.middle.real) / self.half_x, (y - self.middle.imag) / self.half_y
        total = np.zeros(x.shape, complex)
        for row in self.coefficients:
            term: complex | Points = row[0]
            for coefficient in row[1:]:
                term = term * y + coefficient
            total = total * x + term
        return total


@dataclass(frozen=True, eq=False)
class Frame:
    """Ground counts as known only within `bounds_m`. The fit holds over the wider `fitted_m`."""

    bounds_m: Bounds
    fitted_m: Bounds
    # The most columns, and rows, that a metre in any direction crosses.
    cells_per_m: tuple[float, float]
    _forward: _Polynomial
    _backward: _Polynomial

    def to_cells(self, places_m: Floats) -> tuple[Floats, Floats]:
        """Return the columns and rows of (n, 2) places, each first moved into `fitted_m`."""
        west_m, south_m, east_m, north_m = self.fitted_m
        cells = self._forward(
            np.minimum(np.maximum(places_m[:, 0], west_m), east_m),
            np.minimum(np.maximum(places_m[:, 1], south_m), north_m),
        )
        return cells.real, cells.imag

    def to_local(self, cells: Floats) -> Floats:
        places_m = self._backward(cells[:, 0], cells[:, 1])
        return np.column_stack([places_m.real, places_m.imag])

    def holds(self, places_m: Floats) -> NDArray[np.bool_]:
        inside = (places_m >= self.bounds_m[:2]) & (places_m <= self.bounds_m[2:])
        return inside[:, 0] & inside[:, 1]


def lattice(bounds: Bounds, count: int = 17) -> Points:
    """Return count × count points over `bounds`, its edges included."""
    west, south, east, north = bounds
    points = np.linspace(west, east, count) + 1j * np.linspace(south, north, count)[:, None]
    return points.ravel()


def extent(points: Points, margin: float = 0.0) -> Bounds:
    return (
        float(points.real.min()) - margin,
        float(points.imag.min()) - margin,
        float(points.real.max()) + margin,
        float(points.imag.max()) + margin,
    )


def fit_frame(
    to_cells: Callable[[Points], Points],
    to_local: Callable[[Points], Points],
    shape: tuple[int, int],
    bounds_m: Bounds,
    fitted_m: Bounds,
) -> Frame | None:
    """Return None if the projection tears, or bends too much, as longitudes do at a pole."""
    places_m, corners = lattice(fitted_m), lattice((0, 0, shape[1], shape[0]))
    cells, corners_m = to_cells(places_m), to_local(corners)
    if not (np.isfinite(cells).all() and np.isfinite(corners_m).all()):
        return None
    eastward, northward = to_cells(places_m + 1) - cells, to_cells(places_m + 1j) - cells
    cells_per_m = (
        float(np.hypot(eastward.real, northward.real).max()),
        float(np.hypot(eastward.imag, northward.imag).max()),
    )
    # Half, for the error between the points of the lattice.
    forward = _fit(places_m, cells, TOLERANCE_M / 2 * min(cells_per_m))
    backward = _fit(corners, corners_m, TOLERANCE_M / 2)
    if forward is None or backward is None:
        return None
    return Frame(bounds_m, fitted_m, cells_per_m, forward, backward)


def _fit(points: Points, values: Points, tolerance: float) -> _Polynomial | None:
    west, south, east, north = extent(points)
    middle = complex(west + east, south + north) / 2
    half_x, half_y = (east - west) / 2, (north - south) / 2
    x, y = (points - middle).real / half_x, (points - middle).imag / half_y
    for degree in range(1, _HIGHEST_DEGREE + 1):
        powers = [[(i, j) for j in range(degree - i, -1, -1)] for i in range(degree, -1, -1)]
        terms = np.column_stack([x**i * y**j for row in powers for i, j in row])
        solution = np.linalg.lstsq(terms, values, rcond=None)[0]
        if np.abs(terms @ solution - values).max() <= tolerance:
            flat = iter(solution.tolist())
            coefficients = tuple(tuple(next(flat) for _ in row) for row in powers)
            return _Polynomial(middle, half_x, half_y, coefficients)
    return None
