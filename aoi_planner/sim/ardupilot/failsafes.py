"""Copter's failsafes for the ground station, the radio control, the battery and the position."""

from typing import TYPE_CHECKING

from aoi_planner.mavlink import mavlink
from aoi_planner.sim.ardupilot.modes import AUTO, BRAKE, GUIDED, LAND, NEED_NO_FIX, PILOTED, RTL
from aoi_planner.sim.firmware import CRITICAL, WARNING

if TYPE_CHECKING:
    from aoi_planner.sim.ardupilot.firmware import ArduPilot

# By FS_GCS_ENABLE, FS_THR_ENABLE and BATT_FS_LOW_ACT. Any other action returns.
_GROUND_STATION_MODES = {5: LAND, 7: BRAKE}
_RADIO_MODES = {3: LAND, 7: BRAKE}
_BATTERY_MODES = {0: None, 1: LAND, 7: BRAKE}
# By mode: the bit of FS_OPTIONS that lets it go on, and what is then said to continue.
_DESPITE_GROUND_STATION = {AUTO: (2, "Auto Mode"), **dict.fromkeys(PILOTED, (16, "Pilot Control"))}
_DESPITE_RADIO = {AUTO: (1, "Auto"), GUIDED: (4, "Guided Mode")}
_DESPITE_LANDING = 8
# Bits of ARMING_CHECK.
_CHECK_ALL, _CHECK_RADIO, _CHECK_VOLTAGE, _CHECK_BATTERY = 1, 64, 128, 256
_RADIO_TIMEOUT_S = 1.0
_CAPACITY_MAH = 3300


class ArduPilotFailsafes:
    """Each acts once, as it begins. The heartbeat is CRITICAL for as long as any lasts."""

    def __init__(self, firmware: "ArduPilot") -> None:
        self.radio_is_lost = False
        self._firmware = firmware
        self._parameters = firmware.parameters
        self._faults = firmware.faults
        self._ground_station_is_lost = False
        # Only a reboot clears this.
        self._battery_is_low = False
        self._voltage_was_fine_s = 0.0
        self._radio_heard_s: float | None = None

    def update(self) -> None:
        firmware = self._firmware
        self._watch_ground_station()
        self._watch_radio()
        self._watch_battery()
        firmware.failsafe = (
            self._ground_station_is_lost or self.radio_is_lost or self._battery_is_low
        )
        if firmware.armed and not self._faults.has_fix and firmware.mode not in NEED_NO_FIX:
            firmware.say(CRITICAL, "EKF Failsafe: changed to LAND Mode")
            firmware.enter(LAND)

    def sensor_health(self) -> dict[int, bool]:
        health = {mavlink.MAV_SYS_STATUS_SENSOR_BATTERY: not self._battery_is_low}
        if self._radio_heard_s is not None:
            health[mavlink.MAV_SYS_STATUS_SENSOR_RC_RECEIVER] = not self.radio_is_lost
        return health

    def arming_problem(self) -> str:
        parameters, voltage_v = self._parameters, self._faults.measured_voltage_v
        never_had_radio = self._radio_heard_s is None and not self._faults.has_radio_control
        checks = (
            (_CHECK_RADIO, self.radio_is_lost, "Radio failsafe on"),
            (_CHECK_RADIO, never_had_radio and parameters["FS_THR_ENABLE"], "RC not found"),
            (
                _CHECK_BATTERY,
                voltage_v < parameters["BATT_ARM_VOLT"],
                "Battery 1 below minimum arming voltage",
            ),
            (_CHECK_BATTERY, self._voltage_is_low(), "Battery 1 low voltage failsafe"),
            (_CHECK_VOLTAGE, self._battery_is_low, "Battery failsafe"),
        )
        for bit, fails, text in checks:
            is_skipped = int(parameters.get("ARMING_SKIPCHK", 0)) & bit
            if fails and not is_skipped and int(parameters["ARMING_CHECK"]) & (bit | _CHECK_ALL):
                return text
        return "GCS failsafe on" if self._ground_station_is_lost else ""

    def _watch_ground_station(self) -> None:
        firmware, action = self._firmware, int(self._parameters["FS_GCS_ENABLE"])
        timeout_s = self._parameters["FS_GCS_TIMEOUT"]
        is_lost = bool(action) and firmware.ground_station_is_lost(timeout_s)
        if is_lost == self._ground_station_is_lost:
            return
        self._ground_station_is_lost = is_lost
        if is_lost and firmware.armed:
            self._respond("GCS", _GROUND_STATION_MODES.get(action, RTL), _DESPITE_GROUND_STATION)
        else:
            firmware.say(WARNING, "GCS Failsafe" if is_lost else "GCS Failsafe Cleared")

    def _watch_radio(self) -> None:
        firmware, action = self._firmware, int(self._parameters["FS_THR_ENABLE"])
        if self._faults.has_radio_control:
            self._radio_heard_s = firmware.time_s
        is_missed = self._radio_heard_s is not None or firmware.armed
        silence_s = firmware.time_s - (self._radio_heard_s or 0.0)
        is_lost = bool(action) and is_missed and silence_s > _RADIO_TIMEOUT_S
        if is_lost == self.radio_is_lost:
            return
        self.radio_is_lost = is_lost
        if is_lost:
            self._respond("Radio", _RADIO_MODES.get(action, RTL), _DESPITE_RADIO)
        else:
            firmware.say(WARNING, "Radio Failsafe Cleared")

    def _voltage_is_low(self) -> bool:
        return 0 < self._faults.measured_voltage_v < self._parameters["BATT_LOW_VOLT"]

    def _watch_battery(self) -> None:
        firmware, parameters = self._firmware, self._parameters
        if not (firmware.armed and self._voltage_is_low()):
            self._voltage_was_fine_s = firmware.time_s
        low_s = firmware.time_s - self._voltage_was_fine_s
        if self._battery_is_low or not 0 < parameters["BATT_LOW_TIMER"] < low_s:
            return
        self._battery_is_low = True
        used_mah = _CAPACITY_MAH * (1 - max(0.0, self._faults.battery_percent) / 100)
        voltage_v = self._faults.measured_voltage_v
        firmware.say(WARNING, f"Battery 1 is low {voltage_v:.2f}V used {used_mah:.0f} mAh")
        self._respond("Battery", _BATTERY_MODES.get(int(parameters["BATT_FS_LOW_ACT"]), RTL), {})

    def _respond(self, name: str, mode: int | None, despite: dict[int, tuple[int, str]]) -> None:
        firmware, options = self._firmware, int(self._parameters["FS_OPTIONS"])
        is_landing = firmware.landed_state == mavlink.MAV_LANDED_STATE_LANDING
        bit, going_on = despite.get(firmware.mode, (0, ""))
        outcome = ""
        if firmware.is_landed:
            mode, outcome = None, " - Disarming"
            if firmware.armed:
                firmware.disarm()
        elif is_landing and options & _DESPITE_LANDING and mode is not None:
            mode, outcome = LAND, " - Continuing Landing"
        elif options & bit:
            mode, outcome = None, f" - Continuing {going_on}"
        firmware.say(WARNING, f"{name} Failsafe{outcome}")
        if mode is not None:
            firmware.enter(mode)
