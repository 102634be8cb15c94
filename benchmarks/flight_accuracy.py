"""Predicted against flown ages on real PX4 and ArduPilot SITL. Exits with 1 if a goal is missed.

ARDUCOPTER, ARDUCOPTER_PARAMS and PX4 name the finished binaries and ArduPilot's defaults file.
"""

import argparse
import sys

import numpy as np
from flight_runs import (
    chosen_autopilots,
    disc,
    flown,
    numbered_csv,
    print_header,
    print_row,
    simulator_options,
    wind,
)
from numpy.typing import NDArray

SENSORS = 10
FIELDS = ((200, 10), (500, 5), (1000, 8))  # Radius in metres, and speed in m/s.
WIND_MPS, WIND_FROM_DEG = 6, 300
CALM_GOAL, WIND_GOAL = 0.02, 0.05


def main() -> int:
    parser = simulator_options(__doc__)
    parser.add_argument("--seed", type=int, default=11, help="of the first field")
    parser.add_argument("--repeat", type=int, default=1, help="flights of each case")
    options = parser.parse_args()
    cases = [(autopilot, 0) for autopilot in chosen_autopilots(options)]
    if ("ardupilot", 0) in cases:  # PX4's own simulator has no wind.
        cases.insert(1, ("ardupilot", WIND_MPS))

    print_header(
        *("Autopilot", "Wind", "Radius", "Speed"),
        *("Max age flown", "Predicted", "Paper's model"),
        *("Average age flown", "Predicted", "Paper's model"),
    )
    met = [
        fly_case(autopilot, wind_mps, options.seed + number, radius_m, speed_mps, options)
        for autopilot, wind_mps in cases
        for number, (radius_m, speed_mps) in enumerate(FIELDS)
        for _ in range(options.repeat)
    ]
    print(f"\n{sum(met)} of {len(met)} flights met the goal.")
    return 0 if all(met) else 1


def fly_case(
    autopilot: str,
    wind_mps: float,
    seed: int,
    radius_m: float,
    speed_mps: float,
    options: argparse.Namespace,
) -> bool:
    points_m = disc(seed, SENSORS, radius_m)
    field_csv = numbered_csv(points_m)
    settings, parameters = wind(wind_mps, WIND_FROM_DEG)
    settings["flight.speed_mps"] = speed_mps
    with flown(autopilot, field_csv, settings, parameters if wind_mps else {}, options) as run:
        document = run.document
    route_m = points_m[[int(stop["id"]) for stop in document["stops"]]]
    paper_s = paper_ages_s(route_m, [stop["dwell_s"] for stop in document["stops"]], speed_mps)

    cells, errors = [], []
    for name, by_paper_s in (("max_age_s", paper_s.max()), ("average_age_s", paper_s.mean())):
        flown_s = document[f"flown_{name}"]
        errors.append(document[name] / flown_s - 1)
        cells += [f"{flown_s:.1f} s", f"{errors[-1]:+.1%}", f"{by_paper_s / flown_s - 1:+.0%}"]
    print_row(autopilot, f"{wind_mps} m/s", f"{radius_m} m", f"{speed_mps} m/s", *cells)
    return bool(np.abs(errors).max() <= (WIND_GOAL if wind_mps else CALM_GOAL))


def paper_ages_s(
    route_m: NDArray[np.float64], dwells_s: list[float], speed_mps: float
) -> NDArray[np.float64]:
    legs_m = np.linalg.norm(np.diff(route_m, axis=0, append=[(0.0, 0.0)]), axis=1)
    return np.cumsum((np.array(dwells_s) + legs_m / speed_mps)[::-1])


if __name__ == "__main__":
    sys.exit(main())
