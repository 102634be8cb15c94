"""Where compiled kernels are kept.

numba recompiles a function when its own file changes, but not when a function that it calls
does. So the folder is named after all the solvers' files, and an upgrade starts a new one.
"""

import contextlib
import functools
import hashlib
import importlib.util
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

_SOLVERS = Path(__file__).parents[1]


@functools.cache
def folder() -> Path | None:
    """The folder for this install's kernels, or None if there is nowhere to write."""
    install = f"kernels-{_digest([str(_SOLVERS), sys.prefix, sys.version, _processor()])}"
    for root in _roots():
        path = root / install / _version()
        with contextlib.suppress(OSError):
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
            return path
    return None


def is_complete(solver: str) -> bool:
    """Whether an earlier process has left every kernel of `solver` in the folder."""
    path = folder()
    if path is None:
        return False
    try:
        names = (path / f"{solver}.complete").read_text(encoding="utf-8").splitlines()
    except (OSError, ValueError):
        return False
    return bool(names) and all((path / name).exists() for name in names)


def mark_complete(solver: str) -> None:
    """Record that the kernels of `solver` are all here. Remove this install's older versions."""
    path = folder()
    if path is None or is_complete(solver):
        return
    with contextlib.suppress(OSError):
        names = [str(file.relative_to(path)) for file in path.glob("*/*.nb[ic]")]
        (path / f"{solver}.complete").write_text("\n".join(names), encoding="utf-8")
        for other in path.parent.iterdir():
            if other != path:
                shutil.rmtree(other, ignore_errors=True)


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "aoi_planner"
    yield Path(__file__).with_name("__pycache__")
    if user_cache := os.environ.get("XDG_CACHE_HOME"):
        yield Path(user_cache) / "aoi_planner"
    with contextlib.suppress(RuntimeError):
        yield Path.home() / ".cache" / "aoi_planner"
    # A service may have no home. The cache holds code, so only a private folder will do.
    with contextlib.suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir()) / f"aoi_planner-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private


def _version() -> str:
    """A name that changes with any kernel, and with numba."""
    numba = importlib.util.find_spec("numba")
    # An install made of links keeps dead ones to the files that an upgrade has removed.
    files = sorted(file for file in _SOLVERS.rglob("*.py") if file.is_file())
    if numba is not None and numba.origin is not None:
        files.append(Path(numba.origin))
    return _digest([f"{file.stat().st_mtime_ns} {file.read_bytes()!r}" for file in files])


def _processor() -> str:
    """numba compiles for the processor at hand, and a disk can move to another."""
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open(encoding="utf-8") as lines:
        for line in lines:
            if line.startswith(("flags", "Features")):
                return line
    return platform.machine()


def _digest(parts: list[str]) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]
