"""Quick bounds on the number of sorties and on the ages. They need no triangle inequality."""

import numpy as np

from aoi_planner.solvers.neighbours import cheapest_into
from aoi_planner.solvers.sorties.problem import SortieProblem, shortest_to_home


def fewest_sorties(problem: SortieProblem) -> int:
    """Return a number of sorties below which the field cannot be flown within the limit."""
    spent = problem.spent
    if problem.size == 1:
        return 1
    counts = np.arange(1, problem.size + 1)
    needed = np.zeros(problem.size)
    # Each sensor is entered once and left once; each sortie makes one of either involve home.
    for times in (spent, spent.T):
        entering = cheapest_into(times)
        firsts, lasts = np.sort(times[0, 1:] - entering), np.sort(times[1:, 0])
        needed = np.maximum(needed, entering.sum() + np.cumsum(firsts + lasts))
    return int(np.argmax(needed <= counts * problem.limit * (1 + 1e-9))) + 1


def quick_bound(problem: SortieProblem, sorties: int) -> float:
    """Bound the objective in `sorties` or fewer: the way home, plus the least detours."""
    to_home = shortest_to_home(problem.eta)
    direct = to_home[1:]
    if problem.size <= sorties:
        return float(direct.max() if problem.is_max else direct.mean())
    # An age is the direct way home plus a detour for each sensor that follows in the sortie.
    detours = np.sort(cheapest_into(problem.eta + to_home - to_home[:, None]).clip(min=0))
    before = np.arange(problem.size) // sorties
    if problem.is_max:
        # Of the n farthest sensors, some sortie has at least n / sorties.
        least_detours = np.concatenate(([0.0], np.cumsum(detours)))
        return float((np.sort(direct)[::-1] + least_detours[before]).max())
    return float(direct.sum() + detours[::-1] @ before) / problem.size
