"""Every setting, with its default, range and meaning. The command and the nodes share it."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from aoi_planner.errors import InputError
from aoi_planner.settings.kinds import Choice, Kind, Number, Switch, Text, Value

OBJECTIVES = ("max", "average")
SOLVERS = ("auto", "dp", "ga", "ga-paper", "greedy")

_POSITIVE = Number(0, above_low=True)
_LIMIT = Number(0, above_low=True, optional=True)
_SECONDS = Number(0, 3600)
_CLEARANCE_M = 15.0
_CEILING_M = 120.0


def _setting(default: Value, kind: Kind, meaning: str, *, is_secret: bool = False) -> Any:
    metadata = {"kind": kind, "meaning": meaning, "is_secret": is_secret}
    return field(default=default, metadata=metadata, repr=not is_secret)


@dataclass(frozen=True)
class FlightSettings:
    altitude_m: float = _setting(30.0, Number(1, 5000), "Hover height above home")
    speed_mps: float = _setting(8.0, Number(0.2, 1000), "Ground speed between sensors")
    motion: str = _setting(
        "multicopter",
        Choice(("constant", "multicopter")),
        "Leg times: the paper's constant speed, or as the autopilot flies",
    )
    delivery: str = _setting(
        "landed",
        Choice(("landed", "overhead")),
        "Ages end at touchdown, or on arriving above home",
    )
    wind_speed_mps: float = _setting(0.0, Number(0, 100), "Wind speed at hover height")
    wind_from_deg: float = _setting(
        0.0, Number(0, 360), "Where the wind comes from, clockwise from true north"
    )
    max_airspeed_mps: float | None = _setting(
        None, _LIMIT, "Top airspeed; none takes that of the autopilot's simulated quadcopter"
    )
    endurance_s: float | None = _setting(
        None, _LIMIT, "Usable time of one battery; none plans a single flight"
    )
    max_range_m: float | None = _setting(
        5000.0, _LIMIT, "A sensor farther than this from home is refused"
    )
    follow_ground: bool = _setting(
        False, Switch(), "Hover at the altitude above each sensor's own ground"
    )
    home_elevation_m: float | None = _setting(
        None,
        Number(-500, 9000, optional=True),
        "Ground elevation at home, in the datum of the field's elevations",
    )
    min_clearance_m: float | None = _setting(
        None,
        Number(0, 5000, optional=True),
        "Least height above the ground; none is 15, or the altitude if that is lower",
    )
    max_height_m: float | None = _setting(
        None, _LIMIT, "Greatest height above known ground, else above home"
    )
    fence_file: str = _setting("", Text(), "File of keep-in and keep-out zones")
    fence_margin_m: float = _setting(
        10.0, Number(0, 1000), "How far the route keeps from any fence"
    )
    terrain_file: str = _setting("", Text(), "Elevation model, such as a GeoTIFF")
    terrain_unit: str = _setting(
        "auto", Choice(("auto", "m", "ft")), "Unit of that model's heights; auto takes its own word"
    )
    drag_per_s: float | None = _setting(
        None,
        Number(0.01, 3, optional=True),
        "Drag in m/s² for each m/s of airspeed; none follows from the top airspeed",
    )
    landing_offset_s: float = _setting(
        0.0, Number(-60, 60), "Added to the predicted time of a landing"
    )

    @property
    def heights_follow_ground(self) -> bool:
        """By the sensors' elevations, or by a terrain model."""
        return self.follow_ground or bool(self.terrain_file)

    @property
    def wanted_clearance_m(self) -> float:
        """`min_clearance_m`, with its default worked out."""
        if self.min_clearance_m is None:
            return min(_CLEARANCE_M, self.altitude_m)
        return self.min_clearance_m

    @property
    def ceiling_m(self) -> float:
        """`max_height_m`, with its default worked out."""
        return self.max_height_m or max(_CEILING_M, self.altitude_m)


