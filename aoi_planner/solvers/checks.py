"""Checks on the arguments of `solve`. Nothing here needs numba, so refusals are quick."""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aoi_planner.errors import InputError
from aoi_planner.solvers.values import PaperGa, is_a

MAX_SENSORS = 3000
MAX_DP_SENSORS = 70
_OBJECTIVES = ("max", "average")
_SOLVERS = ("auto", "dp", "ga", "ga-paper", "greedy")
_LARGEST_COST = 1e300  # sums of such still fit a float
_MOST_PAPER_GA_ENTRIES = 100_000_000


def check_options(objective: str, solver: str, seed: int, time_limit: float | None) -> None:
    """Raise InputError unless all four are usable."""
    for name, value, known in (("objective", objective, _OBJECTIVES), ("solver", solver, _SOLVERS)):
        if not isinstance(value, str) or value not in known:
            raise InputError(f"The {name} {value!r} is unknown; use one of {', '.join(known)}.")
    if not is_a(seed, Integral) or seed < 0:
        raise InputError(f"The seed is {seed!r}; give a whole number, 0 or more.")
    if time_limit is not None and not (is_a(time_limit, Real) and 0 < time_limit < math.inf):
        raise InputError(f"The time limit is {time_limit!r}; give seconds above 0, or none.")


def checked_matrix(eta: ArrayLike, solver: str, paper_ga: PaperGa) -> NDArray[np.float64]:
    """`eta` as floats, uncopied if it is so already. Raises InputError if it cannot be solved."""
    try:
        matrix = np.asarray(eta)
        if matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1] > 1:
            _check_size(len(matrix) - 1, solver, paper_ga)
        if matrix.dtype.kind not in "biufO":
            raise TypeError
        costs = matrix.astype(np.float64, copy=False)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError("eta is not a table of real numbers; give a square array.") from None
    if costs.ndim != 2 or not costs.shape[0] == costs.shape[1] > 1:
        raise InputError(
            f"eta has the shape {costs.shape}; give a square array with at least one sensor."
        )
    is_good = (costs >= 0) & (costs <= _LARGEST_COST)
    is_good[0] = True
    np.fill_diagonal(is_good, True)
    if not is_good.all():
        row, column = np.unravel_index(is_good.argmin(), is_good.shape)
        raise InputError(
            f"eta[{row}, {column}] is {costs[row, column]}; "
            f"give a time from 0 to {_LARGEST_COST:g}."
        )
    return costs


def check_count(size: int) -> None:
    """Raise InputError for more sensors than any solver takes."""
    if size > MAX_SENSORS:
        raise InputError(
            f"The field has {size} sensors and the solvers take at most {MAX_SENSORS}; "
            "split it into smaller fields."
        )


def _check_size(size: int, solver: str, paper_ga: PaperGa) -> None:
    check_count(size)
    if solver == "dp" and size > MAX_DP_SENSORS:
        raise InputError(
            f"The field has {size} sensors and the solver dp takes at most {MAX_DP_SENSORS}; "
            "use ga or auto."
        )
    if solver == "ga-paper" and paper_ga.population * size > _MOST_PAPER_GA_ENTRIES:
        raise InputError(
            f"A population of {paper_ga.population} is too large for {size} sensors; "
            f"give at most {_MOST_PAPER_GA_ENTRIES // size}, or use ga."
        )
