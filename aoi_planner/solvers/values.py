"""The values that go into and come out of `solve`."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from aoi_planner.errors import InputError


class Cancelled(Exception):
    """The caller's `cancel` function asked for the solve to stop."""


@dataclass(frozen=True)
class Solution:
    """A visiting order, and how good it is.

    Attributes:
        order: The sensors 1..M, first visited first.
        value: The order's max or average age, in the unit of `eta`.
        lower_bound: No order has a value below this. It equals `value` when `optimal`.
        optimal: Whether it is proven that no order is better.
        solver: The solver that gave the answer: "dp", "ga", "ga-paper" or "greedy".
        solve_time_s: Wall-clock time of the solve, compilation aside.
    """

    order: list[int]
    value: float
    lower_bound: float
    optimal: bool
    solver: str
    solve_time_s: float


@dataclass(frozen=True)
class Progress:
    """The best value and bound of a solve under way."""

    elapsed_s: float
    value: float
    lower_bound: float
    time_limit_s: float | None = None


@dataclass(frozen=True)
class PaperGa:
    """Parameters of the `ga-paper` solver. The defaults are the paper's.

    Attributes:
        population: Orders in each generation, Nc.
        generations: Generations to run, Ng.
        alpha: Exponent of the fitness, α.
        selection_threshold: Fitness above which an order becomes a parent, γc.
        mutation_probability: Chance that an order mutates in a generation, γm.

    Raises:
        InputError: A parameter is out of range.
    """

    population: int = 1000
    generations: int = 10000
    alpha: float = 2.0
    selection_threshold: float = 0.8
    mutation_probability: float = 0.01

    def __post_init__(self) -> None:
        for name, kind, low, high, wanted in (
            ("population", Integral, 2, math.inf, "a whole number, 2 or more"),
            ("generations", Integral, 0, math.inf, "a whole number, 0 or more"),
            ("alpha", Real, 0, math.inf, "a number, 0 or more"),
            ("selection_threshold", Real, 0, 1, "a number from 0 to 1"),
            ("mutation_probability", Real, 0, 1, "a number from 0 to 1"),
        ):
            value = getattr(self, name)
            if not (is_a(value, kind) and low <= value <= high and value < math.inf):
                raise InputError(f"The paper's GA has {name} = {value!r}; give {wanted}.")


def is_a(value: object, kind: type) -> bool:
    """Whether `value` is that kind of number. Python counts True as one, and this does not."""
    return isinstance(value, kind) and not isinstance(value, bool)
