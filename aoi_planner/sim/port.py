"""One of the vehicle's MAVLink ports: what waits to go out, and what was asked of it."""

import math
from dataclasses import dataclass, field

from aoi_planner.mavlink import Message

Address = tuple[int, int]


@dataclass(eq=False)
class Port:
    outbox: list[Message] = field(default_factory=list)
    # By message id: the interval that a client asked for, and when the stream is next due.
    intervals_s: dict[int, float] = field(default_factory=dict)
    due_s: dict[int, float] = field(default_factory=dict)
    ground_station_heard_s: float = -math.inf

    def send(self, message: Message) -> None:
        self.outbox.append(message)

    def take(self) -> list[Message]:
        messages, self.outbox = self.outbox, []
        return messages
