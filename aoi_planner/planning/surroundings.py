"""A plan's fences and terrain: reading them, and the airspace that they leave."""

from __future__ import annotations

import functools
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from aoi_planner.airspace import (
    Fence,
    Surroundings,
    make_airspace,
    map_distances_m,
    read_surroundings,
)
from aoi_planner.autopilots import Vehicle
from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint
from aoi_planner.model import HOVER_RADIUS_M, Floats
from aoi_planner.planning.plan import Plan, fences_of
from aoi_planner.planning.route import Sortie
from aoi_planner.settings import FlightSettings, Settings

if TYPE_CHECKING:
    from aoi_planner.airspace import Airspace

_FILES = ("fence_file", "terrain_file")


@dataclass(frozen=True)
class HeightProfile:
    """Along a sortie's drawn route, by distance on the map. Heights are above home."""

    along_m: Floats
    flight_m: Floats
    ground_m: Floats
    waypoints_m: Floats
    least_clearance_m: float
    least_at_m: float
    greatest_height_m: float


def with_whole_paths(settings: Settings) -> Settings:
    """A bridge reads the files again, perhaps after a restart in another folder."""
    named = {name: text for name in _FILES if (text := getattr(settings.flight, name))}
    paths = {f"flight.{name}": Path(text).expanduser().absolute() for name, text in named.items()}
    return settings.updated(paths) if paths else settings


def surroundings_of(
    source: str,
    flight: FlightSettings,
    home: GeoPoint | None,
    places_m: Sequence[tuple[float, float]],
) -> Surroundings | None:
    """None if `flight` names no file. Raises InputError."""
    named = [name for name in _FILES if getattr(flight, name)]
    if named and home is None:
        raise InputError(f"{source} is in metres, so flight.{named[0]} needs --home LAT,LON.")
    return read_surroundings(flight, home, places_m) if named and home else None


def with_surroundings(plan: Plan) -> Plan:
    """Read the files of a plan that came as a document or a message. Raises InputError."""
    if plan.surroundings or plan.home is None:
        return plan
    places_m = [(stop.east_m, stop.north_m) for stop in plan.stops]
    read = surroundings_of(plan.source, plan.settings.flight, plan.home, places_m)
    return replace(plan, surroundings=read) if read else plan


def _stray_m(flight: FlightSettings, vehicle: Vehicle) -> float:
    """Return how far from a leg the vehicle may fly. The paper's never leaves it."""
    if flight.motion == "constant":
        return 0.0
    return max(vehicle.motion().cut_m, HOVER_RADIUS_M)


def airspace_of(plan: Plan) -> Airspace | None:
    """None if the plan has neither a fence nor terrain, and needs no steps."""
    return airspace_for(plan.surroundings, plan.home, plan.settings.flight, plan.vehicle)


def airspace_for(
    surroundings: Surroundings | None,
    home: GeoPoint | None,
    flight: FlightSettings,
    vehicle: Vehicle,
) -> Airspace | None:
    in_steps = flight.heights_follow_ground and not vehicle.release.flies_slopes
    if home is None or not (surroundings or vehicle.fence or in_steps):
        return None
    own = fences_of(surroundings, vehicle), _stray_m(flight, vehicle), in_steps
    return _airspace(surroundings, home, flight, *own, threading.get_ident())


@functools.lru_cache(maxsize=4)
def _airspace(
    surroundings: Surroundings | None,
    home: GeoPoint,
    flight: FlightSettings,
    fences: tuple[Fence, ...],
    stray_m: float,
    in_steps: bool,
    thread: int,  # Each has its own, as shapely's prepared shapes cannot be shared.
) -> Airspace:
    around = surroundings or Surroundings(home)
    return make_airspace(around, fences, home, flight, stray_m, in_steps)


def route_m(airspace: Airspace, sortie: Sortie) -> Floats:
    """Return the waypoints by their degrees, which are what is flown."""
    points = ((point.position, point.altitude_m) for point in sortie.waypoints)
    return np.array([airspace.point_m(place, up_m) for place, up_m in points if place])


def height_profile(plan: Plan, sortie: Sortie) -> HeightProfile | None:
    """None without a terrain model."""
    airspace = airspace_of(plan) if plan.surroundings and plan.surroundings.terrain else None
    if airspace is None:
        return None
    drawn_m = route_m(airspace, sortie)
    along_m, points_m = airspace.corridor.sampled(drawn_m)
    ground_m = airspace.corridor.ground_m(points_m[:, :2])
    heights_m = points_m[:, 2] - ground_m
    least = float(heights_m.min()), float(along_m[heights_m.argmin()])
    waypoints_m = map_distances_m(drawn_m)
    return HeightProfile(
        along_m, points_m[:, 2], ground_m, waypoints_m, *least, float(heights_m.max())
    )
