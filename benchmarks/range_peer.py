"""Clustered hover points, after Liu, Tong, Wang, Bai and Dai (2021), with our own ordering.

Affinity propagation picks some sensors to hover above, and each hover serves its cluster in turn.
"""

import itertools
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import affinity_propagation
from sklearn.exceptions import ConvergenceWarning
from solver_fields import Floats

from aoi_planner.model import dwell_s
from aoi_planner.planning import FlightModel, Plan
from aoi_planner.solvers import solve

Indices = NDArray[np.intp]
# What one more hover costs, in seconds of upload: from a hover per sensor to as few as will do.
PREFERENCES_S = np.geomspace(0.01, 1000, 16)
# Seconds for a sensor at the edge of its range. A radio at its top rate leaves nothing else to
# tell near from far, and affinity propagation settles badly among ties.
NEARNESS_S = (0.01, 1.0)
SEEDS = range(3)
_OUT_OF_RANGE_S = 1e6
_SCREENING_S = 0.2
_FINALISTS = 3


@dataclass(frozen=True)
class Clustered:
    max_age_s: float
    average_age_s: float
    flight_time_s: float
    hovers: int


def best_clustered(plan: Plan) -> Clustered:
    """Return the sweep's best single flight, for the sensors, settings and vehicle of `plan`."""
    peer = _Peer(plan)

    def objective_s(result: Clustered) -> float:
        return result.max_age_s if plan.objective == "max" else result.average_age_s

    distinct = {tuple(served_at) for served_at in peer.clusterings()}
    screened = {each: peer.flown(np.array(each), _SCREENING_S) for each in sorted(distinct)}
    finalists = sorted(screened, key=lambda each: objective_s(screened[each]))[:_FINALISTS]
    results = [*screened.values(), *(peer.flown(np.array(each), None) for each in finalists)]
    return min(results, key=objective_s)


class _Peer:
    def __init__(self, plan: Plan) -> None:
        stops, radio = plan.stops, plan.settings.radio
        self._objective = plan.objective
        self._model = FlightModel(plan.settings.flight, plan.vehicle)
        self._home_m = np.array([[0.0, 0.0, plan.settings.flight.altitude_m]])
        self._hovers_m = np.array([(s.east_m, s.north_m, s.altitude_m) for s in stops])
        grounds_m = np.array([(s.east_m, s.north_m, s.ground_m) for s in stops])
        # Rows are sensors, and columns the hovers above them.
        apart_m = np.linalg.norm(grounds_m[:, None] - self._hovers_m, axis=2)
        self._shares = apart_m / np.array([[s.range_m - radio.range_margin_m] for s in stops])
        self._uploads_s = np.array(
            [
                [dwell_s(radio, distance_m, stop.data_bytes, stop.tx_power_w) for distance_m in row]
                for stop, row in zip(stops, apart_m, strict=True)
            ]
        )

    def clusterings(self) -> Iterator[Indices]:
        """Yield, for each sensor, the sensor above which it is served."""
        own = np.arange(len(self._hovers_m))
        extra_s = self._uploads_s - self._uploads_s.diagonal()[:, None]
        for nearness_s, preference_s, seed in itertools.product(NEARNESS_S, PREFERENCES_S, SEEDS):
            costs_s = extra_s + nearness_s * self._shares**2
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ConvergenceWarning)
                centres, labels = affinity_propagation(
                    -np.where(self._shares <= 1, costs_s, _OUT_OF_RANGE_S),
                    preference=-preference_s - costs_s.diagonal(),
                    damping=0.9,
                    max_iter=1000,
                    convergence_iter=50,
                    random_state=seed,
                )
            served_at = np.asarray(centres)[labels] if len(centres) else own
            yield np.where(self._shares[own, served_at] <= 1, served_at, own)

    def flown(self, served_at: Indices, time_limit_s: float | None) -> Clustered:
        uploads_s = self._uploads_s[np.arange(len(served_at)), served_at]
        # A node for each sensor, so that a hover weighs as much as the samples that it takes.
        points_m = np.vstack([self._home_m, self._hovers_m[served_at]])
        eta = self._model.eta(points_m, uploads_s)
        eta[1:, 1:] = np.where(served_at[:, None] == served_at, uploads_s[:, None], eta[1:, 1:])
        order = np.array(solve(eta, self._objective, time_limit=time_limit_s).order) - 1
        turns = [list(run) for _, run in itertools.groupby(order, key=lambda i: served_at[i])]
        return self._timed(served_at[[run[0] for run in turns]], [uploads_s[run] for run in turns])

    def _timed(self, hovers: Indices, uploads_s: list[Floats]) -> Clustered:
        route_m = np.vstack([self._home_m, self._hovers_m[hovers], self._home_m])
        legs_s = self._model.legs_s(*np.diff(route_m, axis=0).T)
        steps_s = self._model.steps_s(legs_s, np.array([each.sum() for each in uploads_s]))
        left_s = np.cumsum(steps_s[::-1])[::-1]
        waits_s = [np.cumsum(each) - each for each in uploads_s]
        ages_s = np.concatenate([a - b for a, b in zip(left_s[1:], waits_s, strict=True)])
        flight_s = left_s[0] + self._model.after_delivery_s
        return Clustered(ages_s.max(), ages_s.mean(), flight_s, len(hovers))
