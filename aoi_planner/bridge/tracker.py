"""Follows one sortie from telemetry: its positions, its index and its landing.

The mission's index only says where to look. What became of a sensor is read from the positions,
so a skipped item, a lost packet or an outage cannot pass for a visit.
"""

import abc
from dataclasses import replace
from typing import NamedTuple

from aoi_planner.bridge.countdown import Countdown
from aoi_planner.bridge.events import Visit
from aoi_planner.bridge.landing_detector import LandingDetector
from aoi_planner.bridge.lookout import Lookout
from aoi_planner.bridge.mission import build_mission
from aoi_planner.bridge.progress.record import Receipt, SortieRecord
from aoi_planner.bridge.visit_detector import GAP_S, LEFT_RADIUS_M, VisitDetector
from aoi_planner.errors import FlightError
from aoi_planner.field import GeoPoint, distance_m
from aoi_planner.mavlink import Fix, Message, Notice, Telemetry
from aoi_planner.planning import FlownStop, Plan, homecoming_height_m

_TRACK_STEP_M = 3.0


class Jump(NamedTuple):
    """An item that the mission should go on from, and what happens if it does not."""

    seq: int
    otherwise: str


class Tracker(abc.ABC):
    """`sortie` is a plan of one sortie. Its `events` collect for the caller to take."""

    def __init__(self, sortie: Plan, record: SortieRecord, *, seen_from_start: bool) -> None:
        self._lookout = Lookout(sortie)
        self.sortie = self._lookout.sortie
        self.record = record
        self.mission = build_mission(sortie, 1)
        self.landing = LandingDetector(record.airborne)
        self.events: list[Visit | Notice] = []
        self.track: list[GeoPoint] = []
        self.has_gaps = not seen_from_start
        self._countdown = Countdown(sortie)
        self._seq = record.furthest_seq  # The mission's index, as last trusted.
        self._told_seq: int | None = None
        self._mode_is_stale = self._index_is_stale = not seen_from_start
        self._reach_home_anew()
        if not seen_from_start:  # Any stay there began before the saved position.
            self._homecoming.lose_sight()
            self._homecoming.stay = None

    @property
    @abc.abstractmethod
    def target_id(self) -> str:
        """The sensor being flown to or visited, if any."""

    @property
    @abc.abstractmethod
    def jump(self) -> Jump | None:
        """What `hover.until_upload` asks of the mission just now."""

    @property
    def speed_mps(self) -> float:
        """What the mission commands on the present leg."""
        return self.sortie.speed_mps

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
        return next((span[0] for span in self.mission.spans if seq in span), seq)

    def objection_to_resuming(self) -> FlightError | None:
        """From wherever it was taken, the vehicle flies straight to the mission's waypoint."""
        fix, at = self.record.last_fix, self.mission.waypoint_at(self.resume_seq)
        if not (fix and at and self.record.airborne):
            return None
        return self._lookout.objection(fix, self.sortie.route[0].waypoints[at])

    @abc.abstractmethod
    def restart_wait(self) -> None:
        """The flight was paused, resumed or sent home."""

    @property
    def remaining_s(self) -> float:
        """The predicted time to touchdown, if the mission is flown on from here."""
        fix, countdown, spans = self.record.last_fix, self._countdown, self.mission.spans
        if fix is None:
            return countdown.whole_s
        if self._seq <= spans[0][-1]:
            return countdown.in_climb_s(fix)
        if self._seq > spans[-1][-1] and (self.home_distance_m() or 0.0) <= LEFT_RADIUS_M:
            return countdown.in_descent_s(fix)
        return max(self._remaining_on_route_s(fix), 0.0)

    def report_upload(self, receipt: Receipt) -> bool:
        """Note a driver's report; False if that sensor's turn has not come."""
        record = self.record
        due = {stop.id for stop in self.sortie.stops[: record.passed + 1]}
        if receipt.sensor_id not in due and receipt.sensor_id not in record.visited:
            return False
        began_s = receipt.began_s
        if began_s is not None and not (record.started_s or 0.0) <= began_s <= self._time_s + GAP_S:
            receipt = replace(receipt, began_s=None)  # It is on some other clock.
        record.note(receipt)
        return True

    def update(self, message: Message, telemetry: Telemetry) -> None:
        kind, fix = message.get_type(), telemetry.fix
        self.landing.update(message, telemetry)
        self.record.airborne = self.landing.airborne
        if kind == "GLOBAL_POSITION_INT" and fix and fix is not self.record.last_fix:
            # The index is used only here, as the position's time shows whether there was a gap.
            self._move(fix)
            self._follow_index(telemetry)
            self._on_position(fix, telemetry)
        elif kind == "HEARTBEAT":
            self._mode_is_stale = False
        elif kind == "MISSION_CURRENT":
            self._told_seq = message.seq

    def finish(self, is_at_home: bool, mission_ran_out: bool) -> list[FlownStop]:
        """Close the sortie after the landing, and return what became of each sensor."""
        self._close(mission_ran_out)
        delivered_s = self.landing.touchdown_s
        if self.sortie.settings.flight.delivery == "overhead":
            delivered_s = self.record.overhead_s
        return self.record.results(self.sortie, delivered_s if is_at_home else None)

    def home_distance_m(self) -> float | None:
        fix, home = self.record.last_fix, self.sortie.home
        return distance_m(fix.position, home) if fix and home else None

    @abc.abstractmethod
    def _remaining_on_route_s(self, fix: Fix) -> float:
        """`remaining_s`, between the climb and the descent."""

    @abc.abstractmethod
    def _on_index(self, seq: int) -> None:
        """The mission is at this item, as of the latest position."""

    @abc.abstractmethod
    def _on_position(self, fix: Fix, telemetry: Telemetry) -> None:
        """Begin and end visits."""

    @abc.abstractmethod
    def _close(self, mission_ran_out: bool) -> None:
        """Judge the sensors that are still open."""

    @property
    def _time_s(self) -> float:
        return self.record.last_fix.time_s if self.record.last_fix else 0.0

    def _reach_home_anew(self) -> None:
        """Time above home counts as a delivery only from now on."""
        assert self.sortie.home is not None
        self._homecoming_m = homecoming_height_m(self.sortie.route[0].waypoints)
        self._homecoming = VisitDetector(self.sortie.home, self._homecoming_m)
        if self.record.last_fix:
            self._homecoming.update(self.record.last_fix)

    def _move(self, fix: Fix) -> None:
        record = self.record
        if record.last_fix and not 0 <= fix.time_s - record.last_fix.time_s <= GAP_S:
            self.has_gaps = self._mode_is_stale = self._index_is_stale = True
            self._told_seq = None
        record.last_fix = fix
        # Once it is home, its landing is no departure.
        held_m = self._homecoming_m if self._homecoming.stay else None
        self._homecoming.update(fix if held_m is None else replace(fix, height_m=held_m))
        # The last time that it came above home is the one that delivers.
        if (home := self._homecoming.stay) and home.is_dated:
            record.overhead_s = home.arrival_s
        elif home is None or self.target_id:
            record.overhead_s = None
        if not self.track or distance_m(self.track[-1], fix.position) >= _TRACK_STEP_M:
            self.track.append(fix.position)

    def _follow_index(self, telemetry: Telemetry) -> None:
        seq = self._told_seq
        # Outside the mission a failsafe may move the index to the landing, passing nothing.
        is_trusted = telemetry.armed and telemetry.in_mission_mode and self.record.airborne
        if seq is None or self._mode_is_stale:
            return
        self._told_seq = None
        if is_trusted and seq <= len(self.mission.items):
            self._index_is_stale, self._seq = False, seq
            self._on_index(seq)
