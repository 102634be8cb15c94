"""PX4's parameters. An integer travels as its four bytes in the float field."""

import struct

from aoi_planner.mavlink import Message
from aoi_planner.sim.parameters import Parameters

PX4_STOCK: dict[str, float] = {
    "BAT_CRIT_THR": 0.07,
    "BAT_EMERGEN_THR": 0.05,
    "BAT_LOW_THR": 0.15,
    "COM_DISARM_LAND": 2.0,
    "COM_DISARM_PRFLT": 10.0,
    "COM_DL_LOSS_T": 10,
    "COM_FLT_TIME_MAX": -1,
    "COM_HOME_EN": 1,
    "COM_LOW_BAT_ACT": 0,
    "COM_RCL_EXCEPT": 0,
    "COM_RC_LOSS_T": 0.5,
    "COM_SPOOLUP_TIME": 1.0,
    "COM_WIND_MAX": -1.0,
    "COM_WIND_MAX_ACT": 0,
    "GF_ACTION": 2,
    "GF_MAX_HOR_DIST": 0.0,
    "GF_MAX_VER_DIST": 0.0,
    "GF_PREDICT": 0,
    "LNDMC_TRIG_TIME": 1.0,
    "MPC_ACC_DOWN_MAX": 3.0,
    "MPC_ACC_HOR": 3.0,
    "MPC_ACC_UP_MAX": 4.0,
    "MPC_JERK_AUTO": 4.0,
    "MPC_LAND_ALT1": 10.0,
    "MPC_LAND_ALT2": 5.0,
    "MPC_LAND_ALT3": 1.0,
    "MPC_LAND_CRWL": 0.3,
    "MPC_LAND_SPEED": 0.7,
    "MPC_TILTMAX_AIR": 45.0,
    "MPC_TKO_RAMP_T": 3.0,
    "MPC_TKO_SPEED": 1.5,
    "MPC_XY_CRUISE": 5.0,
    "MPC_XY_ERR_MAX": 2.0,
    "MPC_XY_P": 0.95,
    "MPC_XY_TRAJ_P": 0.5,
    "MPC_XY_VEL_D_ACC": 0.2,
    "MPC_XY_VEL_I_ACC": 0.4,
    "MPC_XY_VEL_MAX": 12.0,
    "MPC_XY_VEL_P_ACC": 1.8,
    "MPC_YAWRAUTO_ACC": 20.0,
    "MPC_YAWRAUTO_MAX": 60.0,
    "MPC_YAW_MODE": 0,
    "MPC_Z_VEL_MAX_DN": 1.5,
    "MPC_Z_VEL_MAX_UP": 3.0,
    "MPC_Z_V_AUTO_DN": 1.5,
    "MPC_Z_V_AUTO_UP": 3.0,
    "NAV_ACC_RAD": 2.0,
    "NAV_DLL_ACT": 0,
    "NAV_MC_ALT_RAD": 0.8,
    "NAV_RCL_ACT": 2,
    "RTL_CONE_ANG": 45,
    "RTL_DESCEND_ALT": 10.0,
    "RTL_LAND_DELAY": 0.0,
    "RTL_MIN_DIST": 10.0,
    "RTL_RETURN_ALT": 30.0,
    "RTL_TYPE": 0,
    "SIH_KDV": 1.0,
}


class Px4Parameters(Parameters):
    STOCK = PX4_STOCK
    DIVISORS = r"MPC_.*(?<!_ACC)"
    MAY_BE_NEGATIVE = ("COM_DISARM_LAND", "COM_FLT_TIME_MAX", "COM_WIND_MAX", "RTL_LAND_DELAY")

    def _encode(self, value: float) -> float:
        return struct.unpack("<f", struct.pack("<i", value))[0] if isinstance(value, int) else value

    def _decode(self, message: Message) -> float | None:
        if message.param_type != self._type(message.param_id):
            return None
        layout = "<i" if isinstance(self[message.param_id], int) else "<f"
        return float(struct.unpack(layout, struct.pack("<f", message.param_value))[0])
