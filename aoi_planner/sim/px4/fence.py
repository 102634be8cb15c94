"""PX4's fence: a ceiling, a circle round home, and the stored zones."""

from typing import TYPE_CHECKING

from aoi_planner.mavlink import Item
from aoi_planner.sim.firmware import CRITICAL
from aoi_planner.sim.px4 import events
from aoi_planner.sim.zones import is_breached

if TYPE_CHECKING:
    from aoi_planner.sim.px4.firmware import Px4

_TEXTS = {
    events.FENCE_RANGE: "Geofence: exceeding maximum distance to Home",
    events.FENCE_HEIGHT: "Geofence: exceeding maximum altitude above Home",
    events.FENCE_ZONE: "Geofence: approaching or outside geofence",
}
_CHECK_S = 0.2


class Fence:
    def __init__(self, firmware: "Px4") -> None:
        self._firmware = firmware
        self._parameters = firmware.parameters
        self._zones = firmware.hardware.zones
        self._breaches: list[events.Event] = []
        self._due_s = 0.0

    @property
    def breach(self) -> str:
        """What the vehicle is beyond, in PX4's words, or ""."""
        return _TEXTS[self._breaches[0]] if self._breaches else ""

    def store(self, items: list[Item]) -> None:
        """A zone that home breaches is kept and read back, but not heeded until a reboot."""
        firmware, home_m = self._firmware, self._firmware.home_m
        firmware.hardware.store_fence(items)
        stored = firmware.hardware.zones
        self._zones = [zone for zone in stored if home_m is None or not is_breached([zone], home_m)]
        if len(self._zones) < len(stored):
            firmware.say(CRITICAL, "Geofence invalid, doesn't contain Home position\t")

    def breaches_at(self, point_m: complex, height_m: float) -> list[events.Event]:
        range_m = abs(point_m - (self._firmware.home_m or 0j))
        beyond = {
            events.FENCE_RANGE: 0 < self._parameters["GF_MAX_HOR_DIST"] <= range_m,
            events.FENCE_HEIGHT: 0 < self._parameters["GF_MAX_VER_DIST"] <= height_m,
            events.FENCE_ZONE: is_breached(self._zones, point_m),
        }
        return [event for event, is_beyond in beyond.items() if is_beyond]

    def update(self) -> None:
        firmware, airframe = self._firmware, self._firmware.airframe
        if firmware.time_s < self._due_s:
            return
        self._due_s = firmware.time_s + _CHECK_S
        before, self._breaches = self._breaches, []
        if self._parameters["GF_ACTION"]:
            self._breaches = self.breaches_at(airframe.position_m, airframe.height_m)
        for event in self._breaches:
            if event not in before:
                firmware.say(CRITICAL, _TEXTS[event])
                firmware.tell(event, events.ALL_MODES, events.SYSTEM_PART)
