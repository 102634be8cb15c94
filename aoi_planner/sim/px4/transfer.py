"""PX4's side of the mission protocol, for the mission and the fence.

Each port has its own, which handles one list at a time. Only one port at a time may upload.
"""

import math
from dataclasses import replace
from enum import Enum, auto
from typing import TYPE_CHECKING

from aoi_planner.mavlink import Item, Message, mavlink, sender
from aoi_planner.sim.firmware import CRITICAL
from aoi_planner.sim.mission_messages import (
    ORDERS,
    POSITION_COMMANDS,
    ack,
    item_message,
    read_item,
    single,
    sixteen_bits,
)
from aoi_planner.sim.port import Address, Port
from aoi_planner.sim.zones import CORNERS, FENCE_COMMANDS, as_stored

if TYPE_CHECKING:
    from aoi_planner.sim.px4.firmware import Px4

_RETRY_S = 0.25
_TIMEOUT_S = 5.0
_ERROR = mavlink.MAV_MISSION_ERROR
_MISSION, _FENCE = mavlink.MAV_MISSION_TYPE_MISSION, mavlink.MAV_MISSION_TYPE_FENCE
_INTEGER_FRAMES = {
    mavlink.MAV_FRAME_GLOBAL: mavlink.MAV_FRAME_GLOBAL_INT,
    mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT: mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT,
}
_FLOAT_FRAMES = {new: old for old, new in _INTEGER_FRAMES.items()}
_ORDERS = (*ORDERS, mavlink.MAV_CMD_DO_LAND_START)
_UNUSED_PARAMS = {
    mavlink.MAV_CMD_NAV_WAYPOINT: (3,),
    mavlink.MAV_CMD_NAV_LAND: (3,),
    mavlink.MAV_CMD_NAV_TAKEOFF: (2, 3),
    mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH: (1, 2, 3, 4),
    mavlink.MAV_CMD_DO_JUMP: (3, 4),
    mavlink.MAV_CMD_DO_CHANGE_SPEED: (4,),
}


class _State(Enum):
    IDLE = auto()
    SENDING = auto()
    RECEIVING = auto()


