"""Finds good orders, and proves nothing: the memetic GA with its local search, and the paper's."""

from aoi_planner.solvers.search.memetic import THREADS, Memetic
from aoi_planner.solvers.search.paper_ga import run_paper_ga
