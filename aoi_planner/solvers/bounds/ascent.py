"""Raises a Lagrangian bound step by step. Any multipliers, one for each node, give a true one."""

import math

import numpy as np

from aoi_planner.solvers.bounds.bundle import Bundle
from aoi_planner.solvers.bounds.held_karp import HeldKarpBound
from aoi_planner.solvers.bounds.ng_route import NgRouteBound
from aoi_planner.solvers.clock import Spend
from aoi_planner.solvers.compiling import Floats, Ints
from aoi_planner.solvers.neighbours import Neighbourhood
from aoi_planner.solvers.problem import Problem

# Each has multipliers to `start` from, and a `scale` of how far each is likely to move.
Relaxation = HeldKarpBound | NgRouteBound

_MOST_PLANES = 200
# Shares of the gap: when a step promises less, the relaxation is tightened, or the ascent ends.
_TIGHTEN_AT = 0.05
_STOP_AT = 1e-4
_STEPS_BETWEEN_TIGHTENINGS = 5


class Ascent:
    """Improves a relaxation's multipliers, and tightens it whenever they have little to give."""

    def __init__(self, problem: Problem, near: Neighbourhood, path: Ints, spend: Spend) -> None:
        relaxation = NgRouteBound(problem, near, path) if problem.slope else HeldKarpBound(problem)
        self.relaxation, size = relaxation, problem.size
        self.bundle = Bundle(relaxation.start, relaxation.scale, min(2 * size + 20, _MOST_PLANES))
        self.is_rising = True
        self._spend = spend
        self._point = relaxation.start
        self._steps_since_tightening = 0

    def step(self, target: float) -> float:
        """Try one set of multipliers and return their bound. `target` is a path's price."""
        bundle, point = self.bundle, self._point
        found = self.relaxation.evaluate(point, self._spend)
        for plane in found:
            bundle.add(point, plane)
        level, slope, _ = found[0]
        bundle.judge(point, level, level + (slope * (bundle.centre - point)).sum())
        gap = target - bundle.height
        if gap <= 0:
            self.is_rising = False
        else:
            self._point, work = bundle.propose(target)
            self._spend(work)
            self._steps_since_tightening += 1
            is_ripe = self._steps_since_tightening >= _STEPS_BETWEEN_TIGHTENINGS
            if is_ripe and bundle.promise < _TIGHTEN_AT * gap:
                self._tighten(gap)
        return level - rounding(point)

    def _tighten(self, gap: float) -> None:
        self._steps_since_tightening = 0
        if self.relaxation.tighten(self.bundle):
            self._spend(10_000 * len(self.bundle.planes))
            self.bundle.restart()
            self._point = self.bundle.centre
        elif self.bundle.promise < _STOP_AT * gap:
            self.is_rising = False


def rounding(multipliers: Floats) -> float:
    """More than rounding can have added to a bound."""
    return 4 * math.ulp(1.0) * len(multipliers) * float(np.abs(multipliers).sum())
