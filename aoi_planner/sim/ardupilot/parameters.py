"""ArduPilot Copter's parameters."""

from aoi_planner.sim.parameters import Parameters

ARDUPILOT_STOCK: dict[str, float] = {
    "ANGLE_MAX": 3000,
    "ATC_INPUT_TC": 0.15,
    "AUTO_OPTIONS": 0,
    "DISARM_DELAY": 10,
    "FS_GCS_ENABLE": 0,
    "FS_GCS_TIMEOUT": 5.0,
    "LAND_ALT_LOW": 1000,
    "LAND_SPEED": 50,
    "LAND_SPEED_HIGH": 0,
    "MIS_RESTART": 0,
    "PSC_ANGLE_MAX": 0.0,
    "PSC_JERK_XY": 5.0,
    "PSC_JERK_Z": 5.0,
    "PSC_POSXY_P": 1.0,
    "PSC_VELXY_D": 0.25,
    "PSC_VELXY_I": 1.0,
    "PSC_VELXY_P": 2.0,
    "RTL_ALT": 1500,
    "RTL_LOIT_TIME": 5000,
    "SIM_WIND_DIR": 180.0,
    "SIM_WIND_SPD": 0.0,
    "SIM_WIND_T": 0,
    "SIM_WIND_T_ALT": 60.0,
    "SYSID_MYGCS": 255,
    "WPNAV_ACCEL": 250.0,
    "WPNAV_ACCEL_Z": 100.0,
    "WPNAV_JERK": 1.0,
    "WPNAV_RADIUS": 200.0,
    "WPNAV_SPEED": 1000.0,
    "WPNAV_SPEED_DN": 150.0,
    "WPNAV_SPEED_UP": 250.0,
}


class ArduPilotParameters(Parameters):
    STOCK = ARDUPILOT_STOCK
    DIVISORS = r"WPNAV_.*|PSC_JERK_.*|LAND_SPEED"
    MAY_BE_NEGATIVE = ("SIM_WIND_DIR",)
