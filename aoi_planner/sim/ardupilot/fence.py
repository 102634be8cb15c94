"""Copter's fence: a ceiling, a floor, a circle round home, and the stored zones."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING

from aoi_planner.mavlink import Message, mavlink
from aoi_planner.sim.ardupilot.modes import BRAKE, LAND, RTL
from aoi_planner.sim.firmware import ACCEPTED, FAILED, INFO, NOTICE
from aoi_planner.sim.zones import is_breached

if TYPE_CHECKING:
    from aoi_planner.sim.ardupilot.firmware import ArduPilot

# Bits of FENCE_TYPE.
_CEILING, _CIRCLE, _ZONES, _FLOOR = 1, 2, 4, 8
_NAMES = {_CEILING: "Max Alt", _CIRCLE: "Circle", _ZONES: "Polygon", _FLOOR: "Min Alt"}
_UNION = 2  # A bit of FENCE_OPTIONS.
_WHEN_ARMED = 3  # Of FENCE_AUTOENABLE.
_ABOVE_SEA = 0  # Of FENCE_ALT_MAX_TP and FENCE_ALT_MIN_TP.
# By FENCE_ACTION. Any other action returns.
_MODES = {0: None, 2: LAND, 4: BRAKE}
_NEXT_BREACH_M = 20.0
_GIVE_UP_M = 100.0
_RECOVERY_S = 10.0


class Fence:
    def __init__(self, firmware: "ArduPilot") -> None:
        self._firmware = firmware
        self._parameters = firmware.parameters
        # By breached fence: how far outside it the next breach counts.
        self._breaches_m: dict[int, float] = {}
        self._quiet_until_s = 0.0
        # A command overrides FENCE_ENABLE until that is changed.
        self._last_parameter = self._parameters["FENCE_ENABLE"]
        self._is_switched_on = bool(self._last_parameter)
        self._has_cleared_floor = False

    @property
    def highest_return_m(self) -> float:
        if not self._has(_CEILING):
            return math.inf
        return self._limit_m("FENCE_ALT_MAX") - self._parameters["FENCE_MARGIN"]

    def sensor_health(self) -> dict[int, bool]:
        if not (self._is_enabled() and self._parameters["FENCE_ACTION"]):
            return {}
        return {mavlink.MAV_SYS_STATUS_GEOFENCE: not self._breaches_m}

    def arming_problem(self) -> str:
        return f"Vehicle breaching {_named(self._breaches_m)}" if self._breaches_m else ""

    def on_command(self, command: Message) -> int:
        if command.param1 not in (0, 1):
            return FAILED
        self._is_switched_on = command.param1 == 1
        return ACCEPTED

    def on_mode_change(self) -> None:
        """Any change of mode outside the fence counts as the pilot's, even the fence's own."""
        if self._breaches_m and self._parameters["FENCE_ACTION"]:
            self._quiet_until_s = self._firmware.time_s + _RECOVERY_S
            self._firmware.say(INFO, "Manual recovery started")

    def update(self) -> None:
        firmware, before_m = self._firmware, self._breaches_m
        if self._last_parameter != self._parameters["FENCE_ENABLE"]:
            self._last_parameter = self._parameters["FENCE_ENABLE"]
            self._is_switched_on = bool(self._last_parameter)
        if not (before_m or self._is_enabled()):
            return
        self._watch_floor()
        outside_m = self._outside_m()
        new = [fence for fence in outside_m if outside_m[fence] >= before_m.get(fence, 0.0)]
        self._breaches_m = {
            fence: distance_m + _NEXT_BREACH_M if fence in new else before_m[fence]
            for fence, distance_m in outside_m.items()
        }
        if firmware.is_landed:
            return
        if new and firmware.time_s >= self._quiet_until_s:
            firmware.say(NOTICE, f"{_named(new)} breached")
            mode = _MODES.get(int(self._parameters["FENCE_ACTION"]), RTL)
            if mode is not None:
                is_far = max(outside_m[fence] for fence in new) > _GIVE_UP_M
                firmware.enter(LAND if is_far else mode)
        elif before_m and not outside_m:
            firmware.say(NOTICE, "Fence breach cleared")

    def _is_enabled(self) -> bool:
        by_arming = self._firmware.armed and self._parameters["FENCE_AUTOENABLE"] == _WHEN_ARMED
        return self._is_switched_on or by_arming

    def _has(self, fence: int) -> bool:
        return self._is_enabled() and bool(int(self._parameters["FENCE_TYPE"]) & fence)

    def _limit_m(self, name: str) -> float:
        """Return it above home. On flat ground, so is one above the origin or the terrain."""
        is_above_sea = self._parameters.get(f"{name}_TP") == _ABOVE_SEA
        return self._parameters[name] - is_above_sea * self._firmware.hardware.elevation_m

    def _watch_floor(self) -> None:
        """It holds from the first climb through it until the landing begins."""
        firmware, margin_m = self._firmware, self._parameters["FENCE_MARGIN"]
        if firmware.is_landed or firmware.landed_state == mavlink.MAV_LANDED_STATE_LANDING:
            self._has_cleared_floor = False
        elif firmware.airframe.height_m >= self._limit_m("FENCE_ALT_MIN") + margin_m:
            self._has_cleared_floor = True

    def _outside_m(self) -> dict[int, float]:
        """Return how far the vehicle is beyond each fence that it breaches."""
        airframe, home_m = self._firmware.airframe, self._firmware.home_m or 0j
        beyond_m = {
            _CEILING: airframe.height_m - self._limit_m("FENCE_ALT_MAX"),
            _CIRCLE: abs(airframe.position_m - home_m) - self._parameters["FENCE_RADIUS"],
        }
        is_union = bool(int(self._parameters["FENCE_OPTIONS"]) & _UNION)
        if is_breached(self._firmware.hardware.zones, airframe.position_m, is_union=is_union):
            beyond_m[_ZONES] = 0.0  # Copter does not measure how far.
        if self._has_cleared_floor:
            beyond_m[_FLOOR] = self._limit_m("FENCE_ALT_MIN") - airframe.height_m
        return {fence: m for fence, m in beyond_m.items() if m >= 0 and self._has(fence)}


def _named(fences: Collection[int]) -> str:
    names = " and ".join(_NAMES[fence] for fence in fences)
    return f"{names} fence{'s' if len(fences) > 1 else ''}"
