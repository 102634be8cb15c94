"""Predicted ages on the planner's route, beside the simple routes that other tools would fly.

    python benchmarks/flight_routes.py farm.csv:46.7810,-117.0828

Every route hovers above each sensor, in one flight with no endurance.
"""

import argparse
from pathlib import Path

import numpy as np
from solver_fields import Floats, placed_field, print_header, print_row
from solver_peers import round_trip

from aoi_planner import InputError, Plan, Settings, Vehicle, load_settings, plan_field
from aoi_planner.planning import Stop, hovering_in_turn

SEEDS = (0, 1, 2)
RIVALS = ("Nearest neighbour", "The same, backwards", "Shortest round trip, better way")
_TRIP_SEARCH_S = 5.0


def compare(argument: str, settings: Settings, vehicle: Vehicle) -> None:
    field, home = placed_field(argument, settings)
    trip: list[int] = []
    for objective in ("average", "max"):
        asked = ({"planner.objective": objective, "planner.seed": seed} for seed in SEEDS)
        plans = [
            plan_field(field, settings.updated(each), home=home, vehicle=vehicle) for each in asked
        ]
        ours_s = max(getattr(plan, f"{objective}_age_s") for plan in plans)
        places_m = np.array([(0, 0), *((s.east_m, s.north_m) for s in in_id_order(plans[0]))])
        distances_m = np.linalg.norm(places_m[:, None] - places_m, axis=2)
        trip = trip or round_trip(np.rint(100 * distances_m).astype(np.int64), _TRIP_SEARCH_S)
        nearest = nearest_neighbour(distances_m)
        ages_s = [age_s(plans[0], order) for order in (nearest, nearest[::-1], trip, trip[::-1])]
        rivals_s = [*ages_s[:2], min(ages_s[2:])]
        figures = (f"{each_s:.0f} s" for each_s in (ours_s, *rivals_s))
        gain = f"{1 - ours_s / min(rivals_s):.1%}"
        print_row(Path(field.source).stem, len(field.sensors), objective, *figures, gain)


def in_id_order(plan: Plan) -> list[Stop]:
    return sorted(plan.stops, key=lambda stop: stop.id)


def age_s(plan: Plan, order: list[int]) -> float:
    stops = in_id_order(plan)
    other = hovering_in_turn(plan, [[stops[node - 1] for node in order]])
    return float(getattr(other, f"{plan.objective}_age_s"))


def nearest_neighbour(distances_m: Floats) -> list[int]:
    order, waiting = [0], set(range(1, len(distances_m)))
    while waiting:
        order.append(min(waiting, key=distances_m[order[-1]].__getitem__))
        waiting.remove(order[-1])
    return order[1:]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("fields", nargs="+", metavar="FILE:LAT,LON", help="a field and its home")
    parser.add_argument("--config", default="wifi", help="a preset or settings file")
    parser.add_argument("--autopilot", choices=("px4", "ardupilot"), default="px4")
    arguments = parser.parse_args()
    overrides = dict.fromkeys(("flight.endurance_s", "flight.max_range_m", "radio.range_m"))
    try:
        settings = load_settings(arguments.config, overrides=overrides)
        names = "Field", "Sensors", "Age", "Planner", *RIVALS, "Below the best"
        print_header("The planner's worst of three seeds", *names)
        for argument in arguments.fields:
            compare(argument, settings, Vehicle(arguments.autopilot))
    except InputError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
