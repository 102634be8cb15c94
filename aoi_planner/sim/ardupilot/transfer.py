"""ArduPilot's side of the mission protocol. All ports share it, and it writes items in place."""

import math
from typing import ClassVar

from aoi_planner.mavlink import Item, Message, mavlink, sender
from aoi_planner.sim.firmware import INFO, WARNING, Firmware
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

_RETRY_S = 1.0
_TIMEOUT_S = 8.0
_HIGHEST_M = 83_000
# The frames of a position, and what each reads back as.
_FRAMES = {0: 0, 5: 0, 2: 0, 3: 3, 6: 3, 10: 10, 11: 10}
_ORDERS = (*ORDERS, mavlink.MAV_CMD_CONDITION_YAW)


class ArduPilotTransfer:
    LIST_TYPE: ClassVar[int] = mavlink.MAV_MISSION_TYPE_MISSION

    def __init__(self, firmware: Firmware) -> None:
        self._firmware = firmware
        self._hardware = firmware.hardware
        self._upload: tuple[Address, Port] | None = None
        self._seq = self._count = 0
        self._heard_s = self._asked_s = 0.0
        # Acks are missing here: ArduPilot ignores them, so none cancels an upload.
        self._handlers = {
            "MISSION_COUNT": self._on_count,
            "MISSION_ITEM": self._on_item,
            "MISSION_REQUEST_LIST": self._on_request_list,
            "MISSION_REQUEST": self._on_request,
            "MISSION_CLEAR_ALL": self._on_clear,
        }

    def receive(self, message: Message, port: Port) -> None:
        if handler := self._handlers.get(message.get_type().removesuffix("_INT")):
            result = handler(message, port)
            if result is not None:
                port.send(ack(sender(message), result, self.LIST_TYPE))

    def update(self) -> None:
        if self._upload is None:
            return
        partner, port = self._upload
        now_s = self._firmware.link_time_s
        if now_s - self._heard_s > _TIMEOUT_S:
            self._upload = None
            self._firmware.say(WARNING, "Mission upload timeout")
            port.send(ack(partner, mavlink.MAV_MISSION_OPERATION_CANCELLED, self.LIST_TYPE))
        elif now_s - self._asked_s > _RETRY_S:
            self._ask()

    def _stored(self) -> list[Item]:
        return self._hardware.items

    def _read(self, seq: int) -> Item | None:
        if seq == 0:
            return self._home_item()
        return self._stored()[seq] if seq < len(self._stored()) else None

    def _begin(self, count: int) -> None:
        del self._hardware.items[count:]

    def _keep(self, item: Item) -> int:
        """Return the MAV_MISSION_RESULT for the upload's next item; zero accepts it."""
        if refusal := _refusal(item):
            return refusal
        item = _as_stored(item)
        if item.command == mavlink.MAV_CMD_DO_JUMP and not 0 < item.params[0] < self._count:
            return int(mavlink.MAV_MISSION_ERROR)
        self._hardware.items[self._seq : self._seq + 1] = [item]
        return 0

    def _complete(self) -> int:
        self._firmware.say(INFO, "Flight plan received")
        return int(mavlink.MAV_MISSION_ACCEPTED)

    def _is_anothers(self, message: Message) -> bool:
        return self._upload is not None and self._upload[0] != sender(message)

    def _on_count(self, message: Message, port: Port) -> int | None:
        if self._is_anothers(message):
            return int(mavlink.MAV_MISSION_DENIED)
        self._upload = None
        if message.count > self._hardware.capacity:
            self._firmware.say(WARNING, f"Only {self._hardware.capacity} items are supported")
            return int(mavlink.MAV_MISSION_NO_SPACE)
        self._begin(message.count)
        self._upload = (sender(message), port)
        self._seq, self._count = 0, message.count
        return self._go_on()

    def _on_item(self, message: Message, _: Port) -> int | None:
        if self._upload is None or message.current > 1:
            return int(mavlink.MAV_MISSION_ERROR)
        if message.seq != self._seq:
            return int(mavlink.MAV_MISSION_INVALID_SEQUENCE)
        if self._is_anothers(message):
            return int(mavlink.MAV_MISSION_DENIED)
        if refusal := self._keep(read_item(message)):
            self._upload = None
            return refusal
        self._seq += 1
        return self._go_on()

    def _go_on(self) -> int | None:
        self._heard_s = self._firmware.link_time_s
        if self._seq < self._count:
            self._ask()
            return None
        self._upload = None
        return self._complete()

    def _ask(self) -> None:
        assert self._upload is not None
        partner, port = self._upload
        self._asked_s = self._firmware.link_time_s
        port.send(mavlink.MAVLink_mission_request_message(*partner, self._seq, self.LIST_TYPE))

    def _on_request_list(self, message: Message, port: Port) -> int | None:
        if self._upload is not None:
            return int(mavlink.MAV_MISSION_DENIED)
        self._send_count(message, port)
        return None

    def _on_request(self, message: Message, port: Port) -> int | None:
        if self._upload is not None:
            return int(mavlink.MAV_MISSION_DENIED)
        seq, item = message.seq, self._read(message.seq)
        if item is None:
            self._send_count(message, port)
            return int(mavlink.MAV_MISSION_ERROR)
        integer = message.get_type() == "MISSION_REQUEST_INT"
        port.send(
            item_message(sender(message), seq, item, self.LIST_TYPE, current=False, integer=integer)
        )
        return None

    def _send_count(self, message: Message, port: Port) -> None:
        count = len(self._stored())
        port.send(mavlink.MAVLink_mission_count_message(*sender(message), count, self.LIST_TYPE))

    def _on_clear(self, message: Message, _: Port) -> int:
        if self._is_anothers(message):
            return int(mavlink.MAV_MISSION_DENIED)
        self._upload = None
        if self._firmware.armed and self._firmware.runs_mission:
            return int(mavlink.MAV_MISSION_ERROR)
        self._hardware.items.clear()
        return int(mavlink.MAV_MISSION_ACCEPTED)

    def _home_item(self) -> Item:
        home_m = self._firmware.home_m
        if home_m is None:
            return Item(mavlink.MAV_CMD_NAV_WAYPOINT, mavlink.MAV_FRAME_GLOBAL)
        x, y = self._hardware.coordinates(home_m)
        z = single(self._hardware.elevation_m)
        return Item(mavlink.MAV_CMD_NAV_WAYPOINT, mavlink.MAV_FRAME_GLOBAL, x=x, y=y, z=z)


