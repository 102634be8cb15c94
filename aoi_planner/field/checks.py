"""Checks that hold for every field, whether it came from a file, a topic or a program."""

import math
import re

from aoi_planner.errors import InputError
from aoi_planner.field.geodesy import distance_m
from aoi_planner.field.sensors import Field, GeoPoint, LocalPoint, Sensor
from aoi_planner.field.wording import option, quoted

# No place is farther than half the equator from any other.
_MAX_LOCAL_M = 2e7
# From below the Dead Sea's shore to above Everest; -9999 and the like stand for "no data".
ELEVATION_RANGE_M = (-500.0, 9000.0)
_NEAR_HOME_M = 50_000.0
# Where latitude and longitude are nearly equal, a true position this close may mirror home.
_BELIEVED_RANGE_M = 5000.0
# Half of a UTF-16 pair, which JSON can hold but no UTF-8 output can.
_HALF_PAIR = re.compile("[\ud800-\udfff]")


def check_field(field: Field) -> None:
    """Raise InputError, naming the sensor and the value, unless `field` can be planned."""
    if not field.sensors:
        raise InputError(f"{field.source}: holds no sensors; give at least one.")
    numbers: dict[str, int] = {}
    for number, sensor in enumerate(field.sensors, start=1):
        if not isinstance(sensor.id, str) or not sensor.id.strip() or _HALF_PAIR.search(sensor.id):
            raise InputError(
                f"{field.source}: sensor {number} has the id {sensor.id!r}; give it one as text."
            )
        if numbers.setdefault(sensor.id, number) != number:
            raise InputError(
                f"{field.source}: sensors {numbers[sensor.id]} and {number} both have the id "
                f"{quoted(sensor.id)}; give each its own."
            )
        where = f"{field.source}, sensor {quoted(sensor.id)}"
        _check_kind(sensor.position, field, where)
        check_sensor(sensor, where)
    if field.home is not None:
        _check_kind(field.home, field, f"{field.source}, home")
        check_position(field.home, f"{field.source}, home")


def check_home(field: Field, home: GeoPoint) -> None:
    """Raise InputError if a sensor far from `home` would be near it but for a slip of the pen.

    The slips are swapped coordinates and a lost minus sign, in the field or in home.
    """
    for sensor in field.sensors:
        point = sensor.position
        if not isinstance(point, GeoPoint):
            return
        range_m = distance_m(home, point)
        if range_m <= _BELIEVED_RANGE_M:
            continue
        near_m = min(_NEAR_HOME_M, range_m / 20)
        latitude, longitude = point.latitude_deg, point.longitude_deg
        found = (
            f"{field.source}: sensor {quoted(sensor.id)} at {latitude:.10g},{longitude:.10g} is "
            f"{range_m / 1000:.0f} km from home at {home.latitude_deg:.10g},"
            f"{home.longitude_deg:.10g}"
        )
        if abs(longitude) <= 90 and distance_m(home, GeoPoint(longitude, latitude)) < near_m:
            raise InputError(
                f"{found}, and latitude and longitude look swapped; give --home as LAT,LON, or "
                f"name the file's columns with {option('latitude_column', 'NAME')} "
                f"{option('longitude_column', 'NAME')}."
            )
        mirrored = ((latitude, -longitude), (-latitude, longitude), (-latitude, -longitude))
        is_mirrored = any(distance_m(home, GeoPoint(*other)) < near_m for other in mirrored)
        if is_mirrored and range_m > _NEAR_HOME_M:
            raise InputError(
                f"{found}, and a minus sign looks lost; write south and west as negative degrees."
            )


def check_sensor(sensor: Sensor, where: str) -> None:
    check_position(sensor.position, where)
    if not isinstance(sensor.address, str):
        raise InputError(f"{where}: the address is {sensor.address!r}; give it as text.")
    if sensor.data_bytes is not None and not 0 <= sensor.data_bytes < math.inf:
        raise InputError(
            f"{where}: data_bytes is {sensor.data_bytes:.10g}, but must be a number, 0 or more."
        )
    if sensor.tx_power_w is not None and not 0 < sensor.tx_power_w < math.inf:
        raise InputError(
            f"{where}: tx_power_w is {sensor.tx_power_w:.10g}, but must be a number above 0."
        )
    if sensor.range_m is not None and not 0 < sensor.range_m <= _MAX_LOCAL_M:
        raise InputError(
            f"{where}: range_m is {sensor.range_m:.10g}, but must be a number above 0 and at most "
            f"{_MAX_LOCAL_M:.10g}; leave it empty to take radio.range_m."
        )


def check_position(point: GeoPoint | LocalPoint, where: str) -> None:
    if isinstance(point, GeoPoint):
        if abs(point.longitude_deg) <= 90 < abs(point.latitude_deg) <= 180:
            raise InputError(
                f"{where}: latitude is {point.latitude_deg:.10g}, but must be from -90 to 90; "
                "check whether latitude and longitude are swapped."
            )
        _check_range("latitude", point.latitude_deg, -90, 90, where)
        _check_range("longitude", point.longitude_deg, -180, 180, where)
        if point.latitude_deg == 0 and point.longitude_deg == 0:
            raise InputError(
                f"{where}: the position is 0,0, which a receiver writes when it has no fix; "
                "give the real position."
            )
    else:
        _check_range("x", point.east_m, -_MAX_LOCAL_M, _MAX_LOCAL_M, where)
        _check_range("y", point.north_m, -_MAX_LOCAL_M, _MAX_LOCAL_M, where)
    if point.elevation_m is not None:
        _check_range("elevation_m", point.elevation_m, *ELEVATION_RANGE_M, where)


def _check_range(name: str, value: float, low: float, high: float, where: str) -> None:
    if not low <= value <= high:
        raise InputError(
            f"{where}: {name} is {value:.10g}, but must be a number from {low:.10g} to {high:.10g}."
        )


def _check_kind(point: GeoPoint | LocalPoint, field: Field, where: str) -> None:
    if isinstance(point, GeoPoint) != field.is_geographic:
        raise InputError(
            f"{where}: positions in degrees and in metres are mixed; give all in one or the other."
        )
