"""The q-route bound on the ages of a split, which needs no triangle inequality.

A Lagrangian relaxation: *walks* may skip sensors and repeat them, though not at once, but earn a
prize for each visit and pay a toll on the time they spend. The volume algorithm (Barahona and
Anbil, 2000) tunes the prizes and the toll.

Layer k of each array is about the walks whose (k+1)-th sensor is the given one. Each state keeps
its two cheapest walks with different predecessors, so that no walk need turn straight back.
"""

import math

import numpy as np

from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.compiling import Floats, Ints, kernel
from aoi_planner.solvers.sorties.problem import Routes, SortieProblem, shortest_to_home

_ASCENT_STEPS = 600
# Only an exact evaluation gives a bound; the cheap ones between just steer the ascent.
_EXACT_EVERY = 10
# Legs looked at in one exact evaluation, and in all of them when there is no time limit.
_MOST_LEGS_AT_ONCE = 1e8
_MOST_LEGS = 1.2e9
_RELISTED = 4
_NEIGHBOURS = 4


def q_route_bound(problem: SortieProblem, routes: Routes, clock: Clock, share: float) -> None:
    """Raise `clock.lower_bound`, for as many sorties as `routes` or fewer, if time allows."""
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
            clock.raise_bound(best / relaxation.scale * (1 - 1e-10))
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
        _extend_walks(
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
        spent = _trace_walks(self._spent_into, self._sources, ends + 1, end_layers, visits)
        slope = 1 - visits
        slope[0] = (spent - len(ends) * capacity) / self._toll_unit
        return float(point[1:].sum() + cheapest[ends].sum()), slope


def _among_sensors(times: Floats) -> Floats:
    legs = times[1:, 1:].copy()
    np.fill_diagonal(legs, math.inf)
    return legs


def _most_visits(times: Floats, available: Floats) -> Ints:
    """Return how many sensors at most can be visited, from the first to the last, in each time."""
    legs = _among_sensors(times)
    least = np.maximum(np.cumsum(np.sort(legs.min(axis=0))), np.cumsum(np.sort(legs.min(axis=1))))
    slack = 1e-9 * np.abs(available).max() + 1e-9
    visits: Ints = np.searchsorted(np.concatenate(([0.0], least[:-1])), available + slack, "right")
    return visits


@kernel
def _extend_walks(
    eta_into: Floats,
    spent_into: Floats,
    weights: Floats,
    layers_of: Ints,
    shortlists: Ints,
    costs: Floats,
    sources: Ints,
    prizes: Floats,
    toll: float,
    ranking: Floats,
) -> None:
    """Fill `costs` and `sources`, taking each state's predecessor from its shortlist.

    A leg costs its weight times `eta`, plus `toll` times `spent`, less the prize of the sensor
    that it enters. As many places of each shortlist as the scratch array `ranking` has go first
    to the cheapest of all predecessors; with two or more, the costs are exact.
    """
    places = len(ranking)
    for layer in range(len(costs)):
        for sensor in range(1, len(prizes)):
            first = second = math.inf
            first_source = second_source = 0
            if layer == 0 and layers_of[sensor]:
                first = toll * spent_into[sensor, 0]
            elif layer < layers_of[sensor]:
                weight = weights[layer - 1]
                for place in range(places):
                    ranking[place] = math.inf
                for source in range(1, len(prizes) if places else 0):
                    turn = 1 if sources[layer - 1, source, 0] == sensor else 0
                    cost = weight * eta_into[sensor, source] + toll * spent_into[sensor, source]
                    cost += costs[layer - 1, source, turn]
                    if cost < ranking[places - 1] and source != sensor:
                        place = places - 1
                        while place and ranking[place - 1] > cost:
                            ranking[place] = ranking[place - 1]
                            shortlists[layer, sensor, place] = shortlists[layer, sensor, place - 1]
                            place -= 1
                        ranking[place], shortlists[layer, sensor, place] = cost, source
                for place in range(shortlists.shape[2]):
                    source = shortlists[layer, sensor, place]
                    if source == sensor or source == first_source:  # noqa: SIM109
                        continue
                    turn = 1 if sources[layer - 1, source, 0] == sensor else 0
                    cost = weight * eta_into[sensor, source] + toll * spent_into[sensor, source]
                    cost += costs[layer - 1, source, turn]
                    if cost < first:
                        second, second_source = first, first_source
                        first, first_source = cost, source
                    elif cost < second:
                        second, second_source = cost, source
            costs[layer, sensor, 0] = first - prizes[sensor]
            costs[layer, sensor, 1] = second - prizes[sensor]
            sources[layer, sensor, 0], sources[layer, sensor, 1] = first_source, second_source


@kernel
def _trace_walks(
    spent_into: Floats, sources: Ints, ends: Ints, end_layers: Ints, visits: Floats
) -> float:
    """Count the `visits` of the cheapest walks to `ends`, and return the time that they spend."""
    spent = 0.0
    for index in range(len(ends)):
        sensor, following = ends[index], 0
        spent += spent_into[0, sensor]
        for layer in range(end_layers[index], -1, -1):
            visits[sensor] += 1
            turn = 1 if layer and sources[layer, sensor, 0] == following else 0
            source = sources[layer, sensor, turn]
            spent += spent_into[sensor, source]
            following, sensor = sensor, source
    return spent
