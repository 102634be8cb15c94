"""The last thing that the operator is told."""

from aoi_planner.bridge.bridge import Bridge
from aoi_planner.bridge.states import IN_FLIGHT, State


def outlook(bridge: Bridge) -> str:
    """What the vehicle will do if the bridge stops now, as far as that is seen."""
    state, telemetry = bridge.status.state, bridge.telemetry
    underway = bridge.backlog.job.underway if bridge.backlog.job else None
    is_taking_off = telemetry.in_mission_mode and underway and not underway.record.airborne
    if not bridge.connection.up:
        if telemetry.armed:
            return f"The vehicle is not seen; it was last armed and in {telemetry.mode_name}."
        if state is not State.STARTING:
            return "The vehicle is not seen, and no start is under way."
    elif telemetry.armed and telemetry.on_ground and not is_taking_off:
        return "The vehicle is on the ground, and still armed; disarm it before anyone goes near."
    if telemetry.armed and telemetry.in_mission_mode:
        if state not in IN_FLIGHT:
            return "The vehicle flies a mission, which the bridge has not seen to be its own."
        return (
            "The vehicle flies the rest of its mission and lands at home by itself; "
            "connect again to follow it."
        )
    if telemetry.armed and state is State.RETURNING:
        return f"{bridge.status.detail} It does that by itself."
    if telemetry.armed:
        return f"The vehicle is armed and in {telemetry.mode_name}; the pilot must see it down."
    if state is State.STARTING:
        return "A start was under way: if the vehicle takes off, it flies the whole mission."
    if state is State.UPLOADING:
        return "The vehicle is disarmed; its mission may be incomplete, so upload anew."
    return "The vehicle is disarmed."
