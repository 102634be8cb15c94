"""Checks on the arguments of `solve_close_enough`."""

import math
from dataclasses import replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from aoi_planner.errors import InputError
from aoi_planner.solvers.checks import check_count
from aoi_planner.solvers.close_enough.problem import CloseEnoughProblem, Orders
from aoi_planner.solvers.compiling import Floats
from aoi_planner.solvers.values import is_a

_LARGEST = 1e9


def checked(problem: CloseEnoughProblem) -> CloseEnoughProblem:
    """Return the problem with arrays of floats. Raises InputError if it cannot be solved."""
    centres_m = _numbers("centres_m", problem.centres_m, (None, 2), least=-_LARGEST)
    size = len(centres_m)
    check_count(size)
    if not (is_a(problem.limit_s, Real) and problem.limit_s > 0):
        raise InputError(f"limit_s is {problem.limit_s!r}; give seconds above 0.")
    return replace(
        problem,
        centres_m=centres_m,
        radii_m=_numbers("radii_m", problem.radii_m, (size,)),
        upload_s=_numbers("upload_s", problem.upload_s, (size, None)),
        at_rest=_numbers("at_rest", problem.at_rest, (size,)) != 0,
        pace_s_per_m=_numbers("pace_s_per_m", problem.pace_s_per_m, (None,), least=1 / _LARGEST),
        turn_s=_numbers("turn_s", problem.turn_s, (None,)),
        stop_s=float(_numbers("stop_s", problem.stop_s, ())),
        tail_s=float(_numbers("tail_s", problem.tail_s, ())),
        spare_s=None if problem.spare_s is None else _numbers("spare_s", problem.spare_s, (size,)),
    )


def check_start(
    problem: CloseEnoughProblem, relaxed: CloseEnoughProblem, orders: Orders, effort: float
) -> None:
    """Raise InputError unless the other arguments suit the problem."""
    if (relaxed.size, relaxed.objective) != (problem.size, problem.objective):
        raise InputError("The relaxed problem must have the same sensors and objective.")
    if sorted(sensor for order in orders for sensor in order) != list(range(problem.size)):
        raise InputError(f"first_orders must hold each sensor from 0 to {problem.size - 1} once.")
    if not (is_a(effort, Real) and 0 < effort < math.inf):
        raise InputError(f"The effort is {effort!r}; give a number above 0.")


def _numbers(
    name: str, given: ArrayLike, shape: tuple[int | None, ...], least: float = 0
) -> Floats:
    """None in `shape` stands for any length but 0."""
    try:
        array = np.array(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} does not hold real numbers.") from None
    lengths = zip(array.shape, shape, strict=False)
    if array.ndim != len(shape) or not all(
        got > 0 and want in (None, got) for got, want in lengths
    ):
        wanted = str(shape).replace("None", "any")
        raise InputError(f"{name} has the shape {array.shape}; give {wanted}.")
    if not ((array >= least) & (array <= _LARGEST)).all():
        raise InputError(f"{name} is out of range; give numbers from {least:g} to {_LARGEST:g}.")
    return array
