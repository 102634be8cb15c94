"""A proximal bundle method: it finds the multipliers that make a relaxation's bound highest.

Each relaxed solution gives a plane that lies on or above the bound, as a function of the
multipliers. The next point to try is the highest under all planes, less a penalty for
distance from the best so far.
"""

from typing import NamedTuple

import numpy as np

from aoi_planner.solvers.compiling import Floats, Ints, kernel


class CuttingPlane(NamedTuple):
    """A relaxed solution: its price at the multipliers tried, and its gradient."""

    level: float
    slope: Floats
    walk: Ints | None = None


class Bundle:
    """The planes, and the centre from which steps are taken.

    Attributes:
        planes: By their index in `mix`.
        centre: The multipliers of the last step that rose enough.
        height: The bound there.
        promise: How far above `height` the planes are at the last point proposed.
        mix: The weight of each plane in that step: a fractional relaxed solution.
    """

    def __init__(self, start: Floats, scale: Floats, capacity: int) -> None:
        self.planes: dict[int, CuttingPlane] = {}
        self.centre = start
        self.height = -np.inf
        self.promise = np.inf
        self.mix = np.zeros(capacity)
        self._scale = scale
        self._reach = 0.0  # the inverse of the penalty
        self._slopes = np.zeros((capacity, len(start)))
        self._gram = np.zeros((capacity, capacity))
        self._levels = np.full(capacity, np.inf)  # of the planes at the centre; inf if vacant
        self._idle = np.full(capacity, np.inf)  # steps since each plane had weight

    def add(self, point: Floats, plane: CuttingPlane) -> None:
        """Add the plane found at `point`, in place of the least useful if there is no room."""
        index = int(self._idle.argmax())
        if self.mix[index] > 0:
            index = int(self.mix.argmin())
            self.mix[index] = 0.0
        self.planes[index] = plane
        self._levels[index] = plane.level + (plane.slope * (self.centre - point)).sum()
        self._slopes[index] = plane.slope * self._scale
        _multiply(self._slopes, self._slopes[index], self._gram[index])
        self._gram[:, index] = self._gram[index]
        self._idle[index] = -1

    def drop(self, index: int) -> None:
        """Forget a plane."""
        del self.planes[index]
        self._levels[index] = self._idle[index] = np.inf
        self.mix[index] = 0.0

    def judge(self, point: Floats, height: float, level_at_centre: float) -> None:
        """Take the bound at the proposed point: move there or not, and adjust the reach."""
        rise = height - self.height
        if rise > 0.02 * self.promise or self.promise == np.inf:
            if self.promise < np.inf:
                self._reach *= 1.6 if rise > 0.5 * self.promise else 1.1
            change = np.empty_like(self._levels)
            _multiply(self._slopes, (point - self.centre) / self._scale, change)
            self._levels += change
            self.centre, self.height = point, height
        elif rise < 0 and level_at_centre - self.height > self.promise:
            self._reach *= 0.9

    def restart(self) -> None:
        """Take the next bound as the centre's, because the relaxation has changed."""
        self.promise = np.inf

    def propose(self, target: float) -> tuple[Floats, int]:
        """The next point to try, and the work. No bound is above `target`."""
        lowest = int(self._levels.argmin())
        if self._reach == 0:
            self._reach = 0.5 * (target - self.height) / max(self._gram[lowest, lowest], 1e-9)
        if not self.mix.any():
            self.mix[lowest] = 1.0
        self.mix /= self.mix.sum()
        errors = np.maximum(self._levels - self.height, 0.0)
        slope = np.empty_like(errors)
        _multiply(self._gram, self.mix, slope)
        slope += errors / self._reach
        tolerance = 0.02 * min(self.promise, target - self.height) / self._reach
        work = _mix_planes(self._gram, self.mix, slope, tolerance, 10 * len(self.mix))
        used = np.flatnonzero(self.mix)
        self._idle += 1
        self._idle[used] = 0
        direction = (self.mix[used, None] * self._slopes[used]).sum(axis=0)
        self.promise = self._reach * float((self.mix[used] * slope[used]).sum())
        work += 60_000 + self._gram.size + 3 * self._slopes.size
        return self.centre + self._reach * self._scale * direction, work


@kernel
def _multiply(matrix: Floats, vector: Floats, product: Floats) -> None:
    """`matrix @ vector`, summed in a fixed order and on one thread, unlike BLAS."""
    for row in range(len(matrix)):
        total = 0.0
        for column in range(len(vector)):
            total += matrix[row, column] * vector[column]
        product[row] = total


@kernel
def _mix_planes(gram: Floats, mix: Floats, slope: Floats, tolerance: float, most_steps: int) -> int:
    """Minimise a convex quadratic over the simplex by trading weight between pairs.

    `gram` is its Hessian. `mix` is the point and `slope` the gradient there; both are updated.
    Returns the work.
    """
    count = len(mix)
    steps = 0
    while steps < most_steps:
        steps += 1
        taker, least = 0, np.inf
        for k in range(count):
            if slope[k] < least:
                taker, least = k, slope[k]
        giver, best_gain, best_curve, excess = -1, 0.0, 1.0, 0.0
        for k in range(count):
            if mix[k] > 0:
                rise = slope[k] - least
                excess += mix[k] * rise
                curve = max(gram[k, k] + gram[taker, taker] - 2 * gram[taker, k], 1e-12)
                if rise * rise * best_curve > best_gain * curve:
                    giver, best_gain, best_curve = k, rise * rise, curve
        if giver < 0 or excess <= tolerance:
            break
        amount = min(mix[giver], (slope[giver] - least) / best_curve)
        mix[giver] -= amount
        mix[taker] += amount
        for k in range(count):
            slope[k] += amount * (gram[taker, k] - gram[giver, k])
    return steps * (20 + 2 * count)
