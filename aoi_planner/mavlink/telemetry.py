"""What the autopilot last said of itself, in SI units."""

import math
import struct
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

from aoi_planner.airspace import Fence
from aoi_planner.autopilots import PROFILES, Release, StoredZones, Vehicle
from aoi_planner.field import GeoPoint
from aoi_planner.mavlink.statements import Statements
from aoi_planner.mavlink.wire import Message, mavlink

MULTICOPTERS = (
    mavlink.MAV_TYPE_TRICOPTER,
    mavlink.MAV_TYPE_QUADROTOR,
    mavlink.MAV_TYPE_HEXAROTOR,
    mavlink.MAV_TYPE_OCTOROTOR,
    mavlink.MAV_TYPE_DECAROTOR,
    mavlink.MAV_TYPE_DODECAROTOR,
    43,  # MAV_TYPE_GENERIC_MULTIROTOR, which older pymavlink lacks.
)
_PROFILES = {profile.mav_autopilot: profile for profile in PROFILES.values()}
# A smaller step back of the clock is a reordered packet.
_REBOOT_STEP_S = 5.0
_WANDER_M = 0.5  # A smaller change of height must not set off a new plan.
_UNKNOWN = 65535
_NO_SUCH_PARAMETER = 1  # In MAV_PARAM_ERROR.
_STAGES = ("-dev", "-alpha", "-beta", "-rc")  # FIRMWARE_VERSION_TYPE, in steps of 64.
_FAILSAFE_STATES = (mavlink.MAV_STATE_CRITICAL, mavlink.MAV_STATE_EMERGENCY)


@dataclass(frozen=True)
class Fix:
    """A position at `time_s` on the autopilot's clock; `height_m` is above home."""

    time_s: float
    position: GeoPoint
    height_m: float
    ground_speed_mps: float
    climb_mps: float

    @classmethod
    def from_message(cls, message: Message) -> "Fix":
        return cls(
            message.time_boot_ms / 1000,
            GeoPoint(message.lat / 1e7, message.lon / 1e7),
            message.relative_alt / 1000,
            math.hypot(message.vx, message.vy) / 100,
            -message.vz / 100,
        )

    @property
    def speed_mps(self) -> float:
        return math.hypot(self.ground_speed_mps, self.climb_mps)


def is_autopilot_heartbeat(message: Message) -> bool:
    """False for ground stations, gimbals, cameras, radios and other companions."""
    return bool(
        message.get_type() == "HEARTBEAT"
        and message.autopilot in _PROFILES
        and message.get_srcComponent() == mavlink.MAV_COMP_ID_AUTOPILOT1
        and message.type != mavlink.MAV_TYPE_GCS
    )


