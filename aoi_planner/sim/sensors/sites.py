"""Where each sensor stands, and how fast it sends to a vehicle at some place.

The rules are those that a plan counts on, written apart from it so that they can check it.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass

from aoi_planner.field import Field, GeoPoint, LocalPoint, Sensor, distance_m, to_geographic
from aoi_planner.mavlink import Fix
from aoi_planner.model import link_rate_bps
from aoi_planner.settings import RadioSettings, Settings

_OVERHEAD_M = 6.0  # How far aside a sensor with no range is heard; an overshoot is no departure.
_NEAREST_M = 1.0  # The model's rate has no bound at no distance.
_SAME_HOME_M = 50.0  # A home row farther than this from the vehicle's describes other ground.
_SLOW_SHARE = 0.25


@dataclass(frozen=True)
class Site:
    """`position` is None while a field in metres has no home. `ground_m` is above home's."""

    position: GeoPoint | None
    ground_m: float
    range_m: float | None
    tx_power_w: float
    rate_share: float
    radio: RadioSettings

    def rate_bps(self, fix: Fix | None) -> float:
        """Return the rate to a vehicle there; 0 out of range."""
        if fix is None or self.position is None:
            return 0.0
        aside_m = distance_m(self.position, fix.position)
        away_m = math.hypot(aside_m, fix.height_m - self.ground_m)
        is_heard = aside_m <= _OVERHEAD_M if self.range_m is None else away_m <= self.range_m
        return self.rate_at_bps(away_m) if is_heard else 0.0

    def rate_at_bps(self, away_m: float) -> float:
        return self.rate_share * link_rate_bps(self.radio, max(away_m, _NEAREST_M), self.tx_power_w)


def size_bytes(sensor: Sensor, radio: RadioSettings) -> int:
    return round(radio.data_bytes if sensor.data_bytes is None else sensor.data_bytes)


def lay_out(
    field: Field, settings: Settings, home: GeoPoint | None, slow: Collection[str]
) -> dict[str, Site]:
    """Return the sites by id. `home` is the vehicle's, if it is known yet."""
    radio = settings.radio
    grounds_m = _grounds_m(field, settings, home)
    return {
        sensor.id: Site(
            position=_position(field, sensor, home),
            ground_m=grounds_m.get(sensor.id, 0.0),
            range_m=sensor.range_m or radio.range_m,
            tx_power_w=radio.tx_power_w if sensor.tx_power_w is None else sensor.tx_power_w,
            rate_share=_SLOW_SHARE if sensor.id in slow else 1.0,
            radio=radio,
        )
        for sensor in field.sensors
    }


def _position(field: Field, sensor: Sensor, home: GeoPoint | None) -> GeoPoint | None:
    position = sensor.position
    if isinstance(position, GeoPoint):
        return position
    if home is None:
        return None
    centre = field.home if isinstance(field.home, LocalPoint) else LocalPoint(0.0, 0.0)
    return to_geographic(home, position.east_m - centre.east_m, position.north_m - centre.north_m)


def _grounds_m(field: Field, settings: Settings, home: GeoPoint | None) -> dict[str, float]:
    """Return how far above home's the ground lies, for the sensors that are not level with it."""
    follows = settings.flight.follow_ground
    home_m = _stated_elevation_m(field, settings, home)
    if home_m is None and follows and home is not None:
        home_m = home.elevation_m or None
    if home_m is None:
        return {}
    # Programs that know no elevation write 0.
    rises_m = {
        s.id: s.position.elevation_m - home_m for s in field.sensors if s.position.elevation_m
    }
    if follows:
        lowest_m = min([0.0, *rises_m.values()])
        return {s.id: rises_m.get(s.id, lowest_m) for s in field.sensors}
    # A level flight times a hover from home's ground, and only a range from the sensor's own.
    ranged = (s for s in field.sensors if s.range_m or settings.radio.range_m)
    return {s.id: rises_m.get(s.id, 0.0) for s in ranged}


def _stated_elevation_m(field: Field, settings: Settings, home: GeoPoint | None) -> float | None:
    """Return home's elevation where the user gave it, and so in the datum of the sensors'."""
    if settings.flight.home_elevation_m is not None:
        return settings.flight.home_elevation_m
    row = field.home
    if row is None or (isinstance(row, GeoPoint) and home and distance_m(row, home) > _SAME_HOME_M):
        return None
    return row.elevation_m or None
