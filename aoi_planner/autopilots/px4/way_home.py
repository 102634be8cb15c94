"""PX4's Return mode."""

import math

import numpy as np

from aoi_planner.airspace import Fence
from aoi_planner.autopilots.release import Lookup
from aoi_planner.autopilots.way_home import WayHome
from aoi_planner.model import Floats

_ALONG_MISSION = (2, 4)


def way_home(parameter: Lookup, _: Fence | None) -> WayHome:
    """Unlike Copter, it climbs through its own fence's ceiling."""

    def heights_m(distances_m: Floats, present_m: Floats) -> Floats:
        top_m, near_m = parameter("RTL_RETURN_ALT"), parameter("NAV_ACC_RAD")
        wanted_m = np.full(np.shape(distances_m), top_m)
        if (angle_deg := parameter("RTL_CONE_ANG")) > 0:
            cone_m = distances_m / math.tan(math.radians(min(max(angle_deg, 1), 89)))
            wanted_m = np.where(distances_m <= parameter("RTL_MIN_DIST"), cone_m, top_m)
            wanted_m = np.maximum(wanted_m, 2 * near_m)
            wanted_m = np.where(distances_m <= near_m, 2 * distances_m, wanted_m)
        return np.asarray(np.maximum(np.minimum(wanted_m, top_m), present_m))

    follows_route = parameter("RTL_TYPE") in _ALONG_MISSION
    return WayHome(
        heights_m,
        height_parameter="RTL_RETURN_ALT",
        units_per_m=1.0,
        avoids_fences=follows_route,
        follows_ground=follows_route,
        follows_route=follows_route,
        fence_remedy="set RTL_TYPE to 2, so that it keeps to the mission's path, the longer way",
    )
