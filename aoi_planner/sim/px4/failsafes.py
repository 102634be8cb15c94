"""PX4's failsafes: what sets one off, what it does, and how it is told."""

from enum import IntEnum
from typing import TYPE_CHECKING

from aoi_planner.mavlink import mavlink
from aoi_planner.sim.firmware import CRITICAL, INFO, WARNING
from aoi_planner.sim.px4 import events
from aoi_planner.sim.px4.modes import HOLD, LAND, MISSION, NEED_FIX, RETURN

if TYPE_CHECKING:
    from aoi_planner.sim.px4.firmware import Px4

GROUND_STATION_TIMEOUT_S = 2.5


class Action(IntEnum):
    """Numbered as in events. The highest wins."""

    NONE = 0
    WARN = 1
    HOLD = 5
    RETURN = 6
    LAND = 7


class Cause(IntEnum):
    """Numbered as in events, where the flight time and the fence have no number of their own."""

    GENERIC = 0
    RADIO_CONTROL = 1
    GROUND_STATION = 2
    BATTERY_LOW = 3
    BATTERY_CRITICAL = 4
    BATTERY_EMERGENCY = 5


_MODES = {Action.HOLD: HOLD, Action.RETURN: RETURN, Action.LAND: LAND}
_LINK_ACTIONS = {1: Action.HOLD, 2: Action.RETURN, 3: Action.LAND}
# By GF_ACTION. The real one cuts its motors for 4.
_FENCE_ACTIONS = {2: Action.HOLD, 3: Action.RETURN, 4: Action.LAND, 5: Action.LAND}
_RADIO_EXCEPTION_BITS = {MISSION: 1, HOLD: 2}
# By COM_LOW_BAT_ACT; anything else only warns.
_BATTERY_ACTIONS = {
    Cause.BATTERY_CRITICAL: {1: Action.RETURN, 2: Action.LAND, 3: Action.RETURN},
    Cause.BATTERY_EMERGENCY: {1: Action.RETURN, 2: Action.LAND, 3: Action.LAND},
}
_BATTERY_THRESHOLDS = {
    Cause.BATTERY_EMERGENCY: "BAT_EMERGEN_THR",
    Cause.BATTERY_CRITICAL: "BAT_CRIT_THR",
    Cause.BATTERY_LOW: "BAT_LOW_THR",
}
_BATTERY_REPORTS = {
    Cause.BATTERY_LOW: (events.BATTERY_LOW, CRITICAL, "Low battery"),
    Cause.BATTERY_CRITICAL: (events.BATTERY_CRITICAL, CRITICAL, "Critical battery"),
    Cause.BATTERY_EMERGENCY: (
        events.BATTERY_EMERGENCY,
        mavlink.MAV_SEVERITY_EMERGENCY,
        "Emergency battery level",
    ),
}
_BATTERY_WARNINGS = {
    Cause.BATTERY_LOW: events.BATTERY_LOW_WARNING,
    Cause.BATTERY_CRITICAL: events.BATTERY_CRITICAL_WARNING,
    Cause.BATTERY_EMERGENCY: events.BATTERY_EMERGENCY_WARNING,
}
_ANNOUNCED_DELAY_S = 5


