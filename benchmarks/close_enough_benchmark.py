"""Measure the solver for sensors with ranges.

    python benchmarks/close_enough_benchmark.py routes FOLDER/*.csv
    python benchmarks/close_enough_benchmark.py scale --sensors 50 250 1000

`routes` takes close-enough TSP instances as CSV files with the columns x, y and range_m: home is
at 0, 0, and the range is a straight line from 50 m up. It compares each route with `reference_m`
in a file reference.csv beside them, if that lists the `instance`. `scale` times default solves
of random fields.
"""

import argparse
import csv
import math
import resource
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from aoi_planner.solvers import solve
from aoi_planner.solvers.close_enough import CloseEnoughProblem, solve_close_enough, warm_up

HEIGHT_M = 50.0
REFERENCES = "reference.csv"


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def greedy_order(centres_m: NDArray[np.float64]) -> list[int]:
    places = np.append(0, centres_m[:, 0] + 1j * centres_m[:, 1])
    return [node - 1 for node in solve(np.abs(places - places[:, None]), solver="greedy").order]


def instance(path: Path) -> CloseEnoughProblem:
    """At 1 m/s and with no upload times, the max age is the route's length."""
    table = np.array(
        [[float(row[key]) for key in ("x", "y", "range_m")] for row in read_rows(path)]
    )
    return CloseEnoughProblem(
        centres_m=table[:, :2],
        radii_m=np.sqrt((table[:, 2] ** 2 - HEIGHT_M**2).clip(min=0)),
        upload_s=np.zeros((len(table), 1)),
        at_rest=np.zeros(len(table), dtype=bool),
        pace_s_per_m=np.ones(1),
        turn_s=np.zeros(1),
        objective="max",
    )


def routes(arguments: argparse.Namespace) -> None:
    print("| Instance | Sensors | Route, m | Bound, m | Against reference | Time, s | CPU, s |")
    print("| --- " * 7 + "|")
    excesses = []
    for path in arguments.files:
        if path.name == REFERENCES:
            continue
        problem, listing = instance(path), path.with_name(REFERENCES)
        rows = read_rows(listing) if listing.exists() else []
        reference_m = {row["instance"]: float(row["reference_m"]) for row in rows}.get(path.stem)
        orders, started_s = [greedy_order(problem.centres_m)], time.process_time()
        limit_s = arguments.seconds_per_sensor * problem.size
        found = solve_close_enough(problem, orders, seed=arguments.seed, time_limit_s=limit_s)
        against = ""
        if reference_m:
            excesses.append(found.value / reference_m - 1)
            against = f"{excesses[-1]:+.2%}"
        print(
            f"| {path.stem} | {problem.size} | {found.value:.1f} | {found.lower_bound:.1f} | "
            f"{against} | {found.solve_time_s:.1f} | {time.process_time() - started_s:.1f} |",
            flush=True,
        )
    if excesses:
        print(f"\nMean {np.mean(excesses):+.2%}, worst {max(excesses):+.2%}")


def scale(arguments: argparse.Namespace) -> None:
    print("| Sensors | Sorties | Age, s | Bound, s | Time, s | CPU, s | Peak memory, MB |")
    print("| --- " * 7 + "|")
    for size in arguments.sensors:
        random = np.random.default_rng(size)
        problem = CloseEnoughProblem(
            centres_m=random.uniform(-0.5, 0.5, (size, 2)) * arguments.spacing_m * math.sqrt(size),
            radii_m=np.full(size, 88.6),
            upload_s=np.full((size, 1), 4.0),
            at_rest=np.full(size, arguments.at_rest),
            pace_s_per_m=np.array([1 / 8]),
            turn_s=np.array([0.1, 2.0, 5.0]),
            stop_s=10.0,
            objective=arguments.objective,
            tail_s=35.0,
            limit_s=arguments.limit_s,
        )
        orders, started_s = [greedy_order(problem.centres_m)], time.process_time()
        found = solve_close_enough(problem, orders, seed=arguments.seed)
        print(
            f"| {size} | {len(found.tours)} | {found.value:.1f} | {found.lower_bound:.1f} | "
            f"{found.solve_time_s:.1f} | {time.process_time() - started_s:.1f} | "
            f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seed", type=int, default=0)
    commands = parser.add_subparsers(required=True)
    command = commands.add_parser("routes", help="route lengths on instance files")
    command.add_argument("files", type=Path, nargs="+")
    command.add_argument("--seconds-per-sensor", type=float, default=0.085)
    command.set_defaults(run=routes)
    command = commands.add_parser("scale", help="time and memory on random fields")
    command.add_argument("--sensors", type=int, nargs="+", default=[50, 250, 1000])
    command.add_argument("--spacing-m", type=float, default=100.0)
    command.add_argument("--objective", choices=("average", "max"), default="average")
    command.add_argument("--limit-s", type=float, default=math.inf)
    command.add_argument("--at-rest", action="store_true")
    command.set_defaults(run=scale)
    arguments = parser.parse_args()
    warm_up()
    arguments.run(arguments)


if __name__ == "__main__":
    main()
