"""The settings file that a review writes for the next flight."""

from collections.abc import Mapping
from pathlib import Path

from aoi_planner.errors import InputError
from aoi_planner.files import write_whole
from aoi_planner.planning import first_few
from aoi_planner.settings import FORMAT_VERSION, SCHEMA, Settings, load_configuration

SETTINGS_SUFFIXES = (".yaml", ".yml")
_WIND = ("flight.wind_speed_mps", "flight.wind_from_deg")
# What a review can learn. The rest may belong to this one field, or hold a password.
_KEYS = (
    "flight.altitude_m",
    "flight.speed_mps",
    "flight.max_airspeed_mps",
    "flight.drag_per_s",
    "flight.landing_offset_s",
    *_WIND,
    *(key for key in SCHEMA if key.startswith("radio.")),
)


def write_settings(path: Path, flown: Settings, better: Mapping[str, float]) -> None:
    """Write the vehicle's and the radio's settings as flown, changed by `better`.

    Raises InputError if that would drop anything from a file that is there.
    """
    values = flown.updated(better).as_dict()
    kept = _keys_in(path) if path.exists() else set()
    keys = [key for key in _KEYS if key in better or values[key] != SCHEMA[key].default]
    if lost := sorted(kept.difference(keys)):
        raise InputError(
            f"{path} holds {first_few(lost)}, which would be lost; write to another name."
        )
    lines = [
        "# From `aoi-planner review`. Give it with --config, after your other settings.",
        f"format_version: {FORMAT_VERSION}",
    ]
    for key in keys:
        value = values[key]
        text = f"{value:.12g}" if isinstance(value, float) else str(value).lower()
        remark = "From the log" if key in better else "As you gave it"
        if key in _WIND:
            remark += ", for that day: set it anew for each flight"
        lines.append(f"{key}: {text}  # {remark}")
    write_whole(path, "\n".join(lines) + "\n")


def _keys_in(path: Path) -> set[str]:
    if path.stat().st_size == 0:
        return set()
    try:
        old = load_configuration(path)
    except InputError:
        raise InputError(
            f"{path} is there, and is no settings file; write to another name."
        ) from None
    values = old.settings.as_dict()
    return {*old.node_parameters, *(key for key in old.given if values[key] != SCHEMA[key].default)}
