"""Lower bounds on the number of sorties and on the ages. None assumes the triangle inequality."""

import math

import numpy as np

from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.compiling import Floats, Ints
from aoi_planner.solvers.sorties.problem import Routes, SortieProblem, shortest_to_home
from aoi_planner.solvers.sorties.walks import extend_walks, trace_walks

_ASCENT_STEPS = 600
# Only an exact evaluation gives a bound; the cheap ones between just steer the ascent.
_EXACT_EVERY = 10
# Legs looked at in one exact evaluation, and in all of them when there is no time limit.
_MOST_LEGS_AT_ONCE = 1e8
_MOST_LEGS = 1.2e9
_RELISTED = 4
_NEIGHBOURS = 4


def fewest_sorties(problem: SortieProblem) -> int:
    """Return a number of sorties below which the field cannot be flown within the limit."""
    spent = problem.spent
    if problem.size == 1:
        return 1
    counts = np.arange(1, problem.size + 1)
    needed = np.zeros(problem.size)
    # Each sensor is entered once and left once; each sortie makes one of either involve home.
    for times in (spent, spent.T):
        entering = _cheapest_into(times)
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
    detours = np.sort(_cheapest_into(problem.eta + to_home - to_home[:, None]).clip(min=0))
    before = np.arange(problem.size) // sorties
    if problem.is_max:
        # Of the n farthest sensors, some sortie has at least n / sorties.
        least_detours = np.concatenate(([0.0], np.cumsum(detours)))
        return float((np.sort(direct)[::-1] + least_detours[before]).max())
    return float(direct.sum() + detours[::-1] @ before) / problem.size


def walk_bound(problem: SortieProblem, routes: Routes, clock: Clock, share: float) -> None:
    """Raise `clock.lower_bound`, for as many sorties as `routes` or fewer, if time allows.

    A Lagrangian relaxation: walks may skip and repeat sensors, but earn a prize for each visit
    and pay a toll on the time they spend. The volume algorithm (Barahona and Anbil, 2000) tunes
    the prizes and the toll.
    """
    relaxation = _Relaxation(problem, routes)
    if relaxation.legs > _MOST_LEGS_AT_ONCE or clock.share_s(share) < 1e-8 * relaxation.legs:
        return
    steps = _ASCENT_STEPS
    if clock.time_limit_s is None:
        steps = min(steps, int(_EXACT_EVERY * _MOST_LEGS / relaxation.legs))
    goal = problem.value(routes) * relaxation.scale
    point = relaxation.first_guess()
    value, direction = relaxation.evaluate(point, exact=True)
    best, best_point = value, point
    pace, failures = 0.1, 0
    for step, _ in enumerate(clock.stage(steps, clock.share_s(share)), start=1):
        if step % _EXACT_EVERY == 0:
            value, _ = relaxation.evaluate(point, exact=True)
            if value < best:  # The shortlists led astray.
                value, point, pace = best, best_point, 0.7 * pace
            best, best_point = value, point
            clock.lower_bound = max(clock.lower_bound, best / relaxation.scale * (1 - 1e-10))
            if best >= goal * (1 - 1e-9):
                return
        heading = direction.copy()
        if point[0] <= 0:
            heading[0] = max(heading[0], 0.0)
        trial = point + pace * max(goal - value, 0.0) / (heading @ heading + 1e-9) * heading
        trial[0] = max(trial[0], 0.0)
        trial_value, slope = relaxation.evaluate(trial, exact=False)
        if trial_value > value:
            pace = min(pace * 1.1, 2.0) if slope @ direction >= 0 else pace
            value, point, failures = trial_value, trial, 0
        elif (failures := failures + 1) % 10 == 0:
            pace = max(pace * 0.66, 1e-4)
        turn = slope - direction
        direction += np.clip(-(direction @ turn) / (turn @ turn + 1e-9), 0.03, 0.3) * turn


