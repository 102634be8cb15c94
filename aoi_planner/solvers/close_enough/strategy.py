"""The stages of a solve: first to few sorties, then to low ages."""

import math
from dataclasses import replace

import numpy as np

from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.close_enough import moves
from aoi_planner.solvers.close_enough import state as at
from aoi_planner.solvers.close_enough.annealing import Annealing, Stage
from aoi_planner.solvers.close_enough.bounds import Bounds
from aoi_planner.solvers.close_enough.cutting import cut
from aoi_planner.solvers.close_enough.layout import Layout, alone, joined, layout_of
from aoi_planner.solvers.close_enough.problem import CloseEnoughProblem, Orders, Tour
from aoi_planner.solvers.close_enough.search import Goal

# The odds of each move.
_SHAPING = {moves.RUIN: 4.0, moves.REVERSE: 3.0, moves.SHIFT: 3.0, moves.RELAX: 0.3}
_FINE = {moves.NUDGE: 6.0, moves.SPLIT: 1.5, moves.DROP: 1.0, moves.RELAX: 1.0}
_COARSE = {moves.RUIN: 2.0, moves.REVERSE: 1.0, moves.SHIFT: 1.0}
_BOLD = {moves.RUIN: 7.0, moves.REVERSE: 4.0, moves.SHIFT: 6.0}
# The first and last heat of each stage, in typical legs.
_SHAPING_HEATS = (1.5, 0.03)
_FIRST_HEATS = (0.6, 0.03)
_SQUEEZING_HEATS = (0.2, 0.01)
_LAST_HEATS = (0.04, 0.001)
_FIRST_SHARE = 0.65
_RESTART_SIZE = 100  # A smaller field starts over, up to four times.
# Sorties that use this much of the limit have to mind their flights out.
_TIGHT = 0.8
_CUT_SHARES = (1.0, 0.9, 0.7, 0.4)


def default_work(size: int) -> float:
    """The work that each thread does when there is no time limit."""
    return 1e9 * float(np.interp(size, (1, 10, 50, 250, 1000), (0.02, 0.4, 1.8, 12.0, 21.0)))


