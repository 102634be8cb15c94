"""Checking an ASCII grid. GDAL reads a word as 0, and shifts every cell after a missing one."""

from __future__ import annotations

import re
from typing import IO

import numpy as np

_HEADER = re.compile(rb"(?i)(?:\s*(?:ncols|nrows|[xy]ll\w+|cellsize|d[xy]|nodata_value)\s+\S+)*")
_NO_DATA = re.compile(rb"(?i)nodata_value\s+(\S+)")
# \x1a ends a DOS file.
_NUMERIC = b"0123456789+-.,eE \t\r\n\x1a"
_NUMBER = re.compile(rb"[-+.,\deE\x1a]+")
_CHUNK_BYTES = 2**20


def ascii_fault(stream: IO[bytes], cells: int) -> str | None:
    """Return what is wrong with the grid, as the rest of a sentence that begins with its name."""
    chunk = _chunk(stream).removeprefix(b"\xef\xbb\xbf")
    header = _HEADER.match(chunk)
    assert header
    marks = {b"nan", b"-nan", b"null", *_NO_DATA.findall(header[0].lower())}
    chunk, count = chunk[header.end() :], 0
    while chunk:
        if chunk.translate(None, _NUMERIC):
            for word in sorted(set(chunk.lower().split()) - marks):
                if not _NUMBER.fullmatch(word):
                    text = word[:20].decode(errors="replace")
                    return f"has {text!r} among its heights, which is not its NODATA_value"
        is_ink = np.frombuffer(b" " + chunk, np.uint8) > ord(" ")
        count += int(np.count_nonzero(is_ink[1:] & ~is_ink[:-1]))
        chunk = _chunk(stream)
    if count != cells:
        return f"has {count:,} heights between spaces, where its header promises {cells:,}"
    return None


def _chunk(stream: IO[bytes]) -> bytes:
    """Whole lines, so that no word is split."""
    return stream.read(_CHUNK_BYTES) + stream.readline()
