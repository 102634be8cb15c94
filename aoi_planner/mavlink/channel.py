"""Conversations with one autopilot, written as generators that do no I/O.

A procedure is resumed with each message from the autopilot, and with None as time passes. It
leaves what it wants sent in the channel's outbox, and ends with a result or a FlightError.
"""

from collections.abc import Callable, Generator
from typing import TypeVar

from aoi_planner.errors import FlightError
from aoi_planner.mavlink.wire import COMPANION_COMPONENT, Message, mavlink

T = TypeVar("T")
Procedure = Generator[None, Message | None, T]


class Task:
    """Runs one procedure at a time; a new one replaces the one under way."""

    def __init__(self) -> None:
        self._procedure: Procedure[None] | None = None

    @property
    def busy(self) -> bool:
        return self._procedure is not None

    def begin(self, procedure: Procedure[None]) -> None:
        self.cancel()
        self._procedure = procedure
        self.step(None)

    def step(self, message: Message | None) -> None:
        if self._procedure is not None:
            try:
                self._procedure.send(message)
            except StopIteration:
                self._procedure = None

    def fail(self, error: FlightError) -> None:
        """Raise `error` where the procedure waits, so that it can tidy up."""
        if self._procedure is not None:
            try:
                self._procedure.throw(error)
            except StopIteration:
                self._procedure = None

    def cancel(self) -> None:
        if self._procedure is not None:
            self._procedure.close()
            self._procedure = None


class Channel:
    """The autopilot's address, the present time, and the messages waiting to be sent."""

    def __init__(self) -> None:
        self.system = 0
        self.component = 0
        self.now_s = 0.0
        self._outbox: list[Message] = []

    @property
    def target(self) -> tuple[int, int]:
        return self.system, self.component

    def send(self, message: Message) -> None:
        self._outbox.append(message)

    def command(self, command: int, *params: float, attempt: int = 0) -> None:
        padded = params + (0,) * (7 - len(params))
        self.send(mavlink.MAVLink_command_long_message(*self.target, command, attempt, *padded))

    def take_outbox(self) -> list[Message]:
        messages, self._outbox = self._outbox, []
        return messages

    def is_for_us(self, message: Message) -> bool:
        """False for the autopilot's answers to a ground station on the same link."""
        system = getattr(message, "target_system", 0)
        component = getattr(message, "target_component", 0)
        return system in (0, self.system) and component in (0, COMPANION_COMPONENT)

    def wait_for(
        self, accept: Callable[[Message], bool], timeout_s: float
    ) -> Procedure[Message | None]:
        """Return the first message that `accept` takes, or None after `timeout_s`."""
        deadline_s = self.now_s + timeout_s
        while self.now_s < deadline_s:
            message = yield
            if message is not None and accept(message):
                return message
        return None

    def wait_until(self, condition: Callable[[], bool], timeout_s: float) -> Procedure[bool]:
        deadline_s = self.now_s + timeout_s
        while not condition() and self.now_s < deadline_s:
            yield
        return condition()

    def pause(self, duration_s: float) -> Procedure[None]:
        yield from self.wait_until(lambda: False, duration_s)

    def ask(
        self, request: Message, accept: Callable[[Message], bool], tries: int, timeout_s: float
    ) -> Procedure[Message | None]:
        """Send `request` until it is answered; None after `tries` silences of `timeout_s`."""
        for _ in range(tries):
            self.send(request)
            if (answer := (yield from self.wait_for(accept, timeout_s))) is not None:
                return answer
        return None
