"""The stages of a solve: first to few sorties, then to low ages."""

import math
from dataclasses import replace

import numpy as np

from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.close_enough import moves
from aoi_planner.solvers.close_enough import state as at
from aoi_planner.solvers.close_enough.annealing import Annealing, Stage
from aoi_planner.solvers.close_enough.bounds import fewest_sorties
from aoi_planner.solvers.close_enough.cutting import cut
from aoi_planner.solvers.close_enough.layout import Layout, layout_of
from aoi_planner.solvers.close_enough.problem import CloseEnoughProblem, Tour
from aoi_planner.solvers.close_enough.search import Goal

_SHAPING = {moves.RUIN: 6.0, moves.REVERSE: 1.5, moves.SHIFT: 1.5, moves.RELAX: 1.0}
_FINE = {moves.NUDGE: 6.0, moves.SPLIT: 1.5, moves.DROP: 1.0, moves.RELAX: 1.0}
_COARSE = {moves.RUIN: 2.0, moves.REVERSE: 1.0, moves.SHIFT: 1.0}


def default_work(size: int) -> float:
    """The work that each thread does when there is no time limit."""
    return 1e9 * float(np.interp(size, (1, 10, 50, 250, 1000), (0.02, 0.4, 2.0, 14.0, 27.0)))


class Strategy:
    """One solve. `tours` is the best answer so far."""

    def __init__(
        self, problem: CloseEnoughProblem, tours: list[Tour], seed: int, effort: float, clock: Clock
    ) -> None:
        self.tours = tours
        self._problem, self._clock = problem, clock
        self._annealing = Annealing(problem, seed, effort * default_work(problem.size), clock)
        self._is_limited = problem.limit_s < math.inf

    def keep_order(self) -> None:
        """Move only the points and the timing."""
        stage = self._freshening(len(self.tours), _FINE, (0.03, 1e-4))
        orders = [tour.order for tour in self.tours]
        stage = replace(stage, goal=replace(stage.goal, orders=orders))
        found = self._annealing.run(stage, [layout_of(self._problem, self.tours)], 0.9)
        self._finish(found[0].layout, orders)

    def search(self) -> None:
        """Move the order too, and sensors between sorties."""
        problem, annealing = self._problem, self._annealing
        first = layout_of(problem, self.tours)
        layout = Layout([np.vstack(first.sorties)], first.reach_m, np.full(problem.size, -1.0))
        is_plain = not (problem.upload_s.any() or problem.turn_s.any() or problem.at_rest.any())
        if problem.is_max and is_plain and not self._is_limited:
            layout = self._shortest(layout, 0.97, is_closed=False)
            self._finish(layout)
            return
        layouts = [layout]
        if self._is_limited:
            layouts = [self._fewest(layout)]
        elif problem.is_max:
            layouts = [self._shortest(layout, 0.2, is_closed=False)]
        sorties = len(layouts[0].sorties)
        stage = self._freshening(sorties, _FINE | _COARSE, (0.2, 0.002))
        self._finish(annealing.run(stage, layouts, 0.93)[0].layout)

    def _shortest(self, layout: Layout, share: float, is_closed: bool) -> Layout:
        stage = Stage(Goal(is_closed=is_closed), _SHAPING, (0.3, 0.003))
        return self._annealing.run(stage, [layout], share)[0].layout

    def _fewest(self, whole: Layout) -> Layout:
        problem, annealing = self._problem, self._annealing
        goal = Goal({at.PER_DURATION: 1.0}, is_closed=True)
        (tour,) = annealing.tours(self._shortest(whole, 0.08, is_closed=True), goal) or ()
        layout = cut(problem, tour, problem.limit_s)
        at_least = fewest_sorties(problem)
        while True:
            odds = self._odds(len(layout.sorties), _FINE | _COARSE)
            stage = Stage(goal, odds, (0.2, 0.01), stops_at_fit=True)
            found = annealing.run(stage, [layout], 0.3)[0]
            if found.cost == math.inf:
                break
            self._offer(found.layout, goal)
            if len(self.tours) <= at_least:
                break
            layout = layout_of(problem, sorted(self.tours, key=lambda tour: tour.duration_s)[1:])
        return layout_of(problem, self.tours)

    def _odds(self, sorties: int, odds: dict[int, float]) -> dict[int, float]:
        if sorties > 1 and moves.RUIN in odds:
            odds = odds | {moves.EXCHANGE: 0.5, moves.PREFER: 2.0}
        if np.ptp(self._problem.upload_s, axis=1).any():
            odds = odds | {moves.RESIZE: 1.5}
        return odds

    def _freshening(
        self, sorties: int, odds: dict[int, float], heats: tuple[float, float]
    ) -> Stage:
        if self._problem.is_max:
            per_second = 1 / sorties
            prices = {
                at.PER_MAX: 1.0,
                at.PER_AVERAGE: 1e-3,
                at.PER_SPAN: 0.3 * (1 - per_second) / sorties,
            }
        else:
            per_second, prices = 0.5 / sorties, {at.PER_AVERAGE: 1.0}
        prices |= {at.PER_DURATION: 1e-4 * per_second, at.PER_POINT: 1e-3 * per_second}
        goal = Goal(prices, self._is_limited)
        return Stage(goal, self._odds(sorties, odds), heats, per_second, is_objective=True)

    def _finish(self, layout: Layout, orders: list[list[int]] | None = None) -> None:
        stage = self._freshening(len(layout.sorties), _FINE, (1e-4, 1e-6))
        stage = replace(stage, goal=replace(stage.goal, is_closed=True, orders=orders))
        self._offer(self._annealing.run(stage, [layout], 0.8)[0].layout, stage.goal)

    def _offer(self, layout: Layout, goal: Goal) -> None:
        tours = self._annealing.tours(layout, goal)
        if tours is not None and self._rank(tours) <= self._rank(self.tours):
            self.tours = tours
            self._clock.value = self._problem.value(tours)

    def _rank(self, tours: list[Tour]) -> tuple[bool, int, float]:
        return not all(map(self._problem.fits, tours)), len(tours), self._problem.value(tours)
