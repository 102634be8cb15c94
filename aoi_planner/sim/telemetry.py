"""The messages that describe the vehicle's state, and when each is due."""

import cmath
import math
from collections.abc import Callable

from aoi_planner.mavlink import Message, mavlink
from aoi_planner.sim.airframe import GRAVITY_MPS2, STEP_S
from aoi_planner.sim.firmware import ACCEPTED, Firmware, whole
from aoi_planner.sim.port import Port

_SENSORS = (
    mavlink.MAV_SYS_STATUS_SENSOR_3D_GYRO
    | mavlink.MAV_SYS_STATUS_SENSOR_3D_ACCEL
    | mavlink.MAV_SYS_STATUS_SENSOR_3D_MAG
    | mavlink.MAV_SYS_STATUS_SENSOR_ABSOLUTE_PRESSURE
    | mavlink.MAV_SYS_STATUS_SENSOR_GPS
    | mavlink.MAV_SYS_STATUS_SENSOR_BATTERY
    | mavlink.MAV_SYS_STATUS_PREARM_CHECK
)
_UNKNOWN = 65535


def _boot_ms(firmware: Firmware) -> int:
    return round(firmware.time_s * 1000) % 2**32


def _cm(value: float) -> int:
    return max(-32767, min(32767, round(value * 100)))


def _place(firmware: Firmware, point_m: complex, height_m: float) -> tuple[int, int, int]:
    hardware = firmware.hardware
    return *hardware.coordinates(point_m), round((hardware.elevation_m + height_m) * 1000)


def _position(firmware: Firmware) -> Message | None:
    airframe = firmware.airframe
    place = _place(firmware, airframe.position_m, airframe.height_m)
    if not firmware.faults.has_fix:
        if not firmware.SENDS_POSITION_WITHOUT_FIX:
            return None
        if firmware.home_m is None:
            place = (0, 0, 0)
    return mavlink.MAVLink_global_position_int_message(
        _boot_ms(firmware),
        *place,
        round(airframe.height_m * 1000),
        _cm(airframe.velocity_mps.imag),
        _cm(airframe.velocity_mps.real),
        _cm(-airframe.climb_mps),
        round(math.degrees(airframe.heading_rad) * 100) % 36000,
    )


def _attitude(firmware: Firmware) -> Message:
    airframe = firmware.airframe
    # Turned so that the real part points right and the imaginary part ahead.
    lean = airframe.thrust_mps2 * cmath.rect(1 / GRAVITY_MPS2, airframe.heading_rad)
    pitch_rad = -math.atan(lean.imag)
    roll_rad = math.atan(lean.real * math.cos(pitch_rad))
    yaw_rad = math.remainder(airframe.heading_rad, math.tau)
    return mavlink.MAVLink_attitude_message(
        _boot_ms(firmware), roll_rad, pitch_rad, yaw_rad, 0.0, 0.0, 0.0
    )


def _gps(firmware: Firmware) -> Message:
    airframe, time_us = firmware.airframe, round(firmware.time_s * 1e6)
    if not firmware.faults.has_fix:
        return mavlink.MAVLink_gps_raw_int_message(
            time_us, mavlink.GPS_FIX_TYPE_NO_FIX, 0, 0, 0, *[_UNKNOWN] * 4, 0
        )
    place = _place(firmware, airframe.position_m, airframe.height_m)
    velocity_mps = airframe.velocity_mps
    course_cdeg = round(math.degrees(math.atan2(velocity_mps.real, velocity_mps.imag)) * 100)
    motion = (_cm(abs(velocity_mps)), course_cdeg % 36000)
    return mavlink.MAVLink_gps_raw_int_message(
        time_us, mavlink.GPS_FIX_TYPE_3D_FIX, *place, 70, 110, *motion, 14
    )


def _status(firmware: Firmware) -> Message:
    healthy = _SENSORS
    if not firmware.faults.has_fix:
        healthy &= ~mavlink.MAV_SYS_STATUS_SENSOR_GPS
    if firmware.arming_problem() and not firmware.armed:
        healthy &= ~mavlink.MAV_SYS_STATUS_PREARM_CHECK
    present = _SENSORS & ~firmware.UNLISTED_SENSORS
    for sensor, is_healthy in firmware.sensor_health().items():
        present |= sensor
        healthy = healthy | sensor if is_healthy else healthy & ~sensor
    percent = firmware.faults.measured_percent
    voltage_mv = max(0, min(_UNKNOWN, round(firmware.faults.measured_voltage_v * 1000)))
    battery = (voltage_mv, -1, percent)
    return mavlink.MAVLink_sys_status_message(present, present, healthy, 0, *battery, *[0] * 6)


