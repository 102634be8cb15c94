"""Follows a sortie that hovers above each sensor: which is next, and what was seen of each."""

import bisect
import math

from aoi_planner.bridge.events import Visit
from aoi_planner.bridge.mission import Hover
from aoi_planner.bridge.progress.record import SortieRecord
from aoi_planner.bridge.tracker import Jump, Tracker
from aoi_planner.bridge.visit_detector import LEFT_RADIUS_M, Stay, VisitDetector
from aoi_planner.mavlink import Fix, Message, Telemetry
from aoi_planner.planning import Plan

_LANDING_M = 2.0  # Below this, an index that falls back is that of a mission that has ended.


class HoverTracker(Tracker):
    def __init__(self, sortie: Plan, record: SortieRecord, *, seen_from_start: bool) -> None:
        super().__init__(sortie, record, seen_from_start=seen_from_start)
        # Since the index last showed the present target: any of them may be of a later one.
        self._fixes = [record.last_fix] if record.last_fix else []
        self._is_blind = not seen_from_start and not self._fixes
        self._began_s = math.inf
        self._reached: int | None = None
        self._detector = self._new_detector()
        if self._detector.stay and not seen_from_start:  # It began before the saved position.
            self._detector.stay.is_dated = False
        if record.has_collector and not seen_from_start:  # It may have died with the bridge.
            record.hovering = False

    @property
    def target_id(self) -> str:
        return self.target.stop.id if self.target else ""

    @property
    def target(self) -> Hover | None:
        hovers = self.mission.hovers
        return hovers[self.record.passed] if self.record.passed < len(hovers) else None

    @property
    def jump(self) -> Jump | None:
        """Out of the present hover, if its wait is over and the vehicle is still in it.

        A jump to the item after a hover that lies behind would turn the vehicle back.
        """
        hover, waiting = self.target, self.sortie.settings.hover
        if not (hover and waiting.until_upload and self.record.hovering):
            return None
        if self._index_is_stale or self._detector.stay is None:
            return None
        # The mission's own hold is longer by the time that the vehicle might have taken to settle.
        timed_out = self._time_s - self._began_s >= waiting.longest_s
        if not (timed_out or hover.stop.id in self.record.uploads):
            return None
        return Jump(hover.last_seq + 1, f"It will leave {hover.stop.id} after the longest hover.")

    def restart_wait(self) -> None:
        """Time the wait for an upload from now."""
        self._began_s = self._time_s

    def update(self, message: Message, telemetry: Telemetry) -> None:
        super().update(message, telemetry)
        # PX4 repeats each "reached" for ten seconds, the last flight's final one too.
        if message.get_type() == "MISSION_ITEM_REACHED" and message.seq != self._reached:
            self._reached = message.seq
            if self._detector.stays or self.record.passed:
                self._told_seq = max(self._told_seq or 0, message.seq + 1)

    def _remaining_on_route_s(self, fix: Fix) -> float:
        points, stay = self.sortie.route[0].waypoints, self._detector.stay
        target = max(self.mission.waypoint_at(self._seq) or 0, 1)
        held_s = fix.time_s - stay.arrival_s if stay and points[target].above else None
        return self._countdown.among_hovers_s(fix, target, held_s)

    def _close(self, mission_ran_out: bool) -> None:
        while mission_ran_out and self.target:
            self._pass(self.target)
        if hover := self.target:
            # Cut short. With no report, only a fixed dwell can have had its time.
            stay = self._detector.held(hover.stop.dwell_s)
            if stay and stay.came_to_rest and not self.record.needs_reports(self.sortie):
                self._note_visit(hover, stay)
            self._set_hovering(hover, False)

    def _new_detector(self, since_s: float = -math.inf) -> VisitDetector:
        """Watch the target, in the positions from `since_s` on."""
        point = self.target.point if self.target else self.sortie.route[0].waypoints[-1]
        assert point.position is not None
        detector = VisitDetector(point.position, point.altitude_m, self.sortie.speed_mps)
        first = bisect.bisect_right(self._fixes, since_s, key=lambda fix: fix.time_s)
        self._fixes = self._fixes[max(first - 1, 0) :]
        if self._is_blind:
            detector.lose_sight()
        for fix in self._fixes:
            detector.update(fix)
        return detector

    def _move(self, fix: Fix) -> None:
        super()._move(fix)
        self._fixes.append(fix)
        self._detector.update(fix)

    def _on_index(self, seq: int) -> None:
        record = self.record
        record.furthest_seq = max(record.furthest_seq, seq)
        behind = sum(hover.last_seq < seq for hover in self.mission.hovers)
        while self.target and record.passed < behind:
            self._pass(self.target)
        if record.passed > behind and abs(self._fixes[-1].height_m) > _LANDING_M:
            self._turn_back(behind)
        self._fixes, self._is_blind = self._fixes[-1:], False

    def _on_position(self, fix: Fix, telemetry: Telemetry) -> None:
        hover, stay = self.target, self._detector.stay
        if hover is None:
            return
        if stay and stay.is_dated:
            self.record.arrivals_s.setdefault(hover.stop.id, stay.arrival_s)
        if stay is None:
            self._set_hovering(hover, False)
        elif stay.came_to_rest and telemetry.in_mission_mode and not self._index_is_stale:
            self._set_hovering(hover, True)

    def _pass(self, hover: Hover) -> None:
        record, stop, detector = self.record, hover.stop, self._detector
        is_reported = stop.id in record.uploads
        stay = detector.held(0.0 if is_reported else stop.dwell_s)
        used_until_s = -math.inf
        if stay:
            if stay is detector.stay:  # A short one may be over before it was seen at rest.
                self._set_hovering(hover, True)
            self._note_visit(hover, stay)
            used_until_s = stay.arrival_s + (0.0 if is_reported else stop.dwell_s)
        elif detector.may_have_held(stop.dwell_s) and stop.id not in record.unconfirmed:
            record.unconfirmed.append(stop.id)
        self._set_hovering(hover, False)
        record.passed += 1
        if math.hypot(*hover.point.place_m[:2]) <= LEFT_RADIUS_M:  # Home is reached anew from it.
            self._reach_home_anew()
        # The next sensor may stand at the same spot, and needs a time of its own there.
        self._detector = self._new_detector(used_until_s)

    def _turn_back(self, passed: int) -> None:
        """Someone set the index back."""
        if self.target:
            self._set_hovering(self.target, False)
        self.record.passed = passed
        self._detector = self._new_detector(self._time_s)

    def _note_visit(self, hover: Hover, stay: Stay) -> None:
        record, sensor_id = self.record, hover.stop.id
        if sensor_id not in record.visited:
            record.visited.append(sensor_id)
            if stay.is_dated:  # Otherwise what a restart or a gap left of its arrival stands.
                record.arrivals_s[sensor_id] = stay.arrival_s

    def _set_hovering(self, hover: Hover, hovering: bool) -> None:
        record = self.record
        if hovering != record.hovering:
            record.hovering = hovering
            if hovering and record.has_collector and not record.uploads.get(hover.stop.id):
                record.uploads.pop(hover.stop.id, None)  # It tries anew after a pause.
            self.restart_wait()
            self.events.append(Visit(hover.stop, hovering, self._time_s, hover.point.hold_s))