class Px4Transfer:
    def __init__(self, firmware: "Px4", port: Port) -> None:
        self._firmware = firmware
        self._hardware = firmware.hardware
        self._port = port
        self._state = _State.IDLE
        self._partner = (0, 0)
        self._list_type = _MISSION
        self._speaks_integers = False
        self._seq = 0
        self._count = 0
        self._received: list[Item] = []
        self._marked_seq: int | None = None
        self._heard_s = self._asked_s = 0.0
        self._handlers = {
            "MISSION_COUNT": self._on_count,
            "MISSION_ITEM": self._on_item,
            "MISSION_REQUEST_LIST": self._on_request_list,
            "MISSION_REQUEST": self._on_request,
            "MISSION_ACK": self._on_ack,
            "MISSION_CLEAR_ALL": self._on_clear,
            "MISSION_SET_CURRENT": self._on_set_current,
        }

    def receive(self, message: Message) -> None:
        handler = self._handlers.get(message.get_type().removesuffix("_INT"))
        # Unlike a command, mission traffic must name the system.
        if handler and message.target_system == self._hardware.system_id:
            handler(message)

    def update(self) -> None:
        now_s = self._firmware.link_time_s
        if self._state is not _State.IDLE and now_s - self._heard_s > _TIMEOUT_S:
            self._complain("Operation timeout")
            self._finish()
        elif self._state is _State.RECEIVING and now_s - self._asked_s > _RETRY_S:
            self._ask()

    def _stored(self) -> list[Item]:
        return self._hardware.fence_items if self._list_type == _FENCE else self._hardware.items

    def _acknowledge(self, to: Address, result: int) -> None:
        self._port.send(ack(to, result, self._list_type))

    def _on_count(self, message: Message) -> None:
        is_receiving = self._state is _State.RECEIVING
        if is_receiving:
            self._heard_s = self._firmware.link_time_s
        transfers = self._firmware.transfers.values()
        is_free = all(other._state is not _State.RECEIVING for other in transfers)
        if self._state is _State.IDLE and is_free:
            self._begin_upload(message)
        elif is_receiving and sender(message) == self._partner and self._seq == 0:
            self._ask()
        else:
            self._acknowledge(sender(message), _ERROR)

    def _begin_upload(self, message: Message) -> None:
        self._partner, self._list_type = sender(message), message.mission_type
        if message.count > self._hardware.capacity:
            self._finish(mavlink.MAV_MISSION_NO_SPACE)
        elif message.count == 0:
            self._clear(self._list_type)
            self._finish(mavlink.MAV_MISSION_ACCEPTED)
        else:
            self._state = _State.RECEIVING
            self._seq, self._count = 0, message.count
            self._received, self._marked_seq = [], None
            self._heard_s = self._firmware.link_time_s
            self._ask()

    def _on_item(self, message: Message) -> None:
        self._speaks_integers = message.get_type() == "MISSION_ITEM_INT"
        if sender(message) != self._partner:
            self._complain("REJ. MIS ITEM: partner id mismatch")
        elif message.mission_type != self._list_type:
            self._acknowledge(self._partner, _ERROR)
        elif self._state is _State.RECEIVING:
            self._heard_s = self._firmware.link_time_s
            if message.seq == self._seq:
                self._keep(message)
        elif self._state is _State.IDLE and message.seq + 1 == self._seq:
            # Meant for a lost final ack, but it answers a failed upload's last item too.
            self._acknowledge(self._partner, mavlink.MAV_MISSION_ACCEPTED)
        else:
            self._acknowledge(self._partner, _ERROR)

    def _keep(self, message: Message) -> None:
        item, is_fence = read_item(message), self._list_type == _FENCE
        refusal = _fence_refusal(item) if is_fence else _refusal(item)
        if not refusal and self._hardware.release.refuses_unused_params:
            refusal = _unused_param_refusal(item)
        if refusal:
            self._complain("IGN MISSION_ITEM: Invalid item")
            self._finish(refusal)
            return
        self._received.append(as_stored(item) if is_fence else _as_stored(item))
        if message.current:
            self._marked_seq = message.seq
        self._seq += 1
        if self._seq < self._count:
            self._ask()
            return
        if is_fence:
            self._firmware.replace_fence(self._received)
        # An unchanged mission is not installed, so its index stays. NaN equals NaN only as text.
        elif repr(self._received) != repr(self._hardware.items):
            self._firmware.replace_mission(self._received, self._marked_seq)
        self._finish(mavlink.MAV_MISSION_ACCEPTED)

    def _on_request_list(self, message: Message) -> None:
        if self._seq == len(self._stored()):
            self._finish()
        is_restart = self._state is _State.SENDING and self._is_part_of_transfer(message)
        if self._state is _State.IDLE or is_restart:
            self._state, self._partner = _State.SENDING, sender(message)
            self._list_type = list_type = message.mission_type
            self._seq, self._count = 0, len(self._stored())
            self._heard_s = self._firmware.link_time_s
            self._port.send(
                mavlink.MAVLink_mission_count_message(*self._partner, self._count, list_type)
            )

    def _is_part_of_transfer(self, message: Message) -> bool:
        return (sender(message), message.mission_type) == (self._partner, self._list_type)

    def _on_request(self, message: Message) -> None:
        self._speaks_integers = message.get_type() == "MISSION_REQUEST_INT"
        if not self._is_part_of_transfer(message) or self._state is not _State.SENDING:
            return
        self._heard_s = self._firmware.link_time_s
        seq, items = message.seq, self._stored()
        if seq not in (self._seq, self._seq - 1) or seq >= min(self._count, len(items)):
            self._complain("WPM: REJ. CMD: Req. WP was unexpected")
            self._finish(_ERROR)
            return
        self._seq = seq + 1
        item, integer = items[seq], self._speaks_integers
        if not integer:
            item = replace(item, frame=_FLOAT_FRAMES.get(item.frame, item.frame))
        is_current = seq == self._firmware.seq and self._list_type == _MISSION
        self._port.send(
            item_message(
                self._partner, seq, item, self._list_type, current=is_current, integer=integer
            )
        )

    def _on_ack(self, message: Message) -> None:
        is_cancel = message.type == mavlink.MAV_MISSION_OPERATION_CANCELLED
        if self._is_part_of_transfer(message) and (self._state is _State.SENDING or is_cancel):
            self._finish()

    def _on_clear(self, message: Message) -> None:
        if self._state is _State.IDLE:
            self._clear(message.mission_type)
            accepted = mavlink.MAV_MISSION_ACCEPTED
            self._port.send(ack(sender(message), accepted, message.mission_type))

    def _clear(self, list_type: int) -> None:
        if list_type != _FENCE:
            self._firmware.replace_mission([], 0)
        if list_type != _MISSION:
            self._firmware.replace_fence([])

    def _on_set_current(self, message: Message) -> None:
        if self._state is not _State.IDLE:
            self._complain("WPM: IGN WP CURR CMD: Busy")
        elif message.seq >= len(self._hardware.items):
            self._complain("WPM: WP CURR CMD: Not in list")
        else:
            self._firmware.set_current(message.seq)

    def _ask(self) -> None:
        self._asked_s = self._firmware.link_time_s
        fields = (*self._partner, self._seq, self._list_type)
        if self._speaks_integers:
            self._port.send(mavlink.MAVLink_mission_request_int_message(*fields))
        else:
            self._port.send(mavlink.MAVLink_mission_request_message(*fields))

    def _finish(self, result: int | None = None) -> None:
        self._state = _State.IDLE
        if result is not None:
            self._acknowledge(self._partner, result)

    def _complain(self, text: str) -> None:
        self._firmware.say(CRITICAL, f"{text}\t")


