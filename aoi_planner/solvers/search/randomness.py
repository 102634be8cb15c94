"""Random numbers inside a kernel."""

import numpy as np
from numpy.typing import NDArray

from aoi_planner.solvers.compiling import inner

RandomState = NDArray[np.uint64]


@inner
def random_below(state: RandomState, limit: int) -> int:
    """A random number in 0..limit-1, from the high bits of a 64-bit congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (int(np.int64(state[0] >> np.uint64(33))) * limit) >> 31
