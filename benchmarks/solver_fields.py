"""The matrices that the solvers are measured on."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from aoi_planner import Field, GeoPoint, InputError, Settings, Vehicle, read_field
from aoi_planner.field import parse_position
from aoi_planner.model.radio import dwell_s
from aoi_planner.planning.leg_times import FlightModel
from aoi_planner.settings.loading import load_settings

Floats = NDArray[np.float64]
RADIUS_M = 1000.0


@dataclass(frozen=True)
class Instance:
    """A minimum latency instance. `best_known` is an average age, if one is published."""

    name: str
    points: Floats
    best_known: float | None
    published_s: float | None

    @property
    def size(self) -> int:
        return len(self.points) - 1

    @property
    def family(self) -> str:
        return re.sub(r"-R\d+$", "", self.name)

    def eta(self) -> Floats:
        """Distances as the published values assume: rounded down, or TSPLIB's ATT distance."""
        squares = np.sum((self.points[:, None] - self.points[None]) ** 2, axis=2)
        if self.name.startswith("att"):
            return np.ceil(np.sqrt(squares / 10))
        return np.floor(np.sqrt(squares))


def read_families(folder: Path) -> dict[str, list[Instance]]:
    """Every `id,x,y` file, depot first, grouped by its name less any `-R<number>`; small first.

    `best_known.csv`, if there, has the columns instance, best_known and published_seconds.
    """
    table = folder / "best_known.csv"
    rows = csv.DictReader(table.read_text().splitlines() if table.exists() else [])
    published = {row["instance"]: row for row in rows}
    instances = []
    for path in set(folder.glob("*.csv")) - {table}:
        points = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2))
        row = published.get(path.stem)
        best_known = float(row["best_known"]) / (len(points) - 1) if row else None
        published_s = float(row["published_seconds"]) if row else None
        instances.append(Instance(path.stem, points, best_known, published_s))
    families: dict[str, list[Instance]] = {}
    for instance in sorted(instances, key=lambda one: (one.size, len(one.name), one.name)):
        families.setdefault(instance.family, []).append(instance)
    return families


def paper_field(size: int, seed: int) -> Floats:
    """η for sensors at random in the paper's disc, with the paper's settings."""
    settings = load_settings("paper")
    radio, flight = settings.radio, settings.flight
    dwell = dwell_s(radio, flight.altitude_m, radio.data_bytes, radio.tx_power_w)
    points_m = _disc(np.random.default_rng([seed, size]), size)
    return FlightModel(flight, Vehicle()).eta(_with_home(points_m), np.full(size, dwell))


def synthetic_field(size: int, seed: int, layout: str = "disc") -> Floats:
    """η for a stock quadcopter in a wind, with unequal dwells and one sensor in ten doubled up.

    The layout is "disc", "clusters" (five, 40 m in spread) or "line" (20 m wide).
    """
    random = np.random.default_rng([seed, size])
    points_m = _disc(random, size)
    if layout == "clusters":
        points_m = points_m[random.integers(5, size=size)] + random.normal(0, 40, (size, 2))
    elif layout == "line":
        points_m[:, 1] *= 0.01
    points_m[: size // 10] = points_m[size - size // 10 :]
    wind = {"flight.speed_mps": 10, "flight.wind_speed_mps": 6, "flight.wind_from_deg": 250}
    flight = load_settings(overrides=wind).flight
    return FlightModel(flight, Vehicle()).eta(_with_home(points_m), random.uniform(1, 20, size))


def placed_field(argument: str, settings: Settings) -> tuple[Field, GeoPoint]:
    """Read FILE:LAT,LON. Raises InputError."""
    path, _, place = argument.rpartition(":")
    if not path:
        raise InputError(f"{argument}: give a field and its home, as FILE:LAT,LON.")
    return read_field(path, settings), parse_position(place)


def age(eta: Floats, order: list[int], objective: str) -> float:
    """The objective, worked out apart from any solver."""
    if sorted(order) != list(range(1, len(eta))):
        raise ValueError("The order does not visit every sensor once.")
    ages = np.cumsum(eta[order, [*order[1:], 0]][::-1])
    return float(ages.max() if objective == "max" else ages.mean())


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(title: str, *names: str) -> None:
    print(f"\n{title}\n")
    print_row(*names)
    print_row(*["---"] * len(names))


def _disc(random: np.random.Generator, size: int) -> Floats:
    spots = RADIUS_M * np.sqrt(random.random(size)) * np.exp(2j * np.pi * random.random(size))
    return np.column_stack([spots.real, spots.imag])


def _with_home(points_m: Floats) -> Floats:
    return np.pad(points_m, ((1, 0), (0, 1)))
