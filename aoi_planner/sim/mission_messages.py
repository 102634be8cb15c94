"""Between mission items and the messages that carry them, old (float) and new (integer)."""

import math
import struct
from dataclasses import replace

from aoi_planner.mavlink import Item, Message, mavlink
from aoi_planner.sim.port import Address
from aoi_planner.sim.zones import FENCE_COMMANDS

POSITION_COMMANDS = (
    mavlink.MAV_CMD_NAV_WAYPOINT,
    mavlink.MAV_CMD_NAV_LOITER_UNLIM,
    mavlink.MAV_CMD_NAV_LOITER_TIME,
    mavlink.MAV_CMD_NAV_LAND,
    mavlink.MAV_CMD_NAV_TAKEOFF,
)
# The commands without a position that both autopilots store.
ORDERS = (
    mavlink.MAV_CMD_DO_CHANGE_SPEED,
    mavlink.MAV_CMD_DO_JUMP,
    mavlink.MAV_CMD_NAV_DELAY,
    mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH,
    mavlink.MAV_CMD_DO_SET_CAM_TRIGG_DIST,
)
_IN_DEGREES = (*POSITION_COMMANDS, *FENCE_COMMANDS)


def single(value: float) -> float:
    """Round to the 32-bit float that an autopilot computes with."""
    return float(struct.unpack("f", struct.pack("f", value))[0])


def sixteen_bits(value: float, *, signed: bool) -> float:
    """Cut to a 16-bit integer as a simulator on x86 does. A flight controller may saturate."""
    offset = 2**15 if signed else 0
    return float((int(value) + offset) % 2**16 - offset) if abs(value) < 2**31 else 0.0


def read_item(message: Message) -> Item:
    item = Item.from_message(message)
    if message.get_type() == "MISSION_ITEM_INT":
        return item
    scale = 1e7 if item.command in _IN_DEGREES else 1.0
    x, y = (round(v * scale) if math.fabs(v * scale) < 2**31 else 0 for v in (item.x, item.y))
    return replace(item, x=x, y=y)


def item_message(
    to: Address, seq: int, item: Item, list_type: int, *, current: bool, integer: bool
) -> Message:
    head = (*to, seq, item.frame, item.command, int(current), int(item.autocontinue), *item.params)
    if integer:
        return mavlink.MAVLink_mission_item_int_message(*head, item.x, item.y, item.z, list_type)
    scale = 1e7 if item.command in _IN_DEGREES else 1.0
    return mavlink.MAVLink_mission_item_message(
        *head, item.x / scale, item.y / scale, item.z, list_type
    )


def ack(to: Address, result: int, mission_type: int) -> Message:
    return mavlink.MAVLink_mission_ack_message(*to, result, mission_type)


def answer_other_list(message: Message, to: Address) -> list[Message]:
    """The list of rally points is empty, and cannot be filled."""
    kind, mission_type = message.get_type(), message.mission_type
    if kind == "MISSION_REQUEST_LIST":
        return [mavlink.MAVLink_mission_count_message(*to, 0, mission_type)]
    if kind == "MISSION_ACK":
        return []
    is_clearing = kind == "MISSION_CLEAR_ALL" or (kind == "MISSION_COUNT" and not message.count)
    result = mavlink.MAV_MISSION_ACCEPTED if is_clearing else mavlink.MAV_MISSION_UNSUPPORTED
    return [ack(to, result, mission_type)]