class Strategy:
    """One solve. `tours` is the best answer so far."""

    def __init__(
        self,
        problem: CloseEnoughProblem,
        tours: list[Tour],
        bounds: Bounds,
        seed: int,
        effort: float,
        clock: Clock,
    ) -> None:
        self.tours = tours
        self._problem, self._bounds, self._clock = problem, bounds, clock
        self._annealing = Annealing(problem, seed, effort * default_work(problem.size), clock)
        self._is_tight = False
        self._adopt(tours)

    def keep_order(self) -> None:
        """Move only the points and the timing."""
        orders = [tour.order for tour in self.tours]
        stage = self._freshening(len(orders), _FINE, (0.03, 1e-4), orders)
        found = self._annealing.run(stage, [layout_of(self._problem, self.tours)], 0.9)
        self._finish(found[0].layout, orders)

    def search(self) -> None:
        """Move the order too, and sensors between sorties."""
        problem = self._problem
        starts = [joined(problem, self.tours)]
        if not self._fits(self.tours) or len(self.tours) > 1:
            self._find_fewest(starts[0])
            spent_s = sum(tour.duration_s for tour in self.tours) + problem.spares_s.sum()
            self._is_tight = spent_s > _TIGHT * len(self.tours) * problem.limit_s
            starts = [layout_of(problem, self.tours)]
        if len(self.tours) == 1 and not self._is_tight:
            # The flying time alone is far quicker to price than the ages, and may be all there is.
            has_times = problem.upload_s.any() or problem.turn_s.any() or problem.at_rest.any()
            is_plain = problem.is_max and not has_times
            share = 0.85 if is_plain else min(0.15, problem.size / 1000)
            stage = Stage(Goal(), _SHAPING, _SHAPING_HEATS, is_objective=is_plain)
            shortest = self._annealing.run(stage, starts, share)[0].layout
            if is_plain:
                stage = replace(stage, heats=_LAST_HEATS)
                shortest = self._annealing.run(stage, [shortest], 0.8)[0].layout
            if is_plain and self._offer(shortest, Goal({at.PER_MAX: 1.0})):
                self._finish(shortest)
                return
            starts.append(shortest)
        self._finish(self._freshest(starts))

    def _freshest(self, starts: list[Layout]) -> Layout:
        """Cool the starts, again and again if the field is small, and then the best result."""
        annealing, sorties = self._annealing, len(starts[0].sorties)
        rounds = min(max(_RESTART_SIZE // self._problem.size, 1), 4)
        stage = self._freshening(sorties, _FINE | _BOLD, _FIRST_HEATS)
        found = []
        for done in range(rounds):
            share = _FIRST_SHARE / (rounds - _FIRST_SHARE * done)
            found += annealing.run(stage, starts, share)
        best = min(found, key=lambda one: one.rank).layout
        stage = self._freshening(sorties, _FINE | _COARSE, _LAST_HEATS)
        return annealing.run(stage, [best], 0.9)[0].layout

    def _find_fewest(self, whole: Layout) -> None:
        """Cut the shortest round trip, then take the smallest sortie away while the rest fit."""
        problem = self._problem
        too_long = [k for tour in self.tours if not problem.fits(tour) for k in tour.order]
        self._adopt([*filter(problem.fits, self.tours), *(alone(problem, k) for k in too_long)])
        goal = Goal({at.PER_DURATION: 1.0}, is_closed=True)
        stage = Stage(Goal(is_closed=True), _SHAPING, _SHAPING_HEATS)
        shortest = self._annealing.run(stage, [whole], 0.08)[0].layout
        (tour,) = self._annealing.tours(shortest, goal)
        for share in _CUT_SHARES:
            layout = cut(problem, tour, share * problem.limit_s)
            is_needless = len(layout.sorties) > len(self.tours) and self._fits(self.tours)
            if is_needless or self._squeeze(layout, goal, 0.1):
                break
        while len(self.tours) > self._bounds.fewest_sorties:
            others = sorted(self.tours, key=lambda tour: tour.duration_s)[1:]
            if not self._squeeze(layout_of(problem, others), goal, 0.25):
                break
            if len(self.tours) > len(others):
                break

    def _squeeze(self, layout: Layout, goal: Goal, share: float) -> bool:
        """Shorten the sorties until they keep the limit. Return whether they came to."""
        odds = self._odds(len(layout.sorties), _FINE | _COARSE)
        stage = Stage(goal, odds, _SQUEEZING_HEATS, stops_at_fit=True)
        found = self._annealing.run(stage, [layout], share)[0]
        return found.cost < math.inf and self._offer(found.layout, goal)

    def _finish(self, layout: Layout, orders: Orders | None = None) -> None:
        """Settle the points, and drop those that gain nothing."""
        stage = self._freshening(len(layout.sorties), _FINE, (1e-4, 1e-7), orders)
        stage = replace(stage, goal=replace(stage.goal, is_closed=True))
        self._offer(self._annealing.run(stage, [layout], 0.9)[0].layout, stage.goal)

    def _freshening(
        self,
        sorties: int,
        odds: dict[int, float],
        heats: tuple[float, float],
        orders: Orders | None = None,
    ) -> Stage:
        per_second, prices = 0.5 / sorties, {at.PER_AVERAGE: 1.0}
        if self._problem.is_max:
            # The max alone would be blind to all sorties but the longest.
            per_second, per_span = 1 / sorties, 0.3 * (sorties - 1) / sorties**2
            prices = {at.PER_MAX: 1.0, at.PER_AVERAGE: 1e-3, at.PER_SPAN: per_span}
        point_s = 1e-3 + 0.01 * float(self._problem.turn_s.max())
        ties_s = {at.PER_DURATION: 1e-4, at.PER_POINT: point_s, at.PER_CROWDING: 2.0}
        prices |= {entry: seconds * per_second for entry, seconds in ties_s.items()}
        goal = Goal(prices, self._is_tight, orders)
        return Stage(goal, self._odds(sorties, odds), heats, per_second, is_objective=True)

    def _odds(self, sorties: int, odds: dict[int, float]) -> dict[int, float]:
        if sorties > 1 and moves.RUIN in odds:
            odds = odds | {moves.EXCHANGE: 0.5, moves.PREFER: 2.0}
        if np.ptp(self._problem.upload_s, axis=1).any():
            odds = odds | {moves.RESIZE: 1.5}
        return odds

    def _offer(self, layout: Layout, goal: Goal) -> bool:
        """Adopt the layout if it is the best so far. Return whether it keeps the limit."""
        tours = self._annealing.tours(layout, goal)
        if not tours or not self._fits(tours):
            return False
        if not self._fits(self.tours) or self._rank(tours) <= self._rank(self.tours):
            self._adopt(tours)
        return True

    def _adopt(self, tours: list[Tour]) -> None:
        self.tours = tours
        self._clock.value = self._problem.value(tours)
        self._clock.lower_bound = self._bounds.value(len(tours))

    def _fits(self, tours: list[Tour]) -> bool:
        return all(map(self._problem.fits, tours))

    def _rank(self, tours: list[Tour]) -> tuple[int, float]:
        # A value that differs only by rounding should not keep needless points.
        return len(tours), round(self._problem.value(tours), 9)
