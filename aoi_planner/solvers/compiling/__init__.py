"""Compiles every solver's kernels and keeps them on disk. Importing this does not import numba.

Kernels are the compiled inner loops. They allocate nothing, release the GIL and return soon.
A kernel whose time varies returns its *work*: an estimate, from counted operations, of the
nanoseconds it takes on the benchmark machine. Budgets in work keep a solve reproducible.
"""

from aoi_planner.solvers.compiling.cache import is_complete
from aoi_planner.solvers.compiling.jit import Floats, Ints, hidden, inlined, inner, integers, kernel
from aoi_planner.solvers.compiling.loading import Group, load, warm_up
