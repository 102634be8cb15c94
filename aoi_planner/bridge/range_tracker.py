"""Follows a sortie that collects within range: opens each visit in its turn, and judges it.

An upload is due by where the vehicle is on its track, never by the clock alone. A sensor counts
on its driver's report, or on a whole upload's time in which the vehicle was seen in range.
"""

import math

import numpy as np

from aoi_planner.bridge.contact import Contact
from aoi_planner.bridge.events import Visit
from aoi_planner.bridge.pace import Pace
from aoi_planner.bridge.progress.record import Receipt, SortieRecord
from aoi_planner.bridge.tracker import Jump, Tracker
from aoi_planner.bridge.visit_detector import BRIDGED_S, GAP_S, LEFT_RADIUS_M
from aoi_planner.errors import FlightError
from aoi_planner.field import distance_m, to_local
from aoi_planner.mavlink import Fix, Notice, Telemetry
from aoi_planner.model import HOVER_RADIUS_M, HOVER_SPEED_MPS, Floats
from aoi_planner.planning import LATE_S, Plan, Reach, Schedule, Stop, Upload, Waypoint

_REPORT_S = 0.1  # A driver has at least this long after the model's time.
_FASTEST = 1.25  # Than planned; a stretch that passed any sooner was skipped.


class RangeTracker(Tracker):
    def __init__(self, sortie: Plan, record: SortieRecord, *, seen_from_start: bool) -> None:
        super().__init__(sortie, record, seen_from_start=seen_from_start)
        self._reach, self._waypoints = Reach(self.sortie), sortie.route[0].waypoints
        schedule = Schedule(sortie.route[0], self._reach)
        self._prediction, self._uploads = schedule.prediction, schedule.placed().uploads
        self._longer_s = [  # By how much each hold may outlast its prediction.
            real.hold_s - planned.hold_s
            for real, planned in zip(self._waypoints, schedule.waypoints, strict=True)
        ]
        self._pace = Pace(self._prediction, self._waypoints, record.planned_s)
        self._waypoint = self.mission.waypoint_at(record.furthest_seq) or 0
        self._contact: Contact | None = None
        self._is_free = False  # The vehicle stands still, and no mission will take it away.
        self._spent: set[str] = set()  # Failed, and not out of range since.
        self._windows_s: dict[str, list[tuple[float, float]]] = {}
        self._stops = {upload.stop.id: upload.stop for upload in self._uploads}

    @property
    def target_id(self) -> str:
        return self.record.visiting or (self._next.stop.id if self._next else "")

    @property
    def speed_mps(self) -> float:
        return self._waypoints[self._waypoint].speed_mps

    @property
    def jump(self) -> Jump | None:
        """Into the wait for a late upload, out of it, or out of a hover whose uploads are over."""
        if not self._reach.hover.until_upload or self._index_is_stale:
            return None
        visiting, waits = self.record.visiting, self.mission.waits
        waiting = next((name for name, seqs in waits.items() if self._seq in seqs), None)
        if visiting and visiting != waiting and self._is_late() and self._can_wait():
            return Jump(waits[visiting][0], f"It flies on, and may leave the range of {visiting}.")
        if waiting and waiting != visiting and self._seq < waits[waiting][-1]:
            return Jump(waits[waiting][-1], f"It will leave {waiting} after the longest hover.")
        at, upcoming = self._waypoint, self._next
        is_over = not visiting and not (upcoming and upcoming.end <= at)
        if is_over and not waiting and self._longer_s[at] > 0 and self._is_at(at):
            return Jump(self.mission.spans[at][-1] + 1, "It will leave after the longest hover.")
        return None

    def restart_wait(self) -> None:
        """A visit runs on through a pause."""

    def report_upload(self, receipt: Receipt) -> bool:
        if not super().report_upload(receipt):
            return False
        if receipt.sensor_id == self.record.visiting:
            self._end_visit(is_answered=True)
        return True

    @property
    def _next(self) -> Upload | None:
        passed = self.record.passed
        return self._uploads[passed] if passed < len(self._uploads) else None

    def _remaining_on_route_s(self, fix: Fix) -> float:
        return self._prediction.touchdown_s - self.record.planned_s

    def _on_index(self, seq: int) -> None:
        waypoint = self.mission.waypoint_at(seq)
        if waypoint is not None:
            self._waypoint, self.record.furthest_seq = waypoint, seq

    def _on_position(self, fix: Fix, telemetry: Telemetry) -> None:
        record, is_flying = self.record, bool(telemetry.armed and self.record.airborne)
        self._is_free = not telemetry.in_mission_mode and fix.speed_mps < HOVER_SPEED_MPS
        if record.visiting:
            self._watch_visit(fix)
        if not is_flying or self._index_is_stale:
            return
        elapsed_s, before_s = fix.time_s - (record.planned_at_s or -math.inf), record.planned_s
        if self.mission.waypoint_at(self._seq):  # The plan stands still in the climb and in a wait.
            self._pace.update(self._place_m(fix), min(elapsed_s, 1e6), self._waypoint)
        record.planned_s, record.planned_at_s = self._pace.planned_s, fix.time_s
        if record.visiting and self._is_visit_over(fix):
            self._end_visit()
        was_unseen = elapsed_s > GAP_S and _FASTEST * elapsed_s >= record.planned_s - before_s
        while not record.visiting and self._next and not self._has_chance(self._next, fix):
            self._pass_over(was_unseen)
        self._spent = {name for name in self._spent if self._is_near(self._stops[name], fix)}
        if not record.visiting and (stop := self._due(fix) or self._owed(fix)):
            self._begin_visit(stop, fix)

    def _close(self, mission_ran_out: bool) -> None:
        record = self.record
        if record.visiting:
            self._end_visit()
        unseen_s = self._time_s - (record.planned_at_s or -math.inf)
        while mission_ran_out and self._next:
            left_s = self._prediction.overhead_s - record.planned_s
            self._pass_over(unseen_s > GAP_S and _FASTEST * unseen_s >= left_s)

    def _pass_over(self, was_unseen: bool) -> None:
        name = self._uploads[self.record.passed].stop.id
        if was_unseen and name not in self.record.unconfirmed:
            self.record.unconfirmed.append(name)
        self.record.passed += 1

    def _place_m(self, fix: Fix) -> Floats:
        """Measured from a sensor, as the sortie's home has moved since its metres were set."""
        stop = self._uploads[0].stop
        assert stop.position is not None
        east_m, north_m = to_local(stop.position, fix.position)
        return np.array([stop.east_m + east_m, stop.north_m + north_m, fix.height_m])

    def _away_m(self, stop: Stop, fix: Fix) -> float:
        """From the sensor, or from the hover above one that has no room for more."""
        assert stop.position is not None
        aside_m = distance_m(fix.position, stop.position)
        if stop.range_m is None:
            return max(aside_m, abs(fix.height_m - stop.altitude_m))
        return math.hypot(aside_m, fix.height_m - (stop.ground_m or 0.0))

    def _is_near(self, stop: Stop, fix: Fix) -> bool:
        """Whether a visit may go on."""
        if stop.range_m is None:
            return self._away_m(stop, fix) <= LEFT_RADIUS_M
        is_steady = self._reach.radio.while_moving or fix.speed_mps < HOVER_SPEED_MPS
        return is_steady and self._away_m(stop, fix) <= stop.range_m

    def _may_begin(self, stop: Stop, fix: Fix) -> bool:
        if stop.range_m is None:
            return self._away_m(stop, fix) <= HOVER_RADIUS_M and fix.speed_mps < HOVER_SPEED_MPS
        return self._is_near(stop, fix)

    def _is_at(self, waypoint: int) -> bool:
        fix, position = self.record.last_fix, self._waypoints[waypoint].position
        return bool(fix and position and distance_m(fix.position, position) <= LEFT_RADIUS_M)

    def _has_chance(self, upload: Upload, fix: Fix) -> bool:
        """Whether its turn is still to come, or it could yet be whole if it began now."""
        if self.record.uploads.get(upload.stop.id):
            return False
        if self._reach.needs_rest(upload.stop):
            return self._waypoint <= upload.begin
        if self.record.planned_s <= (upload.begin_s or 0.0) + LATE_S:
            return True
        is_kept = self._reach.waits_in_passing and self._is_affordable(upload)
        return self._is_near(upload.stop, fix) if is_kept else self._fits(upload.stop)

    def _fits(self, stop: Stop) -> bool:
        """Whether the track ahead stays in range for a whole upload."""
        if stop.id not in self._windows_s:
            reach_m = stop.range_m or 0.0
            self._windows_s[stop.id] = self._reach.windows_s(self._prediction.path, stop, reach_m)
        now_s = self.record.planned_s
        windows_s = self._windows_s[stop.id]
        end_s = self._prediction.after_s(now_s, stop.dwell_s)
        return any(entry_s - GAP_S <= now_s and end_s <= exit_s for entry_s, exit_s in windows_s)

    def _is_due(self, upload: Upload) -> bool:
        if self._reach.needs_rest(upload.stop):
            if self._waypoint != upload.begin:
                return False
            before = self._uploads[self.record.passed - 1]
            is_next_here = self.record.passed > 0 and before.begin == upload.begin
            if self._reach.hover.until_upload and is_next_here:
                return True
        return self.record.planned_s >= (upload.begin_s or 0.0) - 1e-6

    def _due(self, fix: Fix) -> Stop | None:
        upload = self._next
        if upload and self._is_due(upload) and self._may_begin(upload.stop, fix):
            return upload.stop
        return None

    def _owed(self, fix: Fix) -> Stop | None:
        """A sensor whose turn is over with no upload, if there is room for one before the next."""
        record, upcoming = self.record, self._next
        free_s = (upcoming.begin_s or 0.0) - record.planned_s if upcoming else math.inf
        if not self._reach.radio.while_moving:
            hold_s = self._prediction.departures_s[self._waypoint] - record.planned_s
            free_s = min(free_s, hold_s + self._longer_s[self._waypoint])
        seen = set() if record.needs_reports(self.sortie) else set(record.visited)
        for stop in (upload.stop for upload in self._uploads[: record.passed]):
            if record.uploads.get(stop.id, stop.id in seen) or stop.id in self._spent:
                continue
            end_s = self._prediction.after_s(record.planned_s, self._reach.slot_s(stop.dwell_s))
            has_room = end_s - record.planned_s <= free_s
            if self._may_begin(stop, fix) and (self._is_free or (has_room and self._fits(stop))):
                return stop
        return None

    def _begin_visit(self, stop: Stop, fix: Fix) -> None:
        record, upcoming = self.record, self._next
        record.visiting, record.arrivals_s[stop.id] = stop.id, fix.time_s
        record.is_in_turn = upcoming is not None and upcoming.stop is stop
        record.passed += record.is_in_turn
        self._contact = Contact(stop, self._reach.radio, fix.time_s, self._away_m(stop, fix))
        self.events.append(Visit(stop, True, fix.time_s, self._longest_s(stop)))

    def _longest_s(self, stop: Stop) -> float:
        hover = self._reach.hover
        return max(hover.longest_s, stop.dwell_s) if hover.until_upload else stop.dwell_s + GAP_S

    def _watch_visit(self, fix: Fix) -> None:
        record, contact = self.record, self._contact
        stop = self._stops[record.visiting]
        is_gap = contact is None or not 0 <= fix.time_s - contact.seen_s <= GAP_S
        is_bridged = contact and 0 <= fix.time_s - contact.seen_s <= BRIDGED_S
        if contact and is_bridged and self._is_near(stop, fix):
            contact.update(fix.time_s, self._away_m(stop, fix))
            return
        may_be_whole = fix.time_s - record.arrivals_s[stop.id] >= stop.dwell_s
        if is_gap and may_be_whole and stop.id not in record.unconfirmed:
            record.unconfirmed.append(stop.id)
        self._end_visit()

    def _is_visit_over(self, fix: Fix) -> bool:
        contact, upcoming = self._contact, self._next
        assert contact is not None
        if contact.is_whole and fix.time_s - contact.began_s >= self._longest_s(contact.stop):
            return True
        if self._reach.hover.until_upload and self.record.is_in_turn:
            upload = self._uploads[self.record.passed - 1]
            if self._reach.needs_rest(upload.stop) or not self._is_late() or self._can_wait():
                return False
        # A slow driver keeps the radio until another needs it, or the margin is reached.
        stop = contact.stop
        is_leaving = stop.range_m and self._away_m(stop, fix) > self._reach.reach_m(stop)
        is_wanted = upcoming and self.record.planned_s >= (upcoming.begin_s or 0.0)
        return fix.time_s >= contact.whole_s + _REPORT_S and bool(is_wanted or is_leaving)

    def _end_visit(self, is_answered: bool = False) -> None:
        record, contact = self.record, self._contact
        stop = self._stops[record.visiting]
        if is_answered or (contact and contact.is_whole):
            self._spent.add(stop.id)
            if stop.id not in record.visited:
                record.visited.append(stop.id)
        if self._reach.waits_in_passing and self._is_late() and not self._can_wait():
            why = self._objection_to_waiting() or "flight.endurance_s leaves no time for it."
            self.events.append(Notice(f"Not waiting for {stop.id}, as {why}"))
        record.visiting, self._contact = "", None
        self.events.append(Visit(stop, False, self._time_s, self._longest_s(stop)))
        self._reach_home_anew()

    def _is_late(self) -> bool:
        """Whether the visit under way has outlasted its stretch of the route."""
        upload, is_landing = (
            self._uploads[self.record.passed - 1],
            self._seq > self.mission.spans[-1][-1],
        )
        if not self.record.is_in_turn or upload.stop.id not in self.mission.waits or is_landing:
            return False
        slot_s = self._reach.slot_s(upload.stop.dwell_s)
        end_s = self._prediction.after_s(upload.begin_s or 0.0, slot_s)
        return self.record.planned_s >= end_s + LATE_S

    def _can_wait(self) -> bool:
        upload = self._uploads[self.record.passed - 1]
        if self._seq in self.mission.waits[upload.stop.id]:
            return True
        return self._is_affordable(upload) and not self._objection_to_waiting()

    def _objection_to_waiting(self) -> FlightError | None:
        """The vehicle would brake, and fly straight back to where the upload was to end."""
        upload, fix = self._uploads[self.record.passed - 1], self.record.last_fix
        item = self.mission.items[self.mission.waits[upload.stop.id][0]]
        goal = Waypoint(item.position, 0.0, 0.0, item.z, self.speed_mps)
        braking_s = self._reach.overrun_s - LATE_S
        assert fix is not None
        return self._lookout.objection(fix, goal, braking_s * fix.ground_speed_mps)

    def _is_affordable(self, upload: Upload) -> bool:
        """Whether the battery covers this wait and the rest, were the bridge to die in it."""
        record, endurance_s = self.record, self.sortie.settings.flight.endurance_s
        if endurance_s is None or record.started_s is None:
            return endurance_s is None
        rejoined = math.ceil(upload.end)
        from_s = min(record.planned_s, self._prediction.arrivals_s[rejoined])
        left_s = self._prediction.touchdown_s - from_s + sum(self._longer_s[rejoined:])
        return bool(self._time_s - record.started_s + self._reach.wait_s + left_s <= endurance_s)
