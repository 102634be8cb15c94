"""Copter's fence: a ceiling, and a circle round home."""

import math
from typing import TYPE_CHECKING

from aoi_planner.mavlink import mavlink
from aoi_planner.sim.ardupilot.modes import BRAKE, LAND, RTL
from aoi_planner.sim.firmware import INFO, NOTICE

if TYPE_CHECKING:
    from aoi_planner.sim.ardupilot.firmware import ArduPilot

# Bits of FENCE_TYPE.
_CEILING, _CIRCLE = 1, 2
_NAMES = {_CEILING: "Max Alt", _CIRCLE: "Circle"}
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

    @property
    def highest_return_m(self) -> float:
        if not self._has(_CEILING):
            return math.inf
        return self._parameters["FENCE_ALT_MAX"] - self._parameters["FENCE_MARGIN"]

    def sensor_health(self) -> dict[int, bool]:
        if not self._parameters["FENCE_ENABLE"]:
            return {}
        return {mavlink.MAV_SYS_STATUS_GEOFENCE: not self._breaches_m}

    def on_mode_change(self) -> None:
        """Any change of mode outside the fence counts as the pilot's, even the fence's own."""
        if self._breaches_m and self._parameters["FENCE_ACTION"]:
            self._quiet_until_s = self._firmware.time_s + _RECOVERY_S
            self._firmware.say(INFO, "Manual recovery started")

    def update(self) -> None:
        firmware, before_m = self._firmware, self._breaches_m
        outside_m = self._outside_m()
        new = [fence for fence in outside_m if outside_m[fence] >= before_m.get(fence, 0.0)]
        self._breaches_m = {
            fence: distance_m + _NEXT_BREACH_M if fence in new else before_m[fence]
            for fence, distance_m in outside_m.items()
        }
        if firmware.is_landed:
            return
        if new and firmware.time_s >= self._quiet_until_s:
            names = " and ".join(_NAMES[fence] for fence in new)
            firmware.say(NOTICE, f"{names} fence{'s' if len(new) > 1 else ''} breached")
            mode = _MODES.get(int(self._parameters["FENCE_ACTION"]), RTL)
            if mode is not None:
                is_far = max(outside_m[fence] for fence in new) > _GIVE_UP_M
                firmware.enter(LAND if is_far else mode)
        elif before_m and not outside_m:
            firmware.say(NOTICE, "Fence breach cleared")

    def _has(self, fence: int) -> bool:
        return bool(
            self._parameters["FENCE_ENABLE"] and int(self._parameters["FENCE_TYPE"]) & fence
        )

    def _outside_m(self) -> dict[int, float]:
        """Return how far the vehicle is beyond each fence that it breaches."""
        airframe, home_m = self._firmware.airframe, self._firmware.home_m or 0j
        beyond_m = {
            _CEILING: airframe.height_m - self._parameters["FENCE_ALT_MAX"],
            _CIRCLE: abs(airframe.position_m - home_m) - self._parameters["FENCE_RADIUS"],
        }
        return {fence: m for fence, m in beyond_m.items() if m >= 0 and self._has(fence)}
