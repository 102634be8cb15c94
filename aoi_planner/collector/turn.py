"""A sensor's turn at the radio: how long a try may run, and whether another follows.

Times are this computer's. A try may outlast its visit for as long as bytes come and no other
sensor waits, since the link often reaches farther than the plan has it.
"""

import math
from dataclasses import dataclass

from aoi_planner.bridge import Visit
from aoi_planner.settings import Settings

_QUIET_S = 5.0  # Beyond twice the set-up time.
_SHORTEST_TRY_S = 0.25
_TO_FINISH_S = 0.5  # What a transfer under way may take of the next sensor's time.
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.05, 1.0


@dataclass
class Turn:
    visit: Visit
    settings: Settings
    deadline_s: float = math.inf
    is_over: bool = False  # The visit has ended.
    wanted_s: float = math.inf  # Since when another sensor has needed the radio.
    _failures: int = 0
    _stalls: int = 0

    def begin(self, now_s: float) -> None:
        """The deadline holds even if the visit's end is never told."""
        longest_s = self.visit.longest_hover_s
        self.deadline_s = now_s + self.settings.hover.longest_s
        self.deadline_s += longest_s if 0 < longest_s < math.inf else 0.0
        self.is_over, self.wanted_s = False, math.inf

    def interruption(
        self, now_s: float, began_s: float, last_byte_s: float | None, retries_stalls: bool
    ) -> str:
        """Say why the try that began then must end now, or return ""."""
        quiet_s = now_s - (last_byte_s or began_s)
        patience_s = _QUIET_S + 2 * self.settings.radio.setup_s
        if now_s >= self.deadline_s:
            return "by the deadline"
        is_flowing = last_byte_s is not None and quiet_s < _TO_FINISH_S
        if now_s >= max(self.wanted_s + _TO_FINISH_S * is_flowing, began_s + _SHORTEST_TRY_S):
            return "by the end of its turn"
        if self.is_over and quiet_s >= patience_s:
            return "by the end of its turn"
        # A sensor may need longer than the settings say, so each stall doubles the wait.
        if retries_stalls and quiet_s >= patience_s * 2**self._stalls:
            self._stalls += 1
            return f"after {quiet_s:.0f} s of silence"
        return ""

    def pause_s(self, has_gained: bool) -> float:
        """Note a failed try, and return how long to wait before the next."""
        self._failures = 0 if has_gained else min(self._failures + 1, 10)
        return float(min(_FIRST_PAUSE_S * 2 ** (self._failures - 1), _LONGEST_PAUSE_S))

    def allows_retry(self, now_s: float) -> bool:
        return not self.is_over and now_s < min(self.deadline_s, self.wanted_s)
