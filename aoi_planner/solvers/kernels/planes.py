"""The quadratic programme inside the bundle method."""

import numpy as np

from aoi_planner.solvers.compiling import Floats, kernel


@kernel
def multiply(matrix: Floats, vector: Floats, product: Floats) -> None:
    """`matrix @ vector`, summed in a fixed order and on one thread, unlike BLAS."""
    for row in range(len(matrix)):
        total = 0.0
        for column in range(len(vector)):
            total += matrix[row, column] * vector[column]
        product[row] = total


@kernel
def mix_planes(gram: Floats, mix: Floats, slope: Floats, tolerance: float, most_steps: int) -> int:
    """Minimise a convex quadratic over the simplex by trading weight between pairs.

    `gram` is its Hessian. `mix` is the point and `slope` the gradient there; both are updated.
    Returns the work.
    """
    count = len(mix)
    steps = 0
    while steps < most_steps:
        steps += 1
        taker, least = 0, np.inf
        for k in range(count):
            if slope[k] < least:
                taker, least = k, slope[k]
        giver, best_gain, best_curve, excess = -1, 0.0, 1.0, 0.0
        for k in range(count):
            if mix[k] > 0:
                rise = slope[k] - least
                excess += mix[k] * rise
                curve = max(gram[k, k] + gram[taker, taker] - 2 * gram[taker, k], 1e-12)
                if rise * rise * best_curve > best_gain * curve:
                    giver, best_gain, best_curve = k, rise * rise, curve
        if giver < 0 or excess <= tolerance:
            break
        amount = min(mix[giver], (slope[giver] - least) / best_curve)
        mix[giver] -= amount
        mix[taker] += amount
        for k in range(count):
            slope[k] += amount * (gram[taker, k] - gram[giver, k])
    return steps * (20 + 2 * count)
