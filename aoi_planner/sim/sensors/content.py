"""What a simulated sensor holds: noise that its id fixes, made as it is read."""

import hashlib
from collections.abc import Iterator

import numpy as np

_WORD_BYTES = 8
_CHUNK_BYTES = 1 << 18


def sensor_data(sensor_id: str, size_bytes: int) -> Iterator[bytes]:
    """Yield, in chunks, the file that a simulated sensor of this id and size serves."""
    return data_between(sensor_id, 0, size_bytes)


def data_between(sensor_id: str, start: int, end: int) -> Iterator[bytes]:
    """Yield the bytes from offset `start` up to `end`, without making those before them."""
    # NumPy keeps a bit generator's raw stream the same in every release.
    noise = np.random.PCG64(int.from_bytes(_digest(sensor_id), "big"))
    noise.advance(start // _WORD_BYTES)
    for offset in range(start - start % _WORD_BYTES, end, _CHUNK_BYTES):
        length = min(_CHUNK_BYTES, end - offset)
        words = noise.random_raw(-(-length // _WORD_BYTES)).astype("<u8", copy=False)
        yield words.tobytes()[max(start - offset, 0) : length]


def entity_tag(sensor_id: str, size_bytes: int) -> str:
    """Return a strong ETag: the id and the size fix every byte."""
    return f'"{_digest(sensor_id).hex()[:16]}-{size_bytes}"'


def _digest(sensor_id: str) -> bytes:
    return hashlib.sha256(sensor_id.encode(errors="surrogatepass")).digest()
