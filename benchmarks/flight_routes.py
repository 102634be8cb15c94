"""Predicted ages on the planner's route, beside the routes that other tools would fly."""

import argparse
import functools

import numpy as np
from flight_accuracy import FIELDS, SENSORS
from flight_runs import AUTOPILOTS, disc, print_header, print_row
from numpy.typing import NDArray

from aoi_planner.autopilots.vehicle import Vehicle
from aoi_planner.model.radio import dwell_s
from aoi_planner.planning.leg_times import FlightModel
from aoi_planner.settings.schema import FlightSettings, RadioSettings
from aoi_planner.solvers import solve

Floats = NDArray[np.float64]
RIVALS = ("Nearest neighbour", "Round trip, better way", "Round trip, worse way", "Paper's greedy")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--autopilot", choices=AUTOPILOTS, default="px4")
    parser.add_argument("--fields", type=int, default=50, help="seeded fields of each radius")
    options = parser.parse_args()
    print("How much younger the data is on the planner's route: mean (and most) over the fields.\n")
    print_header("Objective", "Radius", "Speed", *RIVALS)
    for objective in ("max", "average"):
        for radius_m, speed_mps in FIELDS:
            gains = [
                gains_over_rivals(disc(seed, SENSORS, radius_m), speed_mps, objective, options)
                for seed in range(1, options.fields + 1)
            ]
            cells = (f"{gain.mean():.1%} ({gain.max():.0%})" for gain in np.transpose(gains))
            print_row(objective, f"{radius_m} m", f"{speed_mps} m/s", *cells)


def gains_over_rivals(
    sensors_m: Floats, speed_mps: float, objective: str, options: argparse.Namespace
) -> list[float]:
    flight, radio = FlightSettings(speed_mps=speed_mps), RadioSettings()
    level_m = np.vstack([(0.0, 0.0), sensors_m])
    points_m = np.column_stack([level_m, np.full(len(level_m), flight.altitude_m)])
    each_s = dwell_s(radio, flight.altitude_m, radio.data_bytes, radio.tx_power_w)
    dwells_s = np.full(len(sensors_m), each_s)
    eta = FlightModel(flight, Vehicle(options.autopilot)).eta(points_m, dwells_s)

    def age_s(order: list[int]) -> float:
        ages_s = np.cumsum(eta[order, [*order[1:], 0]][::-1])
        return float(ages_s.max() if objective == "max" else ages_s.mean())

    distances_m = np.linalg.norm(level_m[:, None] - level_m, axis=2)
    nearest, trip = nearest_neighbour(distances_m), shortest_round_trip(distances_m)
    rivals_s = (age_s(nearest), *sorted((age_s(trip), age_s(trip[::-1]))), age_s(nearest[::-1]))
    ours_s = age_s(list(solve(eta, objective=objective).order))
    return [1 - ours_s / rival_s for rival_s in rivals_s]


def nearest_neighbour(distances_m: Floats) -> list[int]:
    order, waiting = [0], set(range(1, len(distances_m)))
    while waiting:
        order.append(min(waiting, key=distances_m[order[-1]].__getitem__))
        waiting.remove(order[-1])
    return order[1:]


def shortest_round_trip(distances_m: Floats) -> list[int]:
    @functools.cache
    def rest(here: int, waiting: frozenset[int]) -> tuple[float, tuple[int, ...]]:
        ways = ((stop, *rest(stop, waiting - {stop})) for stop in waiting)
        return min(
            ((distances_m[here, stop] + length_m, (stop, *way)) for stop, length_m, way in ways),
            default=(distances_m[here, 0], ()),
        )

    return list(rest(0, frozenset(range(1, len(distances_m))))[1])


if __name__ == "__main__":
    main()
