"""ArduPilot Copter's parameters."""

from aoi_planner.sim.parameters import Parameters

ARDUPILOT_STOCK: dict[str, float] = {
    "ANGLE_MAX": 3000,
    "ARMING_CHECK": 1,
    "ATC_INPUT_TC": 0.15,
    "AUTO_OPTIONS": 0,
    "BATT_ARM_VOLT": 0.0,
    "BATT_FS_LOW_ACT": 0,
    "BATT_LOW_TIMER": 10,
    "BATT_LOW_VOLT": 10.5,
    "DISARM_DELAY": 10,
    "FENCE_ACTION": 1,
    "FENCE_ALT_MAX": 100.0,
    "FENCE_ENABLE": 0,
    "FENCE_MARGIN": 2.0,
    "FENCE_RADIUS": 300.0,
    "FENCE_TYPE": 7,
    "FLTMODE_GCSBLOCK": 0,
    "FS_GCS_ENABLE": 0,
    "FS_GCS_TIMEOUT": 5.0,
    "FS_OPTIONS": 16,
    "FS_THR_ENABLE": 1,
    "LAND_ALT_LOW": 1000,
    "LAND_SPEED": 50,
    "LAND_SPEED_HIGH": 0,
    "MIS_OPTIONS": 0,
    "MIS_RESTART": 0,
    "PSC_ANGLE_MAX": 0.0,
    "PSC_JERK_XY": 5.0,
    "PSC_JERK_Z": 5.0,
    "PSC_POSXY_P": 1.0,
    "PSC_VELXY_D": 0.25,
    "PSC_VELXY_I": 1.0,
    "PSC_VELXY_P": 2.0,
    "RTL_ALT": 1500,
    "RTL_ALT_FINAL": 0,
    "RTL_LOIT_TIME": 5000,
    "SIM_WIND_DIR": 180.0,
    "SIM_WIND_SPD": 0.0,
    "SIM_WIND_T": 0,
    "SIM_WIND_T_ALT": 60.0,
    "SYSID_MYGCS": 255,
    "WPNAV_ACCEL": 250.0,
    "WPNAV_ACCEL_C": 0.0,
    "WPNAV_ACCEL_Z": 100.0,
    "WPNAV_JERK": 1.0,
    "WPNAV_RADIUS": 200.0,
    "WPNAV_SPEED": 1000.0,
    "WPNAV_SPEED_DN": 150.0,
    "WPNAV_SPEED_UP": 250.0,
}


class ArduPilotParameters(Parameters):
    STOCK = ARDUPILOT_STOCK
    DIVISORS = r"WPNAV_.*(?<!_C)|PSC_JERK_.*|LAND_SPEED"
    MAY_BE_NEGATIVE = ("SIM_WIND_DIR",)
