"""Follows one sortie from telemetry: which sensor is next, and what was seen of each.

The mission's index only says where to look. Whether the vehicle hovered is read from its
positions, so a skipped item, a lost packet or an outage cannot pass for a hover.
"""

import bisect
import math
from collections.abc import Sequence

from aoi_planner.bridge.events import Visit
from aoi_planner.bridge.landing_detector import LandingDetector
from aoi_planner.bridge.mission import Hover, build_mission
from aoi_planner.bridge.progress.record import SortieRecord
from aoi_planner.bridge.visit_detector import GAP_S, LEFT_RADIUS_M, Stay, VisitDetector
from aoi_planner.field import GeoPoint, distance_m
from aoi_planner.mavlink import Fix, Message, Telemetry
from aoi_planner.planning import FlownStop, Plan

_TRACK_STEP_M = 3.0
_LANDING_M = 2.0  # Below this, an index that falls back is that of a mission that has ended.


class Tracker:
    """`sortie` is a plan of one sortie. Visits collect in `visits` for the caller to take."""

    def __init__(self, sortie: Plan, record: SortieRecord, *, seen_from_start: bool) -> None:
        self.sortie = sortie
        self.record = record
        self.mission = build_mission(sortie, 1)
        self.landing = LandingDetector(record.airborne)
        self.visits: list[Visit] = []
        self.track: list[GeoPoint] = []
        self.has_gaps = not seen_from_start
        # Since the index last showed the present target: any of them may be of a later one.
        self._fixes = [record.last_fix] if record.last_fix else []
        self._is_blind = not seen_from_start and not self._fixes
        self._began_s = math.inf
        self._seq: int | None = None
        self._reached: int | None = None
        self._mode_is_stale = self._index_is_stale = not seen_from_start
        self._homecoming = self._home_detector()
        self._detector = self._new_detector()
        if not seen_from_start:  # The saved position is of a stay that began before it.
            for stay in (*self._detector.stays, *self._homecoming.stays):
                stay.is_dated = False

    @property
    def target(self) -> Hover | None:
        hovers = self.mission.hovers
        return hovers[self.record.passed] if self.record.passed < len(hovers) else None

    @property
    def hover_to_end(self) -> Hover | None:
        """The present hover, if its wait for an upload is over and the vehicle is still in it.

        A jump to the item after a hover that lies behind would turn the vehicle back.
        """
        hover, waiting = self.target, self.sortie.settings.hover
        if not (hover and waiting.until_upload and self.record.hovering):
            return None
        if self._index_is_stale or self._detector.stay is None:
            return None
        # The mission's own hold is longer by the time that the vehicle might have taken to settle.
        timed_out = self._time_s - self._began_s >= waiting.longest_s
        return hover if timed_out or hover.stop.id in self.record.uploads else None

    @property
    def flight_time_s(self) -> float:
        """Arming to touchdown, or 0 unless both were seen."""
        if self.landing.touchdown_s is None or self.record.started_s is None:
            return 0.0
        return self.landing.touchdown_s - self.record.started_s

    @property
    def resume_seq(self) -> int:
        """The item to go on from. A hover begins again with the way to it."""
        seq = self.record.furthest_seq
        starts = (h.first_seq for h in self.mission.hovers if h.first_seq <= seq <= h.last_seq)
        return next(starts, seq)

    def restart_wait(self) -> None:
        """Time the wait for an upload from now."""
        self._began_s = self._time_s

    def report_upload(self, sensor_id: str, done: bool) -> bool:
        """Note a driver's report; False if that sensor's turn has not come."""
        record = self.record
        due = {hover.stop.id for hover in self.mission.hovers[: record.passed + 1]}
        if sensor_id not in due and sensor_id not in record.visited:
            return False
        record.uploads[sensor_id] = done or record.uploads.get(sensor_id, False)
        return True

    def update(self, message: Message, telemetry: Telemetry) -> None:
        kind, fix = message.get_type(), telemetry.fix
        self.landing.update(message, telemetry)
        self.record.airborne = self.landing.airborne
        if kind == "GLOBAL_POSITION_INT" and fix and fix is not self.record.last_fix:
            # The index is used only here, as the position's time shows whether there was a gap.
            self._move(fix)
            self._follow_index(telemetry)
            self._announce_hover(telemetry)
        elif kind == "HEARTBEAT":
            self._mode_is_stale = False
        elif kind == "MISSION_CURRENT":
            self._seq = message.seq
        # PX4 repeats each "reached" for ten seconds, the last flight's final one too.
        elif kind == "MISSION_ITEM_REACHED" and message.seq != self._reached:
            self._reached = message.seq
            if self._detector.stays or self.record.passed:
                self._seq = max(self._seq or 0, message.seq + 1)

    def finish(self, is_at_home: bool, mission_ran_out: bool) -> list[FlownStop]:
        """Close the sortie after the landing, and return what became of each sensor."""
        while mission_ran_out and self.target:
            self._pass(self.target)
        if hover := self.target:
            # Cut short. With no report, only a fixed dwell can have had its time.
            stay = self._detector.held(hover.stop.dwell_s)
            if stay and stay.came_to_rest and not self.sortie.settings.hover.until_upload:
                self._note_visit(hover, stay)
            self._set_hovering(hover, False)
        delivered_s = self.landing.touchdown_s
        if self.sortie.settings.flight.delivery == "overhead":
            delivered_s = self.record.overhead_s
        return self.record.results(self.sortie, delivered_s if is_at_home else None)

    def home_distance_m(self) -> float | None:
        fix, home = self.record.last_fix, self.sortie.home
        return distance_m(fix.position, home) if fix and home else None

    @property
    def _time_s(self) -> float:
        return self.record.last_fix.time_s if self.record.last_fix else 0.0

    def _home_detector(self) -> VisitDetector:
        assert self.sortie.home is not None
        return self._watching(VisitDetector(self.sortie.home), self._fixes[-2:])

    def _new_detector(self, since_s: float = -math.inf) -> VisitDetector:
        """Watch the target, in the positions from `since_s` on."""
        point = self.target.point if self.target else self.sortie.route[0].waypoints[-1]
        assert point.position is not None
        detector = VisitDetector(point.position, point.altitude_m, self.sortie.speed_mps)
        first = bisect.bisect_right(self._fixes, since_s, key=lambda fix: fix.time_s)
        self._fixes = self._fixes[max(first - 1, 0) :]
        return self._watching(detector, self._fixes)

    def _watching(self, detector: VisitDetector, fixes: Sequence[Fix]) -> VisitDetector:
        if self._is_blind:
            detector.lose_sight()
        for fix in fixes:
            detector.update(fix)
        return detector

    def _move(self, fix: Fix) -> None:
        record = self.record
        if record.last_fix and not 0 <= fix.time_s - record.last_fix.time_s <= GAP_S:
            self.has_gaps = self._mode_is_stale = self._index_is_stale = True
            self._seq = None
        record.last_fix = fix
        self._fixes.append(fix)
        self._detector.update(fix)
        self._homecoming.update(fix)
        # The last time that it came above home is the one that delivers.
        if (home := self._homecoming.stay) and home.is_dated:
            record.overhead_s = home.arrival_s
        elif home is None or self.target:
            record.overhead_s = None
        if not self.track or distance_m(self.track[-1], fix.position) >= _TRACK_STEP_M:
            self.track.append(fix.position)

    def _follow_index(self, telemetry: Telemetry) -> None:
        seq, record = self._seq, self.record
        # Outside the mission a failsafe may move the index to the landing, passing nothing.
        is_trusted = telemetry.armed and telemetry.in_mission_mode and record.airborne
        if seq is None or self._mode_is_stale:
            return
        self._seq = None
        if not is_trusted or seq > len(self.mission.items):
            return
        self._index_is_stale = False
        record.furthest_seq = max(record.furthest_seq, seq)
        behind = sum(hover.last_seq < seq for hover in self.mission.hovers)
        while self.target and record.passed < behind:
            self._pass(self.target)
        if record.passed > behind and abs(self._fixes[-1].height_m) > _LANDING_M:
            self._turn_back(behind)
        self._fixes, self._is_blind = self._fixes[-1:], False

    def _announce_hover(self, telemetry: Telemetry) -> None:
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
            self._homecoming = self._home_detector()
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
        if hovering != self.record.hovering:
            self.record.hovering = hovering
            self.restart_wait()
            self.visits.append(Visit(hover.stop, hovering, self._time_s, hover.point.hold_s))
