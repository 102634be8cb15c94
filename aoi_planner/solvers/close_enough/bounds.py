"""Lower bounds on the ages, and on the number of sorties."""

import heapq
import math

import numpy as np

from aoi_planner.solvers.bounds import quick_bound as spanning_tree_bound
from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.close_enough.gaps import Gaps, path_through_far_discs_s
from aoi_planner.solvers.close_enough.problem import CloseEnoughProblem
from aoi_planner.solvers.compiling import Floats
from aoi_planner.solvers.problem import Problem
from aoi_planner.solvers.sorties.bounds import fewest_sorties, quick_bound
from aoi_planner.solvers.sorties.problem import SortieProblem


class Bounds:
    """The bounds of one field.

    From the beginning of one upload to that of the next, the vehicle needs the whole upload and
    then the gap between the discs. So whatever bounds an order with those times holds here too.

    Attributes:
        fewest_sorties: No answer within the limit has fewer.
    """

    def __init__(self, problem: CloseEnoughProblem, clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        self._upload_s = problem.upload_s.min(axis=1)
        self._gaps = Gaps(problem)
        eta = self._gaps.matrix_s()
        self._home_s = eta[1:, 0].copy()
        eta[1:] += self._upload_s[:, None]
        self._routes = SortieProblem(eta, eta, problem.limit_s, objective=problem.objective)
        self._known: dict[int, float] = {}
        self.fewest_sorties = 1
        if problem.limit_s < math.inf:
            spent = eta + np.append(0.0, problem.spares_s)[:, None]
            self.fewest_sorties = fewest_sorties(SortieProblem(eta, spent, problem.limit_s))

    def value(self, sorties: int) -> float:
        """Bound the objective in `sorties` or fewer."""
        if sorties not in self._known:
            bounds_s = [self._by_radio_s(sorties), quick_bound(self._routes, sorties)]
            if sorties == 1:
                bounds_s.append(self._by_one_route_s())
            self._known[sorties] = max(bounds_s) + self._problem.tail_s
        return self._known[sorties]

    def _by_radio_s(self, sorties: int) -> float:
        """Several radios do no better than one that is as many times faster."""
        alone_s = np.sort(self._home_s + self._upload_s)
        ages_s = np.maximum(alone_s, _queue_s(self._home_s, self._upload_s / sorties))
        return float(ages_s.max() if self._problem.is_max else ages_s.mean())

    def _by_one_route_s(self) -> float:
        route = Problem(self._routes.eta, self._problem.objective)
        bound_s = route.age(spanning_tree_bound(route, self._clock))
        if self._problem.is_max and self._clock.left_s() > 1:
            path_s = path_through_far_discs_s(self._problem, self._gaps)
            bound_s = max(bound_s, path_s)
        return bound_s


def _queue_s(release_s: Floats, work_s: Floats) -> Floats:
    """When one machine can at best have done 1, 2, ... jobs: shortest remainder first."""
    jobs = sorted(zip(release_s.tolist(), work_s.tolist(), strict=True))
    done_s: list[float] = []
    waiting: list[float] = []
    now_s = 0.0
    for next_s, job_s in [*jobs, (math.inf, 0.0)]:
        while waiting and now_s + waiting[0] <= next_s:
            now_s += heapq.heappop(waiting)
            done_s.append(now_s)
        if waiting:
            waiting[0] -= next_s - now_s
        now_s = next_s
        heapq.heappush(waiting, job_s)
    return np.array(done_s)
