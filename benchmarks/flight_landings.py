"""Predicted against flown landings from several heights, on real PX4 and ArduPilot SITL.

ARDUCOPTER, ARDUCOPTER_PARAMS and PX4 name the finished binaries and ArduPilot's defaults file.
"""

from pathlib import Path

import numpy as np
from flight_runs import (
    chosen_autopilots,
    disc,
    flown,
    numbered_csv,
    print_header,
    print_row,
    simulator_options,
)

from aoi_planner import Vehicle
from aoi_planner.mavlink.tlog import read_log
from aoi_planner.mavlink.wire import mavlink

ALTITUDES_M = (12, 30, 50)
AROUND_M = (80, 0)  # Far enough to come home at full speed.


def main() -> None:
    parser = simulator_options(__doc__)
    parser.add_argument("--repeat", type=int, default=12, help="flights from each height")
    options = parser.parse_args()
    print_header("Release", "Height", "Predicted", "Flown, median", "Flown")
    for autopilot in chosen_autopilots(options):
        for altitude_m in ALTITUDES_M:
            settings, flown_s = {"flight.altitude_m": altitude_m}, []
            for seed in range(options.repeat):
                # SIH's noise is the same at every start, so each flight needs a sensor of its own.
                field_csv = numbered_csv(disc(seed, 1, 30) + AROUND_M)
                with flown(autopilot, field_csv, settings, {}, options) as run:
                    version = run.document["autopilot_version"]
                    flown_s.append(landing_s(run.log))
            predicted_s = Vehicle(autopilot, version=version).motion().landing_s(altitude_m)
            print_row(
                f"{autopilot} {version}",
                f"{altitude_m} m",
                *(f"{each_s:.1f} s" for each_s in (predicted_s, np.median(flown_s))),
                ", ".join(f"{each_s:.1f}" for each_s in sorted(flown_s)),
            )


def landing_s(log: Path) -> float:
    """Return the time from the autopilot's first word of a landing until it is on the ground."""
    clock_s, landing_times_s = 0.0, []
    for message in read_log(log):
        if message.get_type() == "GLOBAL_POSITION_INT":
            clock_s = message.time_boot_ms / 1000
        elif getattr(message, "landed_state", None) == mavlink.MAV_LANDED_STATE_LANDING:
            landing_times_s.append(clock_s)
    return float(np.ptp(landing_times_s))


if __name__ == "__main__":
    main()