class _Relaxation:
    """Bounds the sum of all ages, or of each sortie's oldest: `scale` times the objective.

    A point holds the toll, in a unit like the prizes', then each sensor's prize.
    """

    def __init__(self, problem: SortieProblem, routes: Routes) -> None:
        self._problem, self._sorties = problem, len(routes)
        self.scale = len(routes) if problem.is_max else problem.size
        self._toll_unit = problem.capacity * len(routes) / problem.size
        self._eta_into, self._spent_into = problem.eta.T.copy(), problem.spent.T.copy()

        # How late in a sortie each sensor can come, if the cheapest legs lead there.
        left = problem.capacity - problem.spent[0, 1:].min() - problem.least_spent_to_home
        self._layers_of = _most_visits(problem.spent, left)
        if problem.is_max:  # Nor is a sortie of interest that is staler than `routes`.
            left = problem.value(routes) - shortest_to_home(problem.eta)
            self._layers_of = np.minimum(self._layers_of, _most_visits(problem.eta, left))
        layers = int(self._layers_of[1:].max())
        self.legs = float(self._layers_of[1:].sum()) * problem.size
        self._weights = np.ones(layers) if problem.is_max else np.arange(1.0, layers + 1)

        self._costs = np.zeros((layers, problem.size + 1, 2))
        self._sources = np.zeros(self._costs.shape, dtype=np.int64)
        self._shortlists = np.zeros((0, 0, 0), dtype=np.int64)
        if self.legs <= _MOST_LEGS_AT_ONCE:
            self._list_predecessors(routes)

    def _list_predecessors(self, routes: Routes) -> None:
        """List the legs of `routes` too: without any true answer, the ascent would run away."""
        legs = _among_sensors(self._problem.eta)
        legs -= legs.min(axis=1, keepdims=True)
        near = np.argsort(legs.T, axis=1, kind="stable")[:, :_NEIGHBOURS] + 1
        width = _RELISTED + 1 + near.shape[1]
        self._shortlists = np.ones((*self._costs.shape[:2], width), dtype=np.int64)
        self._shortlists[:, 1:, _RELISTED + 1 :] = near
        for route in routes:
            self._shortlists[:, route[1:], _RELISTED] = route[:-1]

    def first_guess(self) -> Floats:
        problem = self._problem
        prizes = np.sort(_among_sensors(problem.eta))[:, : min(3, problem.size - 1)].mean(axis=1)
        if not problem.is_max:
            prizes = problem.eta[1:, 0] + prizes * problem.size / self._sorties
        return np.concatenate(([0.0], prizes))

    def evaluate(self, point: Floats, exact: bool) -> tuple[float, Floats]:
        """Return the relaxation's value at `point`, a bound only if `exact`, and its slope."""
        toll, capacity = float(point[0]) / self._toll_unit, self._problem.capacity
        extend_walks(
            self._eta_into,
            self._spent_into,
            self._weights,
            self._layers_of,
            self._shortlists,
            self._costs,
            self._sources,
            point,
            toll,
            np.empty(_RELISTED if exact else 0),
        )
        closed = self._costs[:, 1:, 0] + self._weights[:, None] * self._eta_into[0, 1:]
        closed += toll * (self._spent_into[0, 1:] - capacity)
        # No two sorties end at the same sensor, and one that does not pay is not flown.
        cheapest = closed.min(axis=0)
        ends = np.argsort(cheapest, kind="stable")[: self._sorties]
        ends = ends[cheapest[ends] < 0]
        visits = np.zeros(len(point))
        end_layers = closed[:, ends].argmin(axis=0)
        spent = trace_walks(self._spent_into, self._sources, ends + 1, end_layers, visits)
        slope = 1 - visits
        slope[0] = (spent - len(ends) * capacity) / self._toll_unit
        return float(point[1:].sum() + cheapest[ends].sum()), slope


def _among_sensors(times: Floats) -> Floats:
    legs = times[1:, 1:].copy()
    np.fill_diagonal(legs, math.inf)
    return legs


def _cheapest_into(times: Floats) -> Floats:
    cheapest: Floats = _among_sensors(times).min(axis=0)
    return cheapest


def _most_visits(times: Floats, available: Floats) -> Ints:
    """Return how many sensors at most can be visited, from the first to the last, in each time."""
    legs = _among_sensors(times)
    least = np.maximum(np.cumsum(np.sort(legs.min(axis=0))), np.cumsum(np.sort(legs.min(axis=1))))
    slack = 1e-9 * np.abs(available).max() + 1e-9
    visits: Ints = np.searchsorted(np.concatenate(([0.0], least[:-1])), available + slack, "right")
    return visits