class Px4Failsafes:
    """A failsafe lasts until the next change of mode, and then needs a new cause."""

    def __init__(self, firmware: "Px4") -> None:
        self.is_out_of_time = False
        self._firmware = firmware
        self._parameters = firmware.parameters
        self._causes: dict[Cause, Action] = {}
        self._action = Action.NONE
        # The mode that a failsafe took the vehicle out of.
        self._chosen_mode = HOLD
        self._battery: Cause | None = None
        self._link_was_lost = False
        self._radio_heard_s: float | None = None
        self._took_off_s: float | None = None
        self._time_left_s: int | None = None

    @property
    def link_is_lost(self) -> bool:
        timeout_s = GROUND_STATION_TIMEOUT_S + self._parameters["COM_DL_LOSS_T"]
        return self._firmware.ground_station_is_lost(timeout_s)

    def arming_problem(self) -> str:
        level = self._battery_level()
        return _BATTERY_REPORTS[level][2] if level and level > Cause.BATTERY_LOW else ""

    def take_over(self) -> None:
        """End the failsafe, as a change of mode does."""
        if self._action and max(self._causes.values(), default=Action.NONE) > Action.WARN:
            self._firmware.tell(events.TAKEN_OVER)
        self._action, self._firmware.failsafe = Action.NONE, False

    def update(self) -> None:
        firmware = self._firmware
        self._watch_link()
        self._watch_battery()
        self._watch_flight_time()
        if firmware.faults.has_radio_control:
            self._radio_heard_s = firmware.time_s
        elif not firmware.armed:
            self._radio_heard_s = None  # Armed without one, it does not miss it.
        if not firmware.failsafe:
            self._action, self._chosen_mode = Action.NONE, firmware.mode
        if firmware.armed and not firmware.faults.has_fix and firmware.mode in NEED_FIX:
            self._act(Action.LAND)
        before, self._causes = self._causes, {} if firmware.is_landed else self._find_causes()
        if new := [cause for cause, act in self._causes.items() if act > before.get(cause, 0)]:
            self._respond(new)

    def _find_causes(self) -> dict[Cause, Action]:
        parameters, causes = self._parameters, {}
        if self._battery:
            actions = _BATTERY_ACTIONS.get(self._battery, {})
            causes[self._battery] = actions.get(int(parameters["COM_LOW_BAT_ACT"]), Action.WARN)
        if self._misses_radio_control():
            causes[Cause.RADIO_CONTROL] = self._link_action("NAV_RCL_ACT")
        if self._link_was_lost and self._chosen_mode != LAND:
            causes[Cause.GROUND_STATION] = self._link_action("NAV_DLL_ACT")
        if self.is_out_of_time:
            causes[Cause.GENERIC] = Action.RETURN
        if self._firmware.fence.breach:
            action = _FENCE_ACTIONS.get(int(parameters["GF_ACTION"]), Action.WARN)
            causes[Cause.GENERIC] = max(action, causes.get(Cause.GENERIC, action))
        return {cause: action for cause, action in causes.items() if action}

    def _link_action(self, name: str) -> Action:
        return _LINK_ACTIONS.get(int(self._parameters[name]), Action.NONE)

    def _misses_radio_control(self) -> bool:
        parameters, heard_s = self._parameters, self._radio_heard_s
        if int(parameters["COM_RCL_EXCEPT"]) & _RADIO_EXCEPTION_BITS.get(self._chosen_mode, 0):
            return False
        return heard_s is not None and self._firmware.time_s - heard_s > parameters["COM_RC_LOSS_T"]

    def _respond(self, new: list[Cause]) -> None:
        firmware, mode = self._firmware, self._chosen_mode
        if all(self._causes[cause] == Action.WARN for cause in new):
            if not self._action:
                self._warn(new[0])
            return
        # The worst cause is named, which need not be the new one.
        cause, action = max(self._causes.items(), key=lambda pair: pair[1])
        if action <= self._action:
            return
        if action == Action.RETURN and mode in (RETURN, LAND):
            self._warn(cause)
            return
        named = [cause] if cause else []
        if action > Action.HOLD and self._action <= Action.HOLD:
            # The real one announces this hold, and then does not wait.
            event = events.FAILSAFE_SOON if cause else events.GENERIC_FAILSAFE_SOON
            firmware.tell(event, mode, action, _ANNOUNCED_DELAY_S, *named)
            firmware.say(
                CRITICAL, f"Failsafe activated: entering Hold for {_ANNOUNCED_DELAY_S} seconds\t"
            )
        firmware.tell(events.FAILSAFE if cause else events.GENERIC_FAILSAFE, mode, action, *named)
        firmware.say(CRITICAL, "Failsafe activated\t")
        self._act(action)

    def _warn(self, cause: Cause) -> None:
        if cause in _BATTERY_WARNINGS:
            self._firmware.tell(_BATTERY_WARNINGS[cause])
        elif cause:
            self._firmware.tell(events.FAILSAFE_WARNING, self._chosen_mode, cause)
        else:
            self._firmware.tell(events.GENERIC_FAILSAFE_WARNING, self._chosen_mode)

    def _act(self, action: Action) -> None:
        self._action, self._firmware.failsafe = action, True
        self._firmware.enter(_MODES[action])

    def _watch_link(self) -> None:
        was_lost, self._link_was_lost = self._link_was_lost, self.link_is_lost
        if self._link_was_lost and not was_lost:
            self._firmware.say(INFO, "Connection to ground station lost\t")
            self._firmware.tell(events.GROUND_STATION_LOST)
        elif was_lost and not self._link_was_lost:
            self._firmware.say(INFO, "GCS connection regained\t")
            self._firmware.tell(events.GROUND_STATION_REGAINED)

    def _battery_level(self) -> Cause | None:
        share = self._firmware.faults.battery_percent / 100
        for level, name in _BATTERY_THRESHOLDS.items():
            if 0 <= share < self._parameters[name]:
                return level
        return None

    def _watch_battery(self) -> None:
        firmware, level = self._firmware, self._battery_level()
        # In flight the level only gets worse.
        if level == self._battery or (firmware.armed and (level or 0) < (self._battery or 0)):
            return
        self._battery = level
        if level:
            event, severity, text = _BATTERY_REPORTS[level]
            firmware.say(severity, f"{text}\t")
            firmware.tell(event, events.ALL_MODES, events.BATTERY_PART)

    def _watch_flight_time(self) -> None:
        firmware, limit_s = self._firmware, self._parameters["COM_FLT_TIME_MAX"]
        if not firmware.armed:
            self._took_off_s = None
        elif self._took_off_s is None and not firmware.is_landed:
            self._took_off_s = firmware.time_s
        if self._took_off_s is None or limit_s <= 0:
            self.is_out_of_time, self._time_left_s = False, None
            return
        left_s = self._took_off_s + limit_s - firmware.time_s
        was_out, self.is_out_of_time = self.is_out_of_time, left_s < 0
        if self.is_out_of_time and not was_out:
            firmware.say(CRITICAL, "Maximum flight time reached\t")
            firmware.tell(events.FLIGHT_TIME_OVER, events.ALL_MODES, events.SYSTEM_PART)
        elif 0 <= left_s < limit_s / 10:
            self._count_down(int(left_s))

    def _count_down(self, left_s: int) -> None:
        before_s, self._time_left_s = self._time_left_s, left_s
        if before_s is None and left_s <= 60:
            event, count, unit = events.FLIGHT_TIME_LEFT_S, left_s, "seconds"
        elif left_s != before_s and left_s >= 60 and left_s % 60 == 0:
            event, count, unit = events.FLIGHT_TIME_LEFT_MIN, left_s // 60, "minutes"
        else:
            return
        text = f"Approaching max flight time (system will RTL in {count} {unit})\t"
        self._firmware.say(WARNING, text)
        self._firmware.tell(event, count)
