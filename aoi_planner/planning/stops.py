"""From a field's sensors to stops: where each hover is, and how long it lasts."""

import hashlib
import json
import math
from dataclasses import replace

import numpy as np

from aoi_planner.autopilots import Vehicle
from aoi_planner.errors import InputError
from aoi_planner.field import (
    Field,
    GeoPoint,
    LocalPoint,
    Sensor,
    check_field,
    check_home,
    check_position,
    to_geographic,
    to_local,
)
from aoi_planner.model import dwell_s
from aoi_planner.planning.ground import Ground, Heights, heights_over_model, hover_heights
from aoi_planner.planning.naming import sensors_named
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.route import Stop
from aoi_planner.planning.surroundings import airspace_for, surroundings_of, with_whole_paths
from aoi_planner.settings import Settings

LONGEST_DWELL_S = 3600.0


def lay_out(
    field: Field, settings: Settings, given_home: GeoPoint | None, vehicle: Vehicle
) -> tuple[Plan, Ground]:
    """Return a plan of the stops in the field's order, with no sorties or ages, and its ground.

    Raises InputError for a field that cannot be flown as set.
    """
    check_field(field)
    home = given_home or (field.home if isinstance(field.home, GeoPoint) else None)
    if home is not None:
        check_position(GeoPoint(home.latitude_deg, home.longitude_deg), "home")
        check_home(field, home)
    offsets_m = [_offset_m(field, sensor, home) for sensor in field.sensors]
    ranges_m = [math.hypot(*offset_m) for offset_m in offsets_m]
    _check_ranges(field, ranges_m, settings.flight.max_range_m)
    settings = with_whole_paths(settings)
    surroundings = surroundings_of(field.source, settings.flight, home, offsets_m)
    airspace = airspace_for(surroundings, home, settings.flight, vehicle)
    if airspace and airspace.has_terrain:
        home_m = settings.flight.home_elevation_m or (home and home.elevation_m) or None
        heights = heights_over_model(field, airspace, np.array(offsets_m), home_m)
    else:
        heights = hover_heights(field, settings.flight, given_home, ranges_m)
    read = (surroundings.fence, surroundings.terrain) if surroundings else ()
    notes = [note for each in (*read, vehicle.fence) if each is not None for note in each.notes]
    stops = tuple(
        Stop(
            id=sensor.id,
            sortie=1,
            position=_position(sensor, home, *offset_m),
            east_m=offset_m[0],
            north_m=offset_m[1],
            altitude_m=altitude_m,
            dwell_s=_checked_dwell_s(field, sensor, settings, height_m),
            age_s=0.0,
        )
        for sensor, offset_m, altitude_m, height_m in zip(
            field.sensors, offsets_m, heights.above_home_m, heights.above_sensor_m, strict=True
        )
    )
    stops, range_warnings = _with_ranges(field, stops, settings, heights)
    plan = Plan(
        stops=stops,
        sortie_times_s=(),
        speed_mps=settings.flight.speed_mps,
        home=home,
        solver=settings.planner.solver,
        optimal=False,
        lower_bound_s=0.0,
        solve_time_s=0.0,
        settings=settings,
        vehicle=vehicle,
        source=field.source,
        field_id=field_id(field),
        warnings=(*field.notes, *notes, *heights.warnings, *range_warnings),
        surroundings=surroundings,
    )
    return plan, heights.ground


def _with_ranges(
    field: Field, stops: tuple[Stop, ...], settings: Settings, heights: Heights
) -> tuple[tuple[Stop, ...], list[str]]:
    """Give the stops their ranges, and return any warning. Refuse one that falls short."""
    radio, ground = settings.radio, heights.ground
    ranged, short, unsure_m = [], [], []
    for sensor, stop, above_m in zip(field.sensors, stops, heights.above_sensor_m, strict=True):
        range_m = sensor.range_m or radio.range_m
        if range_m is None:
            ranged.append(stop)
            continue
        height_m, rise_m = above_m, ground.rises_m.get(stop.id)
        if rise_m is not None and not settings.flight.heights_follow_ground:
            if ground.is_sure:
                height_m -= rise_m
            else:
                unsure_m.append(rise_m)
        if range_m - radio.range_margin_m < height_m:
            short.append(f"{stop.id} ({range_m:g} m, under a flight {height_m:.4g} m above it)")
            continue
        ranged.append(
            replace(
                stop,
                dwell_s=_checked_dwell_s(field, sensor, settings, max(height_m, 1.0)),
                range_m=float(range_m),
                ground_m=stop.altitude_m - height_m,
                data_bytes=float(_own(sensor.data_bytes, radio.data_bytes)),
                tx_power_w=float(_own(sensor.tx_power_w, radio.tx_power_w)),
            )
        )
    if short:
        raise InputError(
            f"{field.source}: less radio.range_margin_m = {radio.range_margin_m:g}, the range of "
            f"{sensors_named(short)} does not reach the flight's height; fly lower, or check the "
            "range, which is a straight line with the height included."
        )
    spread_m = max(unsure_m, default=0.0) - min(unsure_m, default=0.0)
    if spread_m <= max(radio.range_margin_m, 1.0):
        return tuple(ranged), []
    return tuple(ranged), [
        f"The sensors' ground differs by {spread_m:.0f} m, but their ranges are counted from "
        "home's level, as its elevation is not sure; set flight.home_elevation_m."
    ]


