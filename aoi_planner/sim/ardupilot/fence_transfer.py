"""ArduPilot's fence list, which unlike its mission is checked and replaced as a whole."""

from collections.abc import Sequence

from aoi_planner.mavlink import Item, Message, mavlink
from aoi_planner.sim.ardupilot.transfer import ArduPilotTransfer
from aoi_planner.sim.firmware import WARNING, Firmware
from aoi_planner.sim.port import Port
from aoi_planner.sim.zones import CIRCLES, CORNERS, FENCE_COMMANDS, as_stored, shapes


class FenceTransfer(ArduPilotTransfer):
    LIST_TYPE = mavlink.MAV_MISSION_TYPE_FENCE

    def __init__(self, firmware: Firmware) -> None:
        super().__init__(firmware)
        self._received: list[Item] = []

    def _stored(self) -> list[Item]:
        return self._hardware.fence_items

    def _read(self, seq: int) -> Item | None:
        return self._stored()[seq] if seq < len(self._stored()) else None

    def _begin(self, count: int) -> None:
        self._received = []

    def _keep(self, item: Item) -> int:
        if item.command not in FENCE_COMMANDS:
            return int(mavlink.MAV_MISSION_UNSUPPORTED)
        self._received.append(as_stored(item))
        return 0

    def _complete(self) -> int:
        for shape in shapes(self._received):
            if fault := _fault(shape):
                self._firmware.say(WARNING, fault)
                return int(mavlink.MAV_MISSION_ERROR)
        self._hardware.store_fence(self._received)
        corners = sum(item.command in CORNERS for item in self._received)
        self._firmware.parameters["FENCE_TOTAL"] = corners + 2 if corners else 0
        return int(mavlink.MAV_MISSION_ACCEPTED)

    def _on_clear(self, message: Message, _: Port) -> int:
        if self._is_anothers(message):
            return int(mavlink.MAV_MISSION_DENIED)
        self._upload, self._received = None, []
        return self._complete()


def _fault(shape: Sequence[Item]) -> str:
    command, size = shape[0].command, shape[0].params[0]
    if command in CIRCLES and not size > 0:
        return "Non-positive circle radius"
    if command in CORNERS and not size >= 3:
        return f"Invalid vertex count ({size:g})"
    alike = [item for item in shape if (item.command, item.params[0]) == (command, size)]
    if command in CORNERS and len(alike) != size:
        return "Incorrect item count"
    return "Bad lat or lon" if any(abs(i.x) > 90e7 or abs(i.y) > 180e7 for i in shape) else ""
