"""The velocity that PX4 asks for on its way to a waypoint."""

import math
from collections.abc import Mapping

from aoi_planner.sim.airframe import Airframe, Place, dot, unit
from aoi_planner.sim.release import Release

LOOK_AHEAD_M = 5.0
ALIGNED_COSINE = 0.98
# Below this, a limit on one direction does not slow the other.
_SLIGHT_MPS = 0.5


def approach_mps(distance_m: float, final_mps: float, accel_mps2: float, jerk_mps3: float) -> float:
    """Return the speed from which `distance_m` suffices to reverse the thrust and slow down."""
    lead_mps = 2 * accel_mps2**2 / jerk_mps3
    reach = lead_mps**2 + 2 * accel_mps2 * distance_m + final_mps**2
    return max(math.sqrt(reach) - lead_mps, final_mps)


def _turn_mps(way: complex, onward: complex, accel_mps2: float, radius_m: float) -> float:
    """Return the speed on the arc that joins two lines `radius_m` from their corner."""
    cosine = max(-0.999999, min(1.0, -dot(unit(way), unit(onward))))
    return math.sqrt(accel_mps2 * radius_m * math.tan(math.acos(cosine) / 2))


def _apart_m(first: Place, second: Place) -> float:
    return math.hypot(abs(first[0] - second[0]), first[1] - second[1])


class _Line:
    def __init__(self, start: Place, end: Place) -> None:
        self._start, self.length_m = start, _apart_m(start, end)
        self._across = (end[0] - start[0]) / (self.length_m or 1.0)
        self._up = (end[1] - start[1]) / (self.length_m or 1.0)

    def along_m(self, place: Place) -> float:
        start = self._start
        return dot(place[0] - start[0], self._across) + (place[1] - start[1]) * self._up

    def at(self, along_m: float) -> Place:
        return self._start[0] + self._across * along_m, self._start[1] + self._up * along_m


class Course:
    """From `start` to `target`, and on to `following` unless that is the target again."""

    def __init__(
        self,
        airframe: Airframe,
        parameters: Mapping[str, float],
        places: tuple[Place, Place, Place],
        radius_m: float,
        straight_mps: float,
        release: Release,
    ) -> None:
        self._airframe, self._parameters, self._release = airframe, parameters, release
        self._start, self._target, self._following = places
        self._radius_m = radius_m
        self._track = _Line(self._start, self._target)
        # The speed it asked for when it last pointed at its goal.
        self.straight_mps = straight_mps

    def velocity_mps(self, cruise_mps: float, is_climbing: bool) -> tuple[complex, float]:
        """Return the horizontal velocity and the climb rate."""
        airframe = self._airframe
        here = (airframe.across.position_m, airframe.height_m)
        line, goal, following = self._detour() or (self._track, self._target, self._following)
        way_m, moving_mps = goal[0] - here[0], airframe.across.velocity_mps
        rise_m = max(abs(here[1] - goal[1]), abs(following[1] - goal[1]))
        if self._release.brakes_for_slopes and rise_m >= self._parameters["NAV_MC_ALT_RAD"]:
            following = goal
        speed_mps = min(cruise_mps, self._across_mps(way_m, following[0] - goal[0]))
        climb_mps = self._vertical_mps(here, goal, following, is_climbing)
        is_turning = (
            abs(moving_mps) > 0.2
            and abs(way_m) > self._radius_m
            and dot(moving_mps, way_m) < ALIGNED_COSINE * abs(moving_mps) * abs(way_m)
        )
        if is_turning:
            # It makes for a point a little ahead on the line, and does not speed up meanwhile.
            speed_mps = min(speed_mps, self.straight_mps)
            along_m, reach_m = line.along_m(here), max(self._radius_m, LOOK_AHEAD_M)
            aside_m = _apart_m(here, line.at(along_m))
            goal = line.at(along_m + math.sqrt(max(0.0, reach_m**2 - aside_m**2)))
        else:
            self.straight_mps = speed_mps
        if self._release.climbs_apart:
            return unit(goal[0] - here[0]) * speed_mps, math.copysign(climb_mps, goal[1] - here[1])
        scale = math.hypot(speed_mps, climb_mps) / (_apart_m(here, goal) or math.inf)
        across_mps, up_mps = (goal[0] - here[0]) * scale, (goal[1] - here[1]) * scale
        if (size_mps := abs(across_mps)) > speed_mps:
            across_mps *= speed_mps / size_mps
            up_mps *= speed_mps / size_mps if size_mps >= _SLIGHT_MPS else 1.0
        if (size_mps := abs(up_mps)) > climb_mps:
            up_mps *= climb_mps / size_mps
            across_mps *= climb_mps / size_mps if size_mps >= _SLIGHT_MPS else 1.0
        return across_mps, up_mps

    def _detour(self) -> tuple[_Line, Place, Place] | None:
        """Return the line, its end and the place after that, if the vehicle is off its track."""
        track, vehicle = self._track, (self._airframe.position_m, self._airframe.height_m)
        judged = vehicle
        if self._release.regains_level:
            height_m = self._target[1]
            track, judged = _Line((self._start[0], height_m), self._target), (vehicle[0], height_m)
        if not (track.length_m and self._release.regains_track):
            return None
        along_m = track.along_m(judged)
        if along_m > track.length_m:
            return _Line(vehicle, self._target), self._target, self._following
        nearest = track.at(along_m) if along_m >= 0 else self._start
        if _apart_m(judged, track.at(max(0.0, along_m))) > self._radius_m:
            return _Line(vehicle, nearest), nearest, self._target
        return None

    def _across_mps(self, way_m: complex, onward_m: complex) -> float:
        parameters, corner_mps = self._parameters, 0.0
        accel_mps2, jerk_mps3 = parameters["MPC_ACC_HOR"], parameters["MPC_JERK_AUTO"]
        if abs(onward_m) >= self._radius_m:
            turning_mps2 = parameters["MPC_XY_TRAJ_P"] * accel_mps2
            corner_mps = min(
                _turn_mps(way_m, onward_m, turning_mps2, self._radius_m),
                approach_mps(abs(onward_m), 0.0, accel_mps2, jerk_mps3),
            )
        return approach_mps(abs(way_m), corner_mps, accel_mps2, jerk_mps3)

    def _vertical_mps(self, here: Place, goal: Place, following: Place, is_climbing: bool) -> float:
        parameters, final_mps = self._parameters, 0.0
        top_mps = parameters["MPC_Z_V_AUTO_UP" if is_climbing else "MPC_Z_V_AUTO_DN"]
        accel_mps2 = parameters["MPC_ACC_UP_MAX" if is_climbing else "MPC_ACC_DOWN_MAX"]
        if abs(following[1] - goal[1]) > 0.001:
            # It takes this bend from heights over distances from the origin, not along the route.
            first, second, third = (complex(abs(m), z) for m, z in (here, goal, following))
            radius_m = parameters["NAV_MC_ALT_RAD"]
            final_mps = _turn_mps(second - first, third - second, accel_mps2, radius_m)
        rise_m = abs(goal[1] - here[1])
        return min(
            top_mps, approach_mps(rise_m, final_mps, accel_mps2, parameters["MPC_JERK_AUTO"])
        )
