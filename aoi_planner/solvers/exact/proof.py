"""Raises the lower bound until it meets the best order, or the budget ends."""

import contextlib
from collections.abc import Callable

from aoi_planner.solvers.bounds import Ascent, Relaxation, rounding
from aoi_planner.solvers.compiling import Floats, Ints
from aoi_planner.solvers.exact.pruned_dp import MOST_SENSORS, greatest_width, pruned_recursion
from aoi_planner.solvers.neighbours import Neighbourhood
from aoi_planner.solvers.problem import Problem

_FIRST_WIDTH = 300
_WIDENING = 3


class _Spent(Exception):
    """The budget has ended."""


class Proof:
    """One attempt at a bound. Another thread may read its attributes while it runs.

    Attributes:
        path: The best path known: the one given, or an optimal one found here.
        bound: No path is cheaper than this.
        is_complete: Whether `path` is proven optimal.
        work: The work done so far.
    """

    def __init__(self, problem: Problem, near: Neighbourhood, path: Ints) -> None:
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
        ascent = Ascent(self._problem, self._near, self.path, self._spend)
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
        margin = rounding(multipliers)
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
