"""Which of Copter's fences are in force."""

from collections.abc import Iterator, Mapping

from aoi_planner.airspace import Fence, Limit, Zone
from aoi_planner.autopilots.fence import VEHICLE_FENCE, FenceRules

_CEILING, _RANGE, _ZONES, _FLOOR = 1, 2, 4, 8  # Bits of FENCE_TYPE.
_UNION = 2  # A bit of FENCE_OPTIONS.
_ABOVE_SEA, _ABOVE_TERRAIN = 0, 3  # Of FENCE_ALT_MAX_TP and FENCE_ALT_MIN_TP.


def _enabled_types(values: Mapping[str, float], is_reported: bool) -> int:
    """A switch or a command enables the fence with no trace in the parameters.

    A missing report proves nothing: none is sent with FENCE_ACTION 0, or before FENCE_AUTOENABLE
    has acted.
    """
    is_enabled = values["FENCE_ENABLE"] or values["FENCE_AUTOENABLE"] or is_reported
    return int(values["FENCE_TYPE"]) if is_enabled else 0


def _in_force(values: Mapping[str, float], is_reported: bool, zones: tuple[Zone, ...]) -> Fence:
    types = _enabled_types(values, is_reported)

    def limit(bit: int, name: str) -> Limit | None:
        is_usable = types & bit and values.get(f"{name}_TP") != _ABOVE_SEA
        return Limit(values[name], name) if is_usable else None

    return Fence(
        VEHICLE_FENCE,
        zones if types & _ZONES else (),
        is_union=bool(int(values["FENCE_OPTIONS"]) & _UNION),
        max_range=limit(_RANGE, "FENCE_RADIUS"),
        max_height=limit(_CEILING, "FENCE_ALT_MAX"),
        min_height=limit(_FLOOR, "FENCE_ALT_MIN"),
        notes=tuple(_notes(values, types)),
    )


def _notes(values: Mapping[str, float], types: int) -> Iterator[str]:
    """A plan's limits are above home, but from 4.7 the vehicle's need not be."""
    for bit, name in ((_CEILING, "FENCE_ALT_MAX"), (_FLOOR, "FENCE_ALT_MIN")):
        frame = values[f"{name}_TP"]
        if types & bit and frame in (_ABOVE_SEA, _ABOVE_TERRAIN):
            meaning = "above the terrain, but the plan takes it as above home"
            if frame == _ABOVE_SEA:
                meaning = "above sea level, and the plan does not keep to it"
            yield (
                f"{name}_TP is {frame:g}, so {name} is {meaning}; check the route's heights "
                f"against it, or set {name}_TP to 1 and give it above home."
            )


FENCE = FenceRules(
    stock={
        "FENCE_ENABLE": 0,
        "FENCE_AUTOENABLE": 0,
        "FENCE_TYPE": 7,
        "FENCE_OPTIONS": 0,
        "FENCE_RADIUS": 300,
        "FENCE_ALT_MAX": 100,
        "FENCE_ALT_MAX_TP": 1,
        "FENCE_ALT_MIN": -10,
        "FENCE_ALT_MIN_TP": 1,
        "FENCE_TOTAL": 0,
    },
    heeds_zones=lambda values, is_reported: bool(_enabled_types(values, is_reported) & _ZONES),
    in_force=_in_force,
    count_parameter="FENCE_TOTAL",
    mavlink2_remedy="set the port's SERIALn_PROTOCOL to 2",
)
