"""What the bridge hears from a collector, and when it waits for one."""

import math
from dataclasses import dataclass

from aoi_planner.errors import Code, FlightError
from aoi_planner.mavlink import Connection, Notice, Procedure

_HEARD_WITHIN_S = 5.0
_LAST_RECEIPT_S = 8.0  # After the landing.


@dataclass(frozen=True)
class CollectorReport:
    """A collector's sign of life. `problem` says why no flight should start, if none should."""

    directory: str
    problem: str = ""


class CollectorWatch:
    """With `is_expected`, the bridge's own settings name a collector."""

    def __init__(self, connection: Connection, *, is_expected: bool) -> None:
        self._channel = connection.channel
        self._is_expected = is_expected
        self._heard_s, self._problem = -math.inf, ""
        self._was_heard = False
        self._unanswered: set[str] = set()
        self._landed_s = math.inf

    @property
    def is_in_use(self) -> bool:
        return self._is_expected or self._is_heard

    @property
    def _is_heard(self) -> bool:
        return self._channel.now_s - self._heard_s < _HEARD_WITHIN_S

    def hear(self, report: CollectorReport) -> None:
        self._heard_s, self._problem = self._channel.now_s, report.problem

    def clear_for_start(self) -> Procedure[None]:
        """Raises FlightError unless a collector that is in use says just now that it is ready."""
        asked_s = self._channel.now_s
        if not self.is_in_use:
            return
        yield from self._channel.wait_until(lambda: self._heard_s > asked_s, _HEARD_WITHIN_S)
        problem = self._problem
        if self._heard_s <= asked_s:
            problem = "It is not heard; start collector_node with the same settings."
        if problem:
            text = f"Not starting, as the collector is not ready. {problem}"
            raise FlightError(Code.COLLECTOR_NOT_READY, text)

    def news(self) -> list[Notice]:
        was_heard, self._was_heard = self._was_heard, self._is_heard
        if was_heard and not self._is_heard:
            return [Notice("The collector is no longer heard, so no data may be coming in.")]
        return []

    def note_visit(self, sensor_id: str) -> None:
        self._unanswered.add(sensor_id)

    def note_receipt(self, sensor_id: str) -> None:
        self._unanswered.discard(sensor_id)

    def lets_flight_close(self) -> bool:
        """Ask once the flight is over: the last sensor's receipt may still be on its way."""
        self._landed_s = min(self._landed_s, self._channel.now_s)
        is_waiting = self._channel.now_s < self._landed_s + _LAST_RECEIPT_S
        if self._unanswered and self._is_heard and is_waiting:
            return False
        self._unanswered, self._landed_s = set(), math.inf
        return True
