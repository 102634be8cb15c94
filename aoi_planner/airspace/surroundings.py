"""What the user's files say of a field's fences and ground."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from aoi_planner.airspace.zones import Fence
from aoi_planner.field import GeoPoint

if TYPE_CHECKING:
    from aoi_planner.airspace.terrain import Terrain


@dataclass(frozen=True, eq=False)
class Surroundings:
    """Metres are east and north of `origin`, and up from the ground there."""

    origin: GeoPoint
    fence: Fence | None = None
    terrain: Terrain | None = None
