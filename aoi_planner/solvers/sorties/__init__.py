"""Split a field among batteries: cost matrices and a limit in, one order per sortie out."""

from aoi_planner.solvers.sorties.entry import CUTTING_SOLVERS, is_compiled, solve_sorties, warm_up
from aoi_planner.solvers.sorties.problem import SortieProblem, SortieSolution