def _refusal(item: Item) -> int:
    """Return the MAV_MISSION_RESULT for an item; zero accepts it."""
    has_position = item.command in POSITION_COMMANDS
    has_yaw = has_position and item.command != mavlink.MAV_CMD_NAV_LOITER_TIME
    for index, value in enumerate(item.params):
        if math.isinf(value) or (math.isnan(value) and not (index == 3 and has_yaw)):
            return int(mavlink.MAV_MISSION_INVALID_PARAM1 + index)
    if not has_position:
        return 0 if item.command in _ORDERS else int(mavlink.MAV_MISSION_UNSUPPORTED)
    checks = (
        (abs(item.x) <= 90e7, mavlink.MAV_MISSION_INVALID_PARAM5_X),
        (abs(item.y) <= 180e7, mavlink.MAV_MISSION_INVALID_PARAM6_Y),
        (abs(item.z) < _HIGHEST_M, mavlink.MAV_MISSION_INVALID_PARAM7),
        (item.frame in _FRAMES, mavlink.MAV_MISSION_UNSUPPORTED_FRAME),
    )
    return next((int(result) for is_good, result in checks if not is_good), 0)


def _as_stored(item: Item) -> Item:
    """Return the item as it reads back."""
    first, second, third, fourth = item.params
    if item.command == mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH:
        return Item(item.command, mavlink.MAV_FRAME_GLOBAL)
    if item.command not in POSITION_COMMANDS:
        if item.command == mavlink.MAV_CMD_DO_CHANGE_SPEED:
            fourth = 0.0
        elif item.command == mavlink.MAV_CMD_DO_JUMP:
            first, second = sixteen_bits(first, signed=False), sixteen_bits(second, signed=True)
            third = fourth = 0.0
        return Item(item.command, mavlink.MAV_FRAME_GLOBAL, (first, second, third, fourth))
    seconds = float(int(first) % 65536)
    params = {
        mavlink.MAV_CMD_NAV_LOITER_UNLIM: (0.0, 0.0, float(int(third)), 0.0),
        mavlink.MAV_CMD_NAV_LOITER_TIME: (seconds, 0.0, math.copysign(1, third), float(fourth > 0)),
        mavlink.MAV_CMD_NAV_LAND: (seconds, 0.0, 0.0, -1.0 if fourth < 0 else 1.0),
    }.get(item.command, (seconds, 0.0, 0.0, 0.0))
    z = single(int(single(item.z * 100)) * single(0.01))
    return Item(item.command, _FRAMES[item.frame], params, item.x, item.y, z)
