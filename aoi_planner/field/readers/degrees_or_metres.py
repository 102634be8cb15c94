"""Tell from the numbers alone whether x and y are degrees.

Degrees lie within ±180 and ±90, far from 0,0 for their spread, and have more decimals than a tape
gives. Metres are measured from somewhere on the field.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from statistics import median, median_low

Pair = tuple[float, float]

_TAPE_DECIMALS = 3
# More than any receiver writes: the numbers were worked out, as a generated field's are.
_COMPUTED_DECIMALS = 9
_HALL_M = 50


def are_crowded(pairs: Sequence[Pair]) -> bool:
    """Say whether the points would all lie within a metre, which no field in metres does."""
    if not pairs or not 1 < max(abs(value) for pair in pairs for value in pair) <= 360:
        return False
    is_precise = any(_decimals(pair) > _TAPE_DECIMALS for pair in pairs)
    extent = _extent(pairs)
    return extent < 1 if is_precise else 0 < extent < 0.2


def look_like_degrees(pairs: Sequence[Pair]) -> bool:
    """Say whether the points look like degrees, all of them or all but the mistyped few."""
    if are_crowded(pairs) or (could_be_degrees(pairs) and _lie_as_degrees(pairs)):
        return True
    if len(pairs) < 3:
        # A slip leaves the other coordinate as near as it was.
        is_near = any(0 < max(axis) - min(axis) < 0.05 for axis in zip(*pairs, strict=True))
        return is_near and _is_precise(pairs) and any(could_be_degrees([pair]) for pair in pairs)
    middle = [median(axis) for axis in zip(*pairs, strict=True)]
    rest = sorted(pairs, key=lambda pair: math.dist(pair, middle))[: -max(1, len(pairs) // 5)]
    # Two or three points lie close together by chance too often.
    least_remoteness = 10 if len(rest) < 4 else 1
    return (are_crowded(rest) and len(set(rest)) > 1) or (
        could_be_degrees(rest)
        and _is_precise(rest)
        and least_remoteness < _remoteness(rest) < math.inf
    )


def could_be_degrees(pairs: Sequence[Pair]) -> bool:
    """Say whether the points are within range, in either order, and most have decimals to spare."""
    wide, tall = sorted((max(map(abs, axis)) for axis in zip(*pairs, strict=True)), reverse=True)
    return (
        wide <= 180
        and tall <= 90
        and (_is_precise(pairs) or (_remoteness(pairs) > 1 and _usual_decimals(pairs) >= 2))
    )


def _lie_as_degrees(pairs: Sequence[Pair]) -> bool:
    remoteness = _remoteness(pairs)
    if not _is_precise(pairs):
        return len(set(pairs)) > 1 and remoteness > (1 if len(pairs) > 4 else 5)
    fills_a_hall = _extent(pairs) > 15 and max(map(math.hypot, *zip(*pairs, strict=True))) < _HALL_M
    if remoteness > (1 if fills_a_hall else 0.4):
        return True
    # Round 0,0 lie a continent or the world, a hall with motion capture, and generated fields.
    if _usual_decimals(pairs) < _COMPUTED_DECIMALS:
        return _extent(pairs) > _HALL_M
    width, height = (max(axis) - min(axis) for axis in zip(*pairs, strict=True))
    return bool(width > max(180, 1.5 * height))


def _is_precise(pairs: Sequence[Pair]) -> bool:
    return _usual_decimals(pairs) > _TAPE_DECIMALS


def _usual_decimals(pairs: Sequence[Pair]) -> int:
    return median_low(map(_decimals, pairs))


def _decimals(pair: Pair) -> int:
    """Twelve digits are enough, and hide what arithmetic leaves, as in 0.30000000000000004."""
    return max(-int(Decimal(f"{value:.12g}").as_tuple().exponent) for value in pair)


def _extent(pairs: Sequence[Pair]) -> float:
    extents: list[float] = [max(axis) - min(axis) for axis in zip(*pairs, strict=True)]
    # Longitudes on both sides of the 180th meridian are as close as any.
    return max(min(extent, 360 - extent) if 358 < extent < 360 else extent for extent in extents)


def _remoteness(pairs: Sequence[Pair]) -> float:
    """Return how far the points' box is from 0,0, in lengths of its longer side."""
    gaps = [max(min(axis), -max(axis), 0) for axis in zip(*pairs, strict=True)]
    extent = _extent(pairs)
    return math.hypot(*gaps) / extent if extent else math.inf
