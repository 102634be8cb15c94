"""Autopilot parameters under their real names, and the messages that read and set them."""

import math
import struct
from collections.abc import Mapping

from aoi_planner.errors import InputError
from aoi_planner.mavlink import Message, mavlink

# Stock values. An int here is an integer on the real autopilot.
PX4_STOCK: dict[str, float] = {
    "COM_DISARM_LAND": 2.0,
    "COM_DISARM_PRFLT": 10.0,
    "COM_DL_LOSS_T": 10,
    "COM_SPOOLUP_TIME": 1.0,
    "GF_ACTION": 2,
    "GF_MAX_HOR_DIST": 0.0,
    "GF_MAX_VER_DIST": 0.0,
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
    "MPC_Z_VEL_MAX_DN": 1.5,
    "MPC_Z_VEL_MAX_UP": 3.0,
    "MPC_Z_V_AUTO_DN": 1.5,
    "MPC_Z_V_AUTO_UP": 3.0,
    "NAV_ACC_RAD": 2.0,
    "NAV_DLL_ACT": 0,
    "NAV_MC_ALT_RAD": 0.8,
    "RTL_MIN_DIST": 10.0,
    "RTL_RETURN_ALT": 30.0,
    "SIH_KDV": 1.0,
}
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
_MAY_BE_NEGATIVE = ("SIM_WIND_DIR", "COM_DISARM_LAND")
_LARGEST = 1e6


class Parameters(dict[str, float]):
    """With `bytewise`, an integer travels as its four bytes in the float field, as on PX4."""

    def __init__(
        self, stock: Mapping[str, float], changes: Mapping[str, float], *, bytewise: bool
    ) -> None:
        super().__init__(stock)
        self._bytewise = bytewise
        for name, value in changes.items():
            if name not in self:
                raise InputError(
                    f"The built-in vehicle has no parameter {name}; it has {', '.join(self)}."
                )
            if not self._change(name, value):
                raise InputError(f"{name} cannot be {value}; its stock value is {stock[name]}.")

    def answer(self, message: Message) -> list[Message]:
        """Return the replies to a PARAM_* message. An unknown name gets none."""
        kind = message.get_type()
        if kind == "PARAM_REQUEST_LIST":
            return [self._value_message(name) for name in self]
        name = message.param_id
        if kind == "PARAM_REQUEST_READ" and message.param_index >= 0:
            name = dict(enumerate(self)).get(message.param_index)
        if name not in self:
            return []
        if kind == "PARAM_SET":
            value = message.param_value
            if self._bytewise and message.param_type != self._type(name):
                return []
            if self._bytewise and isinstance(self[name], int):
                (value,) = struct.unpack("<i", struct.pack("<f", value))
            self._change(name, value)
        return [self._value_message(name)]

    def _change(self, name: str, value: float) -> bool:
        stock = {**PX4_STOCK, **ARDUPILOT_STOCK}[name]
        # The motion divides by speeds, accelerations, jerks and gains.
        is_limit = name.startswith(("MPC_", "WPNAV_", "PSC_JERK", "LAND_SPEED")) and stock > 0
        least = 1e-3 if is_limit and not name.endswith("_ACC") else 0.0
        if name in _MAY_BE_NEGATIVE:
            least = -_LARGEST
        if not (math.isfinite(value) and least <= value <= _LARGEST):
            return False
        self[name] = type(stock)(value)
        return True

    def _type(self, name: str) -> int:
        is_integer = isinstance(self[name], int)
        return int(mavlink.MAV_PARAM_TYPE_INT32 if is_integer else mavlink.MAV_PARAM_TYPE_REAL32)

    def _value_message(self, name: str) -> Message:
        value = self[name]
        if self._bytewise and isinstance(value, int):
            (value,) = struct.unpack("<f", struct.pack("<i", value))
        return mavlink.MAVLink_param_value_message(
            name.encode(), float(value), self._type(name), len(self), list(self).index(name)
        )