def _own(sensors: float | None, settings: float) -> float:
    return settings if sensors is None else sensors


def field_id(field: Field) -> str:
    """Return a short hash of the ids and positions, whatever their order."""
    rows = sorted((sensor.id, *_rounded(sensor.position)) for sensor in field.sensors)
    return hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:12]


def _rounded(position: GeoPoint | LocalPoint) -> tuple[str, int, int]:
    """To a centimetre or so, which the last digits of a re-saved file do not change."""
    if isinstance(position, GeoPoint):
        return "deg", round(position.latitude_deg * 1e7), round(position.longitude_deg * 1e7)
    return "m", round(position.east_m * 100), round(position.north_m * 100)


def _offset_m(field: Field, sensor: Sensor, home: GeoPoint | None) -> tuple[float, float]:
    position = sensor.position
    if isinstance(position, LocalPoint):
        centre = field.home if isinstance(field.home, LocalPoint) else LocalPoint(0.0, 0.0)
        return position.east_m - centre.east_m, position.north_m - centre.north_m
    if home is None:
        raise InputError(
            f"{field.source} does not say where home is; give --home LAT,LON, or add a row "
            "called home."
        )
    return to_local(home, position)


def _position(
    sensor: Sensor, home: GeoPoint | None, east_m: float, north_m: float
) -> GeoPoint | None:
    if isinstance(sensor.position, GeoPoint):
        return sensor.position
    if home is None:
        return None
    place = to_geographic(home, east_m, north_m)
    return GeoPoint(place.latitude_deg, place.longitude_deg, sensor.position.elevation_m)


def _check_ranges(field: Field, ranges_m: list[float], max_range_m: float | None) -> None:
    if max_range_m is None or max(ranges_m) <= max_range_m:
        return
    by_range = sorted(zip(ranges_m, field.sensors, strict=True), key=lambda pair: -pair[0])
    far = [f"{s.id} ({_distance(range_m)})" for range_m, s in by_range if range_m > max_range_m]
    raise InputError(
        f"{field.source}: {sensors_named(far)} {'are' if len(far) > 1 else 'is'} farther from "
        f"home than flight.max_range_m = {max_range_m:g}; check home and the positions, split "
        "the field, or raise that limit."
    )


def _distance(metres: float) -> str:
    return f"{math.ceil(metres)} m" if metres < 100_000 else f"{metres / 1000:.4g} km"


def _checked_dwell_s(field: Field, sensor: Sensor, settings: Settings, height_m: float) -> float:
    radio, hover = settings.radio, settings.hover
    data_bytes = _own(sensor.data_bytes, radio.data_bytes)
    tx_power_w = _own(sensor.tx_power_w, radio.tx_power_w)
    needed_s = dwell_s(radio, height_m, data_bytes, tx_power_w)
    upload = f"{field.source}: sensor {sensor.id}'s upload of {data_bytes:.10g} bytes"
    if not needed_s <= LONGEST_DWELL_S:
        lasts = f"takes {needed_s:.0f} s" if needed_s < 1e9 else "never ends"
        raise InputError(
            f"{upload} at {tx_power_w:g} W {lasts}, but a hover may last {LONGEST_DWELL_S:.0f} s "
            "at most; check its data_bytes and tx_power_w, and the radio settings."
        )
    if hover.until_upload and needed_s > hover.longest_s:
        raise InputError(
            f"{upload} takes {needed_s:.1f} s, but hover.longest_s is {hover.longest_s:g}; "
            "raise it, or the vehicle would leave before the data is in."
        )
    return needed_s