@dataclass(frozen=True)
class RadioSettings:
    bandwidth_hz: float = _setting(5e6, _POSITIVE, "Channel bandwidth, B")
    reference_gain_db: float = _setting(-60.0, Number(-300, 100), "Channel gain at 1 m, β")
    noise_dbm: float = _setting(-110.0, Number(-300, 100), "Noise power, σ²")
    tx_power_w: float = _setting(0.1, _POSITIVE, "Transmit power of a sensor that gives none, P")
    data_bytes: float = _setting(1e6, Number(0), "Data held by a sensor that gives no size")
    efficiency: float = _setting(
        1.0, Number(0, 1, above_low=True), "Share of the Shannon rate that the radio reaches"
    )
    max_rate_bps: float | None = _setting(None, _LIMIT, "The radio's own top rate")
    setup_s: float = _setting(0.0, _SECONDS, "Time to set up the link at each sensor")
    dwell_margin_s: float = _setting(0.0, _SECONDS, "Time added to every dwell")
    range_m: float | None = _setting(
        None, _LIMIT, "Straight-line reach of a sensor that gives none; none is directly above"
    )
    range_margin_m: float = _setting(5.0, Number(0), "How far inside the range the plan keeps")
    while_moving: bool = _setting(
        True, Switch(), "Upload in passing; false uploads only at rest, several to a hover"
    )


@dataclass(frozen=True)
class HoverSettings:
    until_upload: bool = _setting(
        False, Switch(), "Hover until the radio driver reports the upload"
    )
    longest_s: float = _setting(
        30.0, Number(0, 3600, above_low=True), "Longest wait for an upload to be reported"
    )


@dataclass(frozen=True)
class PlannerSettings:
    objective: str = _setting("average", Choice(OBJECTIVES), "The age to minimise")
    solver: str = _setting("auto", Choice(SOLVERS), "How the order is found")
    seed: int = _setting(0, Number(0, 2**32 - 1, whole=True), "Fixes every random choice")
    time_limit_s: float | None = _setting(
        None, _LIMIT, "Time for the search; with none it stops by itself"
    )


@dataclass(frozen=True)
class PaperGaSettings:
    population: int = _setting(1000, Number(2, 100_000, whole=True), "Orders kept, Nc")
    generations: int = _setting(10_000, Number(1, 1e9, whole=True), "Generations, Ng")
    alpha: float = _setting(2.0, _POSITIVE, "Exponent of the fitness, α")
    selection_threshold: float = _setting(0.8, Number(0, 1), "Fitness that a parent needs, γc")
    mutation_probability: float = _setting(0.01, Number(0, 1), "Chance of a mutation, γm")


@dataclass(frozen=True)
class FieldSettings:
    id_column: str = _setting("", Text(), "Column of the ids")
    latitude_column: str = _setting("", Text(), "Column of the latitudes")
    longitude_column: str = _setting("", Text(), "Column of the longitudes")
    x_column: str = _setting("", Text(), "Column of the metres east, or the easting")
    y_column: str = _setting("", Text(), "Column of the metres north, or the northing")
    elevation_column: str = _setting("", Text(), "Column of the ground elevations, in metres")
    epsg: int | None = _setting(
        None, Number(1, 999_999, whole=True, optional=True), "EPSG code of projected coordinates"
    )
    sheet: str = _setting("", Text(), "Worksheet or layer that holds the sensors")
    encoding: str = _setting("", Text(), "Text encoding, such as cp1251")
    address_column: str = _setting("", Text(), "Column of the addresses, for the collector")


@dataclass(frozen=True)
class SafetySettings:
    min_battery_percent: float = _setting(
        40.0, Number(0, 100), "Charge needed to start; 0 turns the battery check off"
    )
    max_home_offset_m: float = _setting(
        10.0, Number(1, 1000), "How far the vehicle may stand from the plan's home"
    )
    min_battery_voltage_v: float | None = _setting(
        None, _LIMIT, "Voltage needed to start; none leaves it unchecked"
    )


@dataclass(frozen=True)
class BridgeSettings:
    system_id: int | None = _setting(
        None,
        Number(1, 254, whole=True, optional=True),
        "MAVLink system id of the vehicle; none takes the only one on the link",
    )
    signing_key_file: str = _setting("", Text(), "File with the MAVLink 2 signing key")
    state_directory: str = _setting(
        "", Text(), "Folder for logs and saved progress; empty is ~/.local/state/aoi_planner"
    )


