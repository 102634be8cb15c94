"""PX4's events, in which it tells a companion what it tells a ground station in text."""

import struct
from typing import NamedTuple

from aoi_planner.mavlink import EventMessage, Message

_AUTOPILOT_EVENTS = 1 << 24
# A failed check starts with the modes that it bars, and the index of the part at fault.
_CHECK = "IB"
ALL_MODES, BATTERY_PART, SYSTEM_PART = 2**32 - 1, 11, 20


class Event(NamedTuple):
    name: str
    # The severity for the log in the high four bits, and that for people in the low four.
    log_levels: int
    # The arguments, as `struct` codes.
    layout: str = ""

    @property
    def id(self) -> int:
        """The low three bytes of the name's FNV-1a hash, below the component."""
        digest = 0x811C9DC5
        for byte in self.name.encode():
            digest = (digest ^ byte) * 0x01000193 % 2**32
        return _AUTOPILOT_EVENTS | digest % 2**24

    def message(self, time_s: float, sequence: int, *arguments: int) -> Message:
        packed = struct.pack(f"<{self.layout}", *arguments).ljust(40, b"\0")
        boot_ms = round(time_s * 1000) % 2**32
        return EventMessage(self.id, boot_ms, sequence % 2**16, 0, 0, self.log_levels, packed)


GROUND_STATION_LOST = Event("commander_gcs_lost", 0x64)
GROUND_STATION_REGAINED = Event("commander_dl_regained", 0x66)
BATTERY_LOW = Event("check_battery_low", 0x22, _CHECK)
BATTERY_CRITICAL = Event("check_battery_critical", 0x22, _CHECK)
BATTERY_EMERGENCY = Event("check_battery_emergency", 0x00, _CHECK)
FENCE_RANGE = Event("check_gf_violation_max_hor_dist", 0x33, _CHECK)
FENCE_HEIGHT = Event("check_gf_violation_max_alt", 0x33, _CHECK)
FENCE_ZONE = Event("check_gf_violation_custom_gf", 0x33, _CHECK)
FLIGHT_TIME_OVER = Event("check_flight_time_limit", 0x33, _CHECK)
FLIGHT_TIME_LEFT_S = Event("commander_max_flight_time_warning_seconds", 0x44, "h")
FLIGHT_TIME_LEFT_MIN = Event("commander_max_flight_time_warning_minutes", 0x44, "h")
# Of the chosen mode, the action, the delay in seconds and the cause, each has what it needs.
FAILSAFE = Event("commander_failsafe_enter", 0x42, "IBB")
FAILSAFE_SOON = Event("commander_failsafe_enter_hold", 0x42, "IBHB")
FAILSAFE_WARNING = Event("commander_failsafe_enter_warn", 0x44, "IB")
GENERIC_FAILSAFE = Event("commander_failsafe_enter_generic", 0x42, "IB")
GENERIC_FAILSAFE_SOON = Event("commander_failsafe_enter_generic_hold", 0x42, "IBH")
GENERIC_FAILSAFE_WARNING = Event("commander_failsafe_enter_generic_warn", 0x44, "I")
BATTERY_LOW_WARNING = Event("commander_failsafe_enter_low_bat", 0x64)
BATTERY_CRITICAL_WARNING = Event("commander_failsafe_enter_crit_bat_warn", 0x62)
BATTERY_EMERGENCY_WARNING = Event("commander_failsafe_enter_crit_low_bat_warn", 0x60)
TAKEN_OVER = Event("failsafe_rc_override", 0x66)
RETURN_ENDS_HOVERING = Event("rtl_completed_loiter", 0x66)
