"""One thing that a round showed about the radio, and what counts as enough to tell."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

FEWEST_SENSORS = 3
_EXCEPTIONS_ONE_IN = 10


@dataclass(frozen=True)
class Finding:
    """`value` holds for nearly all of the `uploads`, which are one to a sensor.

    It is None if there is too little to tell, and then `words` say why.
    """

    value: float | None
    uploads: int
    words: str
    settings: dict[str, float] = field(default_factory=dict)
    details: dict[str, object] = field(default_factory=dict)


def too_little(uploads: int, why: str) -> Finding:
    return Finding(None, uploads, f"too little to tell: {why}")


def too_few(uploads: int, which: str) -> Finding:
    return too_little(uploads, f"{counted(uploads, 'upload')} {which}; {FEWEST_SENSORS} are needed")


def counted(count: int, noun: str) -> str:
    return f"{count or 'no'} {noun}{'' if count <= 1 else 's'}"


def exceptions(count: int) -> int:
    """Return how many of so many sensors may be worse than a figure that holds for nearly all."""
    return count // _EXCEPTIONS_ONE_IN


def nearly_least(values: Iterable[float]) -> float:
    rising = sorted(values)
    return rising[exceptions(len(rising))]


def nearly_most(values: Iterable[float]) -> float:
    return -nearly_least(-value for value in values)


def three_digits(value: float) -> float:
    return float(f"{value:.3g}")


def tenths_above(value: float) -> float:
    return math.ceil(round(10 * value, 2)) / 10
