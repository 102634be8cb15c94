"""Messages and progress. They go to stderr, so that stdout holds the result alone."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from aoi_planner.report import printable

if TYPE_CHECKING:
    from aoi_planner.solvers import Progress


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


@contextmanager
def solve_progress() -> Iterator["Callable[[Progress], None] | None"]:
    """Yield a callback that shows a long solve on a terminal, or None off one."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    # Given a size, because a serial console reports none and tqdm would then draw nothing.
    layout = "Solving {elapsed} {desc}"
    with tqdm(bar_format=layout, ncols=79, nrows=24, delay=1.0, leave=False, miniters=0) as line:

        def show(progress: "Progress") -> None:
            limit = f" (limit {progress.time_limit_s:g} s)" if progress.time_limit_s else ""
            line.set_description_str(
                f"best {progress.value:.1f} s, bound {progress.lower_bound:.1f} s{limit}",
                refresh=False,
            )
            line.update(0)

        yield show
