"""A logged flight beside its prediction, and the settings that would have predicted it better."""

import math
import statistics
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from aoi_planner.errors import InputError
from aoi_planner.field import Field, GeoPoint, distance_m
from aoi_planner.model import HOVER_RADIUS_M
from aoi_planner.planning import (
    COLLECTED,
    NOT_REACHED,
    UNCONFIRMED,
    Flown,
    FlownStop,
    Plan,
    Stop,
    hovering_in_turn,
    plan_in_hindsight,
)
from aoi_planner.review.calibration import ObservedSortie, better_settings
from aoi_planner.review.logged_flights import LoggedFlight, read_flights
from aoi_planner.review.logged_visits import LoggedVisit, Track
from aoi_planner.settings import Settings


@dataclass(frozen=True)
class Review:
    """`plan` has the sensors that were flown to, in the flown order; `not_visited` the rest."""

    plan: Plan
    flown: Flown
    not_visited: list[str]
    better_settings: dict[str, float]


@dataclass(frozen=True)
class _Sortie:
    flight: LoggedFlight
    track: Track
    visits: list[LoggedVisit]

    @property
    def overhead_s(self) -> float | None:
        return self.track.overhead_s(self.visits[-1].arrival_s)


def review_log(path: Path, field: Field, settings: Settings, home: GeoPoint | None) -> Review:
    """Raises InputError if the log holds no flight over this field."""
    vehicle, flights = read_flights(path)
    home = home or flights[0].fixes[0].position
    # Only the stops are wanted of this plan: the order is the log's.
    unsolved = settings.updated({"planner.solver": "greedy", "flight.endurance_s": None})
    layout = plan_in_hindsight(field, unsolved, home=home, vehicle=vehicle)
    tracks = [Track(flight, home) for flight in flights]

    def is_hidden(stop: Stop) -> bool:
        return any(track.may_hide(stop, layout.speed_mps) for track in tracks)

    sorties = _find_sorties(
        [_Sortie(*pair, []) for pair in zip(flights, tracks, strict=True)], layout
    )
    if not sorties:
        raise InputError(f"{path}: in this log the vehicle came near no sensor of {field.source}.")
    routes = [[visit.stop for visit in sortie.visits] for sortie in sorties]
    plan = hovering_in_turn(replace(layout, settings=settings, solver="log"), routes)

    predicted_s = {stop.id: stop.age_s for stop in plan.stops}
    near_home_m = settings.safety.max_home_offset_m
    results = []
    for sortie in sorties:
        overhead_s = sortie.overhead_s
        delivered_s = overhead_s
        if settings.flight.delivery == "landed":
            is_home = distance_m(sortie.flight.fixes[-1].position, home) <= near_home_m
            delivered_s = sortie.flight.landing.touchdown_s if is_home else None
        for visit in sortie.visits:
            # A log does not say whether an upload ended the hover, so coming to rest must do.
            stay, may_be_cut = visit.stay, settings.hover.until_upload
            outcome, age_s = UNCONFIRMED if is_hidden(visit.stop) else NOT_REACHED, None
            if stay and (stay.came_to_rest if may_be_cut else stay.holds(visit.stop.dwell_s)):
                outcome = COLLECTED
                if stay.is_dated and delivered_s is not None:
                    age_s = delivered_s - visit.arrival_s
            results.append(FlownStop(visit.stop.id, outcome, predicted_s[visit.stop.id], age_s))
    # A sensor that a gap may hide has no place in the order, and so no predicted age.
    hidden = {stop.id for stop in layout.stops if stop.id not in predicted_s and is_hidden(stop)}
    results += [FlownStop(name, UNCONFIRMED, math.nan) for name in sorted(hidden)]
    flown = Flown(
        tuple(results),
        tuple(sortie.flight.duration_s for sortie in sorties),
        tracks=tuple(sortie.track.points_m for sortie in sorties),
    )
    known = {*predicted_s, *hidden}
    not_visited = [sensor.id for sensor in field.sensors if sensor.id not in known]
    return Review(plan, flown, not_visited, _better_settings(plan, sorties))


def _find_sorties(sorties: list[_Sortie], layout: Plan) -> list[_Sortie]:
    for stop in layout.stops:
        found = [(visit, sortie) for sortie in sorties if (visit := sortie.track.visit_to(stop))]
        if found:
            visit, sortie = max(
                found, key=lambda pair: pair[0].stay.duration_s if pair[0].stay else -1
            )
            sortie.visits.append(visit)
    for sortie in sorties:
        visits = sortie.visits
        visits.sort(key=lambda visit: visit.arrival_s)
        # Sensors at one spot share an arrival, but take their turns.
        for index in range(1, len(visits)):
            before, visit = visits[index - 1 : index + 1]
            if math.dist(_place_m(before)[:2], _place_m(visit)[:2]) <= HOVER_RADIUS_M:
                turn_s = before.arrival_s + layout.vehicle.profile.items.hold_s(before.stop.dwell_s)
                visits[index] = replace(visit, arrival_s=max(visit.arrival_s, turn_s))
    return [sortie for sortie in sorties if sortie.visits]


def _better_settings(plan: Plan, sorties: list[_Sortie]) -> dict[str, float]:
    """What the log states outright comes first; the fit explains what is left."""
    flight = plan.settings.flight
    stated = {}
    higher_m = statistics.median(
        visit.height_m - visit.stop.altitude_m for sortie in sorties for visit in sortie.visits
    )
    if abs(higher_m) > 1 and flight.altitude_m + higher_m >= 1:
        stated["flight.altitude_m"] = float(round(flight.altitude_m + higher_m))
    speed_mps = sorties[0].flight.speed_mps
    if speed_mps and min(abs(speed_mps - v) for v in (plan.speed_mps, flight.speed_mps)) > 0.05:
        stated["flight.speed_mps"] = round(speed_mps, 2)
    flight = plan.settings.updated(stated).flight
    observed = [
        ObservedSortie(
            np.array([(0.0, 0.0, flight.altitude_m), *map(_place_m, sortie.visits)]),
            np.array([visit.stop.dwell_s for visit in sortie.visits]),
            np.array([_dated_s(visit) for visit in sortie.visits]),
            sortie.overhead_s,
        )
        for sortie in sorties
    ]
    return {**stated, **better_settings(observed, flight, plan.vehicle)}


def _dated_s(visit: LoggedVisit) -> float:
    """An arrival that fell in a gap teaches nothing."""
    return math.nan if visit.stay and not visit.stay.is_dated else visit.arrival_s


def _place_m(visit: LoggedVisit) -> tuple[float, float, float]:
    return visit.stop.east_m, visit.stop.north_m, visit.height_m
