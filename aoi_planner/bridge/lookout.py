"""Holds a route, and the straight lines that our orders would add to it, to fences and ground."""

import numpy as np

from aoi_planner.errors import Code, FlightError, InputError
from aoi_planner.mavlink import Fix
from aoi_planner.planning import Plan, Sortie, Waypoint, airspace_of, trespasses, with_surroundings


def check_clear(plan: Plan, sortie: Sortie) -> None:
    """Raises FlightError unless the route keeps clear of the fences and the ground."""
    for clause, is_fence in trespasses(plan, sortie):
        text = f"Not flying this mission: {clause}. Plan again for this vehicle."
        raise FlightError(_breach_code(is_fence), text)


class Lookout:
    """`sortie` has its files read, if they can be; a restarted bridge may have lost them."""

    def __init__(self, sortie: Plan) -> None:
        self.sortie, self._problem = sortie, ""
        try:
            self.sortie = with_surroundings(sortie)
            self._airspace = airspace_of(self.sortie)
        except InputError as error:
            self._airspace, self._problem = None, str(error)

    def objection(self, fix: Fix, goal: Waypoint, ahead_m: float = 0.0) -> FlightError | None:
        """Say why the vehicle should not fly straight to `goal`, after running on away from it."""
        airspace = self._airspace
        if self._problem:
            return FlightError(Code.BAD_MISSION, f"its way cannot be checked. {self._problem}")
        if airspace is None or goal.position is None:
            return None
        here_m = airspace.point_m(fix.position, fix.height_m)
        goal_m = airspace.point_m(goal.position, goal.altitude_m)
        away = (here_m - goal_m) * (1, 1, 0) / max(float(np.linalg.norm(here_m - goal_m)), 1.0)
        for breach in airspace.breaches(np.array([here_m + ahead_m * away, here_m, goal_m]), 0.0):
            text = f"the straight way there runs {breach.what}."
            return FlightError(_breach_code(breach.is_fence), text)
        return None


def _breach_code(is_fence: bool) -> Code:
    return Code.FENCE_BREACH if is_fence else Code.GROUND_CLEARANCE
