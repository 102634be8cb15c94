"""The times among a plan's hovers, for the solvers.

A way that bends or climbs takes too long to find for every pair. So each pair starts with a time
that its way cannot beat, and gets the true one when it is among the nearest or an order uses it.
A bound on this matrix is a bound on the true one.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from aoi_planner.airspace import LEAST_STEP_M
from aoi_planner.model import Floats
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.reach import Reach
from aoi_planner.planning.route import Stop
from aoi_planner.planning.ways import Ways

_NO_WAY_S = 1e6
_WAYS_AT_FIRST = 1500
_FEWEST_NEAREST, _MOST_NEAREST = 2, 10


class Matrix:
    """Node 0 is above home, and node k is `stops[k - 1]`. `tick` is called between ways."""

    def __init__(self, plan: Plan, stops: Sequence[Stop], tick: Callable[[], None]) -> None:
        reach = Reach(plan)
        self.model, self._tick = reach.model, tick
        self._places_m = [point.place_m for point in plan.hovering_over(stops).waypoints[:-1]]
        points_m, airspace = np.array(self._places_m), reach.airspace
        self.ways = Ways(plan, airspace, self.model) if airspace else None
        self._excesses_s: list[float] = []
        if airspace is None:
            return
        lengths_m = airspace.area.lengths_m(points_m[:, :2])
        straight_m = np.linalg.norm(points_m[:, None, :2] - points_m[:, :2], axis=2)
        self._is_true = (lengths_m <= straight_m) & (not airspace.has_terrain)
        if airspace.in_steps:
            self._is_true &= np.abs(points_m[:, None, 2] - points_m[:, 2]) <= LEAST_STEP_M
        np.fill_diagonal(self._is_true, True)
        least_s = self.model.legs_among_s(points_m, np.minimum(lengths_m, _NO_WAY_S))
        self._legs_s = np.where(self._is_true, self.model.legs_among_s(points_m), least_s)
        count = int(np.clip(_WAYS_AT_FIRST // len(points_m), _FEWEST_NEAREST, _MOST_NEAREST))
        nearest = np.argsort(self._legs_s, axis=1, kind="stable")[:, : count + 1].tolist()
        self._learn((first, second) for first, row in enumerate(nearest) for second in row)
        if plan.settings.flight.endurance_s is not None:  # Any sensor may need a sortie of its own.
            self.learn([[node] for node in range(1, len(points_m))])

    def eta(self, rests_s: Sequence[float], doubt_s: float = 0.0) -> Floats:
        """Return the solvers' matrix. The ways not yet found count as `doubt_s` longer."""
        if self.ways is None:
            return self.model.eta(np.array(self._places_m), np.array(rests_s))
        legs_s = self._legs_s + min(doubt_s, _NO_WAY_S) * ~self._is_true
        return self.model.eta_of(legs_s, np.array(rests_s))

    @property
    def likely_excess_s(self) -> float:
        """By how much a way that is not yet found will hardly exceed the time taken for it."""
        return float(np.quantile(self._excesses_s or [0.0], 0.98))

    def learn(self, orders: Sequence[Sequence[int]]) -> bool:
        """Find the ways of these sorties. Return whether any was worse than taken."""
        pairs = [pair for order in orders for pair in itertools.pairwise((0, *order, 0))]
        if self.ways is None:
            return False
        before_s = [self._legs_s[pair] for pair in pairs]
        self._learn(pairs)
        return any(self._legs_s[p] > was_s + 1e-9 for p, was_s in zip(pairs, before_s, strict=True))

    def _learn(self, pairs: Iterable[tuple[int, int]]) -> None:
        assert self.ways is not None
        for first, second in pairs:
            if not self._is_true[first, second]:
                self._tick()
                way = self.ways.between(self._places_m[first], self._places_m[second])
                self._excesses_s.append(way.time_s - self._legs_s[first, second] if way else 0.0)
                self._legs_s[first, second] = way.time_s if way else _NO_WAY_S
                self._is_true[first, second] = True
