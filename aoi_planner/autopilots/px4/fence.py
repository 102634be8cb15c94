"""Which of PX4's fences are in force: all that it holds, as nothing switches them off."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from aoi_planner.airspace import Fence, Limit, Zone
from aoi_planner.autopilots.fence import VEHICLE_FENCE, Elevations, FenceRules


def _in_force(
    values: Mapping[str, float], _: bool, zones: tuple[Zone, ...], _home_m: Elevations
) -> Fence:
    def limit(name: str) -> Limit | None:
        return Limit(values[name], name) if values[name] > 0 else None

    fence = Fence(
        VEHICLE_FENCE,
        zones,
        max_range=limit("GF_MAX_HOR_DIST"),
        max_height=limit("GF_MAX_VER_DIST"),
    )
    return replace(fence, notes=tuple(_notes(values, zones))) if fence else fence


def _notes(values: Mapping[str, float], zones: tuple[Zone, ...]) -> Iterator[str]:
    if not values["GF_ACTION"]:
        yield (
            "GF_ACTION is 0, but PX4 still refuses a mission with a waypoint beyond its fence, so "
            "the plan keeps to it; clear the fence to be rid of it."
        )
    if any(first.centre and second.rings for first, second in pairwise(zones)):
        yield (
            "The vehicle's fence has a polygon after a circle, which PX4 may misread and report "
            "false breaches of; store the polygons first."
        )


FENCE = FenceRules(
    stock={"GF_ACTION": 2, "GF_MAX_HOR_DIST": 0, "GF_MAX_VER_DIST": 0},
    heeds_zones=lambda *_: True,
    in_force=_in_force,
    count_parameter="",
    mavlink2_remedy="set MAV_PROTO_VER to 2",
)
