"""An algorithm portfolio: the GA and the proof share two threads, and the caller's reports.

With no time limit, each has a budget of counted work and neither sees what the other finds,
so the answer is the same however the threads are scheduled.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait

from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.compiling import Ints
from aoi_planner.solvers.exact import Proof
from aoi_planner.solvers.neighbours import neighbourhood
from aoi_planner.solvers.problem import Problem
from aoi_planner.solvers.search import THREADS, Memetic

_POLL_S = 0.02
_FIRST_MEMBERS = 8
_MOST_MEMBERS = 300
_CONFIRMATIONS = 2  # epochs in a row that must come to the same best for the GA to stop
# Up to this size the proof may have a core to itself; beyond it, orders gain more than bounds.
_PROVING_SIZE = 200
# Beyond this size one ng-route bound takes seconds, and hundreds of megabytes.
_MOST_FOR_NG_ROUTE = 1000


def default_work(size: int) -> float:
    """The work that each core may do when there is no time limit."""
    return 1e9 * min(max(2.8, size / 70), 15.0)


class Portfolio:
    """One solve by "ga", "dp" or "auto"."""

    def __init__(
        self, problem: Problem, bound: float, solver: str, seed: int, clock: Clock
    ) -> None:
        self._problem = problem
        self._first_bound = bound
        self._solver = solver
        self._clock = clock
        self._is_over = False
        self._longest_call_s = 1e-8 * problem.size**2  # a kernel cannot be stopped midway
        self._pool = ThreadPoolExecutor(THREADS, thread_name_prefix="aoi_solver")
        problem.clip(problem.price(problem.greedy))
        self._near = neighbourhood(problem)
        self._search = Memetic(problem, self._near, seed, self._run_all, self._must_stop)
        self._proof: Proof | None = None
        self._proving: Future[None] | None = None

        size = problem.size
        share = 0.2 if solver == "ga" else 1.0 if size <= _PROVING_SIZE else 0.5
        if clock.time_limit_s is None:
            self._proof_work = math.inf if solver == "dp" else share * default_work(size)
            self._proof_ends_s = math.inf
            self._search_work = (THREADS - share) * default_work(size)
        else:
            self._proof_work = self._search_work = math.inf
            self._proof_ends_s = share * clock.time_limit_s

    def run(self) -> tuple[Ints, float]:
        """Returns the best path and a lower bound."""
        try:
            self._run()
        finally:
            self._is_over = True
            self._pool.shutdown()
            # Both refer back to this object, which would keep the matrices until a collection.
            search, proof, bound = self._search, self._proof, self._bound()
            del self._search, self._proof
        if self._proving is not None:
            self._proving.result()
        return (proof.path if proof is not None and proof.is_complete else search.path), bound

    def _run(self) -> None:
        problem, search = self._problem, self._search
        members = _FIRST_MEMBERS
        search.epoch(members, self._search_work)
        if self._must_stop() or self._first_bound >= problem.cutoff(search.price):
            return
        problem.clip(search.price)
        if problem.size <= _MOST_FOR_NG_ROUTE or not problem.slope:
            self._start_proof()

        confirmations, work_per_member = 0, search.work / members
        while not self._must_stop() and search.work < self._search_work:
            if self._clock.time_limit_s is None or self._solver == "dp":
                if confirmations == _CONFIRMATIONS:
                    break
                work_left = self._search_work - search.work
            elif self._bound() >= problem.cutoff(search.price):
                return
            else:
                work_left = self._clock.left_s() * search.work / self._clock.elapsed_s()
            # Double the population, but give the last epoch all that is left.
            affordable = 0.7 * work_left / work_per_member
            wanted = affordable if affordable < 5 * members else 2 * members
            members = int(min(max(wanted, _FIRST_MEMBERS / 2), _MOST_MEMBERS))
            before = search.work
            confirmations = confirmations + 1 if search.epoch(members, self._search_work) else 0
            work_per_member = (search.work - before) / members
        if self._proving is not None:
            self._wait_for([self._proving])

    def _start_proof(self) -> None:
        proof = self._proof = Proof(self._problem, self._near, self._search.path)

        def should_stop() -> bool:
            is_late = self._clock.elapsed_s() > self._proof_ends_s
            return is_late or proof.work > self._proof_work or self._must_stop()

        self._proving = self._pool.submit(proof.run, should_stop, recurse=self._solver != "ga")

    def _must_stop(self) -> bool:
        is_proven = self._proof is not None and self._proof.is_complete
        return self._is_over or is_proven or self._clock.left_s() <= self._longest_call_s

    def _bound(self) -> float:
        return max(self._first_bound, 0.0 if self._proof is None else self._proof.bound)

    def _run_all(self, tasks: Sequence[Callable[[], None]]) -> None:
        self._wait_for([self._pool.submit(task) for task in tasks])

    def _wait_for(self, futures: list[Future[None]]) -> None:
        problem = self._problem
        while True:
            self._clock.report(problem.age(self._search.price), problem.age(self._bound()))
            if not wait(futures, _POLL_S).not_done:
                break
        for future in futures:
            future.result()
