"""Lower bounds: a quick one, Held–Karp for the max age, and ng-route for the average age."""

from aoi_planner.solvers.bounds.ascent import Ascent, Relaxation, rounding
from aoi_planner.solvers.bounds.held_karp import Arborescence, cheapest_tree
from aoi_planner.solvers.bounds.ng_route import NgLabels, NgRouteBound
from aoi_planner.solvers.bounds.spanning_tree import quick_bound
