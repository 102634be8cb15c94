"""What the autopilot says in words: its text messages, and the events that stand for some."""

import math
import re
from collections import deque
from typing import NamedTuple

from aoi_planner.autopilots import Reports
from aoi_planner.mavlink.wire import Message, mavlink

_CHUNK_CHARACTERS = 50


class Statement(NamedTuple):
    time_s: float  # On the autopilot's clock.
    text: str
    is_warning: bool


class Statements:
    """Keeps all but the routine ones: a cause may come at any severity."""

    def __init__(self) -> None:
        self._kept: deque[Statement] = deque(maxlen=100)
        self._chunks: dict[int, str] = {}

    def take(self, message: Message, reports: Reports, time_s: float) -> Statement | None:
        """Return the statement that `message` completes, unless it is routine or a repeat."""
        if message.get_type() == "EVENT":
            text, is_warning = reports.event_text(message.event_id, message.arguments), True
        elif message.get_type() == "STATUSTEXT":
            text, is_warning = (
                self._whole(message),
                message.severity <= mavlink.MAV_SEVERITY_WARNING,
            )
        else:
            return None
        if not text or (not is_warning and re.match(reports.routine_text, text)):
            return None
        is_repeat = any(said.text == text and 0 <= time_s - said.time_s < 1 for said in self._kept)
        self._kept.append(Statement(time_s, text, is_warning))
        return None if is_repeat else self._kept[-1]

    def clause(
        self, since_s: float, until_s: float = math.inf, *, warnings_only: bool = False
    ) -> str:
        """Return what was said in that time as a clause to add to a sentence, or ""."""
        texts = dict.fromkeys(
            said.text
            for said in self._kept.copy()
            if since_s <= said.time_s <= until_s and (said.is_warning or not warnings_only)
        )
        return f'; the autopilot says "{"; ".join(texts)}"' if texts else ""

    def forget(self) -> None:
        self._kept.clear()

    def _whole(self, message: Message) -> str:
        if not message.id:
            return str(message.text).strip()
        if message.chunk_seq == 0:
            self._chunks.clear()
        self._chunks[message.chunk_seq] = message.text
        is_last = len(message.text) < _CHUNK_CHARACTERS
        return "".join(self._chunks.values()).strip() if is_last else ""
