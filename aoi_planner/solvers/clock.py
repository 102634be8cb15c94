"""The clock of a solve, and its line to the caller."""

import math
import time
from collections.abc import Callable, Iterator

from aoi_planner.solvers.values import Cancelled, Progress

_REPORT_EVERY_S = 0.1
_SHARE_OF_LIMIT = 0.98  # the rest is for kernels under way to return

# Counts work against a budget, and raises once the budget has ended.
Spend = Callable[[int], None]


class Clock:
    """Any thread may ask the time. Only the caller's thread calls back.

    A solver that works in stages keeps its best `value` and `lower_bound` here, for `tick`.
    """

    def __init__(
        self,
        time_limit_s: float | None = None,
        cancel: Callable[[], bool] | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.time_limit_s = None if time_limit_s is None else float(time_limit_s)
        self.value, self.lower_bound = math.inf, 0.0
        self.cancel = cancel
        self._progress = progress
        self._started_s = time.perf_counter()
        self._next_report_s = 0.0

    def elapsed_s(self) -> float:
        """The time since the solve began."""
        return time.perf_counter() - self._started_s

    def left_s(self) -> float:
        """The time left to work in; infinite with no limit."""
        limit_s = math.inf if self.time_limit_s is None else self.time_limit_s
        return _SHARE_OF_LIMIT * limit_s - self.elapsed_s()

    def share_s(self, share: float) -> float:
        """That share of the time left, and never none."""
        return max(share * self.left_s(), 1e-6)

    def check_cancel(self) -> None:
        """Raise Cancelled if the caller wishes."""
        if self.cancel is not None and self.cancel():
            raise Cancelled("The solve was cancelled.")

    def report(self, value: float, lower_bound: float, *, is_last: bool = False) -> None:
        """Check for cancellation, and tell the caller the figures if it is time to."""
        self.check_cancel()
        elapsed_s = self.elapsed_s()
        if self._progress is not None and (is_last or elapsed_s >= self._next_report_s):
            self._next_report_s = elapsed_s + _REPORT_EVERY_S
            self._progress(Progress(elapsed_s, value, min(lower_bound, value), self.time_limit_s))

    def raise_bound(self, bound: float) -> None:
        """Keep `bound` if it is the best so far."""
        self.lower_bound = max(self.lower_bound, bound)

    def tick(self) -> None:
        """Report the figures kept here. Every loop of a stage calls it between kernels."""
        self.report(self.value, self.lower_bound)

    def set_back_to(self, elapsed_s: float) -> None:
        """Forget the time beyond `elapsed_s`, which went into compiling."""
        self._started_s += self.elapsed_s() - elapsed_s

    def stage(self, steps: int, allowed_s: float) -> Iterator[float]:
        """Yield how much of a stage is done, from 0 to below 1, for `steps` or `allowed_s`."""
        started_s = self.elapsed_s()
        for step in range(steps):
            self.tick()
            done = max(step / steps, (self.elapsed_s() - started_s) / allowed_s)
            if done >= 1:
                return
            yield done
