"""Hover altitudes over ground that is not level, and how near that ground a plan comes."""

import dataclasses
import itertools
import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from aoi_planner.airspace import LEAST_ROOM_M
from aoi_planner.errors import InputError
from aoi_planner.field import Field, GeoPoint, distance_m
from aoi_planner.model import Floats
from aoi_planner.planning.naming import first_few, sensors_named
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.route import Waypoint
from aoi_planner.settings import FlightSettings

if TYPE_CHECKING:
    from aoi_planner.airspace import Airspace

# A home row farther than this from the home in use describes some other patch of ground.
_SAME_HOME_M = 50.0
# Ground is believed to rise or fall by this much, plus a metre for each metre from home.
_STEP_M = 30.0
_FEET_PER_METRE = 3.2808
_FEET_TOLERANCE = 0.15
# Less clearance than this is refused, whatever flight.min_clearance_m says.
_FLOOR_M = 5.0
# A sensor's elevation is taken to hold this far around it.
_PASSING_M = 10.0
_ROUNDING_M = 0.005


@dataclass(frozen=True)
class Ground:
    """How far each sensor's ground, where known, lies above `base`, which stands for home's.

    It `is_sure` where the user gave both elevations, so that they share a datum.
    """

    rises_m: dict[str, float]
    base: str
    is_sure: bool


@dataclass(frozen=True)
class Findings:
    """Sentences: why a plan must not be flown, and what else its user should know."""

    refusals: list[str] = dataclasses.field(default_factory=list)
    warnings: list[str] = dataclasses.field(default_factory=list)


@dataclass(frozen=True)
class Heights:
    """Each sensor's hover, above home's ground and above its own."""

    above_home_m: list[float]
    above_sensor_m: list[float]
    warnings: list[str]
    ground: Ground


def greatest_rise_m(range_m: float) -> float:
    """Return how far above or below home the ground is believed to lie at this distance."""
    return _STEP_M + range_m


def hover_heights(
    field: Field, flight: FlightSettings, home: GeoPoint | None, ranges_m: Sequence[float]
) -> Heights:
    """Return the hover heights. `home` is the one given apart from the file, if any.

    With `flight.follow_ground`, raises InputError if home's elevation is not known, or if a
    sensor's cannot be believed beside it.
    """
    # Programs that know no elevation write 0.
    grounds_m = [sensor.position.elevation_m or None for sensor in field.sensors]
    home_m, datum_warnings = _home_elevation(field, flight, home)
    ground = _ground(field, home_m, is_sure=home_m is not None and not datum_warnings)
    if not flight.follow_ground:
        level_m = [flight.altitude_m] * len(grounds_m)
        return Heights(level_m, level_m, datum_warnings if ground.rises_m else [], ground)
    if home_m is None:
        raise InputError(
            f"{field.source}: flight.follow_ground needs the ground's elevation at home; set "
            "flight.home_elevation_m, or give the row called home an elevation."
        )

    rises_m = [None if ground_m is None else ground_m - home_m for ground_m in grounds_m]
    _check_slopes(field, home_m, rises_m, ranges_m)
    known_m = [0.0, *(rise_m for rise_m in rises_m if rise_m is not None)]
    highest_m, lowest_m = max(known_m), min(known_m)
    above_home_m = [flight.altitude_m + (highest_m if rise is None else rise) for rise in rises_m]
    # Unknown ground counts as high for the vehicle's sake, and as low for the radio's.
    above_sensor_m = [
        flight.altitude_m + (highest_m - lowest_m if rise is None else 0.0) for rise in rises_m
    ]

    warnings = datum_warnings + _unit_warnings(home_m, grounds_m)
    unknown = [s.id for s, rise_m in zip(field.sensors, rises_m, strict=True) if rise_m is None]
    if unknown:
        warnings.append(
            f"The elevation is zero or missing for {sensors_named(unknown)}; the vehicle hovers "
            f"there {flight.altitude_m:g} m above the highest known ground, "
            f"{flight.altitude_m + highest_m:.0f} m above home."
        )
    if min(above_home_m) < 0:
        warnings.append(
            f"The lowest hover is {-min(above_home_m):.0f} m below the ground at home, and the "
            "ground between sensors is not known; check every leg against a map."
        )
    return Heights(above_home_m, above_sensor_m, warnings, ground)


