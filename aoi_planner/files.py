"""Write a file whole or not at all."""

import errno
import os
import uuid
from contextlib import suppress
from pathlib import Path

from aoi_planner.errors import InputError


def write_whole(path: Path, text: str) -> None:
    """Replace `path` with UTF-8 `text`; a failure or power cut leaves the old file as it was."""
    target = path.resolve()  # Write through a symbolic link, not over it.
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        try:
            with draft.open("xb") as stream:
                stream.write(text.encode("utf-8"))
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
            sync_folder(target.parent)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from error


def sync_folder(folder: Path) -> None:
    """Make the names in `folder` outlast a power cut, where its file system can."""
    with suppress(PermissionError):  # Windows, or a folder that may be written but not read.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):
                raise
        finally:
            os.close(descriptor)
