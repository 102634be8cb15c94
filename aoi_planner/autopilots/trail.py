"""The places that a stepped flight leaves behind, and when it came by each waypoint."""

import numpy as np

from aoi_planner.autopilots.track import Course, Track
from aoi_planner.model import HOVER_RADIUS_M, Airframe, Floats

_SLOWEST_MPS = 0.05
_LEAST_M2 = 1e-12


class Trail:
    """One place per step, and the step at which the mission moved on from each waypoint."""

    def __init__(self, course: Course, step_s: float) -> None:
        self._course, self._step_s = course, step_s
        east_m, north_m, up_m = course.places_m[0].tolist()
        self.places_m = [complex(east_m, north_m)]
        self.heights_m = [up_m]
        self._moved_on = [0]

    @property
    def time_s(self) -> float:
        return (len(self.places_m) - 1) * self._step_s

    @property
    def leg(self) -> int:
        """The one under way, counted from 0."""
        return len(self._moved_on) - 1

    def legs_s(self) -> Floats:
        return np.diff(np.array(self._moved_on, dtype=np.float64)) * self._step_s

    def move_on(self) -> None:
        self._moved_on.append(len(self.places_m) - 1)

    def track(self) -> Track:
        course, moved_on = self._course, self._moved_on
        level_m = np.array(self.places_m)
        places_m = np.column_stack((level_m.real, level_m.imag, self.heights_m))
        arrivals, departures = np.zeros(len(moved_on)), np.array(moved_on, dtype=float)
        for index in range(1, len(moved_on)):
            first = int(departures[index - 1])
            if course.holds_s[index] > 0:
                away_m = places_m[first : moved_on[index] + 1] - course.places_m[index]
                arrivals[index] = max(first + _entering(away_m), departures[index - 1])
                continue
            if index + 1 < len(moved_on):
                away_m = places_m[first : self._latest(index, first) + 1] - course.places_m[index]
                departures[index] = max(first + _nearest(away_m), departures[index - 1])
            arrivals[index] = departures[index]
        times_s = np.arange(len(places_m), dtype=np.float64) * self._step_s
        return Track(times_s, places_m, arrivals * self._step_s, departures * self._step_s)

    def _latest(self, index: int, first: int) -> int:
        """Return the last step at which a waypoint can be passed.

        That is when the mission moves on from the next one, unless the vehicle is then still
        closing in, as after a short leg. It is never after the start of a hold.
        """
        holds_s, moved_on, places_m = self._course.holds_s, self._moved_on, self.places_m
        stop = next((n for n in range(index + 1, len(moved_on)) if holds_s[n] > 0), -1)
        limit = max(moved_on[stop] - int(holds_s[stop] / self._step_s), first)
        step = min(max(moved_on[index + 1], first), limit)
        goal_m = complex(*self._course.places_m[index, :2])
        while step < limit and abs(places_m[step + 1] - goal_m) < abs(places_m[step] - goal_m):
            step += 1
        return min(step + 1, limit)


def patience_s(course: Course, airframe: Airframe, index: int, vertical_mps: float) -> float:
    """Return when to give up on the leg to a waypoint, which a gale may never let it reach."""
    east_m, north_m, up_m = course.places_m[index] - course.places_m[index - 1]
    headway_mps = airframe.top_airspeed_mps - float(np.hypot(*course.wind_mps))
    speed_mps = min(*course.speeds_mps[max(index - 1, 1) : index + 1], max(headway_mps, 0.4))
    steady_s = np.hypot(east_m, north_m) / max(speed_mps, _SLOWEST_MPS) + abs(up_m) / vertical_mps
    return float(120 + 3 * steady_s)


def _nearest(away_m: Floats) -> float:
    """Return the step, with its fraction, at which the offsets from a place are least."""
    if len(away_m) < 2:
        return 0.0
    starts_m, moves_m = away_m[:-1], np.diff(away_m, axis=0)
    shares = -np.sum(starts_m * moves_m, axis=1) / np.maximum(np.sum(moves_m**2, axis=1), _LEAST_M2)
    shares = np.clip(shares, 0.0, 1.0)
    step = int(np.argmin(np.sum((starts_m + shares[:, None] * moves_m) ** 2, axis=1)))
    return step + float(shares[step])


def _entering(away_m: Floats) -> float:
    """Return the step, with its fraction, at which they first come within the hover's radius."""
    apart_m = np.maximum(np.hypot(away_m[:, 0], away_m[:, 1]), np.abs(away_m[:, 2]))
    step = int(np.argmax(apart_m <= max(HOVER_RADIUS_M, apart_m.min())))
    if step == 0 or apart_m[step] > HOVER_RADIUS_M:
        return step
    return step - float((HOVER_RADIUS_M - apart_m[step]) / (apart_m[step - 1] - apart_m[step]))
