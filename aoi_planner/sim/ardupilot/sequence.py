"""Which item of Copter's mission comes next, through its jumps."""

from aoi_planner.mavlink import mavlink
from aoi_planner.sim.firmware import INFO, Firmware

NAV_NAMES = {
    mavlink.MAV_CMD_NAV_WAYPOINT: "WP",
    mavlink.MAV_CMD_NAV_LOITER_UNLIM: "LoitUnlim",
    mavlink.MAV_CMD_NAV_LOITER_TIME: "LoitTime",
    mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH: "RTL",
    mavlink.MAV_CMD_NAV_LAND: "Land",
    mavlink.MAV_CMD_NAV_TAKEOFF: "Takeoff",
    mavlink.MAV_CMD_NAV_DELAY: "Delay",
}
_FOREVER = -1
# As in the simulator and on large boards. Small ones have 15.
_COUNTERS = 100
# Beyond these it takes the mission for an endless loop, and ends it.
_MOST_JUMPS = 64
_MOST_ORDERS = 255


class Sequence:
    def __init__(self, firmware: Firmware) -> None:
        self._firmware = firmware
        self._hardware = firmware.hardware
        self._taken: dict[int, int] = {}

    def reset_jumps(self) -> None:
        self._taken.clear()

    def advance(self, seq: int) -> tuple[list[int], int | None]:
        """Go on from `seq`. Return the orders on the way, and the navigation item if any."""
        orders: list[int] = []
        found = self._follow(max(seq, 1), counts=True)
        while found is not None and len(orders) < _MOST_ORDERS:
            if self._is_nav(found):
                return orders, found
            orders.append(found)
            found = self._follow(found + 1, counts=True)
        return orders, None

    def peek(self, seq: int) -> int | None:
        """Return the navigation item that Copter expects from `seq` on.

        Where a jump lands on an order, it wrongly looks on behind the jump.
        """
        for start in range(seq, len(self._hardware.items)):
            found = self._follow(start, counts=False)
            if found is None or self._is_nav(found):
                return found
        return None

    def _is_nav(self, seq: int) -> bool:
        return self._hardware.items[seq].command in NAV_NAMES

    def _follow(self, seq: int, *, counts: bool) -> int | None:
        items = self._hardware.items
        for _ in range(_MOST_JUMPS + 1):
            if seq >= len(items):
                break
            if items[seq].command != mavlink.MAV_CMD_DO_JUMP:
                return seq
            target, repeats = map(int, items[seq].params[:2])
            if repeats != _FOREVER and not self._has_repeats_left(seq, repeats):
                seq += 1
                continue
            if counts:
                self._count(seq, repeats)
            seq = target
        return None

    def _has_repeats_left(self, seq: int, repeats: int) -> bool:
        if len(self._taken) < _COUNTERS:
            self._taken.setdefault(seq, 0)
        return self._taken.get(seq, repeats) < repeats

    def _count(self, seq: int, repeats: int) -> None:
        if seq in self._taken:
            self._taken[seq] += 1
            limit = "unlimited" if repeats == _FOREVER else repeats
            self._firmware.say(INFO, f"Mission: {seq} Jump {self._taken[seq]}/{limit}")
        elif len(self._taken) < _COUNTERS:
            self._taken[seq] = 1
