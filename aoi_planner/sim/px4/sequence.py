"""Which item of PX4's mission comes next, through its jumps."""

from collections import Counter

from aoi_planner.mavlink import Item, mavlink
from aoi_planner.sim.firmware import Hardware
from aoi_planner.sim.mission_messages import POSITION_COMMANDS

# After this many in a row it stops looking, and makes a jump the current item.
_MOST_JUMPS = 10


class Sequence:
    def __init__(self, hardware: Hardware) -> None:
        self._hardware = hardware
        self._taken: Counter[int] = Counter()

    def reset_jumps(self) -> None:
        self._taken.clear()

    def follow(self, seq: int, *, counts: bool = True) -> int | None:
        """Return the item that `seq` leads to, or None if that is outside the mission."""
        items = self._hardware.items
        for _ in range(_MOST_JUMPS):
            if seq >= len(items) or items[seq].command != mavlink.MAV_CMD_DO_JUMP:
                break
            target, repeats = map(int, items[seq].params[:2])
            if not 0 <= target < len(items):
                return None
            if self._taken[seq] >= repeats:
                seq += 1
                continue
            if counts:
                self._taken[seq] += 1
            seq = target
        return seq if seq < len(items) else None

    def next_position(self, seq: int) -> Item | None:
        """Return the first item with a position from `seq` on, without using up a jump."""
        items = self._hardware.items
        for _ in items:
            found = self.follow(seq, counts=False)
            if found is None:
                break
            if items[found].command in POSITION_COMMANDS:
                return items[found]
            seq = found + 1
        return None