@dataclass(frozen=True)
class CollectorSettings:
    url: str = _setting(
        "", Text(), "Where to GET a sensor's data, with {id} or {address}", is_secret=True
    )
    command: str = _setting(
        "", Text(), "Or a program that prints it, with {id} or {address}", is_secret=True
    )
    directory: str = _setting(
        "", Text(), "Folder for the data; empty is data in the state directory"
    )
    max_bytes: int = _setting(
        4_000_000_000, Number(1, 1e15, whole=True), "A sensor's answer is given up beyond this"
    )

    @property
    def is_on(self) -> bool:
        return bool(self.url.strip() or self.command.strip())


@dataclass(frozen=True)
class Settings:
    """All settings, by section: `settings.flight.speed_mps` is the key `flight.speed_mps`."""

    flight: FlightSettings = FlightSettings()
    radio: RadioSettings = RadioSettings()
    hover: HoverSettings = HoverSettings()
    planner: PlannerSettings = PlannerSettings()
    ga_paper: PaperGaSettings = PaperGaSettings()
    field: FieldSettings = FieldSettings()
    safety: SafetySettings = SafetySettings()
    bridge: BridgeSettings = BridgeSettings()
    collector: CollectorSettings = CollectorSettings()

    def updated(self, values: Mapping[str, object], source: str = "") -> "Settings":
        """Return a copy with `values`, by dotted key, checked and set.

        Raises InputError, naming `source`, for an unknown key or a value out of range.
        """
        prefix = f"{source}: " if source else ""
        settings = self
        for key, raw in values.items():
            if key not in SCHEMA:
                raise InputError(
                    f"{prefix}unknown setting {key} = {shown(key, raw)}; {_suggestion(key)}"
                )
            kind = SCHEMA[key].kind
            try:
                value = kind.parse(raw)
            except ValueError:
                raise InputError(
                    f"{prefix}{key} is {shown(key, raw)}, but must be {kind.expected}."
                ) from None
            section, name = key.split(".")
            changed = replace(getattr(settings, section), **{name: value})
            settings = replace(settings, **{section: changed})
        return settings

    def with_words_read(self) -> "Settings":
        """Return a copy whose choices and switches are read as `updated` reads them.

        One that `dataclasses.replace` put in, misspelt, would otherwise count as another.
        """
        words = (key for key, entry in SCHEMA.items() if isinstance(entry.kind, Choice | Switch))
        values = self.as_dict()
        return self.updated({key: values[key] for key in words}, "settings")

    def as_dict(self) -> dict[str, Value]:
        """Return every value by its dotted key."""
        return {
            f"{section}.{name}": value
            for section, values in vars(self).items()
            for name, value in vars(values).items()
        }

    def of_the_plan(self) -> dict[str, Value]:
        """Return `as_dict` less this computer's paths and passwords, which shape no plan."""
        own = ("bridge.", "collector.")
        return {key: value for key, value in self.as_dict().items() if not key.startswith(own)}


@dataclass(frozen=True)
class Entry:
    """What the schema says of one key."""

    default: Value
    kind: Kind
    meaning: str
    is_secret: bool  # It may hold a password.


SCHEMA: dict[str, Entry] = {
    f"{section}.{entry.name}": Entry(getattr(values, entry.name), **entry.metadata)
    for section, values in vars(Settings()).items()
    for entry in fields(values)
}


HIDDEN = "(not shown)"


def shown(key: str, value: object) -> str:
    """Return a value for a message, unless its key, even misspelt, is one for passwords."""
    meant = key if key in SCHEMA else _closest(key)
    is_secret = (meant and SCHEMA[meant].is_secret) or "://" in str(value)
    return HIDDEN if is_secret else repr(value)


def _closest(key: str) -> str | None:
    same_name = [known for known in SCHEMA if known.endswith(f".{key}")]
    return next(iter(same_name or difflib.get_close_matches(key, SCHEMA, n=1)), None)


def _suggestion(key: str) -> str:
    close = _closest(key)
    return f"did you mean {close}?" if close else "docs/settings.md lists the keys."
