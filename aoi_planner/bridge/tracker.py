"""Follows one sortie from telemetry: arrivals, hovers, the way home and the touchdown.

No autopilot announces the start of a hover, so it is read from position and speed. Any later
mission index means that the earlier items were passed, as index messages get lost and repeated.
"""

import math

from aoi_planner.bridge.events import Visit
from aoi_planner.bridge.mission import Hover, build_mission
from aoi_planner.bridge.progress.record import SortieRecord
from aoi_planner.bridge.visit_detector import GAP_S, VisitDetector
from aoi_planner.field import GeoPoint, distance_m
from aoi_planner.mavlink import Fix, Message, Telemetry
from aoi_planner.planning import FlownStop, Plan

_TRACK_STEP_M = 3.0


class Tracker:
    """`sortie` is a plan of one sortie. Visits collect in `visits` for the caller to take."""

    def __init__(self, sortie: Plan, record: SortieRecord, *, seen_from_start: bool) -> None:
        self.sortie = sortie
        self.record = record
        self.mission = build_mission(sortie, 1)
        self.visits: list[Visit] = []
        self._homecoming: VisitDetector | None = None
        self.track: list[GeoPoint] = []
        self._fix: Fix | None = None
        self._touchdown_s: float | None = None
        self._detector = self._new_detector()
        self._began_s = math.inf
        self._seq: int | None = None
        # Just after a start, the index may still be the last flight's.
        self._rewound = False
        self._unseen = self._mode_is_stale = self._index_is_stale = False
        self._saw_air = True
        if not seen_from_start:
            self._lose_sight()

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
        if not (hover and self._fix and waiting.until_upload and self.record.hovering):
            return None
        if self._index_is_stale or self._detector.stay is None:
            return None
        # The mission's own hold is longer by the time that the vehicle might have taken to settle.
        timed_out = self._fix.time_s - self._began_s >= waiting.longest_s
        return hover if timed_out or hover.stop.id in self.record.uploads else None

    @property
    def flight_time_s(self) -> float:
        """Arming to touchdown, or 0 unless both were seen."""
        if self._touchdown_s is None or self.record.started_s is None:
            return 0.0
        return self._touchdown_s - self.record.started_s

    def restart_wait(self) -> None:
        """Time the wait for an upload from now."""
        self._began_s = self._fix.time_s if self._fix else math.inf

    def report_upload(self, sensor_id: str, done: bool) -> bool:
        """Note a driver's report; False if that sensor is neither the target nor visited."""
        is_target = self.target is not None and self.target.stop.id == sensor_id
        if not is_target and sensor_id not in self.record.visited:
            return False
        self.record.uploads[sensor_id] = done or self.record.uploads.get(sensor_id, False)
        return True

    def update(self, message: Message, telemetry: Telemetry) -> None:
        kind = message.get_type()
        if kind == "GLOBAL_POSITION_INT" and telemetry.fix:
            # The index is used only here, as the position's time shows whether there was a gap.
            self._move(telemetry.fix)
            self._advance(telemetry)
            self._observe(telemetry)
        elif kind == "HEARTBEAT":
            self._mode_is_stale = False
            if not telemetry.armed:
                self._touch_down()
        elif kind == "EXTENDED_SYS_STATE" and telemetry.on_ground is False:
            self.record.airborne, self._saw_air, self._touchdown_s = True, True, None
        elif kind == "EXTENDED_SYS_STATE" and telemetry.on_ground:
            self._touch_down()
        elif kind == "MISSION_CURRENT":
            self._rewound |= message.seq <= self.mission.hovers[0].first_seq
            self._seq = message.seq
        # PX4 repeats the last flight's final "reached" for ten seconds, well before any arrival.
        elif kind == "MISSION_ITEM_REACHED" and (self._detector.stay or self.record.passed):
            self._seq = max(self._seq or 0, message.seq + 1)

    def finish(self, near_home_m: float) -> list[FlownStop]:
        """Close the sortie after disarming, and return what became of each sensor."""
        results = self.record.close(self.sortie, self._delivery_s(near_home_m))
        if self.record.hovering and self.target:
            self._end_visit(self.target)
        return results

    def home_distance_m(self) -> float | None:
        assert self.sortie.home is not None
        return distance_m(self._fix.position, self.sortie.home) if self._fix else None

    def _delivery_s(self, near_home_m: float) -> float | None:
        home_distance_m = self.home_distance_m()
        if home_distance_m is None or home_distance_m > near_home_m:
            return None
        if self.sortie.settings.flight.delivery == "overhead" and self.record.overhead_s:
            return self.record.overhead_s
        return self._touchdown_s

    def _touch_down(self) -> None:
        if self._fix and self.record.airborne and self._saw_air and self._touchdown_s is None:
            self._touchdown_s = self._fix.time_s

    def _lose_sight(self) -> None:
        """Anything may have happened since the last position, so date nothing by the next."""
        self._unseen = self._mode_is_stale = self._index_is_stale = self._rewound = True
        self._saw_air = False
        self._seq = None
        # A touchdown dated by the last position may have been reported after the gap.
        if self._fix and self._touchdown_s == self._fix.time_s:
            self._touchdown_s = None

    def _move(self, fix: Fix) -> None:
        if self._fix and not 0 <= fix.time_s - self._fix.time_s <= GAP_S:
            self._lose_sight()
        self._fix = fix
        if not self.track or distance_m(self.track[-1], fix.position) >= _TRACK_STEP_M:
            self.track.append(fix.position)

    def _new_detector(self) -> VisitDetector:
        point = self.target.point if self.target else self.sortie.route[0].waypoints[-1]
        assert point.position is not None
        return VisitDetector(point.position, point.altitude_m)

    def _observe(self, telemetry: Telemetry) -> None:
        fix, hover, record = self._fix, self.target, self.record
        if fix is None:
            return
        if hover is None or not telemetry.in_mission_mode:
            self._watch_home(fix)
        if hover is None or not (telemetry.in_mission_mode or self._detector.stay):
            return
        before = self._detector.stay
        self._detector.update(fix)
        stay = self._detector.stay
        if stay and not before:
            record.overhead_s = self._homecoming = None
            if not self._unseen:
                record.arrivals_s[hover.stop.id] = stay.arrival_s
        if stay and stay.came_to_rest and not record.hovering:
            self._begin_visit(hover)
        elif not stay and record.hovering and not self._unseen:
            # Taken away by the pilot or a return: a later hover counts from its own arrival.
            self._end_visit(hover)

    def _watch_home(self, fix: Fix) -> None:
        assert self.sortie.home is not None
        is_new = self._homecoming is None
        detector = self._homecoming = self._homecoming or VisitDetector(self.sortie.home)
        detector.update(fix)
        if detector.stay and is_new and self._unseen:
            detector.stay.is_dated = False
        if detector.stay and detector.stay.is_dated and self.record.overhead_s is None:
            self.record.overhead_s = detector.stay.arrival_s

    def _advance(self, telemetry: Telemetry) -> None:
        seq, self._seq = self._seq, None
        # Outside the mission a failsafe may move the index to the landing, passing nothing.
        trusted = self._rewound and telemetry.in_mission_mode and not self._mode_is_stale
        if seq is None or not trusted or not self.record.airborne:
            return
        self._index_is_stale = False
        while (hover := self.target) and hover.last_seq < seq <= len(self.mission.items):
            self._pass(hover)
            self._observe(telemetry)  # The next sensor may stand at the same spot.
        self._observe(telemetry)
        if self._saw_air and not self._detector.stay:
            self._unseen = False

    def _pass(self, hover: Hover) -> None:
        record, stop = self.record, hover.stop
        stay = self._detector.stay
        # Otherwise someone skipped the item, and the sensor is still owed.
        if self._unseen or (stay and (stay.holds(stop.dwell_s) or stop.id in record.uploads)):
            if not record.hovering:
                self._begin_visit(hover)
            record.visited.append(stop.id)
        if record.hovering:
            self._end_visit(hover)
        record.passed += 1
        self._detector = self._new_detector()

    def _begin_visit(self, hover: Hover) -> None:
        self.record.hovering = True
        self.restart_wait()
        self._announce(hover)

    def _end_visit(self, hover: Hover) -> None:
        self.record.hovering = False
        self._announce(hover)

    def _announce(self, hover: Hover) -> None:
        time_s = self._fix.time_s if self._fix else 0.0
        self.visits.append(Visit(hover.stop, self.record.hovering, time_s, hover.point.hold_s))
