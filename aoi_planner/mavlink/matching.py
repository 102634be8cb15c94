"""Whether the mission read back from a vehicle is the one that was sent.

Autopilots store items in their own form, so only what changes the flight is compared.
"""

import math
from collections.abc import Sequence

from aoi_planner.mavlink.items import Item, Mission
from aoi_planner.mavlink.wire import enum_name, mavlink

# Each frame comes back as its twin with or without _INT.
_PLAIN_FRAME = {
    mavlink.MAV_FRAME_GLOBAL_INT: mavlink.MAV_FRAME_GLOBAL,
    mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT: mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT,
}
_PARAMS_THAT_MATTER = {
    mavlink.MAV_CMD_NAV_WAYPOINT: (0, 1),
    mavlink.MAV_CMD_NAV_DELAY: (0,),
    mavlink.MAV_CMD_DO_CHANGE_SPEED: (0, 1),
    mavlink.MAV_CMD_DO_JUMP: (0, 1),
}
_POSITION_TOLERANCE = 2  # In 10⁻⁷ degrees: PX4 rounds through a double.
_ALTITUDE_TOLERANCE_M = 0.015  # ArduPilot cuts to centimetres.


def first_difference(mission: Mission, stored: Sequence[Item]) -> str:
    """Return how `stored` first differs from `mission`, or "" where they fly the same."""
    if len(stored) != len(mission.items):
        return f"it has {len(stored)} items, not {len(mission.items)}"
    for seq, (sent, kept) in enumerate(zip(mission.items, stored, strict=True)):
        if seq == 0 and mission.first_is_home:
            continue
        if difference := _difference(sent, kept):
            return f"item {seq} has {difference}"
    return ""


def _difference(sent: Item, kept: Item) -> str:
    if sent.command != kept.command:
        return f"the command {enum_name('MAV_CMD', kept.command)}"
    if not kept.autocontinue:
        return "autocontinue off"
    for index in _PARAMS_THAT_MATTER.get(sent.command, ()):
        if not math.isclose(sent.params[index], kept.params[index], rel_tol=1e-6, abs_tol=1e-3):
            return f"param{index + 1} {kept.params[index]:g}, not {sent.params[index]:g}"
    if sent.frame == mavlink.MAV_FRAME_MISSION:
        return ""
    if _PLAIN_FRAME.get(kept.frame, kept.frame) != sent.frame:
        return f"the frame {enum_name('MAV_FRAME', kept.frame)}"
    if max(abs(sent.x - kept.x), abs(sent.y - kept.y)) > _POSITION_TOLERANCE:
        return f"the position {kept.x / 1e7:.7f},{kept.y / 1e7:.7f}"
    if not abs(sent.z - kept.z) <= _ALTITUDE_TOLERANCE_M:
        return f"the altitude {kept.z:g} m, not {sent.z:g} m"
    return ""
