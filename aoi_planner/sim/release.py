"""The releases that the built-in vehicle can pose as. It learns them apart from the profiles."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Release:
    """Parameters go by the names of the stock table, which is that of the usual release."""

    version: int  # As in AUTOPILOT_VERSION.
    lacks: tuple[str, ...] = ()
    # Stock values that differ or are new. For one that it lacks, the value that it behaves as.
    stock: Mapping[str, float] = field(default_factory=dict)
    # The name that a client sees, and how many of the table's units make one of its own.
    renamed: Mapping[str, tuple[str, float]] = field(default_factory=dict)
    tells_of_unknown_names: bool = False
    first_waypoint_resets_speed: bool = False
    replays_speed: bool = True
    px4_rewinds_on_disarm: bool = False
    refuses_unused_params: bool = False
    climbs_apart: bool = False  # At its full rate, whatever the slope of the leg.
    brakes_for_slopes: bool = False  # To rest at a waypoint, if a leg on either side slopes.
    regains_level: bool = False  # Off its track, it makes for the height of the leg's end.
    regains_track: bool = True  # Otherwise it follows the line on, past a missed waypoint.
    landing_wander_m: float = 0.33  # Sideways, as far as it slows PX4's descent.
