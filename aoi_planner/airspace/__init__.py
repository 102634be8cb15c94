"""Fences and terrain, and the shortest safe way between two points.

shapely, SciPy and rasterio load only when there is a fence or a terrain model.
"""

from typing import TYPE_CHECKING, Any

from aoi_planner.airspace.lines import (
    LEAST_ROOM_M,
    LEAST_STEP_M,
    changes_height,
    map_distances_m,
    slopes,
)
from aoi_planner.airspace.surroundings import Surroundings, read_surroundings, require_shapely
from aoi_planner.airspace.zones import Fence, Limit, Ring, Zone

if TYPE_CHECKING:
    from aoi_planner.airspace.airspace import Airspace


def make_airspace(*arguments: Any) -> "Airspace":
    """Return an `Airspace` of these arguments. Raises InputError without shapely 2."""
    require_shapely()
    from aoi_planner.airspace.airspace import Airspace

    return Airspace(*arguments)
