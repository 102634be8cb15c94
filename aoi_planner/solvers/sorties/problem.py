"""The problem of splitting a field into sorties, and its answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aoi_planner.solvers.compiling import Floats

Routes = list[list[int]]


@dataclass(frozen=True)
class SortieProblem:
    """Visit every sensor once in as few sorties as can be, then with the lowest age.

    Both matrices are (M+1)×(M+1), C-ordered, finite and non-negative, with home at index 0 and
    zeros on the diagonal.

    Attributes:
        eta: Leg times that give the ages, as in `solve`. An age ends with its own sortie.
        spent: Leg times that use up the battery. Row 0 counts here.
        limit: The most that one sortie may spend.
        reserve: What a battery holds beyond `limit`. No answer uses it, but the certificate
            holds against answers that do.
        objective: "max" or "average", over all sensors.
    """

    eta: Floats
    spent: Floats
    limit: float
    reserve: float = 0.0
    objective: str = "average"

    @property
    def size(self) -> int:
        return len(self.eta) - 1

    @property
    def is_max(self) -> bool:
        return self.objective == "max"

    @property
    def capacity(self) -> float:
        """The limit for proofs: with the reserve, and a hair more against rounding."""
        return (self.limit + self.reserve) * (1 + 1e-12)

    @cached_property
    def least_spent_to_home(self) -> Floats:
        return shortest_to_home(self.spent)

    def duration(self, route: Sequence[int]) -> float:
        # Added up in flying order, as the kernels do, so that all agree on what fits.
        return float(np.cumsum(self.spent[[0, *route], [*route, 0]])[-1])

    def fits(self, route: Sequence[int]) -> bool:
        return self.duration(route) <= self.limit

    def value(self, routes: Routes) -> float:
        """Return the max or average age of `routes`."""
        legs = [self.eta[route, [*route[1:], 0]] for route in routes]
        if self.is_max:
            return max(float(times.sum()) for times in legs)
        return sum(float(times @ np.arange(1, len(times) + 1)) for times in legs) / self.size

    def unreachable(self) -> list[int]:
        """Return the sensors that do not fit even in a sortie of their own."""
        alone = self.spent[0, 1:] + self.spent[1:, 0]
        return [int(index) + 1 for index in np.flatnonzero(alone > self.limit)]


@dataclass(frozen=True)
class SortieSolution:
    """Routes in visiting order, one per sortie, and how good they are.

    No answer with as many sorties or fewer has a value below `lower_bound`. `optimal` says that
    `value` meets that bound and that no answer within the limit has fewer sorties.
    """

    routes: Routes
    value: float
    lower_bound: float
    optimal: bool
    solver: str
    solve_time_s: float


def shortest_to_home(times: Floats) -> Floats:
    """Return the least time from each node to node 0, by any path (Dijkstra)."""
    least = times[:, 0].copy()
    settled = np.zeros(len(times))
    settled[0] = np.inf
    for _ in range(len(times) - 1):
        nearest = np.argmin(least + settled)
        settled[nearest] = np.inf
        np.minimum(least, times[:, nearest] + least[nearest], out=least)
    return least
