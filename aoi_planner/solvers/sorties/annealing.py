"""Steer ruin and recreate by simulated annealing: first to fewer sorties, then to lower ages."""

import math

import numpy as np

from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.compiling import integers
from aoi_planner.solvers.neighbours import nearest
from aoi_planner.solvers.sorties import ruin_recreate as moves
from aoi_planner.solvers.sorties.problem import Routes, SortieProblem

_NEIGHBOURS = 60
# Work is counted in nodes walked, so that a search without a time limit repeats exactly.
_WORK_PER_CALL = 100_000
_CALLS_PER_SENSOR = 18
_FLEET_EFFORT = 0.7
_POLISH = 0.1
# With a time limit the search stops by itself only after this many times its usual work.
_EFFORT_WITH_TIME_LIMIT = 30


class Annealing:
    """One seeded search. Each stage takes routes that fit, and returns some at least as good."""

    def __init__(self, problem: SortieProblem, seed: int, clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        self._tally = integers(moves.TALLIES)
        self._tally[moves.RANDOM] = np.random.SeedSequence(seed).generate_state(1)[0]
        self._prices = np.zeros(moves.PRICES)
        if problem.size > 1:  # A lone sensor is never searched for.
            self._find_neighbours()

    def fewest(self, routes: Routes, at_least: int, share: float) -> Routes:
        """Shorten the flying, and take a sortie away whenever the rest fit."""
        problem = self._problem
        rounds, calls = self._effort(_FLEET_EFFORT, fewest_rounds=1)
        round_s = self._clock.share_s(share) / rounds
        for _ in range(rounds):
            if len(routes) <= at_least:
                break
            self._set_prices({moves.PER_DURATION: 0.5 / problem.limit, moves.PER_OVERRUN: 1.0})
            self._load_without_one(routes)
            for done in self._clock.stage(calls, round_s):
                self._prices[moves.PER_OVERRUN] = _between(1.0, 10.0, done)
                if self._anneal(_between(1.0, 0.03, done), math.inf) < math.inf:
                    routes = self._best()
                    self._clock.value = problem.value(routes)
                    if len(routes) <= at_least:
                        break
                    self._load_without_one(routes)
        return routes

    def freshest(self, routes: Routes, share: float) -> Routes:
        """Lower the objective, with no more sorties."""
        # One round can end trapped between routes that fit and fresher ones that just do not.
        rounds, calls = self._effort(1.0, fewest_rounds=2)
        round_s = self._clock.share_s(share) / rounds
        for _ in range(rounds):
            routes = self._cool(routes, 2.0, 2.0, calls, (1 - _POLISH) * round_s)
            # In a tight field the last routes that fitted may date from when it was still hot.
            routes = self._cool(routes, 0.1, 1e3, int(_POLISH * calls), _POLISH * round_s)
        return routes

    def _cool(
        self, routes: Routes, heat: float, per_overrun: float, calls: int, allowed_s: float
    ) -> Routes:
        """Anneal for the objective once, from this heat and this price of an overrun."""
        problem, prices, tally = self._problem, self._prices, self._tally
        if problem.is_max:
            self._set_prices({moves.PER_SPAN: 1.0, moves.PER_EXCESS_SPAN: 2.0})
        else:  # Scaled so that a second on a typical leg costs about 1.
            self._set_prices({moves.PER_AGE: 2 * len(routes) / (problem.size + len(routes))})
        self._load(routes)
        ages_counted = 1 if problem.is_max else problem.size
        record, done_before = ages_counted * problem.value(routes), 0.0
        for done in self._clock.stage(calls, allowed_s):
            prices[moves.PER_OVERRUN] = per_overrun
            if problem.is_max:  # Press on every route that is nearly the longest.
                prices[moves.SPAN_GOAL] = record * (1 - _between(0.03, 0.003, done))
            record = self._anneal(_between(heat, 0.02, done), record)
            self._clock.value = record / ages_counted
            # The best routes lie near the limit, so keep crossing it; hurry if time is short.
            factor = 1.02 + min(30 * (done - done_before), 1.0)
            mostly_over = tally[moves.FITTING_STEPS] < 0.2 * tally[moves.STEPS]
            per_overrun = min(max(per_overrun * (factor if mostly_over else 1 / factor), 0.1), 1e4)
            done_before = done
        return self._best()

    def _effort(self, effort: float, fewest_rounds: int) -> tuple[int, int]:
        """Return how often to anneal, and the kernel calls each time. Small fields start over."""
        size = self._problem.size
        rounds = min(max(200 // size, fewest_rounds), 5)
        calls = effort * _CALLS_PER_SENSOR * min(max(size, 40), 400)
        if self._clock.time_limit_s is not None:
            calls *= _EFFORT_WITH_TIME_LIMIT
        return rounds, int(calls / rounds)

    def _find_neighbours(self) -> None:
        # Less each row's minimum, the dwells no longer hide who is near whom.
        extra = self._problem.eta[1:, 1:].astype(np.float32)
        np.fill_diagonal(extra, np.inf)
        extra -= extra.min(axis=1, keepdims=True)
        apart = extra + extra.T
        near = nearest(apart, _NEIGHBOURS)
        count = near.shape[1]
        self._near = integers(len(apart) + 1, count)
        self._near[1:] = near + 1
        # What a slightly worse leg costs: the unit of temperature.
        self._leg = float(np.take_along_axis(apart, near, axis=1)[:, min(8, count - 1)].mean()) / 2
        self._leg += 1e-3 * float(self._problem.eta[1:, 0].mean())

    def _set_prices(self, prices: dict[int, float]) -> None:
        self._prices[:] = 0
        self._prices[moves.LIMIT] = self._problem.limit
        self._prices[moves.SPAN_GOAL] = math.inf
        for entry, price in prices.items():
            self._prices[entry] = price

    def _load(self, routes: Routes) -> None:
        eta, spent = self._problem.eta, self._problem.spent
        nodes = integers(len(eta) + len(routes), moves.NODE_COLUMNS)
        nodes[:, moves.ROUTE] = -1
        reached, totals = np.zeros(len(nodes)), np.zeros((len(routes), moves.TOTAL_COLUMNS))
        self._fleet = moves.Fleet(
            eta, spent, self._near, self._prices, nodes, reached, totals, self._tally
        )
        for number, route in enumerate(routes):
            home = len(eta) + number
            nodes[[home, *route], moves.NEXT] = [*route, home]
            moves.refresh(self._fleet, number)
        nodes[:, moves.BEST] = nodes[:, moves.NEXT]

    def _load_without_one(self, routes: Routes) -> None:
        """Hand the smallest route's sensors to the others, whether they fit or not."""
        smallest, *others = sorted(routes, key=len)
        self._load(others)
        for sensor in smallest:
            moves.insert(self._fleet, sensor)

    def _anneal(self, heat: float, record: float) -> float:
        return moves.anneal(self._fleet, heat * self._leg, _WORK_PER_CALL, record)

    def _best(self) -> Routes:
        following = self._fleet.nodes[:, moves.BEST].tolist()
        routes = []
        for home in range(self._problem.size + 1, len(following)):
            route, node = [], following[home]
            while node != home:
                route.append(node)
                node = following[node]
            routes.append(route)
        return [route for route in routes if route]


def _between(first: float, last: float, done: float) -> float:
    """Go from `first` to `last` geometrically."""
    return float(first * (last / first) ** done)
