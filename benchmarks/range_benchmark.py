"""Sets plans with ranges beside clustered hover points and a hover above each sensor.

    python benchmarks/range_benchmark.py farm.csv:46.7810,-117.0828 --scale

Every figure is predicted by one flight and radio model, for one flight with no endurance.
"""

import argparse
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from solver_fields import placed_field, print_header, print_row

from aoi_planner import (
    Field,
    InputError,
    LocalPoint,
    Sensor,
    Settings,
    Vehicle,
    load_settings,
    plan_field,
)
from aoi_planner.planning import warm_up

SIZES = (50, 250, 1000)
SPACING_M = 100.0  # A sensor to the hectare.


def compare(argument: str, settings: Settings, vehicle: Vehicle) -> None:
    from range_peer import best_clustered  # Only here, to keep it out of the memory measured.

    field, home = placed_field(argument, settings)
    bare = replace(field, sensors=tuple(replace(each, range_m=None) for each in field.sensors))
    passing, resting, hovering = (
        plan_field(sensors, settings.updated(changes), home=home, vehicle=vehicle)
        for sensors, changes in (
            (field, {}),
            (field, {"radio.while_moving": False}),
            (bare, {"radio.range_m": None}),
        )
    )
    peer = best_clustered(passing)
    measure = f"{passing.objective}_age_s"
    for name, result in (
        ("In passing", passing),
        ("At rest", resting),
        (f"Liu et al. (hovers: {peer.hovers})", peer),
        ("Above each", hovering),
    ):
        times_s = (result.average_age_s, result.max_age_s, result.flight_time_s)
        change = getattr(result, measure) / getattr(peer, measure) - 1
        figures = (f"{time_s:.1f}" for time_s in times_s)
        print_row(Path(field.source).stem, len(field.sensors), name, *figures, f"{change:+.1%}")


def measure_scale(size: int, settings: Settings, vehicle: Vehicle) -> list[str]:
    places_m = np.random.default_rng(size).uniform(-0.5, 0.5, (size, 2)) * SPACING_M * size**0.5
    field = Field(tuple(Sensor(f"s{n}", LocalPoint(*at)) for n, at in enumerate(places_m.tolist())))
    start_s = time.perf_counter()
    warm_up(settings)
    loaded_s, cpu_s = time.perf_counter(), time.process_time()
    plan = plan_field(field, settings, vehicle=vehicle)
    times_s = loaded_s - start_s, time.perf_counter() - loaded_s, time.process_time() - cpu_s
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6  # Linux counts KiB.
    return [*(f"{each:.1f}" for each in times_s), f"{peak_mb:.0f}", f"{plan.average_age_s:.1f}"]


def in_new_process(size: int, settings: Settings, vehicle: Vehicle) -> list[str]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure_scale, size, settings, vehicle).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("fields", nargs="*", metavar="FILE:LAT,LON", help="a field and its home")
    parser.add_argument("--scale", action="store_true", help=f"time plans of {SIZES} sensors")
    parser.add_argument("--config", default="wifi", help="a preset or settings file")
    parser.add_argument("--range-m", type=float, default=100.0, help="where a field gives none")
    parser.add_argument("--objective", choices=("average", "max"), default="average")
    parser.add_argument("--autopilot", choices=("px4", "ardupilot"), default="px4")
    arguments = parser.parse_args()
    if not (arguments.fields or arguments.scale):
        parser.error("give a field, or --scale")
    overrides = {
        "radio.range_m": arguments.range_m,
        "planner.objective": arguments.objective,
        "flight.endurance_s": None,
        "flight.max_range_m": None,
    }
    vehicle = Vehicle(arguments.autopilot)
    try:
        settings = load_settings(arguments.config, overrides=overrides)
        # First, since a process inherits its parent's peak memory.
        if arguments.scale:
            names = "Sensors", "Load or compile s", "Plan s", "CPU s", "Peak MB", "Average age s"
            print_header("A default plan with ranges", *names)
            for size in SIZES:
                print_row(size, *in_new_process(size, settings, vehicle))
        if arguments.fields:
            names = "Field", "Sensors", "Scheme", "Average age s", "Max age s", "Flight s"
            print_header(f"For {arguments.objective} age", *names, "Against Liu et al.")
        for argument in arguments.fields:
            compare(argument, settings, vehicle)
    except InputError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
