"""Copter's RTL."""

import numpy as np

from aoi_planner.airspace import Fence
from aoi_planner.autopilots.release import Lookup
from aoi_planner.autopilots.way_home import WayHome
from aoi_planner.model import Floats

_LOWEST_M = 0.3
_LEAST_CONE_SLOPE = 0.5  # A shallower cone counts as none.
_PATH_PLANNERS = (1, 2, 3)
_ABOVE_TERRAIN = 1


def way_home(parameter: Lookup, fence: Fence | None) -> WayHome:
    def heights_m(distances_m: Floats, present_m: Floats) -> Floats:
        least_m = np.maximum(present_m + max(parameter("RTL_CLIMB_MIN") / 100, 0.0), _LOWEST_M)
        wanted_m = np.full(np.shape(distances_m), parameter("RTL_ALT") / 100)
        if (slope := parameter("RTL_CONE_SLOPE")) >= _LEAST_CONE_SLOPE:
            wanted_m = np.minimum(wanted_m, distances_m * slope)
        wanted_m = np.maximum(wanted_m, least_m)
        if fence and fence.max_height:
            wanted_m = np.minimum(wanted_m, fence.max_height.metres - parameter("FENCE_MARGIN"))
        return np.asarray(np.maximum(wanted_m, present_m))

    return WayHome(
        heights_m,
        height_parameter="RTL_ALT",
        units_per_m=100.0,
        avoids_fences=parameter("OA_TYPE") in _PATH_PLANNERS,
        follows_ground=parameter("RTL_ALT_TYPE") == _ABOVE_TERRAIN,
        follows_route=False,
        fence_remedy="set OA_TYPE to 2 and reboot, so that it flies round the zones stored on it",
    )