def _refusal(item: Item) -> int:
    """Return the MAV_MISSION_RESULT for an item; zero accepts it."""
    if item.frame in _INTEGER_FRAMES or item.frame in _FLOAT_FRAMES:
        is_known = item.command in POSITION_COMMANDS
    elif item.frame == mavlink.MAV_FRAME_MISSION:
        is_known = item.command in _ORDERS
    else:
        return int(mavlink.MAV_MISSION_UNSUPPORTED_FRAME)
    return 0 if is_known else int(mavlink.MAV_MISSION_UNSUPPORTED)


def _unused_param_refusal(item: Item) -> int:
    for number in _UNUSED_PARAMS.get(item.command, ()):
        if abs(item.params[number - 1]) > 0:  # NaN counts as unset.
            return int(mavlink.MAV_MISSION_INVALID_PARAM1) + number - 1
    return 0


def _fence_refusal(item: Item) -> int:
    if item.command not in FENCE_COMMANDS:
        return int(mavlink.MAV_MISSION_UNSUPPORTED)
    return int(_ERROR) if item.command in CORNERS and not item.params[0] >= 3 else 0


def _as_stored(item: Item) -> Item:
    """Return the item as it reads back."""
    first, second, third, fourth = item.params
    if item.command == mavlink.MAV_CMD_DO_JUMP:
        target, repeats = sixteen_bits(first, signed=True), sixteen_bits(second, signed=False)
        return replace(item, params=(target, repeats, 0.0, 0.0))
    if item.frame == mavlink.MAV_FRAME_MISSION:
        return item
    yaw_deg = math.nan
    if math.isfinite(fourth):
        yaw_deg = single(math.degrees(single(math.radians(fourth) % math.tau)))
    params = {
        mavlink.MAV_CMD_NAV_WAYPOINT: (first, second, 0.0, yaw_deg),
        mavlink.MAV_CMD_NAV_LOITER_UNLIM: (0.0, 0.0, third, yaw_deg),
        mavlink.MAV_CMD_NAV_LOITER_TIME: (first, float(second > 0), third, float(fourth > 0)),
    }.get(item.command, (0.0, 0.0, 0.0, yaw_deg))
    return replace(item, frame=_INTEGER_FRAMES.get(item.frame, item.frame), params=params)
