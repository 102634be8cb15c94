"""Raises the lower bound until it meets the best order, or the budget ends."""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from aoi_planner.solvers.bundle import Bundle
from aoi_planner.solvers.compiling import Floats, Ints
from aoi_planner.solvers.kernels.descent import Nearness
from aoi_planner.solvers.problem import Problem
from aoi_planner.solvers.pruned_recursion import MOST_SENSORS, greatest_width, pruned_recursion
from aoi_planner.solvers.relaxations import Plane, Relaxation, Spend, TreeRelaxation, WalkRelaxation

_FIRST_WIDTH = 300
_WIDENING = 3
_MOST_PLANES = 200
# Shares of the gap: when a step promises less, the relaxation is tightened, or the ascent ends.
_TIGHTEN_AT = 0.05
_STOP_AT = 1e-4
_STEPS_BETWEEN_TIGHTENINGS = 5


class _Spent(Exception):
    """The budget has ended."""


class _Ascent:
    """Improves a relaxation's multipliers, and tightens it whenever they have little to give."""

    def __init__(self, relaxation: Relaxation, size: int, spend: Spend) -> None:
        self.relaxation = relaxation
        self.bundle = Bundle(relaxation.start, relaxation.scale, min(2 * size + 20, _MOST_PLANES))
        self.is_rising = True
        self._spend = spend
        self._planes: dict[int, Plane] = {}
        self._point = relaxation.start
        self._steps_since_tightening = 0

    def step(self, target: float) -> float:
        """Try one set of multipliers and return their bound. `target` is a path's price."""
        bundle, point = self.bundle, self._point
        found = self.relaxation.evaluate(point, self._spend)
        for plane in found:
            self._planes[bundle.add(point, plane.level, plane.slope)] = plane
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
        return level - _rounding(point)

    def _tighten(self, gap: float) -> None:
        self._steps_since_tightening = 0
        if self.relaxation.tighten(self.bundle, self._planes):
            self._spend(10_000 * len(self._planes))
            self.bundle.restart()
            self._point = self.bundle.centre
        elif self.bundle.promise < _STOP_AT * gap:
            self.is_rising = False


class Proof:
    """One attempt at a bound. Another thread may read its attributes while it runs.

    Attributes:
        path: The best path known: the one given, or an optimal one found here.
        bound: No path is cheaper than this.
        is_complete: Whether `path` is proven optimal.
        work: The work done so far.
    """

    def __init__(self, problem: Problem, near: Nearness, path: Ints) -> None:
        self.path = path
        self.bound = 0.0
        self.is_complete = False
        self.work = 0
        self._problem = problem
        self._near = near
        self._price = problem.price(path)
        self._should_stop: Callable[[], bool] = lambda: False

    def run(self, should_stop: Callable[[], bool], *, recurse: bool) -> None:
        """Work until done, out of memory, or told to stop; with `recurse`, use the DP too."""
        self._should_stop = should_stop
        with contextlib.suppress(_Spent):
            self._spend(0)
            self._run(recurse and self._problem.size <= MOST_SENSORS)

    def _run(self, recurse: bool) -> None:
        size = self._problem.size
        ascent = _Ascent(_relaxation(self._problem, self._near, self.path), size, self._spend)
        width, widest = _FIRST_WIDTH, greatest_width(size)
        recursion_work, next_recursion_work = 0, 3000 * size**2
        while not self.is_complete and (ascent.is_rising or recurse):
            # The next, wider recursion waits until the ascent has had as much work.
            is_due = next_recursion_work < self.work - recursion_work
            if ascent.is_rising and not (recurse and is_due):
                self._raise_to(ascent.step(self._price))
                continue
            before = self.work
            self._recurse(ascent.relaxation, ascent.bundle.centre, width)
            if width == widest:
                return
            width = min(_WIDENING * width, widest)
            recursion_work += self.work - before
            next_recursion_work = _WIDENING * (self.work - before)

    def _recurse(self, relaxation: Relaxation, multipliers: Floats, width: int) -> None:
        relaxation.evaluate(multipliers, self._spend)
        margin = _rounding(multipliers)
        cutoff = self._problem.cutoff(self._price) + 2 * margin
        cutoff, path = pruned_recursion(self._problem, relaxation, cutoff, width, self._spend)
        if path is not None and self._problem.price(path) < self._price:
            self.path, self._price = path, self._problem.price(path)
        self._raise_to(min(cutoff - margin, self._price))

    def _raise_to(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.is_complete = self.bound >= self._problem.cutoff(self._price)

    def _spend(self, work: int) -> None:
        self.work += work
        if self._should_stop():
            raise _Spent


def _rounding(multipliers: Floats) -> float:
    """More than rounding can have added to a bound."""
    return 4 * math.ulp(1.0) * len(multipliers) * float(np.abs(multipliers).sum())


def exercise(problem: Problem, near: Nearness) -> None:
    """Call every kernel that a proof may need, so that none is compiled against the clock."""
    relaxation = _relaxation(problem, near, problem.greedy)
    bundle = Bundle(relaxation.start, relaxation.scale, 2)
    plane = relaxation.evaluate(bundle.centre, lambda work: None)[0]
    bundle.add(bundle.centre, plane.level, plane.slope)
    bundle.judge(bundle.centre, plane.level, plane.level)
    bundle.propose(plane.level + 1)
    pruned_recursion(problem, relaxation, math.inf, 1, lambda work: None)


def _relaxation(problem: Problem, near: Nearness, path: Ints) -> Relaxation:
    return WalkRelaxation(problem, near, path) if problem.slope else TreeRelaxation(problem)
