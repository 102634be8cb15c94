"""Compile this package's kernels before a clock runs. They are cached beside the others."""

import contextlib
import functools
from pathlib import Path

import numpy as np

from aoi_planner.solvers import cache
from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.sorties.bounds import walk_bound
from aoi_planner.solvers.sorties.exact import best_split
from aoi_planner.solvers.sorties.problem import SortieProblem
from aoi_planner.solvers.sorties.search import Search

_MARKER = "sorties-complete"


def is_compiled() -> bool:
    """Return whether `warm_up` has left every kernel on disk, so that no split compiles."""
    folder = cache.folder()
    with contextlib.suppress(OSError, ValueError):
        return folder is not None and (folder / _MARKER).read_text("utf-8") == _inventory(folder)
    return False


@functools.cache
def warm_up() -> None:
    """Compile every kernel, or load it from the cache, by splitting a tiny field."""
    times = 1 - np.eye(4)
    problem = SortieProblem(times, times, limit=3.5)
    routes = Search(problem, 0, Clock()).fewest([[1], [2], [3]], at_least=2, share=1.0)
    walk_bound(problem, routes, Clock(), share=1.0)
    best_split(problem, Clock(), share=1.0)
    folder = cache.folder()
    if folder is not None and not is_compiled():
        with contextlib.suppress(OSError):
            (folder / _MARKER).write_text(_inventory(folder), "utf-8")


def _inventory(folder: Path) -> str:
    """Return text that changes when a cached kernel goes missing."""
    here = Path(__file__).parent
    kept = (file.name for file in folder.glob(f"{here.name}_*/*.nb[ic]"))
    return "\n".join(sorted(kept))
