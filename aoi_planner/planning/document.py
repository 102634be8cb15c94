"""A plan as a JSON document: the output of `--json`, and the plan inside saved progress."""

import json
from dataclasses import MISSING, asdict, fields, replace
from typing import Any, TypeVar

from aoi_planner.autopilots import Vehicle
from aoi_planner.field import GeoPoint
from aoi_planner.planning.checks import check_plan
from aoi_planner.planning.flown import COLLECTED, NOT_REACHED, UNCONFIRMED, Flown
from aoi_planner.planning.plan import Baseline, Plan
from aoi_planner.planning.route import Sortie, Stop, Upload, Waypoint
from aoi_planner.settings import Settings

FORMAT_VERSION = 1
Document = dict[str, Any]
_Placed = TypeVar("_Placed", Stop, Waypoint)


def plan_json(plan: Plan, flown: Flown | None = None) -> str:
    return to_json(plan_document(plan, flown))


def to_json(document: Document) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def plan_document(plan: Plan, flown: Flown | None = None) -> Document:
    document: Document = {
        "format_version": FORMAT_VERSION,
        "field": plan.source,
        "field_id": plan.field_id,
        "objective": plan.objective,
        "solver": plan.solver,
        "optimal": plan.optimal,
        "lower_bound_s": plan.lower_bound_s,
        "max_age_s": plan.max_age_s,
        "average_age_s": plan.average_age_s,
        "hovering": plan.hovering and asdict(plan.hovering),
        "flight_time_s": plan.flight_time_s,
        "sortie_times_s": list(plan.sortie_times_s),
        "solve_time_s": plan.solve_time_s,
        "speed_mps": plan.speed_mps,
        "autopilot": plan.vehicle.autopilot,
        "autopilot_version": plan.vehicle.version,
        "autopilot_parameters": dict(plan.vehicle.parameters),
        "home": plan.home and {**_place(plan.home), "elevation_m": plan.home.elevation_m},
        "stops": [_stop_document(upload) for sortie in plan.route for upload in sortie.uploads],
        "route": [
            {"sortie": number, **_measures(point)}
            for number, sortie in enumerate(plan.route, start=1)
            for point in sortie.waypoints
        ],
        "warnings": list(plan.warnings),
        "settings": plan.settings.of_the_plan(),
    }
    if flown is not None:
        _add_flown(document, flown)
    return document


def plan_from_document(document: Document) -> Plan:
    """Rebuild a plan from outside the planner. Raises InputError if it is not safe to fly."""
    home = document["home"]
    plan = Plan(
        stops=tuple(_value(Stop, stop) for stop in document["stops"]),
        sortie_times_s=tuple(document["sortie_times_s"]),
        speed_mps=document["speed_mps"],
        home=home and GeoPoint(home["latitude"], home["longitude"], home["elevation_m"]),
        solver=document["solver"],
        optimal=document["optimal"],
        lower_bound_s=document["lower_bound_s"],
        solve_time_s=document["solve_time_s"],
        settings=Settings().updated(document["settings"], source="the plan"),
        vehicle=Vehicle(
            document["autopilot"],
            document["autopilot_parameters"],
            version=document.get("autopilot_version", ""),
        ),
        source=document["field"],
        field_id=document["field_id"],
        warnings=tuple(document["warnings"]),
        hovering=Baseline(**document["hovering"]) if document.get("hovering") else None,
    )
    check_plan(plan)
    if document.get("route"):  # Release 1 wrote none.
        plan = _with_route(plan, document)
    return plan


def _with_route(plan: Plan, document: Document) -> Plan:
    route = tuple(
        Sortie(
            tuple(_value(Waypoint, point) for point in document["route"] if point["sortie"] == n),
            tuple(
                Upload(
                    stop, entry["upload_begin"], entry["upload_end"], entry.get("upload_begin_s")
                )
                for stop, entry in zip(plan.stops, document["stops"], strict=True)
                if stop.sortie == n
            ),
        )
        for n in plan.sorties
    )
    only_hovers = all(point.above for sortie in route for point in sortie.waypoints[1:-1])
    if only_hovers and route != plan.route:
        # A program written for release 1 changes the stops, and passes the route on unread.
        warning = "The route differs from the stops, so the vehicle hovers above each stop."
        return replace(plan, warnings=(*plan.warnings, warning))
    plan = replace(plan, route=route)
    check_plan(plan)
    return plan


def _place(point: GeoPoint | None) -> Document:
    return {"latitude": point and point.latitude_deg, "longitude": point and point.longitude_deg}


def _stop_document(upload: Upload) -> Document:
    stop = upload.stop
    along = {f"upload_{name}": each for name, each in vars(upload).items() if name != "stop"}
    return {"id": stop.id, "sortie": stop.sortie, **_measures(stop), **along}


def _measures(value: Stop | Waypoint) -> Document:
    measures = {name: each for name, each in vars(value).items() if name != "position"}
    return {**_place(value.position), **measures}


def _value(kind: type[_Placed], document: Document) -> _Placed:
    latitude, longitude = document["latitude"], document["longitude"]
    values = {**document, "position": None if latitude is None else GeoPoint(latitude, longitude)}
    names = (each.name for each in fields(kind) if each.name in values or each.default is MISSING)
    return kind(**{name: values[name] for name in names})


def _add_flown(document: Document, flown: Flown) -> None:
    document.update(
        flown_max_age_s=flown.max_age_s,
        flown_average_age_s=flown.average_age_s,
        flown_sortie_times_s=list(flown.sortie_times_s),
        aborted=flown.aborted or None,
        code=flown.aborted_code or None,
        visited=flown.ids(COLLECTED),
        missed=flown.missed,
        owed=flown.ids(NOT_REACHED),
        unconfirmed=flown.ids(UNCONFIRMED),
    )
    results = {stop.id: stop for stop in flown.stops}
    for stop in document["stops"]:
        result = results.get(stop["id"])
        stop["outcome"] = result.outcome if result else NOT_REACHED
        stop["upload_reported"] = bool(result and result.upload_reported)
        stop["flown_age_s"] = result.flown_age_s if result else None
        stop["file"] = (result and result.file) or None
        stop["size_bytes"] = result.size_bytes if result else None
        stop["problem"] = (result and result.problem) or None
