"""Fences as values: where a vehicle may fly, as a file or an autopilot says it."""

from dataclasses import dataclass

from aoi_planner.field import GeoPoint

Ring = tuple[GeoPoint, ...]  # Its first corner is not repeated at the end.

MOST_ZONES = 1000
MOST_CORNERS = 100_000


@dataclass(frozen=True)
class Zone:
    """A polygon, whose later `rings` are holes, or else a circle. It holds at every height.

    `name` is for messages, such as "zone 2" or "zone 'Barn'".
    """

    name: str
    keeps_in: bool
    rings: tuple[Ring, ...] = ()
    centre: GeoPoint | None = None
    radius_m: float = 0.0


@dataclass(frozen=True)
class Limit:
    """A range or a height from home, and the autopilot's parameter that sets it."""

    metres: float
    parameter: str


@dataclass(frozen=True)
class Fence:
    """Only what is in force. `source` is a file's path, or "the vehicle's fence".

    With `is_union` the vehicle must be in any one of the keep-in zones, and otherwise in all.
    """

    source: str
    zones: tuple[Zone, ...] = ()
    is_union: bool = False
    max_range: Limit | None = None
    max_height: Limit | None = None
    min_height: Limit | None = None
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.zones or self.max_range or self.max_height or self.min_height)
