"""A logged flight beside its prediction, and the settings that would have predicted it better."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from aoi_planner.collector import read_manifest
from aoi_planner.errors import InputError
from aoi_planner.field import Field, GeoPoint
from aoi_planner.planning import (
    UNCONFIRMED,
    Flown,
    FlownStop,
    Plan,
    homecoming_height_m,
    hovering_in_turn,
    plan_in_hindsight,
)
from aoi_planner.review.in_range import flown_stops, has_detours, logged_plan
from aoi_planner.review.logged_flights import read_flights
from aoi_planner.review.logged_missions import mission_route
from aoi_planner.review.logged_sorties import LoggedSortie, find_visits, hover_result, is_hidden
from aoi_planner.review.logged_tries import place_tries
from aoi_planner.review.logged_visits import Track
from aoi_planner.review.seen_flight import seen_flight
from aoi_planner.review.seen_radio import SeenRadio, seen_radio
from aoi_planner.review.stored import stored_stops
from aoi_planner.settings import Settings


@dataclass(frozen=True)
class Review:
    """`plan` has the sensors that were flown to, in the flown order; `not_visited` the rest.

    With ranges or detours, `plan` has those that the logged mission serves. `notes` say what the
    flight's `better_settings` rest on. `radio` needs a manifest.
    """

    plan: Plan
    flown: Flown
    not_visited: list[str]
    better_settings: dict[str, float]
    by_range: bool
    radio: SeenRadio | None = None
    notes: tuple[str, ...] = ()


def review_log(
    path: Path,
    field: Field,
    settings: Settings,
    home: GeoPoint | None,
    manifest_path: Path | None = None,
) -> Review:
    """Raises InputError if the log holds no flight over this field, or none of the manifest's."""
    manifest = None if manifest_path is None else read_manifest(manifest_path)
    vehicle, flights = read_flights(path)
    origin = home or flights[0].fixes[0].position

    def planned(settings: Settings) -> Plan:
        return plan_in_hindsight(field, settings, home=origin, vehicle=vehicle)

    # Only the stops are wanted of this plan: the order is the log's.
    unsolved = settings.updated({"planner.solver": "greedy", "flight.endurance_s": None})
    layout = replace(planned(unsolved), settings=settings)
    sorties = []
    for flight in flights:
        homecoming_m = homecoming_height_m(mission_route(flight.mission, layout))
        sorties.append(LoggedSortie(flight, Track(flight, origin, homecoming_m)))
    find_visits(sorties, [stop for stop in layout.stops if stop.range_m is None], layout)
    if not any(_came_near(sortie, layout) for sortie in sorties):
        raise InputError(f"{path}: in this log the vehicle came near no sensor of {field.source}.")
    useful = [sortie for sortie in sorties if _came_near(sortie, layout)]
    placed = manifest and place_tries(manifest, str(manifest_path), sorties, layout, field)
    is_bent = layout.has_ranges or any(has_detours(sortie, layout) for sortie in useful)
    if is_bent:
        plan = logged_plan(
            useful, layout, lambda: planned(settings), placed.tries if placed else ()
        )
        results = flown_stops(sorties, layout, plan)
    else:
        routes = [[visit.stop for visit in sortie.visits] for sortie in useful]
        plan = hovering_in_turn(replace(layout, solver="log"), routes)
        results = _hovered_stops(sorties, layout, plan)
    is_direct = all(len(each.waypoints) == len(each.uploads) + 2 for each in plan.route)
    seen = seen_flight(plan, useful, has_legs=is_direct and not is_bent)
    better, radio = seen.settings, None
    if manifest_path and manifest and placed:
        folder = manifest_path if manifest_path.is_dir() else manifest_path.parent
        results = stored_stops(results, manifest, folder.absolute(), placed.tries, layout)
        radio = seen_radio(placed, manifest, field, layout)
        better = {**better, **radio.settings}
    flown = Flown(
        tuple(results),
        tuple(sortie.flight.duration_s for sortie in useful),
        tracks=tuple(sortie.track.points_m for sortie in useful),
    )
    known = {result.id for result in results}
    not_visited = [sensor.id for sensor in field.sensors if sensor.id not in known]
    return Review(plan, flown, not_visited, better, layout.has_ranges, radio, seen.notes)


def _came_near(sortie: LoggedSortie, layout: Plan) -> bool:
    windows_s = (sortie.track.path.windows_s(s, s.range_m) for s in layout.stops if s.range_m)
    return bool(sortie.visits) or any(windows_s)


def _hovered_stops(sorties: list[LoggedSortie], layout: Plan, plan: Plan) -> list[FlownStop]:
    predicted_s = {stop.id: stop.age_s for stop in plan.stops}
    results = []
    for sortie in (each for each in sorties if each.visits):
        delivered_s = sortie.delivered_s(layout, sortie.overhead_s)
        for visit in sortie.visits:
            outcome, age_s = hover_result(visit, delivered_s, sorties, layout)
            results.append(FlownStop(visit.stop.id, outcome, predicted_s[visit.stop.id], age_s))
    # A sensor that a gap may hide has no place in the order, and so no predicted age.
    unseen = (stop for stop in layout.stops if stop.id not in predicted_s)
    hidden = sorted(stop.id for stop in unseen if is_hidden(stop, sorties, layout))
    return results + [FlownStop(name, UNCONFIRMED, math.nan) for name in hidden]
