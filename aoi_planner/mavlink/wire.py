"""MAVLink 2 messages to and from bytes. The one place that imports pymavlink."""

import struct
from typing import Any

from pymavlink.dialects.v20 import common as _dialect

# pymavlink builds its message classes from XML and ships no usable types.
mavlink: Any = _dialect
Message = Any

COMPANION_COMPONENT = 191


class EventMessage(_dialect.MAVLink_message):  # type: ignore[misc]
    """EVENT, which pymavlink leaves out. PX4 tells a companion its reasons in no other message."""

    id, msgname, crc_extra = 410, "EVENT", 160
    fieldnames = ordered_fieldnames = (
        *("event_id", "time_boot_ms", "sequence", "destination_component", "destination_system"),
        *("log_levels", "arguments"),
    )
    orders, lengths, array_lengths = range(7), (1,) * 7, (0,) * 7
    unpacker = struct.Struct("<IIHBBB40s")

    def __init__(self, *values: int | bytes) -> None:
        super().__init__(self.id, self.msgname)
        self._fieldnames = list(self.fieldnames)
        self.__dict__.update(zip(self.fieldnames, values, strict=True))

    def pack(self, mav: Any, force_mavlink1: bool = False) -> bytes:
        payload = self.unpacker.pack(*(getattr(self, name) for name in self.fieldnames))
        return bytes(self._pack(mav, self.crc_extra, payload))


mavlink.mavlink_map[EventMessage.id] = EventMessage
mavlink.MAV_PROTOCOL_CAPABILITY_PARAM_ENCODE_BYTEWISE = 16  # pymavlink 2.4.41 lacks this name.


def sender(message: Message) -> tuple[int, int]:
    """Return the system and component that sent `message`."""
    return message.get_srcSystem(), message.get_srcComponent()


def is_mavlink1(message: Message) -> bool:
    """Such a frame has no room for the fields added since, which then read as 0."""
    return bool(message.get_msgbuf()[:1] == bytes([mavlink.PROTOCOL_MARKER_V1]))


def message_id(kind: str) -> int:
    return int(getattr(mavlink, f"MAVLINK_MSG_ID_{kind}"))


def enum_name(enum: str, value: int) -> str:
    """Return the name of `value` in a MAVLink enumeration, for messages to the user."""
    entry = mavlink.enums[enum].get(value)
    return str(entry.name) if entry else f"{enum} {value}"


class Codec:
    """One end of a link: packs as `system`/`component`, and unpacks a stream in any pieces.

    With a 32-byte `signing_key`, it signs what it packs and drops whatever is not signed with it.
    """

    def __init__(self, system: int, component: int, signing_key: bytes | None = None) -> None:
        self._mav = mavlink.MAVLink(None, system, component)
        self._mav.robust_parsing = True
        self._mav.signing.secret_key = signing_key
        self._mav.signing.sign_outgoing = signing_key is not None
        self.rejected_signatures = 0

    def set_system(self, system: int) -> None:
        self._mav.srcSystem = system

    def set_signing_time(self, unix_s: float) -> None:
        """Move the signature's timestamp (10 µs steps since 2015) up to the present."""
        signing = self._mav.signing
        signing.timestamp = max(signing.timestamp, int((unix_s - 1_420_070_400) * 100_000))

    def pack(self, message: Message) -> bytes:
        frame: bytes = message.pack(self._mav)
        self._mav.seq = (self._mav.seq + 1) % 256
        return frame

    def unpack(self, data: bytes) -> list[Message]:
        """Return the messages that `data` completes; noise and unknown types are left out."""
        messages = self._mav.parse_buffer(data) or []
        self.rejected_signatures += sum(
            message.get_msgId() == mavlink.MAVLINK_MSG_ID_BAD_DATA and "signature" in message.reason
            for message in messages
        )
        return [message for message in messages if message.get_msgId() >= 0]
