"""How PX4 flies from one mission item's position to the next, and when that counts as reached."""

import math

from aoi_planner.mavlink import Item, mavlink
from aoi_planner.sim.airframe import STEP_S, Place
from aoi_planner.sim.firmware import Firmware, Task, lasting
from aoi_planner.sim.px4.motion import Px4Motion

_YAW_TOLERANCE_RAD = math.radians(12)
_UNDER_WAY_MPS = 2.0


class Legs:
    """An unbroken run of legs. A change of mode or of the current item begins another."""

    def __init__(self, firmware: Firmware, motion: Px4Motion) -> None:
        self._hardware, self._airframe = firmware.hardware, firmware.airframe
        self._parameters = firmware.parameters
        self._motion = motion
        # From the setpoint: a leg laid from the trailing vehicle would have it crawl back on track.
        self._start_m = self._airframe.across.position_m
        # The first leg has no track to keep to.
        self._previous: Place | None = None
        self._is_under_way = abs(self._airframe.across.velocity_mps) > _UNDER_WAY_MPS

    def wait(self, seconds: float) -> Task:
        height_m = self._airframe.height_m
        for _ in lasting(seconds):
            self._motion.approach(self._start_m, height_m)
            yield

    def climb_for(self, item: Item) -> Task:
        """On entering the mode below the next position, it first climbs where it is."""
        airframe, height_m = self._airframe, self._hardware.place(item)[1]
        is_below = height_m - airframe.height_m > self._parameters["NAV_MC_ALT_RAD"]
        if is_below and not airframe.on_ground:
            self._start_m = airframe.position_m
            yield from self._motion.go_to(self._start_m, height_m)

    def fly_to(self, item: Item, following: Item | None) -> Task:
        """`following` is the next item with a position."""
        motion, airframe = self._motion, self._airframe
        point_m, height_m = target = self._hardware.place(item)
        if item.command == mavlink.MAV_CMD_NAV_LAND:
            if not airframe.on_ground:
                yield from motion.go_to(point_m, airframe.height_m)
            yield from motion.land(point_m)
        else:
            if airframe.on_ground:
                yield from motion.take_off(height_m)
            elif item.command == mavlink.MAV_CMD_NAV_TAKEOFF and height_m > airframe.height_m:
                yield from motion.go_to(airframe.position_m, height_m)
            yield from self._reach(item, target, following)
        self._start_m, self._previous = point_m, target

    def _reach(self, item: Item, target: Place, following: Item | None) -> Task:
        motion, airframe = self._motion, self._airframe
        hold_s, radius_m, yaw_deg = item.params[0], self._parameters["NAV_ACC_RAD"], math.nan
        onward = target
        if item.command == mavlink.MAV_CMD_NAV_LOITER_UNLIM:
            hold_s = math.inf
        elif item.command == mavlink.MAV_CMD_NAV_WAYPOINT:
            radius_m = item.params[1] if item.params[1] > 0 else radius_m
            yaw_deg = item.params[3]
            if following and item.autocontinue and not hold_s > 0:
                onward = self._hardware.place(following)
        passes, course = abs(onward[0] - target[0]) >= radius_m, None
        if passes or self._is_under_way:
            course = motion.course((self._previous or target, target, onward), radius_m)
        # A waypoint close behind a passed one is reached at speed too.
        self._is_under_way = passes or (self._is_under_way and not hold_s > 0)
        # The hold is timed from entering the radius, while the vehicle still moves.
        held_s = None
        while held_s is None or held_s < hold_s - 1e-9:
            is_aligned = True
            if math.isnan(yaw_deg):
                airframe.face(target[0])
            else:
                is_aligned = airframe.turn_to(math.radians(yaw_deg)) < _YAW_TOLERANCE_RAD
            if course:
                motion.follow(course)
            else:
                motion.approach(*target, self._start_m, radius_m)
            yield
            if held_s is not None:
                held_s += STEP_S
            elif is_aligned and motion.is_at(*target, radius_m):
                held_s = 0.0