def heights_over_model(
    field: Field, airspace: "Airspace", places_m: Floats, home_elevation_m: float | None
) -> Heights:
    """Return the hover heights over a terrain model. Raises InputError for a sensor off it."""
    corridor = airspace.corridor
    assert corridor.terrain is not None
    is_known = corridor.terrain.is_known(places_m)
    if off := [s.id for s, known in zip(field.sensors, is_known, strict=True) if not known]:
        raise InputError(
            f"{field.source}: {corridor.terrain.source} has no height for {sensors_named(off)}; "
            "use a model that covers the field with no voids, or leave them out."
        )
    elevations_m = (sensor.position.elevation_m for sensor in field.sensors)
    given = list(zip(places_m, elevations_m, strict=True))
    # Home's may be a simulator's, and so anything; it is a witness only where it fits feet well.
    as_feet_m = corridor.terrain.home_elevation_m / _FEET_PER_METRE
    if home_elevation_m and abs(home_elevation_m - as_feet_m) <= _STEP_M:
        given.append((airspace.home_m, home_elevation_m))
    corridor.check_unit([(place_m, each_m) for place_m, each_m in given if each_m])
    rises_m, above_home_m = corridor.ground_m(places_m), corridor.usual_m(places_m)
    ids = [sensor.id for sensor in field.sensors]
    ground = Ground(dict(zip(ids, rises_m.tolist(), strict=True)), "home", True)
    return Heights(above_home_m.tolist(), (above_home_m - rises_m).tolist(), [], ground)


def _home_elevation(
    field: Field, flight: FlightSettings, home: GeoPoint | None
) -> tuple[float | None, list[str]]:
    if flight.home_elevation_m is not None:
        return flight.home_elevation_m, []
    row = field.home
    if row is not None and row.elevation_m:
        moved = isinstance(row, GeoPoint) and home and distance_m(row, home) > _SAME_HOME_M
        if not moved:
            return row.elevation_m, []
    if home is not None and home.elevation_m and math.isfinite(home.elevation_m):
        return home.elevation_m, [
            f"Home's elevation, {home.elevation_m:.0f} m, is the vehicle's own and may be tens of "
            "metres off the datum of the field's elevations; set flight.home_elevation_m."
        ]
    return None, []


def _check_slopes(
    field: Field, home_m: float, rises_m: Sequence[float | None], ranges_m: Sequence[float]
) -> None:
    for sensor, rise_m, range_m in zip(field.sensors, rises_m, ranges_m, strict=True):
        if rise_m is not None and abs(rise_m) > greatest_rise_m(range_m):
            raise InputError(
                f"{field.source}: sensor {sensor.id} has an elevation of {home_m + rise_m:g} m, "
                f"{abs(rise_m):.0f} m {'above' if rise_m > 0 else 'below'} home's {home_m:g} m "
                f"but only {range_m:.0f} m from it; give both in metres and in one datum, or "
                "turn flight.follow_ground off."
            )


def _unit_warnings(home_m: float, grounds_m: Sequence[float | None]) -> list[str]:
    """Warn where home stands apart from every sensor, by the factor between feet and metres."""
    known_m = [ground_m for ground_m in grounds_m if ground_m is not None]
    if not known_m or min(abs(ground_m - home_m) for ground_m in known_m) <= _STEP_M:
        return []
    typical_m = statistics.median(known_m)
    smaller, larger = sorted((home_m, typical_m), key=abs)
    if abs(smaller * _FEET_PER_METRE - larger) > _FEET_TOLERANCE * abs(larger):
        return []
    return [
        f"Home's elevation is {home_m:.0f} and the sensors' about {typical_m:.0f}, as if one were "
        "in feet; check that both are in metres before you fly."
    ]


