"""Makes kernels ready before a clock runs: compiles them, or loads them from the cache."""

import threading
from collections.abc import Callable, Iterable

from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.compiling import cache

# A group of kernels is a function that calls each of them, on a tiny field.
Group = Callable[[], object]

_lock = threading.Lock()
_loaded: set[Group] = set()


def load(groups: Iterable[Group], cancel: Callable[[], bool] | None = None) -> None:
    """Run the groups that this process has not run. A cancellation takes effect between them."""
    for group in groups:
        while group not in _loaded:
            Clock(cancel=cancel).check_cancel()
            if _lock.acquire(timeout=0.05):
                try:
                    if group not in _loaded:
                        group()
                        _loaded.add(group)
                finally:
                    _lock.release()


def warm_up(solver: str, groups: Iterable[Group], cancel: Callable[[], bool] | None = None) -> None:
    """Load all of a solver's groups, and record it for `is_complete(solver)`."""
    load(groups, cancel)
    cache.mark_complete(solver)
