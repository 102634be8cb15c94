"""Cool two searches side by side, a thread each.

Neither sees what the other finds until both have spent their work, so with no time limit the
result is the same however the threads are scheduled.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np

from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.close_enough import moves
from aoi_planner.solvers.close_enough import state as at
from aoi_planner.solvers.close_enough.layout import Layout
from aoi_planner.solvers.close_enough.problem import CloseEnoughProblem, Tour
from aoi_planner.solvers.close_enough.search import Goal, Search

THREADS = 2
_POLL_S = 0.02
_MOST_WORK_PER_CALL = 3_000_000
_FEWEST_CALLS = 30
_UNTIMED_WEIGHT = 1.4  # Work that is all geometry takes this much longer.
# With a time limit a stage stops by itself only after this many times its usual work.
_EFFORT_WITH_TIME_LIMIT = 30


@dataclass(frozen=True)
class Stage:
    """One cooling.

    Attributes:
        odds: Of each move.
        heats: The first and the last, in the cost of a typical leg.
        per_second: What a second on a typical leg costs.
        is_objective: Whether the value is the problem's, and so worth reporting.
        stops_at_fit: Whether the first layout within the limit will do.
    """

    goal: Goal
    odds: dict[int, float]
    heats: tuple[float, float]
    per_second: float = 1.0
    is_objective: bool = False
    stops_at_fit: bool = False


@dataclass(frozen=True)
class Found:
    """A layout and its cost, which is infinite if it overruns the limit."""

    layout: Layout
    cost: float
    overrun_s: float = 0.0

    @property
    def rank(self) -> tuple[float, float]:
        return self.cost, self.overrun_s


class Annealing:
    """Runs stages within one budget of work, or of time if the clock has a limit."""

    def __init__(self, problem: CloseEnoughProblem, seed: int, work: float, clock: Clock) -> None:
        self._problem, self._work, self._clock = problem, work, clock
        self._searches = [Search(problem, [seed, thread]) for thread in range(THREADS)]
        self._is_over = False

    def tours(self, layout: Layout, goal: Goal) -> list[Tour]:
        """Return the layout with its timing, or no tours if it cannot meet the goal."""
        search = self._searches[0]
        return search.tours() if search.start(layout, goal) < math.inf else []

    def run(self, stage: Stage, layouts: Sequence[Layout], share: float) -> list[Found]:
        """Cool each layout, or one twice, for that share of the budget left. Best first."""
        clock = self._clock
        weight = 1.0 if stage.goal.prices else _UNTIMED_WEIGHT
        work, allowed_s = share * self._work / weight, clock.share_s(share)
        if clock.time_limit_s is not None:
            work *= _EFFORT_WITH_TIME_LIMIT
        before = [int(search.tally[at.WORK]) for search in self._searches]
        with ThreadPoolExecutor(THREADS, thread_name_prefix="aoi_solver") as pool:
            futures = [
                pool.submit(self._cool, search, stage, layouts[k % len(layouts)], work, allowed_s)
                for k, search in enumerate(self._searches)
            ]
            try:
                while wait(futures, _POLL_S).not_done:
                    clock.tick()
                clock.tick()
            except BaseException:
                self._is_over = True
                raise
        if clock.time_limit_s is None:
            spent = max(int(one.tally[at.WORK]) - before[k] for k, one in enumerate(self._searches))
            self._work -= weight * min(spent, work)
        else:
            self._work *= 1 - share
        return sorted((future.result() for future in futures), key=lambda found: found.rank)

    def _cool(
        self, search: Search, stage: Stage, layout: Layout, work: float, allowed_s: float
    ) -> Found:
        clock, tally, numbers = self._clock, search.tally, search.numbers
        started_s, started_work = clock.elapsed_s(), int(tally[at.WORK])
        odds = np.cumsum([stage.odds.get(move, 0.0) for move in range(moves.MOVES)])
        if search.start(layout, stage.goal) == math.inf:
            return Found(layout, math.inf, math.inf)
        work_per_call = int(min(work, 1e9 * allowed_s) / _FEWEST_CALLS) + 1
        per_overrun, done = 2.0, 0.0
        while not self._is_over:
            if stage.is_objective:
                clock.value = min(clock.value, numbers[at.BEST_VALUE] + self._problem.tail_s)
            before = done
            done = max(
                (tally[at.WORK] - started_work) / work, (clock.elapsed_s() - started_s) / allowed_s
            )
            if done >= 1 or (stage.stops_at_fit and numbers[at.BEST_COST] < math.inf):
                break
            # The best layouts lie near the limit, so keep crossing it; hurry if time is short.
            factor = 1.02 + min(30 * (done - before), 1.0)
            mostly_over = tally[at.FITTING_STEPS] < 0.3 * tally[at.STEPS]
            per_overrun = min(max(per_overrun * (factor if mostly_over else 1 / factor), 0.1), 1e3)
            if stage.stops_at_fit:
                per_overrun = 1 + 5 * done
            numbers[at.PER_OVERRUN] = per_overrun * stage.per_second
            tally[at.STEPS] = tally[at.FITTING_STEPS] = 0
            leg_s = self._typical_leg_s(search)
            first, last = stage.heats
            heat_s = leg_s * first * (last / first) ** done
            search.anneal(
                odds,
                heat_s * stage.per_second,
                leg_s + 3 * heat_s,
                min(work_per_call, _MOST_WORK_PER_CALL),
            )
        return Found(search.best(), numbers[at.BEST_COST], numbers[at.KEPT_OVERRUN])

    def _typical_leg_s(self, search: Search) -> float:
        """Also sets the size of the moves' steps."""
        leg_s = float(search.numbers[at.KEPT_LENGTH] / search.tally[at.SIZE]) + 1e-9
        leg_m = leg_s / float(self._problem.pace_s_per_m.mean())
        search.numbers[at.SPACING] = max(leg_m, search.numbers[at.WIDEST])
        return leg_s