def _version_text(packed: int) -> str:
    major, minor, patch, stage = packed.to_bytes(4, "big")
    suffix = "" if stage == mavlink.FIRMWARE_VERSION_TYPE_OFFICIAL else _STAGES[stage // 64]
    return f"{major}.{minor}.{patch}{suffix}" if major else ""


class Telemetry:
    """Feed it the autopilot's messages with `update`. None means not heard yet."""

    def __init__(self) -> None:
        self.profile = Vehicle().profile
        self.mav_type = 0
        self.armed = False
        self.mode = -1
        self.in_failsafe = False
        self.fix: Fix | None = None
        self.attitude_rad: tuple[float, float, float] | None = None  # Roll, pitch, yaw; NED/FRD.
        self.home: GeoPoint | None = None
        self.has_fix = False
        self.satellites = 0
        self.battery_percent: int | None = None
        self.prearm_failing = False
        self.on_ground: bool | None = None
        self.mission_seq: int | None = None
        self.battery_voltage_v: float | None = None
        self.board_id = ""
        self.version = ""  # As the vehicle states it, or else as its parameters suggest.
        self.clock_s = 0.0  # The autopilot's, since its boot.
        self.statements = Statements()
        self.counts: Counter[str] = Counter()  # By message type, and of PARAM_VALUE by name too.
        self.reboots = 0
        self.lacking: set[str] = set()  # The parameters that the vehicle was found not to have.
        self.stored_zones: StoredZones | None = None
        self._reports_fence = False
        self._fence: Fence | None = None
        self._home_elevations_m: tuple[float, float] | None = None
        self._heard_s: dict[str, float] = {}
        self._values: dict[str, float] = {}

    @property
    def vehicle(self) -> Vehicle:
        return Vehicle(self.profile.name, self.parameters, self._fence, self.version)

    @property
    def release(self) -> Release:
        return self.profile.releases.nearest(self.version, self._values)

    @property
    def parameters(self) -> dict[str, float]:
        """Those that shape the motion and the return, as far as they were read."""
        spellings = self.profile.releases.spellings
        names = (own for name in self.profile.parameters for own in spellings(name))
        return {name: self._values[name] for name in names if name in self._values}

    @property
    def settings(self) -> dict[str, float]:
        """Those that the profile's `settings` judge."""
        return self._own_values(self.profile.settings.stock)

    @property
    def fence_parameters(self) -> dict[str, float]:
        return self._own_values(self.profile.fence.stock)

    @property
    def heeds_zones(self) -> bool:
        """Whether the zones that the vehicle holds, if any, are in force."""
        return self.profile.fence.heeds_zones(self.fence_parameters, self._reports_fence)

    @property
    def mode_name(self) -> str:
        return self.profile.modes.name(self.mode)

    @property
    def in_mission_mode(self) -> bool:
        return self.mode == self.profile.modes.mission

    def heard_s(self, kind: str) -> float:
        """Return when a message of this type last came, on the caller's clock."""
        return self._heard_s.get(kind, -math.inf)

    def update(self, message: Message, now_s: float) -> None:
        kind = message.get_type()
        self._heard_s[kind] = now_s
        self.counts[kind] += 1
        if kind == "GLOBAL_POSITION_INT":
            self._set_clock(message.time_boot_ms / 1000)
            self._move(Fix.from_message(message))
            self._settle_home()
        elif kind == "HEARTBEAT" and is_autopilot_heartbeat(message):
            self.profile = _PROFILES[message.autopilot]
            self.mav_type = message.type
            armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
            if armed and not self.armed:
                self.statements.forget()  # What kept it on the ground is no cause of anything now.
            self.armed = armed
            self.mode = message.custom_mode
            self.in_failsafe = message.system_status in _FAILSAFE_STATES
        elif kind == "ATTITUDE":
            self._set_clock(message.time_boot_ms / 1000)
            self.attitude_rad = (message.roll, message.pitch, message.yaw)
        elif kind == "MISSION_CURRENT":
            self.mission_seq = message.seq
        elif kind == "EXTENDED_SYS_STATE" and message.landed_state:
            self.on_ground = message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
        elif kind == "GPS_RAW_INT":
            self.has_fix = message.fix_type >= mavlink.GPS_FIX_TYPE_3D_FIX
            self.satellites = message.satellites_visible
        elif kind == "SYS_STATUS":
            self._read_status(message)
        elif kind == "AUTOPILOT_VERSION":
            self.version = _version_text(message.flight_sw_version) or self.version
            self.board_id = bytes(message.uid2).rstrip(b"\0").hex() or f"{message.uid:x}".lstrip(
                "0"
            )
        elif kind == "HOME_POSITION" and (message.latitude or message.longitude):
            self.home = GeoPoint(
                message.latitude / 1e7, message.longitude / 1e7, message.altitude / 1000
            )
            self._settle_home()
        elif kind == "PARAM_VALUE":
            self.counts[message.param_id] += 1
            self.lacking.discard(message.param_id)
            if math.isfinite(value := self._parameter_value(message)):
                self._values[message.param_id] = value
                if message.param_id in self.profile.fence.stock:
                    self._settle_fence()
        elif kind == "PARAM_ERROR" and message.error == _NO_SUCH_PARAMETER:
            self.counts[message.param_id] += 1
            self.lacking.add(message.param_id)

    def keep_zones(self, stored: StoredZones) -> None:
        self.stored_zones = stored
        self._settle_fence()

    def forget_vehicle(self) -> None:
        """It may have been switched off and moved, retuned, or swapped for another."""
        self.home, self.board_id, self.version = None, "", ""
        self._values.clear()
        self.lacking, self.stored_zones, self._fence = set(), None, None
        self._reports_fence, self._home_elevations_m = False, None

    def _own_values(self, stock: Mapping[str, float]) -> dict[str, float]:
        """Return the values under the vehicle's own names, and in its units."""
        release, values = self.release, {}
        for name, usual in stock.items():
            own, scale = self.profile.releases.spelling(name, release, self._values)
            values[own] = self._values.get(own, release.lacks.get(name, usual) / scale)
        return values

    def _settle_home(self) -> None:
        """Arming moves home to the vehicle's height, unless someone has set it: either may hold."""
        if self.home is None or self.home.elevation_m is None:
            return
        rise_m = self.fix.height_m if self.fix and not self.armed else 0.0
        home_m, known_m = self.home.elevation_m, self._home_elevations_m
        found_m = home_m + min(rise_m, 0.0), home_m + max(rise_m, 0.0)
        if known_m is None or math.dist(found_m, known_m) > _WANDER_M:
            self._home_elevations_m = found_m
            self._settle_fence()

    def _settle_fence(self) -> None:
        """There is none until the zones were asked for: half a fence would pass for a whole."""
        if self.stored_zones is None:
            return
        zones, fault = self.stored_zones
        fence = self.profile.fence.in_force(
            self.fence_parameters, self._reports_fence, zones, self._home_elevations_m
        )
        if fault and self.heeds_zones:
            fence = replace(fence, notes=(fault, *fence.notes))
        if fence != self._fence:  # The same object is far quicker to compare than an equal one.
            self._fence = fence if fence or fence.notes else None

    def _set_clock(self, time_s: float) -> None:
        if time_s < self.clock_s - _REBOOT_STEP_S:
            self.reboots += 1
            self.clock_s, self.fix = time_s, None
            self.statements.forget()
        self.clock_s = max(self.clock_s, time_s)

    def _move(self, fix: Fix) -> None:
        # Without an estimate, ArduPilot sends 0°,0°.
        if fix.position != GeoPoint(0.0, 0.0) and not (self.fix and fix.time_s < self.fix.time_s):
            self.fix = fix

    def _read_status(self, message: Message) -> None:
        percent, millivolts = message.battery_remaining, message.voltage_battery
        self.battery_percent = percent if percent >= 0 else None
        self.battery_voltage_v = millivolts / 1000 if 0 < millivolts < _UNKNOWN else None
        checked = mavlink.MAV_SYS_STATUS_PREARM_CHECK
        if self.profile.reports.lists_prearm_check:
            checked &= message.onboard_control_sensors_enabled
        self.prearm_failing = bool(checked & ~message.onboard_control_sensors_health)
        reports = bool(message.onboard_control_sensors_enabled & mavlink.MAV_SYS_STATUS_GEOFENCE)
        if reports != self._reports_fence:
            self._reports_fence = reports
            self._settle_fence()

    def _parameter_value(self, message: Message) -> float:
        if self.profile.bytewise_integers and message.param_type == mavlink.MAV_PARAM_TYPE_INT32:
            return float(struct.unpack("<i", struct.pack("<f", message.param_value))[0])
        return float(message.param_value)
