"""ArduPilot Copter's modes, commands and mission flying."""

import cmath
import math
from typing import ClassVar

from aoi_planner.mavlink import Item, Message, mavlink
from aoi_planner.sim.airframe import Tuning
from aoi_planner.sim.ardupilot.failsafes import ArduPilotFailsafes
from aoi_planner.sim.ardupilot.fence import Fence
from aoi_planner.sim.ardupilot.fence_transfer import FenceTransfer
from aoi_planner.sim.ardupilot.modes import (
    ALT_HOLD,
    AUTO,
    BLOCK_BITS,
    BRAKE,
    GUIDED,
    LAND,
    MODE_NAMES,
    NEED_NO_FIX,
    RTL,
    STABILIZE,
)
from aoi_planner.sim.ardupilot.motion import ArduPilotMotion
from aoi_planner.sim.ardupilot.parameters import ArduPilotParameters
from aoi_planner.sim.ardupilot.releases import RELEASES
from aoi_planner.sim.ardupilot.sequence import NAV_NAMES, Sequence
from aoi_planner.sim.ardupilot.transfer import ArduPilotTransfer
from aoi_planner.sim.firmware import (
    ACCEPTED,
    CRITICAL,
    DENIED,
    FAILED,
    FORCE,
    INFO,
    NOT_NOW,
    UNSUPPORTED,
    WARNING,
    Firmware,
    Hardware,
    Task,
    whole,
)
from aoi_planner.sim.port import Port

_FLY_THROUGH_TO = (
    mavlink.MAV_CMD_NAV_WAYPOINT,
    mavlink.MAV_CMD_NAV_LOITER_UNLIM,
    mavlink.MAV_CMD_NAV_LOITER_TIME,
)
# Copter's SITL quadcopter: 10.2 m/s at the stock tilt of 30°.
_LINEAR_DRAG_PER_S = 0.45
_SQUARE_DRAG_PER_M = 0.01
# A failing pre-arm check is told this often, and sooner if the checks had passed.
_PREARM_REPEAT_S = 30.0
_PREARM_NEWS_S = 4.0


