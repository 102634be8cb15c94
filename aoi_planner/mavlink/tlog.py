"""Telemetry logs as ground stations keep them: each frame after a big-endian time in µs."""

import struct
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from aoi_planner.errors import InputError
from aoi_planner.mavlink.wire import Codec, Message

_STAMP = struct.Struct(">Q")
_PREAMBLE_FRAMES = 20_000
_MAGIC_V1, _MAGIC_V2 = 0xFE, 0xFD


class FlightLog:
    """One file per flight. It opens with the latest traffic on the ground, upload included."""

    def __init__(self, folder: Path) -> None:
        self.path: Path | None = None
        self._folder = folder
        self._stream: BinaryIO | None = None
        self._preamble: deque[bytes] = deque(maxlen=_PREAMBLE_FRAMES)
        # Kept apart so that a long wait cannot push them out: a review needs them.
        self._parameters: dict[str, bytes] = {}

    def open(self) -> None:
        stem = time.strftime("flight-%Y%m%d-%H%M%S")
        count = len(list(self._folder.glob(f"{stem}*.tlog")))
        self.path = self._folder / (f"{stem}-{count + 1}.tlog" if count else f"{stem}.tlog")
        self._stream = self.path.open("xb")
        # Times are big-endian, so sorting the records puts them in order.
        self._stream.writelines(sorted({*self._parameters.values(), *self._preamble}))
        self._preamble.clear()

    def record(self, message: Message, unix_s: float) -> None:
        if message.get_type() == "SETUP_SIGNING":
            return  # It carries a key.
        entry = _STAMP.pack(int(unix_s * 1e6)) + bytes(message.get_msgbuf())
        if message.get_type() == "PARAM_VALUE":
            self._parameters[message.param_id] = entry
        if self._stream:
            self._stream.write(entry)
        else:
            self._preamble.append(entry)

    def flush(self) -> None:
        if self._stream:
            self._stream.flush()

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            stream.close()


def read_log(path: Path) -> Iterator[Message]:
    """Yield a log's messages, stepping over damage. Raises InputError if it cannot be opened.

    Each has a `logged_unix_s`, on the clock of whoever recorded it.
    """
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    codec = Codec(0, 0)
    start = _STAMP.size
    while start + 3 <= len(content):
        end = start + _frame_length(content, start)
        messages = codec.unpack(content[start:end]) if start < end <= len(content) else []
        for message in messages:
            message.logged_unix_s = _STAMP.unpack_from(content, start - _STAMP.size)[0] / 1e6
            yield message
        # A type unknown to us has no checksum that we can test, but the next frame lines up.
        following = end + _STAMP.size
        lines_up = start < end and following < len(content) and content[following] >= _MAGIC_V2
        start = following if messages or lines_up else start + 1


def _frame_length(content: bytes, start: int) -> int:
    magic, payload_bytes, flags = content[start : start + 3]
    if magic == _MAGIC_V2:
        return payload_bytes + 12 + (13 if flags & 1 else 0)
    return payload_bytes + 8 if magic == _MAGIC_V1 else 0
