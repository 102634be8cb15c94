"""One round of a field, over as many flights as it takes: what is done and what is still owed."""

import copy
import secrets
import time
from dataclasses import dataclass, field, replace

from aoi_planner.autopilots import Vehicle
from aoi_planner.bridge.lookout import check_clear
from aoi_planner.bridge.progress.record import SortieRecord
from aoi_planner.bridge.states import Change
from aoi_planner.errors import Code, FlightError, InputError
from aoi_planner.field import GeoPoint, distance_m, to_local
from aoi_planner.planning import (
    NOT_REACHED,
    UNCONFIRMED,
    Flown,
    FlownStop,
    Plan,
    Stop,
    remainder,
    timed,
    with_surroundings,
)

_OTHER_SITE_M = 1000.0


def new_round_id(unix_s: float) -> str:
    """The time alone could repeat: a companion with no battery for its clock boots at the same."""
    return f"{time.strftime('%Y-%m-%dT%H%M%SZ', time.gmtime(unix_s))}-{secrets.token_hex(3)}"


@dataclass
class Underway:
    """A sortie that was started and whose landing has not been seen."""

    sortie: Plan
    record: SortieRecord


@dataclass
class Job:
    """`results` holds the sensors that are no longer owed: collected, silent or unconfirmed.

    `vehicle_id` is empty in what release 1 saved, which counts for any vehicle.
    """

    plan: Plan
    results: dict[str, FlownStop] = field(default_factory=dict)
    sortie_times_s: list[float] = field(default_factory=list)
    tracks: list[list[GeoPoint]] = field(default_factory=list)
    aborted: str = ""
    aborted_code: Code | None = None
    underway: Underway | None = None
    vehicle_id: str = ""
    flown_unix_s: float = 0.0  # When its last flight was last heard.
    round_id: str = ""  # Given at its first take-off.
    _timed: tuple[object, Plan] | None = field(default=None, compare=False, repr=False)

    @property
    def owed(self) -> list[Stop]:
        return [stop for stop in self.plan.stops if stop.id not in self.results]

    @property
    def worth_saving(self) -> bool:
        return self.underway is not None or bool(self.results and self.owed)

    def next_sortie(self, vehicle: Vehicle, home: GeoPoint) -> Plan:
        """Return the next flight as a plan of its own, for this vehicle at this home.

        Raises FlightError if this vehicle could not fly it on one battery, or within its fences.
        """
        owed = self.owed
        wanted = replace(self.plan, vehicle=vehicle), tuple(self.results)
        if self._timed is None or self._timed[0] != wanted:  # Fitting a long route takes a while.
            self._timed = wanted, self._timed_for(vehicle, owed[0].sortie)
        sortie = self._timed[1]
        sortie = replace(sortie, home=home, route=(sortie.route[0].flown_from(home),))
        check_clear(sortie, sortie.route[0])
        endurance_s = sortie.settings.flight.endurance_s
        if endurance_s and sortie.flight_time_s > endurance_s:
            raise FlightError(
                Code.ENDURANCE_EXCEEDED,
                f"This vehicle needs {sortie.flight_time_s:.0f} s for sortie {owed[0].sortie}, "
                f"more than flight.endurance_s ({endurance_s:g} s); plan again for it.",
            )
        return sortie

    def _timed_for(self, vehicle: Vehicle, number: int) -> Plan:
        try:
            self.plan = with_surroundings(self.plan)
            plan, whole = replace(self.plan, vehicle=vehicle), self.plan.route[number - 1]
            # As it was sent, since fitting would lead it round a fence unasked.
            check_clear(plan, whole)
            return timed(plan, [remainder(plan, whole, self.results)])
        except InputError as error:
            raise FlightError(Code.BAD_MISSION, f"{error} Plan again for this vehicle.") from error

    def close_sortie(
        self,
        results: list[FlownStop],
        time_s: float,
        track: list[GeoPoint],
        abort: FlightError | None,
    ) -> None:
        self.results.update({stop.id: stop for stop in results if stop.outcome != NOT_REACHED})
        self.sortie_times_s.append(time_s)
        self.tracks.append(track)
        self.aborted, self.aborted_code = str(abort or ""), abort.code if abort else None
        self.underway = None

    def close_unseen_sortie(self) -> None:
        """Close the sortie under way with what was saved of it."""
        assert self.underway is not None
        results = self.underway.record.results(self.underway.sortie, None)
        abort = FlightError(Code.BRIDGE_STOPPED, "it ended while the bridge was off")
        self.close_sortie(results, 0.0, [], abort)

    def landing_report(self) -> tuple[Change, str | FlightError]:
        owed = f"{len(self.owed)} of {len(self.plan.stops)} sensors are still owed"
        flown, notes = self.flown(), ""
        if flown.missed:
            notes += f" Missed: {', '.join(flown.missed)}."
        if unconfirmed := flown.ids(UNCONFIRMED):
            visit = "visit" if self.plan.has_ranges else "hover"
            notes += (
                f" Unconfirmed, as the {visit} was not seen: {', '.join(unconfirmed)}; to fly the "
                "whole field again, give --restart or call ~/reset."
            )
        if self.aborted_code:
            text = f"Aborted: {self.aborted}. {owed}.{notes}"
            return Change.CUT_SHORT, FlightError(self.aborted_code, text)
        if self.owed:
            return Change.SORTIE_DONE, f"Landed; {owed}. Swap the battery, and start again.{notes}"
        return (
            Change.FIELD_DONE,
            f"The mission has ended.{notes}" if notes else "The mission is complete.",
        )

    def snapshot(self) -> "Job":
        """Return a copy that the flight will not change."""
        underway = self.underway
        return replace(
            self,
            results=dict(self.results),
            sortie_times_s=list(self.sortie_times_s),
            tracks=list(self.tracks),
            underway=underway and Underway(underway.sortie, copy.deepcopy(underway.record)),
        )

    def flown(self) -> Flown:
        home = self.plan.home
        assert home is not None
        return Flown(
            tuple(
                self.results.get(stop.id) or FlownStop(stop.id, NOT_REACHED, stop.age_s)
                for stop in self.plan.stops
            ),
            tuple(self.sortie_times_s),
            self.aborted,
            tuple(tuple(to_local(home, point) for point in track) for track in self.tracks),
            self.aborted_code.value if self.aborted_code else "",
        )

    def is_planned_like(self, plan: Plan) -> bool:
        return _shape(self.plan) == _shape(plan)

    def continued_with(self, plan: Plan, max_home_offset_m: float) -> "Job":
        """Return the job that flies what is still owed, given a new plan for the same field.

        The earlier plan is kept where it still fits, since a new split would leave part-empty
        sorties. Raises FlightError if a field in metres moved with the vehicle's home.
        """
        earlier = self.plan
        assert earlier.home is not None and plan.home is not None
        places = {stop.id: stop.position for stop in earlier.stops}
        if set(places) != {stop.id for stop in plan.stops}:
            return Job(plan, vehicle_id=self.vehicle_id)
        before, now = places[plan.stops[0].id], plan.stops[0].position
        assert before is not None and now is not None
        shift_m = distance_m(before, now)
        if shift_m > _OTHER_SITE_M:
            return Job(plan, vehicle_id=self.vehicle_id)
        if shift_m > max_home_offset_m:
            raise FlightError(
                Code.FIELD_MOVED,
                f"Part of {plan.source} was flown around a home {shift_m:.0f} m from here; carry "
                "the vehicle back, or start the field anew with --restart or ~/reset.",
            )
        same_home = distance_m(earlier.home, plan.home) <= max_home_offset_m
        if same_home and self.is_planned_like(plan) and self._suits(plan):
            return self
        return replace(self, plan=plan)

    def _suits(self, plan: Plan) -> bool:
        """False if the vehicle that `plan` was made for cannot fly our next sortie."""
        assert plan.home is not None
        try:
            if self.owed and plan.vehicle.parameters:
                self.next_sortie(plan.vehicle, plan.home)
        except FlightError:
            return False
        return True


def _shape(plan: Plan) -> tuple[object, ...]:
    """What a user changes when they want another plan."""
    settings = plan.settings
    hovers = {stop.id: (stop.altitude_m, _upload_shape(stop, plan)) for stop in plan.stops}
    return (plan.field_id, settings.flight, settings.hover, settings.planner, hovers)


def _upload_shape(stop: Stop, plan: Plan) -> object:
    if stop.range_m is None:
        return stop.dwell_s
    return stop.range_m, stop.ground_m, stop.data_bytes, stop.tx_power_w, plan.settings.radio