def _home(firmware: Firmware) -> Message | None:
    home_m = firmware.home_m
    if home_m is None:
        return None
    local_m = (home_m.imag, home_m.real, 0.0)
    return mavlink.MAVLink_home_position_message(
        *_place(firmware, home_m, 0.0), *local_m, [1.0, 0.0, 0.0, 0.0], 0.0, 0.0, 0.0
    )


def _landed_state(firmware: Firmware) -> Message:
    return mavlink.MAVLink_extended_sys_state_message(firmware.VTOL_STATE, firmware.landed_state)


def _version(firmware: Firmware) -> Message:
    abilities = (
        mavlink.MAV_PROTOCOL_CAPABILITY_MISSION_INT
        | mavlink.MAV_PROTOCOL_CAPABILITY_COMMAND_INT
        | mavlink.MAV_PROTOCOL_CAPABILITY_MAVLINK2
        | firmware.EXTRA_CAPABILITIES
    )
    version, no_hash = firmware.hardware.release.version, [0] * 8
    return mavlink.MAVLink_autopilot_version_message(
        abilities, version, 0, 0, 0, no_hash, no_hash, no_hash, 0, 0, *firmware.uids()
    )


_BUILDERS: dict[int, Callable[[Firmware], Message | None]] = {
    mavlink.MAVLINK_MSG_ID_HEARTBEAT: lambda firmware: firmware.heartbeat(),
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: _position,
    mavlink.MAVLINK_MSG_ID_ATTITUDE: _attitude,
    mavlink.MAVLINK_MSG_ID_GPS_RAW_INT: _gps,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: _status,
    mavlink.MAVLINK_MSG_ID_HOME_POSITION: _home,
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: _landed_state,
    mavlink.MAVLINK_MSG_ID_MISSION_CURRENT: lambda firmware: firmware.mission_current(),
    mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION: _version,
}


def send(firmware: Firmware, port: Port, message_id: int) -> bool:
    """Send one message now, if there is something to say."""
    message = _BUILDERS[message_id](firmware)
    if message is not None:
        port.send(message)
    return message is not None


def send_due(firmware: Firmware, port: Port) -> float:
    """Send the streams that are due, and return when the next one is."""
    now_s = firmware.time_s + STEP_S / 100
    for message_id, due_s in port.due_s.items():
        if due_s <= now_s:
            send(firmware, port, message_id)
            port.sent_s[message_id] = firmware.time_s
            interval_s = port.intervals_s.get(message_id)
            if interval_s is None:
                # Nobody asked, and nothing moves on the ground.
                interval_s = max(firmware.STREAMS_S[message_id], 0.0 if firmware.armed else 1.0)
            port.due_s[message_id] = max(due_s + interval_s, firmware.time_s + STEP_S)
    return min(port.due_s.values(), default=math.inf)


def set_interval(firmware: Firmware, port: Port, command: Message) -> int:
    message_id, interval_us = whole(command.param1), whole(command.param2)
    is_known = _can_stream(firmware, message_id) or port.carries(message_id)
    result = firmware.interval_result(message_id, is_known)
    if result == ACCEPTED:
        _stream(firmware, port, message_id, interval_us / 1e6)
    return result


def request_message(firmware: Firmware, port: Port, command: Message) -> int:
    message_id = whole(command.param1)
    is_known = _can_stream(firmware, message_id)
    was_sent = is_known and send(firmware, port, message_id)
    return firmware.request_result(is_known, was_sent)


def request_group(firmware: Firmware, port: Port, request: Message) -> None:
    rate_hz = request.req_message_rate if request.start_stop else 0
    for message_id, group in firmware.STREAM_GROUPS.items():
        if request.req_stream_id in (group, mavlink.MAV_DATA_STREAM_ALL):
            _stream(firmware, port, message_id, 1 / rate_hz if rate_hz else -1.0)


def _can_stream(firmware: Firmware, message_id: int) -> bool:
    return message_id in _BUILDERS and message_id not in firmware.SELF_PACED


def _stream(firmware: Firmware, port: Port, message_id: int, interval_s: float) -> None:
    if interval_s == 0 and message_id not in firmware.STREAMS_S and not port.carries(message_id):
        interval_s = -1.0
    port.set_interval(message_id, interval_s, firmware.time_s)
    if message_id not in _BUILDERS:
        port.due_s.pop(message_id, None)
