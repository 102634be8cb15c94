"""Plans 250 sensors among 50 zones on a model of 10,000 x 10,000 cells, with time and memory.

    python benchmarks/airspace_benchmark.py

The peer is what one would do by hand: order the sensors as if there were neither fences nor hills,
and then take the same safe ways between them. Each row runs in a process of its own.
"""

import argparse
import json
import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyproj
import rasterio
import shapely
from solver_fields import print_header, print_row

from aoi_planner import Field, GeoPoint, LocalPoint, Sensor, Settings, plan_field
from aoi_planner.planning import hovering_in_turn, warm_up

HOME = GeoPoint(47.0, 9.0)
LOCAL = f"+proj=aeqd +lat_0={HOME.latitude_deg} +lon_0={HOME.longitude_deg} +datum=WGS84"
HALF_M = 800.0  # Of the field: a sensor to the hectare.
CELLS, CELL_M = 10_000, 0.25  # So that the whole model lies under the field and must be read.


def write_model(path: Path, random: np.random.Generator) -> None:
    """Rolling ground with some 150 m of relief."""
    waves = [(12.0, random.normal(0, 1 / 130, 2), random.uniform(0, 6)) for _ in range(10)]
    half_m = CELLS * CELL_M / 2
    axis_m = ((np.arange(CELLS) + 0.5) * CELL_M - half_m).astype(np.float32)
    transform = rasterio.Affine(CELL_M, 0, -half_m, 0, -CELL_M, half_m)
    layout = {"width": CELLS, "height": CELLS, "count": 1, "dtype": "float32", "tiled": True}
    with rasterio.open(path, "w", crs=LOCAL, transform=transform, **layout) as model:
        for row in range(0, CELLS, 512):
            north_m = -axis_m[row : row + 512]
            # A sum of products of rows and columns, which is far quicker than a sine of each cell.
            rows = np.column_stack([size * np.exp(1j * k[1] * north_m) for size, k, _ in waves])
            columns = np.array([np.exp(1j * (k[0] * axis_m + phase)) for _, k, phase in waves])
            heights_m = (600 + (rows @ columns).imag).astype(np.float32)
            model.write(heights_m, 1, window=((row, row + len(north_m)), (0, CELLS)))


def write_zones(path: Path, random: np.random.Generator, count: int) -> shapely.Geometry:
    """Concave keep-out zones of 12 corners, 40 to 160 m across."""
    zones: list[shapely.Polygon] = []
    while len(zones) < count:
        corners = random.uniform(20, 80, 12) * np.exp(2j * np.pi * np.arange(12) / 12)
        zone = shapely.Polygon(
            np.c_[corners.real, corners.imag] + random.uniform(-HALF_M, HALF_M, 2)
        )
        zones += [zone] * (zone.distance(shapely.Point(0, 0)) > 30)
    to_degrees = pyproj.Proj(LOCAL)
    rings = (
        np.column_stack(to_degrees(*zone.exterior.xy, inverse=True)).tolist() for zone in zones
    )
    features = [
        {
            "type": "Feature",
            "properties": {"kind": "keep_out"},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }
        for ring in rings
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return shapely.union_all(zones)


def scattered(random: np.random.Generator, count: int, zones: shapely.Geometry) -> Field:
    free = max(
        shapely.get_parts(shapely.box(*[-2e3] * 2, *[2e3] * 2) - zones.buffer(15)), key=shapely.area
    )
    places_m = random.uniform(-HALF_M, HALF_M, (4 * count, 2))
    places_m = places_m[shapely.contains_xy(free, *places_m.T)][:count]
    return Field(tuple(Sensor(f"s{n}", LocalPoint(*at)) for n, at in enumerate(places_m.tolist())))


def measure(field: Field, changes: dict[str, object]) -> list[str]:
    settings = Settings().updated(changes)
    warm_up(settings)
    began_s = time.perf_counter()
    plan = plan_field(field, settings, home=HOME)
    took_s = time.perf_counter() - began_s
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    peer = "-"
    if not plan.has_ranges and len(plan.sorties) == 1:
        stops = {stop.id: stop for stop in plan.stops}
        order = [stops[stop.id] for stop in plan_field(field, home=HOME).stops]
        peer = f"{hovering_in_turn(plan, [order]).average_age_s:.0f} s"
    waypoints = sum(len(sortie.waypoints) for sortie in plan.route)
    ages = f"{plan.average_age_s:.0f} s", f"{plan.lower_bound_s:.0f} s", peer
    return [f"{took_s:.0f} s", f"{peak_mb:.0f} MB", str(len(plan.sorties)), str(waypoints), *ages]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    random = np.random.default_rng(parser.parse_args().seed)
    spawning = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder:
        fence, model = Path(folder, "zones.geojson"), Path(folder, "model.tif")
        field = scattered(random, 250, write_zones(fence, random, 50))
        with ProcessPoolExecutor(1, spawning) as apart:  # A child starts with its parent's peak.
            apart.submit(write_model, model, random).result()
        both = {"flight.fence_file": fence, "flight.terrain_file": model}
        cases = {
            "Hovering": both,
            "Hovering, 1200 s a battery": {**both, "flight.endurance_s": 1200},
            "In passing, 100 m": {**both, "radio.range_m": 100},
        }
        names = "Time", "Memory", "Sorties", "Waypoints", "Average age", "Bound", "Peer's age"
        print_header("250 sensors, 50 zones, 10,000 x 10,000 cells", "Plan", *names)
        for name, changes in cases.items():
            with ProcessPoolExecutor(1, spawning) as apart:
                print_row(name, *apart.submit(measure, field, changes).result())


if __name__ == "__main__":
    main()
