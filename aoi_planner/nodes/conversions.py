"""Fields, vehicles and plans to and from the package's messages."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import KeyValue

from aoi_planner import msg
from aoi_planner.autopilots import Vehicle
from aoi_planner.errors import InputError
from aoi_planner.field import Field, GeoPoint, LocalPoint, Sensor, to_local
from aoi_planner.nodes.fence_messages import fence_from, fence_message
from aoi_planner.planning import (
    Document,
    Plan,
    check_mission,
    first_few,
    own_limits,
    plan_document,
    plan_from_document,
    with_surroundings,
)
from aoi_planner.settings import Configuration

# These have the same names in a plan's JSON and in the messages.
_MISSION_WORDS = ("field", "field_id", "objective", "solver", "optimal", "warnings")
_MISSION_NUMBERS = (
    "speed_mps",
    "lower_bound_s",
    "max_age_s",
    "average_age_s",
    "flight_time_s",
    "solve_time_s",
)
_HOME_NUMBERS = ("latitude", "longitude", "elevation_m")
_HOVERING_NUMBERS = ("max_age_s", "average_age_s", "flight_time_s", "sorties")
_RANGE_NUMBERS = ("range_m", "ground_m", "data_bytes", "tx_power_w")


def field_message(field: Field) -> msg.SensorMap:
    return msg.SensorMap(
        name=field.source,
        coordinates=msg.SensorMap.GEOGRAPHIC if field.is_geographic else msg.SensorMap.METRES,
        sensors=[_sensor_message(sensor) for sensor in field.sensors],
        has_home=field.home is not None,
        home=_sensor_message(Sensor("home", field.home)) if field.home else msg.Sensor(),
        notes=list(field.notes),
    )


def field_from(message: msg.SensorMap) -> Field:
    name = message.name or "sensor_map"
    if message.coordinates not in (msg.SensorMap.GEOGRAPHIC, msg.SensorMap.METRES):
        raise InputError(f"{name}: coordinates is {message.coordinates}, not GEOGRAPHIC or METRES.")
    geographic = message.coordinates == msg.SensorMap.GEOGRAPHIC
    return Field(
        tuple(_sensor_from(sensor, geographic) for sensor in message.sensors),
        _sensor_from(message.home, geographic).position if message.has_home else None,
        name,
        (*message.notes, *_unread_notes(message, name, geographic)),
    )


def vehicle_message(vehicle: Vehicle) -> msg.Vehicle:
    return msg.Vehicle(
        autopilot=vehicle.autopilot,
        parameters=_pairs(vehicle.parameters),
        fence=fence_message(vehicle.fence),
        version=vehicle.version,
    )


def vehicle_from(message: msg.Vehicle) -> Vehicle:
    try:
        parameters = {pair.key: float(pair.value) for pair in message.parameters}
    except ValueError as error:
        raise InputError(f"A parameter of the vehicle is not a number ({error}).") from error
    return Vehicle(message.autopilot, parameters, fence_from(message.fence), message.version)


def mission_message(plan: Plan) -> msg.Mission:
    document = plan_document(plan)
    home = document["home"] or {}
    message = msg.Mission(
        **{name: document[name] for name in _MISSION_WORDS},
        **{name: number(document[name]) for name in _MISSION_NUMBERS},
        **{f"home_{name}": number(home.get(name)) for name in _HOME_NUMBERS},
        stops=[_filled(msg.Stop(), stop) for stop in document["stops"]],
        route=[_filled(msg.Waypoint(), point) for point in document["route"]],
        sortie_times_s=[float(time_s) for time_s in plan.sortie_times_s],
        vehicle=vehicle_message(plan.vehicle),
        settings=_pairs(document["settings"]),
    )
    hovering = document["hovering"] or {}
    return _filled(message, {f"hovering_{name}": each for name, each in hovering.items()})


def plan_from(message: msg.Mission, bridge: Configuration | None = None) -> Plan:
    """Raises InputError for a mission that is not safe to fly, or beyond the `bridge`'s limits."""
    bridge = bridge or Configuration()
    vehicle = vehicle_from(message.vehicle)
    home = {name: known(getattr(message, f"home_{name}")) for name in _HOME_NUMBERS}
    has_home = None not in (home["latitude"], home["longitude"])
    origin = GeoPoint(message.home_latitude, message.home_longitude) if has_home else None
    route = [_document(point, origin) for point in message.route]
    hovering = {name: getattr(message, f"hovering_{name}") for name in _HOVERING_NUMBERS}
    plan = plan_from_document(
        {
            **{name: getattr(message, name) for name in (*_MISSION_WORDS, *_MISSION_NUMBERS)},
            "home": home if has_home else None,
            "stops": [_stop_document(stop, origin) for stop in message.stops],
            "hovering": hovering if hovering["sorties"] else None,
            "route": route,
            "sortie_times_s": list(message.sortie_times_s),
            "autopilot": vehicle.autopilot,
            "autopilot_parameters": vehicle.parameters,
            "settings": {pair.key: pair.value for pair in message.settings} | own_limits(bridge),
        }
    )
    plan = with_surroundings(replace(plan, vehicle=vehicle))
    check_mission(plan, route, bridge)
    return plan