def _ground(field: Field, home_m: float | None, is_sure: bool) -> Ground:
    """Without home's elevation, home is taken to lie as low as anything in the file."""
    grounds_m = {s.id: s.position.elevation_m for s in field.sensors if s.position.elevation_m}
    base = "home"
    if home_m is None:
        base, home_m = "the lowest sensor", min(grounds_m.values(), default=0.0)
        if field.home and field.home.elevation_m and field.home.elevation_m < home_m:
            base, home_m = "the file's home", field.home.elevation_m
    return Ground({name: ground_m - home_m for name, ground_m in grounds_m.items()}, base, is_sure)


def hover_findings(plan: Plan, ground: Ground) -> Findings:
    """Judge the hovers, whatever their order, against the ground and `flight.max_height_m`."""
    flight = plan.settings.flight
    clearances_m = {
        stop.id: stop.altitude_m - ground.rises_m[stop.id]
        for stop in plan.stops
        if stop.id in ground.rises_m
    }
    found = Findings()
    if not flight.terrain_file and (low := _too_low(clearances_m, flight, ground)):
        names, least_m, is_refused = low
        if flight.follow_ground:
            text = (
                f"The hovers are flight.altitude_m = {flight.altitude_m:g} m above the ground, "
                f"less than flight.min_clearance_m = {flight.wanted_clearance_m:g}; raise the "
                "altitude."
            )
        else:
            text = (
                f"The ground at {sensors_named(names)} is up to "
                f"{_metres(flight.altitude_m - least_m)} above {ground.base}, so a level flight at "
                f"{flight.altitude_m:g} m above home {_shortfall(least_m, flight, is_refused)}; "
                f"turn flight.follow_ground on, or {_raising(least_m, flight)}."
            )
        (found.refusals if is_refused else found.warnings).append(text)
    # A level flight does not rest on a doubtful elevation of home, so neither does its height.
    own_m = clearances_m if ground.is_sure or flight.follow_ground else {}
    found.refusals.extend(_height_refusals(plan, own_m))
    if flight.terrain_file and flight.ceiling_m < flight.wanted_clearance_m + LEAST_ROOM_M:
        found.refusals.append(
            f"flight.max_height_m must be {LEAST_ROOM_M:g} m or more above flight.min_clearance_m "
            "for a flight over terrain; change one of the two."
        )
    steps_blind = flight.follow_ground and not (
        flight.terrain_file or plan.vehicle.release.flies_slopes
    )
    if steps_blind and (flight.max_height_m or math.inf) < flight.altitude_m + LEAST_ROOM_M:
        found.refusals.append(
            f"{plan.vehicle.title} follows the ground in steps, so flight.max_height_m must be "
            f"{LEAST_ROOM_M:g} m or more above flight.altitude_m; change one of the two."
        )
    return found


def leg_findings(plan: Plan, ground: Ground) -> Findings:
    """Judge the sloping legs that pass over a sensor, or over home, on their way."""
    flight = plan.settings.flight
    found = Findings()
    if not flight.follow_ground or flight.terrain_file:
        return found
    known = [stop for stop in plan.stops if stop.id in ground.rises_m]
    places = [*(f"sensor {stop.id}" for stop in known), "home"]
    points_m = np.array([*((s.east_m, s.north_m, ground.rises_m[s.id]) for s in known), (0, 0, 0)])
    clearances_m = np.full(len(places), np.inf)
    for sortie in plan.route:
        for start, end in itertools.pairwise(sortie.waypoints):
            clearances_m = np.minimum(clearances_m, _passing_heights_m(start, end, points_m))
    # What is no lower than a hover has been judged with the hovers.
    lower_m = {
        place: clearance_m
        for place, clearance_m in zip(places, clearances_m.tolist(), strict=True)
        if clearance_m < flight.altitude_m - _ROUNDING_M
    }
    if low := _too_low(lower_m, flight, ground):
        names, least_m, is_refused = low
        (found.refusals if is_refused else found.warnings).append(
            f"The route passes over {first_few(names)} on its way elsewhere, and "
            f"{_shortfall(least_m, flight, is_refused)}; {_raising(least_m, flight)}."
        )
    return found


