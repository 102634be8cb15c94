"""Which of Copter's fences are in force."""

from collections.abc import Mapping

from aoi_planner.airspace import Fence, Limit, Zone
from aoi_planner.autopilots.fence import VEHICLE_FENCE, Elevations, FenceRules

_CEILING, _RANGE, _ZONES, _FLOOR = 1, 2, 4, 8  # Bits of FENCE_TYPE.
_UNION = 2  # A bit of FENCE_OPTIONS.
_ABOVE_SEA, _ABOVE_HOME = 0, 1  # Of FENCE_ALT_MAX_TP and FENCE_ALT_MIN_TP.
_OTHER_DATUMS = {2.0: "the estimator's origin", 3.0: "the terrain"}


def _enabled_types(values: Mapping[str, float], is_reported: bool) -> int:
    """A switch or a command enables the fence with no trace in the parameters.

    A missing report proves nothing: none is sent with FENCE_ACTION 0, or before FENCE_AUTOENABLE
    has acted.
    """
    is_enabled = values["FENCE_ENABLE"] or values["FENCE_AUTOENABLE"] or is_reported
    return int(values["FENCE_TYPE"]) if is_enabled else 0


def _in_force(
    values: Mapping[str, float], is_reported: bool, zones: tuple[Zone, ...], home_m: Elevations
) -> Fence:
    types = _enabled_types(values, is_reported)
    lowest_m, highest_m = home_m or (None, None)
    top, top_note = _height(values, "FENCE_ALT_MAX", highest_m) if types & _CEILING else (None, "")
    bottom, note = _height(values, "FENCE_ALT_MIN", lowest_m) if types & _FLOOR else (None, "")
    return Fence(
        VEHICLE_FENCE,
        zones if types & _ZONES else (),
        is_union=bool(int(values["FENCE_OPTIONS"]) & _UNION),
        max_range=Limit(values["FENCE_RADIUS"], "FENCE_RADIUS") if types & _RANGE else None,
        max_height=top,
        min_height=bottom,
        notes=tuple(filter(None, (top_note, note))),
    )


def _height(
    values: Mapping[str, float], name: str, home_m: float | None
) -> tuple[Limit | None, str]:
    """Return a limit above home, and a note if the vehicle's is not, as from 4.7 it need not be."""
    frame, metres = values[f"{name}_TP"], values[name]
    if frame == _ABOVE_HOME:
        return Limit(metres, name), ""
    stated = f"{name}_TP is {frame:g}, so {name} is"
    if frame != _ABOVE_SEA:
        return Limit(metres, name), (
            f"{stated} above {_OTHER_DATUMS.get(frame, 'something unknown')}, but the plan takes "
            f"it as above home; check the route's heights against it, or set {name}_TP to 1 and "
            "give it above home."
        )
    stated += f" {metres:g} m above sea level"
    if home_m is None:  # Nothing is uploaded to a vehicle that has no home.
        return None, f"{stated}, which cannot be kept to until the vehicle has a home."
    limit = Limit(round(metres - home_m, 1), name)
    return limit, f"{stated}: {limit.metres:g} m above home, which is at {home_m:.1f} m."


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
