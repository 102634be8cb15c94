"""Judges the straight lines that the bridge's orders would have the vehicle fly off its route."""

import numpy as np

from aoi_planner.errors import Code, FlightError, InputError
from aoi_planner.mavlink import Fix
from aoi_planner.planning import Plan, Waypoint, airspace_of, with_surroundings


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
            code = Code.FENCE_BREACH if breach.is_fence else Code.GROUND_CLEARANCE
            return FlightError(code, f"the straight way there runs {breach.what}.")
        return None