def _passing_heights_m(start: Waypoint, end: Waypoint, points_m: Floats) -> Floats:
    """Return the leg's height above each point where it is nearest; infinite if that is far."""
    leg_m, offsets_m = np.subtract(end.place_m, start.place_m), points_m - start.place_m
    run_m2 = leg_m[:2] @ leg_m[:2]
    if run_m2:
        shares = np.clip(offsets_m[:, :2] @ leg_m[:2] / run_m2, 0, 1)
    else:  # Straight up or down: its lower end.
        shares = np.full(len(points_m), float(leg_m[2] < 0))
    east_m, north_m, up_m = (shares[:, None] * leg_m - offsets_m).T
    return np.where(np.hypot(east_m, north_m) <= _PASSING_M, up_m, np.inf)


def _too_low(
    clearances_m: Mapping[str, float], flight: FlightSettings, ground: Ground
) -> tuple[list[str], float, bool] | None:
    """Return the places to name, worst first, the least clearance, and whether it is refused."""

    def below(limit_m: float) -> list[str]:
        names = (name for name, each_m in clearances_m.items() if each_m < limit_m - _ROUNDING_M)
        return sorted(names, key=clearances_m.__getitem__)

    refused = below(_floor_m(flight)) if ground.is_sure else []
    names = refused or below(max(flight.wanted_clearance_m, _floor_m(flight)))
    return (names, clearances_m[names[0]], bool(refused)) if names else None


def _floor_m(flight: FlightSettings) -> float:
    return min(_FLOOR_M, flight.altitude_m)


def _shortfall(least_m: float, flight: FlightSettings, is_refused: bool) -> str:
    if least_m <= 0:
        return "runs into the ground" if is_refused else "may run into the ground"
    if is_refused or flight.wanted_clearance_m < _floor_m(flight):
        limit = f"the {_floor_m(flight):g} m that a flight needs"
    else:
        limit = f"flight.min_clearance_m = {flight.wanted_clearance_m:g}"
    return f"clears the ground by {_metres(least_m)}, less than {limit}"


def _raising(least_m: float, flight: FlightSettings) -> str:
    # The default clearance grows with the altitude, so take that of a high flight.
    wanted_m = max(replace(flight, altitude_m=math.inf).wanted_clearance_m, _FLOOR_M)
    altitude_m = math.ceil(flight.altitude_m - least_m + wanted_m - _ROUNDING_M)
    return f"raise flight.altitude_m to {altitude_m}"


def _height_refusals(plan: Plan, above_own_ground_m: Mapping[str, float]) -> list[str]:
    flight = plan.settings.flight
    if flight.max_height_m is None:
        return []
    limit = f"flight.max_height_m = {flight.max_height_m:g}"
    if flight.altitude_m > flight.max_height_m:
        return [
            f"flight.altitude_m = {flight.altitude_m:g} is more than {limit}; fly lower, or raise "
            "that limit."
        ]
    heights_m = {stop.id: above_own_ground_m.get(stop.id, stop.altitude_m) for stop in plan.stops}
    high = [
        f"{name} ({_metres(height_m)})"
        for name, height_m in sorted(heights_m.items(), key=lambda pair: -pair[1])
        if height_m > flight.max_height_m + _ROUNDING_M
    ]
    if not high:
        return []
    remedy = "give each an elevation" if flight.follow_ground else "turn flight.follow_ground on"
    return [
        f"The vehicle would hover higher than {limit} at {sensors_named(high)}; {remedy}, or "
        "raise that limit."
    ]


def _metres(length_m: float) -> str:
    return f"{round(length_m, 2):g} m"
