"""Hover altitudes over ground that is not level."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from aoi_planner.errors import InputError
from aoi_planner.field import Field, GeoPoint, distance_m
from aoi_planner.planning.naming import sensors_named
from aoi_planner.settings import FlightSettings

# A home row farther than this from the home in use describes some other patch of ground.
_SAME_HOME_M = 50.0
# Ground is believed to rise or fall by this much, plus a metre for each metre from home.
_STEP_M = 30.0
_FEET_PER_METRE = 3.2808
_FEET_TOLERANCE = 0.15


@dataclass(frozen=True)
class Heights:
    """Each sensor's hover, above home's ground and above its own."""

    above_home_m: list[float]
    above_sensor_m: list[float]
    warnings: list[str]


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
    if not flight.follow_ground:
        level_m = [flight.altitude_m] * len(grounds_m)
        return Heights(level_m, level_m, _high_ground_warnings(field, flight, home_m, grounds_m))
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
    return Heights(above_home_m, above_sensor_m, warnings)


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
        if rise_m is not None and abs(rise_m) > _STEP_M + range_m:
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


def _high_ground_warnings(
    field: Field, flight: FlightSettings, home_m: float | None, grounds_m: Sequence[float | None]
) -> list[str]:
    """Warn of ground that may reach a level flight."""
    known = {
        s.id: ground_m for s, ground_m in zip(field.sensors, grounds_m, strict=True) if ground_m
    }
    base_m = min(known.values(), default=0.0) if home_m is None else home_m
    high = [name for name, ground_m in known.items() if ground_m - base_m >= flight.altitude_m]
    if not high:
        return []
    base = "the lowest sensor" if home_m is None else "home"
    return [
        f"The ground at {sensors_named(high)} is up to {max(known.values()) - base_m:.0f} m above "
        f"{base}, but the flight is level at {flight.altitude_m:g} m above home; turn "
        "flight.follow_ground on, or raise flight.altitude_m."
    ]
