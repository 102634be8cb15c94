"""When each upload of a sortie runs on its predicted track: in turn, and as late as it can."""

import math
from dataclasses import replace

import numpy as np

from aoi_planner.planning.pacing import Job
from aoi_planner.planning.prediction import Prediction
from aoi_planner.planning.reach import Reach
from aoi_planner.planning.route import Sortie, Upload
from aoi_planner.planning.windows import Path, upload_s

_ROUNDING_S = 1e-6
_ROUNDING_M = 1e-6
_Span = tuple[float, float]


class Schedule:
    """The lists hold indices of the sortie's uploads.

    `lost` are those that the track misses or meets out of turn, and `late` those that do not fit
    their window. `jobs` has what each needs of the radio, or None for one at rest. The holds for
    uploads at rest are set here, and the track is that of a flight on which none is late.
    """

    def __init__(self, sortie: Sortie, reach: Reach) -> None:
        self._sortie, self._reach = sortie, reach
        self.lost: list[int] = []
        self.late: list[int] = []
        self.jobs: list[Job | None] = [None] * len(sortie.uploads)
        self._dwells_s = [upload.stop.dwell_s for upload in sortie.uploads]
        self._begins_s = [0.0] * len(sortie.uploads)
        self._rests: dict[int, list[int]] = {}  # By waypoint.
        for index, upload in enumerate(sortie.uploads):
            if reach.needs_rest(upload.stop):
                self._rests.setdefault(int(upload.begin), []).append(index)
                self._dwells_s[index] = self._resting_dwell_s(index, upload)
        self._holds_s = {at: sum(map(self._slot_s, rest)) for at, rest in self._rests.items()}
        self.waypoints = [
            replace(point, hold_s=self._holds_s[index]) if index in self._holds_s else point
            for index, point in enumerate(sortie.waypoints)
        ]
        self.prediction = Prediction(reach.model, self.waypoints)
        windows_s = self._windows_s()
        if not self.lost:
            self._fill_backwards(windows_s)

    def placed(self) -> Sortie:
        """Return the sortie with each upload where it would run."""
        uploads = []
        for index, upload in enumerate(self._sortie.uploads):
            begin_s, dwell_s = self._begins_s[index], self._dwells_s[index]
            begin, end = upload.begin, upload.end
            if job := self.jobs[index]:
                begin = self.prediction.along(max(begin_s, job.entry_s))
                end_s = self.prediction.after_s(begin_s, dwell_s)
                end = self.prediction.along(max(end_s, job.entry_s))
            age_s = self.prediction.delivery_s - begin_s
            stop = replace(upload.stop, dwell_s=dwell_s, age_s=age_s)
            uploads.append(Upload(stop, begin, end, begin_s))
        return Sortie(self._sortie.waypoints, tuple(uploads))

    def timed(self) -> tuple[Sortie, float]:
        """Return the sortie with its times, and its longest time from arming to touchdown."""
        hover, prediction = self._reach.hover, self.prediction
        times_s = [*prediction.arrivals_s[:-1].tolist(), prediction.overhead_s]
        waypoints = [replace(p, time_s=t) for p, t in zip(self.waypoints, times_s, strict=True)]
        longest_s = prediction.touchdown_s + (self._reach.wait_s if any(self.jobs) else 0.0)
        for index, rest in self._rests.items() if hover.until_upload else ():
            hold_s = max(hover.longest_s * len(rest), self._holds_s[index])
            waypoints[index] = replace(waypoints[index], hold_s=hold_s)
            longest_s += hold_s - self._holds_s[index]
        return replace(self.placed(), waypoints=tuple(waypoints)), longest_s

    def _slot_s(self, index: int) -> float:
        is_own_hover = self._reach.is_overhead(self._sortie.uploads[index].stop)
        return self._dwells_s[index] if is_own_hover else self._reach.slot_s(self._dwells_s[index])

    def _resting_dwell_s(self, index: int, upload: Upload) -> float:
        stop = upload.stop
        if stop.range_m is None:
            return stop.dwell_s
        place_m = self._sortie.place_m(upload.begin)
        distance_m = math.dist(place_m, stop.antenna_m)
        is_seen = self._reach.is_in_sight(stop, np.array([place_m]))[0]
        if distance_m > self._reach.reach_m(stop) + _ROUNDING_M or not is_seen:
            self.lost.append(index)
        return float(upload_s(stop, self._reach.radio, np.array(distance_m)))

    def _windows_s(self) -> list[_Span]:
        """Return when each upload may run, given those at rest and the order of the others."""
        prediction, uploads = self.prediction, self._sortie.uploads
        spans_s: dict[int, _Span] = {}
        for at, rest in self._rests.items():
            arrival_s, departure_s = prediction.arrivals_s[at], prediction.departures_s[at]
            # A hover above one sensor dates its sample on arrival, as a plan without ranges does.
            is_alone = len(rest) == 1 and self._reach.is_overhead(uploads[rest[0]].stop)
            begin_s = float(arrival_s if is_alone else departure_s - self._holds_s[at])
            for index in rest:
                spans_s[index] = float(arrival_s), float(departure_s)
                self._begins_s[index], begin_s = begin_s, begin_s + self._slot_s(index)
        stopping = self._stopping_places()
        windows_s, free_s, latest = [], 0.0, 0
        for index, upload in enumerate(uploads):
            entry_s, exit_s = spans_s.get(index) or self._window_s(upload, stopping)
            if index in spans_s:
                if free_s > entry_s + _ROUNDING_S and latest not in spans_s:
                    self.lost.append(latest)
                free_s, latest = exit_s, index
            elif exit_s < max(entry_s, free_s) - _ROUNDING_S:
                self.lost.append(index)
            elif entry_s > free_s:
                free_s, latest = entry_s, index
            windows_s.append((entry_s if index in spans_s else free_s, exit_s))
        return windows_s

    def _stopping_places(self) -> Path | None:
        """Where the vehicle would come to rest, were it told to wait at each moment."""
        path, overrun_s = self.prediction.path, self._reach.overrun_s
        if not overrun_s:
            return None
        velocities_mps = path.at(path.times_s + 0.5) - path.at(path.times_s - 0.5)
        return Path(path.times_s, path.places_m + overrun_s * velocities_mps)

    def _window_s(self, upload: Upload, stopping: Path | None) -> _Span:
        """Return the window at the upload's place on the route; an empty one if there is none."""
        prediction, reach_m = self.prediction, self._reach.reach_m(upload.stop)
        first_s, last_s = prediction.span_s(upload.begin)[0], prediction.span_s(upload.end)[1]
        entry_s, exit_s = max(
            self._reach.windows_s(prediction.path, upload.stop, reach_m),
            key=lambda span_s: min(span_s[1], last_s) - max(span_s[0], first_s),
            default=(math.inf, -math.inf),
        )
        # A place near a corner is passed a little sooner or later than the drawn route says.
        if min(exit_s, last_s) - max(entry_s, first_s) < -self._reach.stop_s - 1e-3:
            return math.inf, -math.inf
        if stopping:
            safe_s = [out for at, out in stopping.windows_s(upload.stop, reach_m) if at <= exit_s]
            exit_s = max(entry_s, min(exit_s, max(safe_s, default=entry_s)))
        # An order to wait must come before the landing begins; the vehicle is braking anyway.
        latest_s = max(prediction.overhead_s - self._reach.notice_s, prediction.path.times_s[0])
        return min(entry_s, latest_s), min(exit_s, latest_s)

    def _fill_backwards(self, windows_s: list[_Span]) -> None:
        path, reach = self.prediction.path, self._reach
        free_s = due_s = math.inf
        for index, upload in reversed(list(enumerate(self._sortie.uploads))):
            entry_s, exit_s = windows_s[index]
            if reach.needs_rest(upload.stop):
                free_s = due_s = entry_s
                continue
            due_s = max(min(due_s, exit_s), entry_s)
            end_s = max(min(free_s, due_s), entry_s)
            dwell_s = end_s - path.begin_s(upload.stop, reach.radio, entry_s, end_s)
            # The spare time lies after the upload, so its rate is that of an earlier stretch.
            early_s = max(end_s - (reach.slot_s(dwell_s) - dwell_s), entry_s)
            if early_s < end_s:
                dwell_s = early_s - path.begin_s(upload.stop, reach.radio, entry_s, early_s)
            free_s = self.prediction.before_s(end_s, reach.slot_s(dwell_s))
            self._begins_s[index], self._dwells_s[index] = free_s, dwell_s
            self.jobs[index] = Job(entry_s, due_s, end_s - free_s)
            if free_s < entry_s - _ROUNDING_S:
                self.late.append(index)
