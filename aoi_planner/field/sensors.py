"""A field: the sensors, and where home is if the source says."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GeoPoint:
    """A WGS 84 position, with the ground's elevation if known."""

    latitude_deg: float
    longitude_deg: float
    elevation_m: float | None = None


@dataclass(frozen=True)
class LocalPoint:
    """A position on a field measured in metres, with the ground's elevation if known."""

    east_m: float
    north_m: float
    elevation_m: float | None = None


@dataclass(frozen=True)
class Sensor:
    """One sensor. A size, power or range of None takes the value in the radio settings.

    `address` is what the collector reaches it by, such as an IP or a Bluetooth address.
    """

    id: str
    position: GeoPoint | LocalPoint
    data_bytes: float | None = None
    tx_power_w: float | None = None
    range_m: float | None = None
    address: str = ""


@dataclass(frozen=True)
class Field:
    """Sensors whose positions, and home's, are all geographic or all in metres.

    A field in metres with no `home` has it at 0,0. `source` names the field in messages, and
    `notes` tell the user what the reader skipped or assumed.
    """

    sensors: tuple[Sensor, ...]
    home: GeoPoint | LocalPoint | None = None
    source: str = "field"
    notes: tuple[str, ...] = ()

    @property
    def is_geographic(self) -> bool:
        return isinstance(self.sensors[0].position, GeoPoint)
