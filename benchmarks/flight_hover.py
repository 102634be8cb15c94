"""How much longer than its dwell the vehicle rests over each sensor, on real SITL.

At rest means below 1 m/s and within 2 m, without a break. Exits with 1 if a rest is too short.
ARDUCOPTER, ARDUCOPTER_PARAMS and PX4 name the finished binaries and ArduPilot's defaults file.
"""

import argparse
import itertools
import statistics
import sys

import numpy as np
from flight_runs import (
    chosen_autopilots,
    disc,
    flown,
    print_header,
    print_row,
    simulator_options,
    wind,
)

from aoi_planner.field.geodesy import distance_m
from aoi_planner.field.sensors import GeoPoint
from aoi_planner.mavlink.telemetry import Fix
from aoi_planner.model.hover import HOVER_RADIUS_M, HOVER_SPEED_MPS
from aoi_planner.review.logged_flights import read_flights

DWELLS_S = (0, 0.134, 1, 2.5, 10)
RATE_BPS = 8000
ALTITUDE_M = 30
CASES = ((30, 2), (100, 5), (400, 8), (400, 20))  # Radius in metres, and speed in m/s.


def main() -> int:
    options = simulator_options(__doc__).parse_args()
    print_header("Autopilot", "Wind", "Radius", "Speed asked", "Least spare", "Median spare")
    spares_s = []
    for autopilot in chosen_autopilots(options):
        for radius_m, speed_mps in CASES:
            spares_s += fly_case(autopilot, 0, radius_m, speed_mps, options)
        if autopilot == "ardupilot":  # PX4's own simulator has no wind.
            spares_s += fly_case(autopilot, 6, *CASES[2], options)
    return 0 if min(spares_s) >= 0 else 1


def fly_case(
    autopilot: str, wind_mps: float, radius_m: int, speed_mps: int, options: argparse.Namespace
) -> list[float]:
    points_m = disc(radius_m + speed_mps, 10, radius_m)
    field_csv = "id,x,y,data_bytes\n" + "".join(
        f"{n},{x},{y},{DWELLS_S[n % len(DWELLS_S)] * RATE_BPS / 8:.0f}\n"
        for n, (x, y) in enumerate(points_m)
    )
    settings, parameters = wind(wind_mps, 300)
    settings |= {"flight.speed_mps": speed_mps, "flight.altitude_m": ALTITUDE_M}
    settings["radio.max_rate_bps"] = RATE_BPS
    with flown(autopilot, field_csv, settings, parameters if wind_mps else {}, options) as run:
        fixes = read_flights(run.log)[1][0].fixes
    spares_s = [
        longest_rest_s(fixes, GeoPoint(stop["latitude"], stop["longitude"])) - stop["dwell_s"]
        for stop in run.document["stops"]
    ]
    figures = (f"{spare_s:.1f} s" for spare_s in (min(spares_s), statistics.median(spares_s)))
    print_row(autopilot, f"{wind_mps} m/s", f"{radius_m} m", f"{speed_mps} m/s", *figures)
    return spares_s


def longest_rest_s(fixes: list[Fix], sensor: GeoPoint) -> float:
    """Return minus infinity if the vehicle never rested there."""

    def is_at_rest(fix: Fix) -> bool:
        off_m = max(distance_m(sensor, fix.position), abs(fix.height_m - ALTITUDE_M))
        return fix.speed_mps < HOVER_SPEED_MPS and off_m <= HOVER_RADIUS_M

    rests = (group for at_rest, group in itertools.groupby(fixes, is_at_rest) if at_rest)
    return max((float(np.ptp([fix.time_s for fix in rest])) for rest in rests), default=-np.inf)


if __name__ == "__main__":
    sys.exit(main())
