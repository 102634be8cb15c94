"""Collect within range: discs and upload times in, turning points and a timetable out."""

from aoi_planner.solvers.close_enough.entry import is_compiled, solve_close_enough, warm_up
from aoi_planner.solvers.close_enough.problem import CloseEnoughProblem, Tour