def _sensor_message(sensor: Sensor) -> msg.Sensor:
    point = sensor.position
    if isinstance(point, GeoPoint):
        place = {"latitude": point.latitude_deg, "longitude": point.longitude_deg}
    else:
        place = {"x": point.east_m, "y": point.north_m}
    return msg.Sensor(
        id=sensor.id,
        **{name: float(value) for name, value in place.items()},
        elevation_m=number(point.elevation_m),
        data_bytes=float(sensor.data_bytes or 0),
        holds_no_data=sensor.data_bytes == 0,
        tx_power_w=float(sensor.tx_power_w or 0),
        range_m=float(sensor.range_m or 0),
        address=sensor.address,
    )


def _unread_notes(message: msg.SensorMap, name: str, geographic: bool) -> list[str]:
    """Name the positions that the map's switches hide. Raises InputError if that is all of them."""
    kind, unread = ("GEOGRAPHIC", "x and y") if geographic else ("METRES", "latitude and longitude")

    def is_filled(sensor: msg.Sensor, in_degrees: bool) -> bool:
        pair = (sensor.latitude, sensor.longitude) if in_degrees else (sensor.x, sensor.y)
        return any(map(known, pair))

    hidden = [
        sensor.id
        for sensor in message.sensors
        if is_filled(sensor, not geographic) and not is_filled(sensor, geographic)
    ]
    notes = []
    if hidden:
        notes.append(
            f"{name}: coordinates is {kind}, but only {unread} are given for {first_few(hidden)}; "
            "make the two agree."
        )
        if len(hidden) == len(message.sensors):
            raise InputError(notes[0])
    if not message.has_home and is_filled(message.home, geographic):
        notes.append(f"{name}: its home is left out, as has_home is false; set that to use it.")
    return notes


def _sensor_from(message: msg.Sensor, geographic: bool) -> Sensor:
    elevation_m = known(message.elevation_m) or None
    return Sensor(
        message.id,
        GeoPoint(message.latitude, message.longitude, elevation_m)
        if geographic
        else LocalPoint(message.x, message.y, elevation_m),
        message.data_bytes or (0.0 if message.holds_no_data else None),
        message.tx_power_w or None,
        message.range_m or None,
        message.address,
    )


def _filled(message: Any, document: Document) -> Any:
    """Fill a message from the entry of a plan's JSON that has its fields' names."""
    for name, value in document.items():
        setattr(message, name, number(value) if type(getattr(message, name)) is float else value)
    return message


def _document(message: Any, home: GeoPoint | None) -> Document:
    document = {name: getattr(message, name) for name in message.get_fields_and_field_types()}
    if home and not (message.east_m or message.north_m):  # A program that fills only the degrees.
        metres = to_local(home, GeoPoint(message.latitude, message.longitude))
        document.update(zip(("east_m", "north_m"), metres, strict=True))
    unknowable = {"latitude", "time_s"} & set(document)
    return {**document, **{name: known(document[name]) for name in unknowable}}


def _stop_document(message: msg.Stop, home: GeoPoint | None) -> Document:
    has_range = bool(known(message.range_m))
    return {
        **_document(message, home),
        **{name: known(getattr(message, name)) if has_range else None for name in _RANGE_NUMBERS},
        "upload_begin_s": known(message.upload_begin_s) or None,
    }


def _pairs(values: Mapping[str, object]) -> list[KeyValue]:
    return [KeyValue(key=key, value=str(value)) for key, value in values.items()]


def number(value: float | None) -> float:
    return math.nan if value is None else float(value)


def known(value: float) -> float | None:
    return None if math.isnan(value) else value
