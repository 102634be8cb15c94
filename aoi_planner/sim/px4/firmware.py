"""PX4's modes, commands and mission flying."""

import math
from typing import ClassVar

from aoi_planner.mavlink import Item, Message, mavlink
from aoi_planner.sim.airframe import Tuning
from aoi_planner.sim.firmware import (
    ACCEPTED,
    CRITICAL,
    DENIED,
    FAILED,
    FORCE,
    INFO,
    NOT_NOW,
    Firmware,
    Hardware,
    Task,
    lasting,
    whole,
)
from aoi_planner.sim.mission_messages import POSITION_COMMANDS
from aoi_planner.sim.port import Port
from aoi_planner.sim.px4.events import RETURN_ENDS_HOVERING, Event
from aoi_planner.sim.px4.failsafes import GROUND_STATION_TIMEOUT_S, Px4Failsafes
from aoi_planner.sim.px4.fence import Fence
from aoi_planner.sim.px4.legs import Legs
from aoi_planner.sim.px4.modes import (
    ALTITUDE,
    AUTO,
    HOLD,
    LAND,
    MANUAL,
    MISSION,
    NEED_FIX,
    POSITION,
    RETURN,
    STABILIZED,
)
from aoi_planner.sim.px4.motion import Px4Motion
from aoi_planner.sim.px4.parameters import Px4Parameters
from aoi_planner.sim.px4.releases import RELEASES
from aoi_planner.sim.px4.sequence import Sequence
from aoi_planner.sim.px4.transfer import Px4Transfer

_BASE_MODES = {MANUAL: 65, ALTITUDE: 81, POSITION: 81, STABILIZED: 81}
_BASE_MODES |= dict.fromkeys((HOLD, MISSION, RETURN, LAND), 29)
_NEED_FLIGHT_TIME = (HOLD, MISSION)
_REACHED_REPEATS = 10


