"""Make every upload of a sortie fit the track that the vehicle will really fly.

The track is predicted, and where a window is too short the route is slowed, held or drawn nearer
to the sensor, until none is. Each change is led round the fences and over the ground. A route that
fits already is not changed.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint
from aoi_planner.planning.access import seat_m
from aoi_planner.planning.clearing import keep_clear, keep_track_clear
from aoi_planner.planning.draft import SLOWEST_MPS, Draft
from aoi_planner.planning.naming import sensors_named
from aoi_planner.planning.pacing import SlowDown, slow_downs
from aoi_planner.planning.reach import Reach
from aoi_planner.planning.route import BRIEF_STOP_S, Sortie
from aoi_planner.planning.schedule import Schedule

_ROUNDS = 40
_SHORTEST_LEG_M = 8.0
_OWN_SIDE_ROUNDS = 3
_PLAINNESS_S = 0.5  # What it is worth to have one waypoint fewer.
_BESIDE = 1e-9  # Of a leg: a waypoint of its own at the place of another.


def fitted(
    sortie: Sortie, reach: Reach, home: GeoPoint | None, tick: Callable[[], None] = lambda: None
) -> tuple[Sortie, float]:
    """Return the sortie with its times and ages, and its longest time from arming to touchdown.

    Raises InputError if the uploads cannot be made to fit.
    """
    draft = Draft(sortie, home)
    for index, point in enumerate(sortie.waypoints):
        is_end = index in (0, len(sortie.waypoints) - 1)
        if is_end or point.speed_mps > reach.model.speed_mps:
            speed_mps = point.speed_mps if index else math.inf
            draft.change(index, speed_mps=min(speed_mps, reach.model.speed_mps))
    for round_ in range(_ROUNDS):
        tick()
        if reach.airspace:
            keep_clear(draft, reach.airspace)
        schedule = Schedule(draft.sortie, reach)
        if schedule.lost:
            _pull(draft, schedule, reach, round_)
        elif schedule.late:
            draft.sortie = schedule.placed()
            _slow(draft, schedule, reach, round_)
        elif not (reach.airspace and keep_track_clear(draft, schedule.prediction, reach.airspace)):
            return schedule.timed()
    names = [sortie.uploads[index].stop.id for index in schedule.lost or schedule.late]
    if not names:
        raise InputError("The flown track would stray too near a fence or the ground.")
    raise InputError(f"The route does not keep {sensors_named(names)} in range for a whole upload.")


def _pull(draft: Draft, schedule: Schedule, reach: Reach, round_: int) -> None:
    """Draw the route nearer to each sensor that it misses, or meets out of turn."""
    uploads, places = draft.sortie.uploads, _Places(draft, reach)
    alongs = {
        index: uploads[index].begin
        if reach.needs_rest(uploads[index].stop)
        else places.own_waypoint((uploads[index].begin + uploads[index].end) / 2)
        for index in schedule.lost
    }
    indices = draft.split(alongs.values())
    for index, along in alongs.items():
        stop, point = uploads[index].stop, draft.sortie.waypoints[indices[along]]
        short_m = math.dist(point.place_m, stop.antenna_m)
        spare_m = (0.01 if reach.is_exact else 1.0) * 1.5**round_
        by_m = max(short_m - reach.reach_m(stop), 0.0) + spare_m
        towards_m = stop.east_m, stop.north_m, stop.altitude_m
        if reach.airspace:  # A fence may push it back, so it comes on faster, and then to a seat.
            by_m += spare_m * (1 + round_)
            towards_m = (round_ >= _OWN_SIDE_ROUNDS and seat_m(stop, reach)) or towards_m
        draft.pull(indices[along], towards_m, by_m)


def _slow(draft: Draft, schedule: Schedule, reach: Reach, round_: int) -> None:
    places, prediction = _Places(draft, reach), schedule.prediction
    # Slowing takes time to act, and saves some in corners, so ask for more with each round.
    gain, spare_s = 1 + 0.1 * round_, (1e-6 if reach.is_exact else 0.03) * (1 + round_)
    changes: list[tuple[float, float, float]] = []
    for slow in _all_slow_downs(schedule):
        first, last = prediction.along(slow.from_s), prediction.along(slow.until_s)
        extra_s = gain * slow.extra_s + spare_s
        changes.append(places.stretch(first, last, extra_s))
    indices = draft.split(along for first, last, _ in changes for along in (first, last))
    distances_m = draft.distances_m()
    for first, last, extra_s in changes:
        points, legs = draft.sortie.waypoints, range(indices[first] + 1, indices[last] + 1)
        if first == last:
            held_s = points[indices[first]].hold_s
            hold_s = held_s + extra_s if held_s else extra_s - reach.stop_s
            draft.change(indices[first], hold_s=hold_s if hold_s > 0 else BRIEF_STOP_S)
            continue
        now_s = sum((distances_m[i] - distances_m[i - 1]) / points[i].speed_mps for i in legs)
        for index in legs:
            speed_mps = points[index].speed_mps * now_s / (now_s + extra_s)
            if not reach.is_exact:
                speed_mps = math.floor(100 * speed_mps) / 100
            draft.change(index, speed_mps=speed_mps)


def _all_slow_downs(schedule: Schedule) -> Iterator[SlowDown]:
    # An upload at rest keeps the radio, so those on either side of it do not share any time.
    for is_moving, jobs in itertools.groupby(schedule.jobs, lambda job: job is not None):
        if is_moving:
            yield from slow_downs([job for job in jobs if job])


class _Places:
    """Chooses where on a draft to make changes, so that no leg becomes very short."""

    def __init__(self, draft: Draft, reach: Reach) -> None:
        self._points, self._distances_m = draft.sortie.waypoints, draft.distances_m()
        self._shortest_m = 1e-6 if reach.is_exact else _SHORTEST_LEG_M
        self._waypoint_s = 0.0 if reach.is_exact else _PLAINNESS_S + 2 * reach.crowding_s
        self._knots = [float(index) for index in range(len(self._points))]
        resting = (upload.begin for upload in draft.sortie.uploads if reach.needs_rest(upload.stop))
        self._fixed = {0.0, self._knots[-1], *resting}

    def own_waypoint(self, along: float) -> float:
        """Return the place of a waypoint there that may be moved or held at."""
        knot = self._knot(along)
        if knot not in self._fixed:
            return knot
        if along not in self._fixed:
            return along
        return along + (_BESIDE if along < len(self._points) - 1 else -_BESIDE)

    def stretch(self, first: float, last: float, extra_s: float) -> tuple[float, float, float]:
        """Return where to lose `extra_s` between two places: along legs, or twice the same."""
        for index in range(math.ceil(first), int(last) + 1):
            if self._points[index].hold_s and index not in self._fixed:
                return index, index, extra_s
        from_m, until_m = self._metres(first), self._metres(last)
        lack_m = max(2 * self._shortest_m - (until_m - from_m), 0.0)
        # The vehicle takes a while to slow down, so a stretch that is too short begins sooner.
        begin = self._along(from_m - lack_m) if lack_m else first
        begin, end = self._knot(begin), self._knot(last)
        # Slowing the rest of a leg too may cost less than another waypoint would.
        inside_m = max(until_m - from_m, 2 * self._shortest_m)
        spare_m = inside_m * self._waypoint_s / extra_s
        if begin % 1 and from_m - self._metres(int(begin)) <= spare_m:
            begin = math.floor(begin)
        if end % 1 and self._metres(math.ceil(end)) - until_m <= spare_m:
            end = math.ceil(end)
        length_m = self._metres(end) - self._metres(begin)
        legs = self._points[int(begin) + 1 : math.ceil(end) + 1]
        slowest_mps = min((point.speed_mps for point in legs), default=0.0)
        if length_m > 0 and length_m / (length_m / slowest_mps + extra_s) >= SLOWEST_MPS:
            self._knots += [begin, end]
            return begin, end, extra_s * max(length_m / inside_m, 1.0)
        middle = self._along((from_m + until_m) / 2) if until_m > from_m else (first + last) / 2
        held = self.own_waypoint(middle)
        if not first <= held <= last and middle % 1:
            held = middle
        return held, held, extra_s

    def _knot(self, along: float) -> float:
        at_m = self._metres(along)
        near = (knot for knot in self._knots if abs(knot - along) <= 1)
        knot = min(near, key=lambda knot: (abs(self._metres(knot) - at_m), abs(knot - along)))
        return knot if abs(self._metres(knot) - at_m) < self._shortest_m else along

    def _metres(self, along: float) -> float:
        before_m, after_m = self._distances_m[int(along)], self._distances_m[math.ceil(along)]
        return before_m + along % 1 * (after_m - before_m)

    def _along(self, metres: float) -> float:
        return float(np.interp(metres, self._distances_m, range(len(self._points))))
