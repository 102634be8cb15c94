"""The memetic GA.

It runs in *epochs*, each with a new population. In a generation every member mates with
another and is replaced by its best child, if that is better. No member can push another out,
which keeps a small population diverse. Members take their turns on several threads, each
with a seed of its own, so the result does not depend on which thread took which.
"""

import functools
import queue
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from aoi_planner.solvers.compiling import Floats, Ints, integers
from aoi_planner.solvers.neighbours import Neighbourhood
from aoi_planner.solvers.problem import TOLERANCE, Problem
from aoi_planner.solvers.search.breeding import Brood, breed
from aoi_planner.solvers.search.crossover import EdgeAssembly
from aoi_planner.solvers.search.local_search import Awake, Route

THREADS = 2
_MAX_AGE_BROOD = Brood(assembled=30, kicked=2)
# The average age also depends on which region comes first, which order crossover rearranges.
_AVERAGE_AGE_BROOD = Brood(assembled=30, ordered=2, kicked=6)
# Where direction matters, local search seldom repairs the arcs that the other two make.
_DIRECTED_BROOD = Brood(assembled=30)
_PATIENCE = 4  # generations without a new best, for the smallest population
_WINNERS_KEPT = 6


class Workspace(NamedTuple):
    """What one thread needs to breed."""

    route: Route
    awake: Awake
    assembly: EdgeAssembly


def workspace(problem: Problem) -> Workspace:
    """Allocate a workspace."""
    nodes = problem.size + 2
    route = Route(
        problem.cost,
        problem.top,
        problem.slope,
        path=problem.greedy.copy(),
        position=integers(nodes),
        sums=np.zeros((nodes, 4)),
    )
    assembly = EdgeAssembly(
        parents=integers(2, nodes, 2),
        unused=integers(2, nodes, 2),
        trail=integers(2 * nodes + 1),
        seen_at=integers(nodes, 2),
        cycles=integers(2 * nodes),
        cycle_starts=integers(nodes + 1),
        links=integers(nodes, 2),
        loop_of=integers(nodes),
        loop_size=integers(nodes),
        members=integers(nodes),
    )
    return Workspace(route, Awake(integers(nodes + 1), integers(nodes)), assembly)


class Memetic:
    """The search and its best path, which starts as the greedy one.

    Args:
        run_all: Runs the given functions, perhaps at once, and returns when all have.
        must_stop: Asked between turns, from any thread.
    """

    def __init__(
        self,
        problem: Problem,
        near: Neighbourhood,
        seed: int,
        run_all: Callable[[Sequence[Callable[[], None]]], None],
        must_stop: Callable[[], bool],
    ) -> None:
        self.path = problem.greedy
        self.price = problem.price(self.path)
        self.work = 0
        self._problem = problem
        self._near = near
        self._random = np.random.default_rng(seed)
        self._run_all = run_all
        self._must_stop = must_stop
        self._workspaces = [workspace(problem) for _ in range(THREADS)]
        self._winners: list[Ints] = []
        self._brood = _AVERAGE_AGE_BROOD if problem.slope else _MAX_AGE_BROOD
        if near.directed:
            self._brood = _DIRECTED_BROOD

    def epoch(self, members: int, work_limit: float) -> bool:
        """Evolve a new population, then cross it with the best of the earlier ones.

        It ends early once `work` reaches `work_limit`. Returns whether the population came to
        the best price known by itself, and no further.
        """
        known = self.price
        paths = np.tile(self._problem.greedy, (members, 1))
        prices = np.full(members, np.inf)
        self._generation(paths, prices, Brood(strangers=1))
        self._evolve(paths, prices, work_limit)
        confirms = prices.min() <= known * (1 + TOLERANCE)
        winner = paths[prices.argmin()].copy()
        if self._winners and self.work < work_limit and not self._must_stop():
            paths = np.array([self.path, winner, *self._winners[-_WINNERS_KEPT:]])
            self._evolve(paths, np.array([self._problem.price(p) for p in paths]), work_limit)
        self._winners.append(winner)
        return bool(confirms and self.price >= known * (1 - TOLERANCE))

    def _evolve(self, paths: Ints, prices: Floats, work_limit: float) -> None:
        """Run generations until the members agree or the best has stalled."""
        stalled, patience = 0, _PATIENCE + len(paths).bit_length() // 2
        while stalled < patience and self.work < work_limit and not self._must_stop():
            before = prices.min()
            self._generation(paths, prices, self._brood)
            stalled = 0 if prices.min() < before * (1 - TOLERANCE) else stalled + 1
            if prices.max() <= prices.min() * (1 + TOLERANCE):
                break

    def _generation(self, paths: Ints, prices: Floats, brood: Brood) -> None:
        members = len(paths)
        parents = paths.copy()
        ring = self._random.permutation(members).tolist()
        seeds = self._random.integers(2**64, size=(members, 1), dtype=np.uint64)
        work = integers(members)
        turns: queue.SimpleQueue[int] = queue.SimpleQueue()
        for turn in (*range(members), *[-1] * THREADS):
            turns.put(turn)

        def take_turns(space: Workspace) -> None:
            while (turn := turns.get()) >= 0 and not self._must_stop():
                member, mate = ring[turn], ring[turn - 1]
                prices[member], work[member] = breed(
                    *space,
                    self._near,
                    parents[member],
                    parents[mate],
                    paths[member],
                    prices[member],
                    brood,
                    seeds[member],
                )

        self._run_all([functools.partial(take_turns, space) for space in self._workspaces])
        self.work += int(work.sum()) + 20_000 * members + 100_000
        best = paths[prices.argmin()]
        if (price := self._problem.price(best)) < self.price:
            self.path, self.price = best.copy(), price