class ArduPilot(Firmware):
    """`seq` is the navigation item being flown; 0 before the mission has begun."""

    AUTOPILOT = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
    RELEASES = RELEASES
    PARAMETERS = ArduPilotParameters
    CAPACITY = 650
    MISSION_MODE = AUTO
    NO_FIX_TEXT = "Need Position Estimate"
    VTOL_STATE = mavlink.MAV_VTOL_STATE_MC
    STREAMS_S: ClassVar[dict[int, float]] = {mavlink.MAVLINK_MSG_ID_HEARTBEAT: 1.0}
    # Ground stations still ask for these.
    STREAM_GROUPS: ClassVar[dict[int, int]] = {
        mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: mavlink.MAV_DATA_STREAM_POSITION,
        mavlink.MAVLINK_MSG_ID_ATTITUDE: mavlink.MAV_DATA_STREAM_EXTRA1,
        mavlink.MAVLINK_MSG_ID_GPS_RAW_INT: mavlink.MAV_DATA_STREAM_EXTENDED_STATUS,
        mavlink.MAVLINK_MSG_ID_SYS_STATUS: mavlink.MAV_DATA_STREAM_EXTENDED_STATUS,
        mavlink.MAVLINK_MSG_ID_MISSION_CURRENT: mavlink.MAV_DATA_STREAM_EXTENDED_STATUS,
    }

    def __init__(self, hardware: Hardware) -> None:
        super().__init__(hardware)
        self._motion = ArduPilotMotion(self)
        self._sequence = Sequence(self)
        # Where AUTO goes on, if that is an order before the current item.
        self._resume_seq: int | None = None
        self._transfer = ArduPilotTransfer(self)
        self._fence_transfer = FenceTransfer(self)
        self._failsafes = ArduPilotFailsafes(self)
        self._fence = Fence(self)
        self._reached: int | None = None
        self._restarted_at_link_s: float | None = None
        self._prearm_told_s, self._prearm_had_passed = 0.0, False
        if int(self.parameters["MIS_OPTIONS"]) & 1:
            hardware.items.clear()
        self.commands = {
            mavlink.MAV_CMD_DO_SET_MODE: lambda command: self.on_set_mode(whole(command.param2)),
            mavlink.MAV_CMD_COMPONENT_ARM_DISARM: self._command_arm,
            mavlink.MAV_CMD_MISSION_START: self._command_start,
            mavlink.MAV_CMD_DO_CHANGE_SPEED: self._command_speed,
            mavlink.MAV_CMD_DO_SET_MISSION_CURRENT: self._command_set_current,
            mavlink.MAV_CMD_DO_FENCE_ENABLE: self._fence.on_command,
            mavlink.MAV_CMD_DO_PAUSE_CONTINUE: self._command_pause,
            mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH: lambda _: self.on_set_mode(RTL),
            mavlink.MAV_CMD_NAV_LAND: lambda _: self.on_set_mode(LAND),
            mavlink.MAV_CMD_RUN_PREARM_CHECKS: self._command_checks,
        }

    def read_tuning(self) -> Tuning:
        names = ("PSC_POSXY_P", "PSC_VELXY_P", "PSC_VELXY_I", "PSC_VELXY_D")
        gains = [self.parameters[name] for name in names]
        tilt_deg = self.parameters["ANGLE_MAX"] / 100
        tilt_deg = min(tilt_deg, self.parameters["PSC_ANGLE_MAX"] or tilt_deg)
        drags = (_LINEAR_DRAG_PER_S, _SQUARE_DRAG_PER_M)
        return Tuning(*[*gains, math.inf, tilt_deg, *drags, self.parameters["WPNAV_ACCEL"] / 100])

    def wind_mps(self) -> complex:
        speed_mps, full_m = self.parameters["SIM_WIND_SPD"], self.parameters["SIM_WIND_T_ALT"]
        # By default the simulator's wind weakens towards the ground.
        if not self.parameters["SIM_WIND_T"] and 0 <= self.airframe.height_m < full_m:
            speed_mps *= math.sqrt(self.airframe.height_m / full_m)
        towards_rad = math.radians(270 - self.parameters["SIM_WIND_DIR"])
        return super().wind_mps() + cmath.rect(speed_mps, towards_rad)

    def uids(self) -> tuple[int, list[int]]:
        return 0, list(self.hardware.uid.to_bytes(18, "little"))

    def sensor_health(self) -> dict[int, bool]:
        return self._failsafes.sensor_health() | self._fence.sensor_health()

    def hover(self) -> None:
        self._motion.hover()

    def is_ground_station(self, heartbeat: Message) -> bool:
        first_id = self.parameters["SYSID_MYGCS"]
        last_id = max(first_id, self.parameters.get("MAV_GCS_SYSID_HI", 0))
        return bool(first_id <= heartbeat.get_srcSystem() <= last_id)

    def interval_result(self, message_id: int, is_known: bool) -> int:
        return ACCEPTED if is_known else DENIED

    def request_result(self, is_known: bool, was_sent: bool) -> int:
        return ACCEPTED if is_known else FAILED

    def heartbeat(self) -> Message:
        base_mode = 81 | self.armed * mavlink.MAV_MODE_FLAG_SAFETY_ARMED
        if self.mode not in (STABILIZE, ALT_HOLD):
            base_mode |= mavlink.MAV_MODE_FLAG_GUIDED_ENABLED
        state = mavlink.MAV_STATE_STANDBY if self.is_landed else mavlink.MAV_STATE_ACTIVE
        if self.failsafe:
            state = mavlink.MAV_STATE_CRITICAL
        return mavlink.MAVLink_heartbeat_message(
            self.faults.mav_type, self.AUTOPILOT, base_mode, self.mode, state, 3
        )

    def mission_current(self, seq: int | None = None) -> Message:
        total = max(0, len(self.hardware.items) - 1)
        state = self.mission_state if total else mavlink.MISSION_STATE_NO_MISSION
        if self._motion.is_paused and self.mode == AUTO:
            state = mavlink.MISSION_STATE_PAUSED
        return mavlink.MAVLink_mission_current_message(
            self.seq if seq is None else seq, total, state, int(self.mode == AUTO)
        )

    def on_mission_message(self, message: Message, port: Port) -> None:
        if message.get_type() == "MISSION_SET_CURRENT":
            if self._set_current(message.seq):
                port.send(self.mission_current(message.seq))
            return
        if getattr(message, "mission_type", 0) == FenceTransfer.LIST_TYPE:
            self._fence_transfer.receive(message, port)
            return
        ahead = slice(self.seq, self.seq + 3)
        before = self.hardware.items[ahead]
        self._transfer.receive(message, port)
        if self.runs_mission and self._motion.is_on_leg and before != self.hardware.items[ahead]:
            self.say(CRITICAL, "Auto mission changed, restarted command")
            self._run_from(self.seq)

    def update(self) -> None:
        super().update()
        self._transfer.update()
        self._fence_transfer.update()
        # There is room for one seq, so an order right behind a waypoint replaces it.
        if self._reached is not None:
            self.broadcast(mavlink.MAVLink_mission_item_reached_message(self._reached))
            self._reached = None
        self._failsafes.update()
        self._fence.update()
        self._repeat_prearm_problem()
        if self.has_idled(self.parameters["DISARM_DELAY"]):
            self.disarm()

    def on_set_mode(self, custom_mode: int) -> int:
        if custom_mode == self.mode:
            return ACCEPTED
        if custom_mode not in MODE_NAMES:
            self.say(WARNING, f"No such mode {custom_mode}")
            return FAILED
        problem = ""
        blocked = int(self.parameters["FLTMODE_GCSBLOCK"])
        if custom_mode in BLOCK_BITS and blocked >> BLOCK_BITS[custom_mode] & 1:
            problem = "GCS entry disabled (FLTMODE_GCSBLOCK)"
        elif self.armed and custom_mode not in NEED_NO_FIX and not self.faults.has_fix:
            problem = "requires position"
        elif self.armed and custom_mode == AUTO and not self._may_fly_mission():
            problem = "init failed"
        if problem:
            self.say(WARNING, f"Mode change to {MODE_NAMES[custom_mode]} failed: {problem}")
            return FAILED
        self.enter(custom_mode)
        return ACCEPTED

    def disarm(self) -> None:
        super().disarm()
        self.say(INFO, "Disarming motors")
        self._motion.interrupt()
        # Disarming rewinds. In AUTO the mission goes on running, and waits at its first item.
        self.seq, self._resume_seq = 0, None
        self._sequence.reset_jumps()
        if self.runs_mission:
            self._run_from(1)

    def enter(self, mode: int) -> None:
        if mode == self.mode:
            return
        self.mode = mode
        self._fence.on_mode_change()
        self.news.append(mavlink.MAVLINK_MSG_ID_HEARTBEAT)
        self._motion.reset()
        self.reset_landed_state()
        self.airframe.forget_setpoint()
        if mode == AUTO:
            is_over = self.mission_state == mavlink.MISSION_STATE_COMPLETE
            restarts = self.parameters["MIS_RESTART"] == 1
            self._restarted_at_link_s = self.link_time_s if restarts else None
            if is_over or restarts:
                self._sequence.reset_jumps()
            self._run_from(1 if is_over or restarts else self._resume_seq or self.seq)
            return
        if self.runs_mission:
            self.mission_state = mavlink.MISSION_STATE_NOT_STARTED
        self.fly(self._come_down(mode) if mode in (RTL, LAND) else None)

    def _may_fly_mission(self) -> bool:
        first = self._sequence.peek(1)
        if first is None:
            return False
        if self.is_landed and self.hardware.items[first].command != mavlink.MAV_CMD_NAV_TAKEOFF:
            self.say(CRITICAL, "Auto: Missing Takeoff Cmd")
            return False
        return True

    def _command_arm(self, command: Message) -> int:
        if command.param1 == 0:
            if not self.is_landed and command.param2 != FORCE:
                return FAILED
            if self.armed:
                self.disarm()
            return ACCEPTED
        if command.param1 != 1:
            return UNSUPPORTED
        if self.armed:
            return ACCEPTED
        problem = self.arming_problem()
        auto_is_barred = self.mode == AUTO and not int(self.parameters["AUTO_OPTIONS"]) & 1
        if not problem and (auto_is_barred or self.mode in (RTL, LAND, BRAKE)):
            problem = f"{MODE_NAMES[self.mode]} mode not armable"
        if problem:
            self.say(CRITICAL, f"Arm: {problem}")
            return FAILED
        self.arm()
        self.say(INFO, "Arming motors")
        return ACCEPTED

    def arming_problem(self) -> str:
        return (
            self._failsafes.arming_problem()
            or super().arming_problem()
            or self._fence.arming_problem()
        )

    def _repeat_prearm_problem(self) -> None:
        problem = "" if self.armed else self.arming_problem()
        pause_s = _PREARM_NEWS_S if self._prearm_had_passed else _PREARM_REPEAT_S
        if not problem:
            self._prearm_had_passed = True
        elif self.time_s - self._prearm_told_s > pause_s:
            self._prearm_told_s, self._prearm_had_passed = self.time_s, False
            self.say(CRITICAL, f"PreArm: {problem}")

    def _command_checks(self, _: Message) -> int:
        if self.armed:
            return NOT_NOW
        if problem := self.arming_problem():
            self.say(CRITICAL, f"PreArm: {problem}")
        return ACCEPTED

    def _command_start(self, command: Message) -> int:
        if command.param1 or command.param2:
            return DENIED
        was_auto = self.mode == AUTO
        if result := self.on_set_mode(AUTO):
            return result
        if was_auto and (self.is_landed or not self.runs_mission):
            self._run_from(self.seq if self.runs_mission else 1)
        return ACCEPTED

    def _command_speed(self, command: Message) -> int:
        if not command.param2 > 0 or self.mode not in (AUTO, GUIDED, RTL):
            return FAILED
        self._motion.change_speed(command.param1, command.param2)
        return ACCEPTED

    def _command_pause(self, command: Message) -> int:
        if command.param1 not in (0, 1):
            return DENIED
        pauses = command.param1 == 0
        if self.mode not in (AUTO, GUIDED):
            return FAILED
        if pauses and self.mode == AUTO and not self._motion.is_on_leg:
            self.say(INFO, "Failed to pause")
            return FAILED
        self._motion.is_paused = pauses
        return ACCEPTED

    def _command_set_current(self, command: Message) -> int:
        seq = whole(command.param1)
        if not 0 <= seq < len(self.hardware.items):
            return DENIED
        if not self._set_current(seq):
            return FAILED
        self.news.append(mavlink.MAVLINK_MSG_ID_MISSION_CURRENT)
        return ACCEPTED

    def _set_current(self, seq: int) -> bool:
        if max(seq, 1) >= len(self.hardware.items):
            return False
        if self.mode == AUTO and self._restarted_at_link_s == self.link_time_s:
            return True  # The restart comes in the next control cycle, and undoes this.
        if seq == 0 or self.mission_state == mavlink.MISSION_STATE_COMPLETE:
            self._sequence.reset_jumps()
        if self.runs_mission:
            self._run_from(seq)
            return self.runs_mission
        orders, nav_seq = self._sequence.advance(seq)
        if nav_seq is None:
            return False
        self.seq, self.mission_state = nav_seq, mavlink.MISSION_STATE_NOT_STARTED
        self._resume_seq = orders[0] if orders else None
        return True

    def _run_from(self, seq: int) -> None:
        if self._motion.is_on_leg:
            self._motion.interrupt()
        if not self.airframe.on_ground:
            self.landed_state = mavlink.MAV_LANDED_STATE_IN_AIR
        self.mission_state, self._resume_seq = mavlink.MISSION_STATE_ACTIVE, None
        self.fly(self._mission() if self._load(seq) else None)

    def _load(self, seq: int) -> bool:
        """Carry out the orders from `seq` up to the next navigation item, and make it current."""
        orders, nav_seq = self._sequence.advance(seq)
        for order_seq in orders:
            order = self.hardware.items[order_seq]
            if order.command == mavlink.MAV_CMD_DO_CHANGE_SPEED:
                self.say(INFO, f"Mission: {order_seq} ChangeSpeed")
                self._motion.change_speed(*order.params[:2])
            self._reached = order_seq
        if nav_seq is None:
            self.mission_state = mavlink.MISSION_STATE_COMPLETE
            return False
        self.seq = nav_seq
        self.say(INFO, f"Mission: {nav_seq} {NAV_NAMES[self.hardware.items[nav_seq].command]}")
        return True

    def _mission(self) -> Task:
        while self.seq < len(self.hardware.items):
            seq, began_s = self.seq, self.time_s
            item = self.hardware.items[seq]
            yield from self._fly_item(item)
            if item.command != mavlink.MAV_CMD_NAV_LAND:
                self._reached = self.seq
            if self.is_landed and item.command != mavlink.MAV_CMD_NAV_DELAY:
                if item.command != mavlink.MAV_CMD_NAV_LAND:
                    self.mission_state = mavlink.MISSION_STATE_COMPLETE
                self.disarm()
                return
            if not self._load(seq + 1):
                return
            if self.seq <= seq and self.time_s == began_s:
                yield  # Or a loop of items that take no time would never end the step.
        self.mission_state = mavlink.MISSION_STATE_COMPLETE

    def _fly_item(self, item: Item) -> Task:
        motion, seconds = self._motion, item.params[0]
        if item.command == mavlink.MAV_CMD_NAV_DELAY:
            # Zero or less means a time of day, which never comes here.
            yield from motion.wait(seconds if seconds > 0 else math.inf)
        elif item.command == mavlink.MAV_CMD_NAV_TAKEOFF:
            yield from motion.take_off(self.hardware.place(item)[1])
        elif item.command == mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH:
            yield from self._return()
        elif item.command == mavlink.MAV_CMD_NAV_LAND:
            yield from motion.land_at(self._target(item)[0]) if item.x or item.y else motion.land()
        elif item.command in _FLY_THROUGH_TO and not self.airframe.on_ground:
            if item.command == mavlink.MAV_CMD_NAV_LOITER_UNLIM:
                seconds = math.inf
            then = None
            next_seq = self._sequence.peek(self.seq + 1)
            if item.command == mavlink.MAV_CMD_NAV_WAYPOINT and not seconds and next_seq:
                following = self.hardware.items[next_seq]
                then = self._target(following) if following.command in _FLY_THROUGH_TO else None
            yield from motion.go_to(*self._target(item), then)
            yield from motion.wait(seconds)
            self.say(INFO, f"Reached command #{self.seq}")

    def _target(self, item: Item) -> tuple[complex, float]:
        """A position or altitude of zero means the present one."""
        point_m, height_m = self.hardware.place(item)
        here_m, present_height_m = self._motion.destination
        return point_m if item.x or item.y else here_m, height_m if item.z else present_height_m

    def _return(self) -> Task:
        motion, airframe, home_m = self._motion, self.airframe, self.home_m or 0j
        if not airframe.on_ground:
            # Near home it climbs only as far as a steep cone.
            slope = self.parameters["RTL_CONE_SLOPE"]
            cone_m = slope * abs(home_m - airframe.position_m) if slope >= 0.5 else math.inf
            least_m = airframe.height_m + self.parameters["RTL_CLIMB_MIN"] / 100
            climb_to_m = max(min(self.parameters["RTL_ALT"] / 100, cone_m), least_m)
            height_m = max(airframe.height_m, min(climb_to_m, self._fence.highest_return_m))
            yield from motion.stop_at_height(height_m)
            yield from motion.go_to(home_m, height_m)
            yield from motion.wait(self.parameters["RTL_LOIT_TIME"] / 1000)
            final_m = self.parameters["RTL_ALT_FINAL"] / 100
            # With no pilot to finish the landing, it lands after all.
            if final_m > 0 and not self._failsafes.radio_is_lost:
                yield from motion.go_to(home_m, final_m)
                yield from motion.wait(math.inf)
        yield from motion.land()

    def _come_down(self, mode: int) -> Task:
        yield from self._return() if mode == RTL else self._motion.land()
        self.disarm()
