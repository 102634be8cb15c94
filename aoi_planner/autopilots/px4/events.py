"""The events that say why PX4 left a mission, in words. An event's id is a hash of its name."""

import functools

_CAUSES = (
    *("", "radio control lost", "ground station lost", "low battery", "critical battery"),
    *("emergency battery level", "too little flight time left"),
)
# By name: the words, and where among the arguments' bytes a cause stands, if one does.
_EVENTS = {
    "commander_failsafe_enter": ("Failsafe", 5),
    "commander_failsafe_enter_hold": ("Failsafe", 7),
    "commander_failsafe_enter_warn": ("Failsafe warning", 4),
    "commander_failsafe_enter_low_bat": ("Low battery", None),
    "commander_failsafe_enter_crit_bat_warn": ("Critical battery", None),
    "commander_failsafe_enter_crit_low_bat_warn": ("Emergency battery level", None),
    "commander_failsafe_enter_autopilot_disengaged": ("Failsafe: position control lost", None),
    "commander_rc_override": ("The pilot moved the sticks", None),
    "failsafe_rc_override": ("The pilot moved the sticks", None),
    "check_gf_violation_max_hor_dist": ("Geofence breached: GF_MAX_HOR_DIST", None),
    "check_gf_violation_max_alt": ("Geofence breached: GF_MAX_VER_DIST", None),
    "check_gf_violation_custom_gf": ("Geofence breached, or about to be", None),
    "navigator_mis_geofence_violation": ("A waypoint is outside the geofence", None),
    "check_flight_time_limit": ("COM_FLT_TIME_MAX is reached", None),
    "check_wind_too_high": ("The wind is above COM_WIND_MAX", None),
    "check_estimator_low_position_accuracy": ("The position is too uncertain", None),
    "check_failure_detector_motor": ("A motor has failed", None),
}
_AUTOPILOT = 1 << 24


def _event_id(name: str) -> int:
    fnv1a = functools.reduce(
        lambda value, byte: (value ^ byte) * 0x1000193 % 2**32, name.encode(), 0x811C9DC5
    )
    return _AUTOPILOT | fnv1a % _AUTOPILOT


_BY_ID = {_event_id(name): event for name, event in _EVENTS.items()}


def event_text(event_id: int, arguments: bytes) -> str:
    words, offset = _BY_ID.get(event_id, ("", None))
    cause = 0 if offset is None else arguments.ljust(offset + 1, b"\0")[offset]
    return f"{words}: {_CAUSES[cause]}" if 0 < cause < len(_CAUSES) else words
