"""One seeded search: its arrays, and the way between them and layouts and tours."""

import math
from dataclasses import dataclass, field

import numpy as np

from aoi_planner.solvers.close_enough import state as at
from aoi_planner.solvers.close_enough import steps
from aoi_planner.solvers.close_enough.layout import Layout
from aoi_planner.solvers.close_enough.problem import CloseEnoughProblem, Orders, Tour
from aoi_planner.solvers.compiling import Floats, integers

_CROSSINGS_PER_SENSOR = 60


@dataclass(frozen=True)
class Goal:
    """What a search lowers.

    Attributes:
        prices: By entry of `numbers`. With none, the cost is the time flown from the first point.
        is_closed: Whether the flight out counts as the other legs do.
        orders: The order of each sortie's uploads, if it is to be kept.
    """

    prices: dict[int, float] = field(default_factory=dict)
    is_closed: bool = False
    orders: Orders | None = None


class Search:
    """Holds one polyline at a time. It is for one thread."""

    def __init__(self, problem: CloseEnoughProblem, seed: list[int]) -> None:
        self._problem = problem
        self._sensor_of = by_x = np.argsort(problem.centres_m[:, 0], kind="stable")
        self._number_of = np.argsort(by_x)
        discs = np.zeros((problem.size, at.DISC_COLUMNS))
        discs[:, [at.X, at.Y]] = problem.centres_m[by_x]
        discs[:, at.RADIUS], discs[:, at.AT_REST] = problem.radii_m[by_x], problem.at_rest[by_x]
        discs[:, at.SPARE] = problem.spares_s[by_x]
        rows = 5 * problem.size + 20
        room = _CROSSINGS_PER_SENSOR * problem.size + 1000
        self.state = at.State(
            discs=discs,
            upload_s=np.ascontiguousarray(problem.upload_s[by_x]),
            pace_s_per_m=np.append(problem.pace_s_per_m, problem.pace_s_per_m[0]),
            turn_s=problem.turn_s.copy(),
            rows=np.zeros((rows, at.ROW_COLUMNS)),
            kept=np.zeros((rows, at.ROW_COLUMNS)),
            best=np.zeros((rows, at.ROW_COLUMNS)),
            crossings=np.zeros((room, 3)),
            windows=np.zeros((room, at.WINDOW_COLUMNS)),
            heap=integers(room),
            jobs=np.zeros((problem.size, at.JOB_COLUMNS)),
            times=np.zeros((rows, at.TIME_COLUMNS)),
            lists=integers(at.LISTS, 4 * rows),
            tally=integers(at.TALLIES),
            numbers=np.zeros(at.NUMBERS),
        )
        self.tally, self.numbers = self.state.tally, self.state.numbers
        self.tally[at.RANDOM] = np.random.SeedSequence(seed).generate_state(1)[0]
        self.tally[at.CHANGED] = -1
        self.numbers[at.STOP] = problem.stop_s
        # A hair less, so that a tour still fits when its times are added up another way.
        self.numbers[at.LIMIT] = problem.limit_s * (1 - 1e-12)
        self.numbers[at.WIDEST] = problem.radii_m.max() + 1e-6
        self.numbers[at.IS_VARYING] = np.ptp(problem.upload_s, axis=1).any()

    def start(self, layout: Layout, goal: Goal) -> float:
        """Take up a layout, forget the best so far, and return the cost."""
        state, numbers = self.state, self.numbers
        numbers[at.PER_MAX : at.PER_OVERRUN + 1] = 0
        numbers[list(goal.prices)] = list(goal.prices.values())
        numbers[at.IS_TIMED], numbers[at.IS_CLOSED] = bool(goal.prices), goal.is_closed
        numbers[at.KEEPS_ORDER] = goal.orders is not None
        numbers[at.BEST_COST] = numbers[at.BEST_VALUE] = math.inf
        if goal.orders is not None:
            last_first = [sensor for order in goal.orders for sensor in reversed(order)]
            state.discs[:, at.RANK] = self._number_of[last_first]
        state.discs[:, at.REACH] = layout.reach_m[self._sensor_of]
        state.discs[:, at.PREFERRED] = layout.preferred[self._sensor_of]
        home = np.array([[0.0, 0.0, at.HOME]])
        points = np.vstack([home, *(np.vstack((rows[::-1], home)) for rows in layout.sorties)])
        state.rows[: len(points), : at.KIND + 1] = points
        self.tally[at.SIZE], self.tally[at.SORTIES] = len(points), len(layout.sorties)
        return self._load()

    def anneal(self, odds: Floats, heat: float, longer_s: float, work: int) -> None:
        """Do about `work` more. See `steps.anneal`."""
        steps.anneal(self.state, odds, heat, longer_s, work)
        if 4 * self.tally[at.TOP] > 3 * len(self.state.crossings):
            self._load()

    def _load(self) -> float:
        while True:
            cost, state = steps.load(self.state), self.state
            if 3 * (self.tally[at.TOP] + self._problem.size) <= len(state.crossings):
                return cost
            room = 2 * len(state.crossings)
            self.state = state._replace(
                crossings=np.empty((room, 3)),
                windows=np.empty((room, at.WINDOW_COLUMNS)),
                heap=integers(room),
            )

    def latest(self) -> Layout:
        """Return the layout last accepted."""
        return self._layout(self.state.rows[: self.tally[at.SIZE]], at.REACH, at.PREFERRED)

    def best(self) -> Layout:
        """Return the cheapest layout within the limit, or the latest if there was none."""
        if self.numbers[at.BEST_COST] == math.inf:
            return self.latest()
        rows = self.state.best[: self.tally[at.BEST_SIZE]]
        return self._layout(rows, at.BEST_REACH, at.BEST_PREFERRED)

    def _layout(self, rows: Floats, reach: int, preferred: int) -> Layout:
        homes = np.flatnonzero(rows[:, at.KIND] == at.HOME)
        parts = np.split(rows[:, : at.KIND + 1], homes[1:])[:-1]
        discs = self.state.discs[self._number_of]
        return Layout([part[:0:-1].copy() for part in parts], discs[:, reach], discs[:, preferred])

    def tours(self) -> list[Tour]:
        """Return the layout just taken up, as timed. Sorties that serve nobody are left out."""
        state = self.state
        homes = np.flatnonzero(state.rows[: self.tally[at.SIZE], at.KIND] == at.HOME)
        return [
            self._tour(homes[sortie], homes[sortie + 1], jobs[::-1])
            for sortie in range(len(homes) - 1)
            if len(jobs := state.jobs[state.jobs[:, at.SORTIE] == sortie])
        ]

    def _tour(self, home: int, start: int, jobs: Floats) -> Tour:
        times = self.state.times[home : start + 1][::-1].copy()
        flown_s = times[0, at.ARRIVAL]
        times[0], times[-1] = (flown_s, flown_s, 0.0), 0.0
        passing_s = flown_s - times[:, [at.DEPARTURE, at.ARRIVAL]]
        known = passing_s.ravel(), np.repeat(np.arange(len(times), dtype=float), 2)
        begins_s, ends_s = flown_s - jobs[:, at.EXIT], flown_s - jobs[:, at.ENTRY]
        sensors = self._sensor_of[jobs[:, at.SENSOR].astype(np.int64)]
        begins, ends = np.interp(begins_s, *known), np.interp(ends_s, *known)
        # Points that coincide and lose no time are passed at once, so a time may not name one.
        rests = np.flatnonzero(times[:, at.RESTS])
        for job in np.flatnonzero(self._problem.at_rest[sensors]):
            apart_s = np.abs(passing_s[rests].mean(axis=1) - begins_s[job])
            begins[job] = ends[job] = rests[apart_s.argmin()]
        waits_s = jobs[:, at.WAIT].copy()
        waited_s = np.cumsum(waits_s)
        return Tour(
            points_m=self.state.rows[home : start + 1, : at.KIND][::-1].copy(),
            uploads=list(zip(sensors.tolist(), begins.tolist(), ends.tolist(), strict=True)),
            begins_s=begins_s + waited_s - waits_s,
            ends_s=ends_s + waited_s,
            waits_s=waits_s,
            rests=times[:, at.RESTS] != 0,
            losses_s=times[:, at.DEPARTURE] - times[:, at.ARRIVAL],
            duration_s=float(flown_s + waited_s[-1]),
        )
