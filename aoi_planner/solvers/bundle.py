"""A proximal bundle method: it finds the multipliers that make a relaxation's bound highest.

Each relaxed solution gives a plane that lies on or above the bound, as a function of the
multipliers. The next point to try is the highest under all planes, less a penalty for
distance from the best so far.
"""

import numpy as np

from aoi_planner.solvers.compiling import Floats
from aoi_planner.solvers.kernels.planes import mix_planes, multiply


class Bundle:
    """The planes, and the centre from which steps are taken.

    Attributes:
        centre: The multipliers of the last step that rose enough.
        height: The bound there.
        promise: How far above `height` the planes are at the last point proposed.
        mix: The weight of each plane in that step: a fractional relaxed solution.
    """

    def __init__(self, start: Floats, scale: Floats, capacity: int) -> None:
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

    def add(self, point: Floats, level: float, slope: Floats) -> int:
        """Add the plane that has `level` at `point`, and return its index."""
        index = int(self._idle.argmax())
        if self.mix[index] > 0:
            index = int(self.mix.argmin())
            self.drop(index)
        self._levels[index] = level + (slope * (self.centre - point)).sum()
        self._slopes[index] = slope * self._scale
        multiply(self._slopes, self._slopes[index], self._gram[index])
        self._gram[:, index] = self._gram[index]
        self._idle[index] = -1
        return index

    def drop(self, index: int) -> None:
        """Forget a plane."""
        self._levels[index] = self._idle[index] = np.inf
        self.mix[index] = 0.0

    def judge(self, point: Floats, height: float, level_at_centre: float) -> None:
        """Take the bound at the proposed point: move there or not, and adjust the reach."""
        rise = height - self.height
        if rise > 0.02 * self.promise or self.promise == np.inf:
            if self.promise < np.inf:
                self._reach *= 1.6 if rise > 0.5 * self.promise else 1.1
            change = np.empty_like(self._levels)
            multiply(self._slopes, (point - self.centre) / self._scale, change)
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
        multiply(self._gram, self.mix, slope)
        slope += errors / self._reach
        tolerance = 0.02 * min(self.promise, target - self.height) / self._reach
        work = mix_planes(self._gram, self.mix, slope, tolerance, 10 * len(self.mix))
        used = np.flatnonzero(self.mix)
        self._idle += 1
        self._idle[used] = 0
        direction = (self.mix[used, None] * self._slopes[used]).sum(axis=0)
        self.promise = self._reach * float((self.mix[used] * slope[used]).sum())
        work += 60_000 + self._gram.size + 3 * self._slopes.size
        return self.centre + self._reach * self._scale * direction, work
