"""Mission items, as MAVLink carries them."""

from dataclasses import dataclass

from aoi_planner.field import GeoPoint
from aoi_planner.mavlink.wire import Message

_GROUND_SPEED = 1.0
UNUSED = -1.0


@dataclass(frozen=True)
class Item:
    """A mission item. `x` and `y` are degrees × 10⁷; `z` is metres in `frame`."""

    command: int
    frame: int
    params: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    x: int = 0
    y: int = 0
    z: float = 0.0
    autocontinue: bool = True

    @classmethod
    def from_message(cls, message: Message) -> "Item":
        params = (message.param1, message.param2, message.param3, message.param4)
        place = (message.x, message.y, message.z)
        return cls(message.command, message.frame, params, *place, bool(message.autocontinue))

    @property
    def position(self) -> GeoPoint:
        return GeoPoint(self.x / 1e7, self.y / 1e7)

    @property
    def place(self) -> tuple[int, int, float]:
        return self.x, self.y, self.z


@dataclass(frozen=True)
class Mission:
    items: tuple[Item, ...]
    first_is_home: bool  # Then the vehicle keeps its live home there, whatever was sent.


def speed_params(speed_mps: float) -> tuple[float, float, float, float]:
    return (_GROUND_SPEED, speed_mps, UNUSED, 0.0)
