"""What the user's files say of a field's fences and ground."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from aoi_planner.airspace.zones import Fence
from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint
from aoi_planner.settings import FlightSettings

if TYPE_CHECKING:
    from aoi_planner.airspace.terrain.ground import Terrain

_AROUND_M = 500.0  # Of ground beyond the field, for detours and ranges.


@dataclass(frozen=True, eq=False)
class Surroundings:
    """Metres are east and north of `origin`, and up from the ground there."""

    origin: GeoPoint
    fence: Fence | None = None
    terrain: Terrain | None = None


def read_surroundings(
    flight: FlightSettings, home: GeoPoint, places_m: Sequence[tuple[float, float]]
) -> Surroundings:
    """Read the files that `flight` names, around these places. Raises InputError."""
    require_shapely()
    fence = terrain = None
    if flight.fence_file:
        from aoi_planner.airspace.fence_files import read_fence_file

        fence = read_fence_file(flight.fence_file, home)
    if flight.terrain_file:
        from aoi_planner.airspace.terrain.reading import read_terrain

        easts_m, norths_m = zip((0.0, 0.0), *places_m, strict=True)
        west_m, south_m, east_m, north_m = min(easts_m), min(norths_m), max(easts_m), max(norths_m)
        around_m = max(_AROUND_M, max(east_m - west_m, north_m - south_m) / 4)
        bounds_m = west_m - around_m, south_m - around_m, east_m + around_m, north_m + around_m
        terrain = read_terrain(flight.terrain_file, home, bounds_m, flight.terrain_unit)
    return Surroundings(home, fence, terrain)


def require_shapely() -> None:
    """Ubuntu 22.04's is too old, which must not stop a flight that has no fence."""
    import shapely

    if int(shapely.__version__.partition(".")[0]) < 2:
        raise InputError(
            f"Fences and terrain need shapely 2, but this is {shapely.__version__}; run "
            "pip install 'shapely>=2'."
        )
