"""The autopilot's own return, as on a failsafe: how high it flies, and what it keeps clear of."""

from collections.abc import Callable
from dataclasses import dataclass

from aoi_planner.model import Floats


@dataclass(frozen=True)
class WayHome:
    """`heights_m` takes distances from home and the heights at which returns begin there.

    It gives the height of each straight flight home. All heights are above home.
    """

    heights_m: Callable[[Floats, Floats], Floats]
    height_parameter: str
    units_per_m: float  # Of that parameter.
    avoids_fences: bool  # Those stored on the vehicle; others only if it `follows_route`.
    follows_ground: bool
    follows_route: bool  # It keeps to the mission's waypoints, and `heights_m` does not apply.
    fence_remedy: str  # A clause.

    def parameter_value(self, height_m: float) -> float:
        return height_m * self.units_per_m
