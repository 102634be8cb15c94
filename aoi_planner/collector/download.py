"""One sensor's bytes on their way to disk. Until they are whole, their files end in `.part`."""

import errno
import hashlib
import itertools
import os
import shutil
import time
from contextlib import suppress
from io import FileIO
from pathlib import Path

from aoi_planner.files import sync_folder

# Left free for the manifest, the flight's log and the saved progress.
RESERVE_BYTES = 50_000_000
_CHECK_EVERY_BYTES = 4_000_000
_BLOCK_BYTES = 1 << 20


class Failure(Exception):
    """A try has failed. With `is_final`, another would fail in the same way."""

    def __init__(self, problem: str, *, is_final: bool = False) -> None:
        super().__init__(problem)
        self.is_final = is_final


def disk_failure(error: OSError) -> Failure:
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
    problem = "the disk is full" if is_full else f"the disk cannot be written ({error.strerror})"
    return Failure(problem, is_final=True)


class Download:
    """A source calls `restart` unless it goes on from `size_bytes`, and then `write`.

    Those two and `finish` raise Failure. `path` is the name of the whole file.
    """

    def __init__(self, path: Path, max_bytes: int) -> None:
        self.path = path
        self.size_bytes = 0
        self.total_bytes: int | None = None
        self.length_checked = False
        self.content_encoding = ""
        self.version: tuple[str, str] | None = None  # A header that shows the file unchanged.
        self.parts: list[Path] = []
        self._max_bytes = max_bytes
        self._stream: FileIO | None = None
        self._part: Path | None = None  # Where the latest `size_bytes` went.
        self._hash = hashlib.sha256()
        self._unchecked_bytes = 0
        self.begin_try()

    @property
    def sha256(self) -> str:
        return self._hash.hexdigest()

    @property
    def progress(self) -> str:
        total = "" if self.total_bytes is None else f" of {self.total_bytes}"
        return f"{self.size_bytes}{total} bytes"

    def begin_try(self) -> None:
        self.new_bytes = 0
        self.first_byte_s: float | None = None
        self.last_byte_s: float | None = None

    def restart(self, total_bytes: int | None = None) -> None:
        self.shelve()
        self.size_bytes, self.total_bytes, self.version = 0, total_bytes, None
        self._hash, self._part = hashlib.sha256(), None
        try:
            if sum(part.stat().st_size for part in self.parts) > self._max_bytes:
                raise Failure("its partial files are beyond collector.max_bytes", is_final=True)
            self._check_size(total_bytes or 0)
            self._check_room(total_bytes or 0)
        except OSError as error:
            raise disk_failure(error) from error

    def write(self, chunk: bytes) -> None:
        self._check_size(self.size_bytes + len(chunk))
        self.last_byte_s = time.monotonic()
        self.first_byte_s = self.first_byte_s or self.last_byte_s
        try:
            self._unchecked_bytes += len(chunk)
            if self._unchecked_bytes > _CHECK_EVERY_BYTES:
                self._check_room(len(chunk))
            stream = self._open()
            while chunk:
                count = stream.write(chunk)
                self._hash.update(chunk[:count])
                self.size_bytes, self.new_bytes = self.size_bytes + count, self.new_bytes + count
                chunk = chunk[count:]
        except OSError as error:
            raise disk_failure(error) from error

    def finish(self) -> None:
        """Make the file whole, and safe from a power cut."""
        try:
            os.fsync(self._open().fileno())
            self.parts[-1].rename(self.path)
            self.parts.pop()
            sync_folder(self.path.parent)
        except OSError as error:
            raise disk_failure(error) from error
        self.shelve()

    def shelve(self) -> None:
        """Close the file, and drop the parts whose every byte is in another."""
        if self._stream:
            with suppress(OSError), self._stream as stream:
                os.fsync(stream.fileno())
            self._stream = None
        with suppress(OSError):
            for part in list(self.parts):
                others = [each for each in (*self.parts, self.path) if each != part]
                if any(other.exists() and _begins_with(other, part) for other in others):
                    part.unlink()
                    self.parts.remove(part)

    @property
    def can_resume(self) -> bool:
        return self.version is not None and self._part in self.parts and self.size_bytes > 0

    def _open(self) -> FileIO:
        if self._part is None:
            paths = (Path(f"{self.path}.{number}.part") for number in itertools.count(1))
            part = next(path for path in paths if not path.exists())
            part.touch(exist_ok=False)
            self._part = part
            self.parts.append(part)
        self._stream = self._stream or self._part.open("ab", buffering=0)
        return self._stream

    def _check_size(self, size_bytes: int) -> None:
        if size_bytes > self._max_bytes:
            problem = f"its answer is larger than collector.max_bytes ({self._max_bytes})"
            raise Failure(problem, is_final=True)

    def _check_room(self, size_bytes: int) -> None:
        self._unchecked_bytes = 0
        if shutil.disk_usage(self.path.parent).free < size_bytes + RESERVE_BYTES:
            raise Failure("the disk is full", is_final=True)


def _begins_with(path: Path, start: Path) -> bool:
    with path.open("rb") as whole, start.open("rb") as part:
        blocks = iter(lambda: part.read(_BLOCK_BYTES), b"")
        return all(whole.read(len(block)) == block for block in blocks)
