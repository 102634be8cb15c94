"""Proves an order optimal, by the Held–Karp recursion: in full, or pruned by the bounds."""

from aoi_planner.solvers.exact.full_dp import full_recursion
from aoi_planner.solvers.exact.proof import Proof
from aoi_planner.solvers.exact.pruned_dp import MEMORY_CAP_BYTES, pruned_recursion