class Px4(Firmware):
    AUTOPILOT = mavlink.MAV_AUTOPILOT_PX4
    RELEASES = RELEASES
    PARAMETERS = Px4Parameters
    CAPACITY = 500
    MISSION_MODE = MISSION
    NO_FIX_TEXT = "No valid global position estimate"
    VTOL_STATE = mavlink.MAV_VTOL_STATE_UNDEFINED
    EXTRA_CAPABILITIES = mavlink.MAV_PROTOCOL_CAPABILITY_PARAM_ENCODE_BYTEWISE
    # It reports the result of its pre-arm checks without listing them as a sensor.
    UNLISTED_SENSORS = mavlink.MAV_SYS_STATUS_PREARM_CHECK
    SENDS_POSITION_WITHOUT_FIX = False
    # Its mission manager sends this at its own pace.
    SELF_PACED = (mavlink.MAVLINK_MSG_ID_MISSION_CURRENT,)
    STREAMS_S: ClassVar[dict[int, float]] = {
        mavlink.MAVLINK_MSG_ID_HEARTBEAT: 1.0,
        mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: 0.1,
        mavlink.MAVLINK_MSG_ID_ATTITUDE: 1.0,
        mavlink.MAVLINK_MSG_ID_GPS_RAW_INT: 1.0,
        mavlink.MAVLINK_MSG_ID_SYS_STATUS: 1.0,
        mavlink.MAVLINK_MSG_ID_HOME_POSITION: 2.0,
        mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 1.0,
        mavlink.MAVLINK_MSG_ID_MISSION_CURRENT: 1.0,
    }

    def __init__(self, hardware: Hardware) -> None:
        super().__init__(hardware)
        self.mode = self._mode_after_disarming = HOLD
        self._motion = Px4Motion(self)
        self._sequence = Sequence(hardware)
        self.transfers: dict[Port, Px4Transfer] = {}
        self._reached = self._announced_reached = -1
        self._repeats_left, self._repeat_at_s = 0, 0.0
        # None until the mission has been checked.
        self._is_feasible: bool | None = None
        self._is_finished = False
        self._landed_at_s: float | None = None
        self.fence = Fence(self)
        self._failsafes = Px4Failsafes(self)
        self._event_sequence = 0
        self.commands = {
            mavlink.MAV_CMD_DO_SET_MODE: self._command_mode,
            mavlink.MAV_CMD_COMPONENT_ARM_DISARM: self._command_arm,
            mavlink.MAV_CMD_MISSION_START: self._command_start,
            mavlink.MAV_CMD_DO_CHANGE_SPEED: self._command_speed,
            mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH: lambda _: self.on_set_mode(RETURN),
            mavlink.MAV_CMD_NAV_LAND: lambda _: self.on_set_mode(LAND),
            mavlink.MAV_CMD_RUN_PREARM_CHECKS: self._command_checks,
        }

    def read_tuning(self) -> Tuning:
        names = ("XY_P", "XY_VEL_P_ACC", "XY_VEL_I_ACC", "XY_VEL_D_ACC", "XY_VEL_MAX")
        values = [self.parameters[f"MPC_{name}"] for name in (*names, "TILTMAX_AIR")]
        return Tuning(*[*values, self.parameters["SIH_KDV"], 0.0])

    def uids(self) -> tuple[int, list[int]]:
        # The long one is the kind of processor, and then the whole serial number.
        uid = self.hardware.uid
        return uid, [0, 6 if uid else 0, *uid.to_bytes(16, "big")]

    def tell(self, event: Event, *arguments: int) -> None:
        self._event_sequence += 1
        self.broadcast(event.message(self.time_s, self._event_sequence, *arguments))

    def hover(self) -> None:
        self._motion.hover()

    def is_ground_station(self, heartbeat: Message) -> bool:
        return bool(heartbeat.type == mavlink.MAV_TYPE_GCS)

    def takes_text(self, port: Port) -> bool:
        return self.link_time_s - port.ground_station_heard_s < GROUND_STATION_TIMEOUT_S

    def interval_result(self, message_id: int, is_known: bool) -> int:
        return ACCEPTED if is_known and message_id != mavlink.MAVLINK_MSG_ID_HEARTBEAT else FAILED

    def request_result(self, is_known: bool, was_sent: bool) -> int:
        return ACCEPTED if was_sent else DENIED

    def arming_problem(self) -> str:
        is_unheard = self._ground_station_heard_s is None or self._failsafes.link_is_lost
        if self.parameters["NAV_DLL_ACT"] and is_unheard:
            return "No connection to the ground control station"
        if self.mode in (RETURN, LAND):
            return "Mode not suitable for takeoff"
        if self.mode == MISSION and not self._is_feasible:
            return "No valid mission available"
        return super().arming_problem() or self._failsafes.arming_problem() or self.fence.breach

    def heartbeat(self) -> Message:
        base_mode = _BASE_MODES[self.mode] | self.armed * mavlink.MAV_MODE_FLAG_SAFETY_ARMED
        state = mavlink.MAV_STATE_UNINIT if self.arming_problem() else mavlink.MAV_STATE_STANDBY
        if self.armed:
            state = mavlink.MAV_STATE_CRITICAL if self.failsafe else mavlink.MAV_STATE_ACTIVE
        return mavlink.MAVLink_heartbeat_message(
            self.faults.mav_type, self.AUTOPILOT, base_mode, self.mode, state, 3
        )

    def mission_current(self) -> Message:
        is_active = self.mode in (MISSION, LAND)
        if not self._is_feasible:
            self.mission_state = mavlink.MISSION_STATE_NO_MISSION
        elif self._is_finished:
            self.mission_state = mavlink.MISSION_STATE_COMPLETE
        elif is_active:
            self.mission_state = mavlink.MISSION_STATE_ACTIVE
        elif self._reached >= 0:
            self.mission_state = mavlink.MISSION_STATE_PAUSED
        elif self.seq == 0:
            self.mission_state = mavlink.MISSION_STATE_NOT_STARTED
        total = len(self.hardware.items) or 65535
        return mavlink.MAVLink_mission_current_message(
            self.seq, total, self.mission_state, 1 if is_active else 2
        )

    def on_mission_message(self, message: Message, port: Port) -> None:
        if port not in self.transfers:
            self.transfers[port] = Px4Transfer(self, port)
        self.transfers[port].receive(message)

    def update(self) -> None:
        super().update()
        for transfer in self.transfers.values():
            transfer.update()
        if self._is_feasible is None and self.faults.has_fix:
            self._check_mission()
        self._announce_progress()
        self.fence.update()
        self._failsafes.update()
        if self.armed:
            self._watch_ground()

    def on_set_mode(self, custom_mode: int) -> int:
        if custom_mode not in _BASE_MODES:
            return ACCEPTED  # And nothing changes.
        lacks_fix = custom_mode in NEED_FIX and not self.faults.has_fix
        lacks_mission = custom_mode == MISSION and not self._is_feasible
        lacks_time = custom_mode in _NEED_FLIGHT_TIME and self._failsafes.is_out_of_time
        if self.armed and (lacks_mission or lacks_fix or lacks_time):
            return NOT_NOW
        self._failsafes.take_over()
        if custom_mode not in (RETURN, LAND):
            self._mode_after_disarming = custom_mode
        self.enter(custom_mode)
        return ACCEPTED

    def disarm(self) -> None:
        super().disarm()
        self.mode = self._mode_after_disarming
        self.failsafe, self._landed_at_s = False, None
        if self.hardware.release.px4_rewinds_on_disarm:
            self.seq, self._is_finished = 0, False
            self._sequence.reset_jumps()

    def enter(self, mode: int) -> None:
        if mode != self.mode:
            self.mode = mode
            self._start_mode()

    def _start_mode(self) -> None:
        self._motion.cruise_mps = None
        self.reset_landed_state()
        if self.mode == MISSION and self.armed:
            self._check_mission()
            # By position in the list: a speed item that was jumped over counts too.
            for item in self.hardware.items[
                : self.seq if self.hardware.release.replays_speed else 0
            ]:
                self._replay_speed(item)
            self._run_mission(climbs_first=True)
        elif self.mode == RETURN and not self.is_landed:
            self.fly(self._return())
        elif self.mode == LAND and not self.is_landed:
            self.fly(self._land())
        else:
            self.fly(None)

    def _command_mode(self, command: Message) -> int:
        main, sub = whole(command.param2), whole(command.param3)
        if main == AUTO and sub <= 0:
            return self.on_set_mode(MISSION)
        return self.on_set_mode(main << 16 | (sub << 24 if main == AUTO else 0))

    def _command_arm(self, command: Message) -> int:
        if command.param1 == 1:
            return self._try_to_arm()
        if not self.is_landed and command.param2 != FORCE:
            self.say(CRITICAL, "Disarming denied: not landed\t")
            return NOT_NOW
        if self.armed:
            self.disarm()
        return ACCEPTED

    def _try_to_arm(self) -> int:
        if self.armed:
            return ACCEPTED
        if self.arming_problem():
            self._command_checks(None)
            self.say(CRITICAL, "Arming denied: Resolve system health failures first\t")
            return NOT_NOW
        self.arm()
        self.say(INFO, "Armed by external command\t")
        if self.seq + 1 == len(self.hardware.items):
            self.seq = 0
            self._sequence.reset_jumps()
        self._start_mode()
        return ACCEPTED

    def _command_checks(self, _: Message) -> int:
        if problem := self.arming_problem():
            self.say(CRITICAL, f"Preflight Fail: {problem}")
        return ACCEPTED

    def _command_start(self, command: Message) -> int:
        if not self._is_feasible:
            self.say(CRITICAL, "Mission start denied! No valid mission\t")
            return DENIED
        if not -1 <= command.param1 < len(self.hardware.items):
            return DENIED
        if command.param1 >= 0 and (seq := self._sequence.follow(int(command.param1))) is not None:
            self.set_current(seq)
        return self.on_set_mode(MISSION) or self._try_to_arm()

    def _command_speed(self, command: Message) -> int:
        self._motion.cruise_mps = command.param2 if command.param2 > 0 else None
        return ACCEPTED

    def _watch_ground(self) -> None:
        if not self.is_landed:
            self._landed_at_s = self.time_s
        elif self._landed_at_s is None:
            if self.has_idled(self.parameters["COM_DISARM_PRFLT"]):
                self.say(INFO, "Disarmed by auto preflight disarming\t")
                self.disarm()
        elif 0 < self.parameters["COM_DISARM_LAND"] < self.time_s - self._landed_at_s:
            self.say(INFO, "Disarmed by landing\t")
            self.disarm()

    def _announce_progress(self) -> None:
        # MISSION_CURRENT is left to its stream: the real one often misses a change, too.
        if self._reached != self._announced_reached:
            self._announced_reached = self._reached
            self._repeats_left, self._repeat_at_s = 1 + _REACHED_REPEATS, self.time_s
        if self._reached >= 0 and self._repeats_left and self.time_s >= self._repeat_at_s:
            self._repeats_left, self._repeat_at_s = self._repeats_left - 1, self.time_s + 1.0
            self.broadcast(mavlink.MAVLink_mission_item_reached_message(self._reached))

    def replace_mission(self, items: list[Item], marked_seq: int | None) -> None:
        self.hardware.items = items
        self._sequence.reset_jumps()
        self.seq = max(0, min(self.seq, len(items) - 1)) if marked_seq is None else marked_seq
        self._is_feasible, self._is_finished, self._reached = None, False, -1
        if self.mode == MISSION and self.armed:
            self._check_mission()
            self._run_mission()

    def replace_fence(self, items: list[Item]) -> None:
        self.fence.store(items)
        if not self.armed:
            self._is_feasible = None

    def set_current(self, seq: int) -> None:
        if seq != self.seq:
            self.seq, self._is_finished = seq, False
            if self.mode == MISSION and self.armed:
                self._run_mission()

    def _check_mission(self) -> None:
        """Only a waypoint beyond the fence, whatever GF_ACTION, or a low take-off fails it."""
        self._is_feasible = bool(self.hardware.items)
        limits_m = (self.parameters["GF_MAX_HOR_DIST"], self.parameters["GF_MAX_VER_DIST"])
        has_fence = any(limits_m) or self.hardware.zones
        for seq, item in enumerate(self.hardware.items):
            is_take_off = item.command == mavlink.MAV_CMD_NAV_TAKEOFF
            if item.command not in POSITION_COMMANDS or not (is_take_off or has_fence):
                continue
            point_m, height_m = self.hardware.place(item)
            if self.fence.breaches_at(point_m, height_m):
                problem = f"Geofence violation for waypoint {seq + 1}"
            elif is_take_off and height_m <= 0:
                problem = "Mission rejected: Takeoff altitude below home altitude!"
            else:
                continue
            self.say(CRITICAL, f"{problem}\t")
            self._is_feasible = False
            return

    def _run_mission(self, *, climbs_first: bool = False) -> None:
        self._reached, self._is_finished = -1, False
        if not self.airframe.on_ground:
            self.landed_state = mavlink.MAV_LANDED_STATE_IN_AIR
        self.fly(self._mission(climbs_first) if self._is_feasible else None)
        if not self._is_feasible:
            self._end_mission(HOLD)

    def _mission(self, climbs_first: bool) -> Task:
        items, legs, looped_s = self.hardware.items, Legs(self, self._motion), -math.inf
        if climbs_first and (first := self._sequence.next_position(self.seq)):
            yield from legs.climb_for(first)
        while True:
            item = items[self.seq]
            self._replay_speed(item)
            if item.command in POSITION_COMMANDS:
                yield from legs.fly_to(item, self._sequence.next_position(self.seq + 1))
            elif item.command == mavlink.MAV_CMD_NAV_DELAY:
                yield from legs.wait(item.params[0])
            elif item.command == mavlink.MAV_CMD_DO_JUMP:
                # A jump that is made the current item is not followed, and is never reached.
                for _ in lasting(math.inf):
                    self.hover()
                    yield
            self._reached = self.seq
            if not item.autocontinue:
                yield from legs.wait(math.inf)
            returns = item.command == mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH
            next_seq = self._sequence.follow(self.seq + 1)
            self._is_finished = next_seq is None
            if self.seq + 1 == len(items):
                self._sequence.reset_jumps()
            if returns or next_seq is None:
                self._end_mission(RETURN if returns else HOLD)
                return
            is_loop, self.seq = next_seq <= self.seq, next_seq
            if is_loop and self.time_s == looped_s:
                yield  # Or a loop of items that take no time would never end the step.
            looped_s = self.time_s if is_loop else looped_s

    def _end_mission(self, next_mode: int) -> None:
        if not self.is_landed:
            self._mode_after_disarming = HOLD
            self.enter(next_mode)
        elif self._landed_at_s is not None:
            self._landed_at_s = -math.inf  # It disarms without the usual delay.

    def _replay_speed(self, item: Item) -> None:
        if item.command == mavlink.MAV_CMD_DO_CHANGE_SPEED:
            self._motion.cruise_mps = item.params[1] if item.params[1] > 0 else None

    def _land(self) -> Task:
        yield from self._motion.land(None)
        # The mission now reads as complete, however much of it was flown.
        self._is_finished = True

    def _return(self) -> Task:
        airframe, home_m = self.airframe, self.home_m or 0j
        # Near home it climbs only as far as a cone.
        climb_to_m, range_m = self.parameters["RTL_RETURN_ALT"], abs(home_m - airframe.position_m)
        cone_rad = math.radians(min(self.parameters["RTL_CONE_ANG"], 89))
        if cone_rad and range_m <= self.parameters["RTL_MIN_DIST"]:
            least_m = 2 * min(range_m, self.parameters["NAV_ACC_RAD"])
            climb_to_m = min(climb_to_m, max(range_m / math.tan(cone_rad), least_m))
        height_m = max(airframe.height_m, climb_to_m)
        yield from self._motion.go_to(airframe.position_m, height_m)
        yield from self._motion.go_to(home_m, height_m)
        if delay_s := self.parameters["RTL_LAND_DELAY"]:
            height_m = min(height_m, self.parameters["RTL_DESCEND_ALT"])
            yield from self._motion.go_to(home_m, height_m)
            if delay_s < 0:
                self.say(INFO, "RTL: completed, loitering\t")
                self.tell(RETURN_ENDS_HOVERING)
            for _ in lasting(delay_s if delay_s > 0 else math.inf):
                self._motion.approach(home_m, height_m)
                yield
        yield from self._motion.land(home_m)
