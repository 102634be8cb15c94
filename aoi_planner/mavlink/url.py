"""Connection strings. One is only ever a socket or a serial device, never a file or a program."""

import re
from dataclasses import dataclass

from aoi_planner.errors import InputError

_FORMS = "tcp:HOST:PORT, tcpin:HOST:PORT, udpin:HOST:PORT, udpout:HOST:PORT or /dev/DEVICE,BAUD"
_SOCKET = re.compile(r"(tcp|tcpin|udp|udpin|udpout):(?://)?\[?([\w.:%-]+?)\]?:(\d{1,5})", re.ASCII)
_SERIAL = re.compile(r"(?:serial:(?://)?)?(/.+?)(?:[,:](\d{3,8}))?")


@dataclass(frozen=True)
class SocketUrl:
    scheme: str
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.scheme}:{self.host}:{self.port}"


@dataclass(frozen=True)
class SerialUrl:
    device: str
    baud: int

    def __str__(self) -> str:
        return f"{self.device},{self.baud}"


def parse_url(text: str) -> SocketUrl | SerialUrl:
    """Raises InputError for anything but the known forms."""
    if (match := _SOCKET.fullmatch(text)) and 0 < int(match[3]) < 65536:
        # `udp:` listens in pymavlink and MAVProxy too.
        return SocketUrl("udpin" if match[1] == "udp" else match[1], match[2], int(match[3]))
    if match := _SERIAL.fullmatch(text):
        if match[2] and int(match[2]):
            return SerialUrl(match[1], int(match[2]))
        if text.startswith("/dev/"):
            raise InputError(f"The link {text!r} needs its baud rate, as in {match[1]},57600.")
    raise InputError(f"{text!r} is not a link; use {_FORMS}.")
