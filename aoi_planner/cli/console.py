"""Messages and progress. They go to stderr, so that stdout holds the result alone."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NoReturn

from aoi_planner.report import printable

if TYPE_CHECKING:
    from aoi_planner.solvers import Progress

_QUIET_S = 1.0  # A quicker solve shows nothing.


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


@contextmanager
def solve_progress() -> Iterator["Callable[[Progress], None] | None"]:
    """Yield a callback that shows a long solve on a terminal, or None off one."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    began_s = time.monotonic()
    line: tqdm[NoReturn] | None = None

    def show(progress: "Progress") -> None:
        nonlocal line
        # Not tqdm's own `delay`, which Ubuntu 22.04's lacks.
        elapsed_s = time.monotonic() - began_s
        if elapsed_s < _QUIET_S:
            return
        limit = f" (limit {progress.time_limit_s:g} s)" if progress.time_limit_s else ""
        text = (
            f"Solving {tqdm.format_interval(elapsed_s)} "
            f"best {progress.value:.1f} s, bound {progress.lower_bound:.1f} s{limit}"
        )
        if line is None:
            # Given a size, because a serial console reports none and tqdm would then draw nothing.
            line = tqdm(desc=text, bar_format="{desc}", ncols=79, nrows=24, leave=False, miniters=0)
        line.set_description_str(text, refresh=False)
        line.update(0)

    try:
        yield show
    finally:
        if line is not None:
            line.close()
