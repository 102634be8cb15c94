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
    # When each stream last sent.
    sent_s: dict[int, float] = field(default_factory=dict)
    ground_station_heard_s: float = -math.inf

    def carries(self, message_id: int) -> bool:
        """Whether the real port would stream this, even if the built-in vehicle does not."""
        return False

    def set_interval(self, message_id: int, interval_s: float, now_s: float) -> None:
        """A negative interval stops the stream, and zero restores its default."""
        self.intervals_s.pop(message_id, None)
        self.due_s.pop(message_id, None)
        if interval_s > 0:
            self.intervals_s[message_id] = interval_s
        if interval_s >= 0:
            self.due_s[message_id] = now_s

    def send(self, message: Message) -> None:
        self.outbox.append(message)

    def take(self) -> list[Message]:
        messages, self.outbox = self.outbox, []
        return messages
