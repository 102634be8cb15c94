"""Lower bounds on the ages, and on the number of sorties."""

import heapq

import numpy as np

from aoi_planner.solvers.close_enough.problem import CloseEnoughProblem
from aoi_planner.solvers.compiling import Floats


def fewest_sorties(problem: CloseEnoughProblem) -> int:
    """Return a number of sorties below which the field cannot be flown within the limit."""
    needed_s = float((problem.upload_s.min(axis=1) + problem.spares_s).sum())
    return max(int(np.ceil(needed_s / problem.limit_s - 1e-9)), 1)


def lower_bound(problem: CloseEnoughProblem, sorties: int) -> float:
    """Bound the objective in `sorties` or fewer."""
    gaps_m = (np.hypot(*problem.centres_m.T) - problem.radii_m).clip(min=0)
    home_s, upload_s = gaps_m * problem.pace_s_per_m.min(), problem.upload_s.min(axis=1)
    ages_s = np.maximum(np.sort(home_s + upload_s), _queue_s(home_s, upload_s / sorties))
    return float(ages_s.max() if problem.is_max else ages_s.mean()) + problem.tail_s


def _queue_s(release_s: Floats, work_s: Floats) -> Floats:
    """When one machine can at best have done 1, 2, ... jobs: shortest remainder first."""
    done_s: list[float] = []
    waiting: list[float] = []
    now_s = 0.0
    for next_s, job_s in [
        *sorted(zip(release_s.tolist(), work_s.tolist(), strict=True)),
        (np.inf, 0),
    ]:
        while waiting and now_s + waiting[0] <= next_s:
            now_s += heapq.heappop(waiting)
            done_s.append(now_s)
        if waiting:
            waiting[0] -= next_s - now_s
        now_s = next_s
        heapq.heappush(waiting, job_s)
    return np.array(done_s)
