"""Runs a simulator's programs as one process, which leaves none of them behind.

Arguments: the programs as JSON, then the variables to unset. The exit code is 0 if it was asked to
end, whatever the programs make of that, and 1 if one of them ended unasked. Their output goes to
stdout, and what the user must see to stderr. It is run by its path, and imports nothing of ours.
"""

import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

import psutil

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
# Well within the 5 s after which `ros2 launch` logs an error. PX4 never ends once its clock stops.
_GRACE_S = 2.0
_POLL_S = 0.05
_LAST_LINES = 12
_COLOUR = re.compile(rb"\x1b\[[\d;]*m")


class _Child:
    def __init__(self, arguments: list[str], is_window: bool) -> None:
        self.name, self.is_window = Path(arguments[0]).name, is_window
        # Its own session marks all that it starts, and keeps the terminal's Ctrl-C from it.
        self.process = subprocess.Popen(
            arguments,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        self._last: deque[bytes] = deque(maxlen=_LAST_LINES)
        self._reader = threading.Thread(target=self._pass_output_on, daemon=True)
        self._reader.start()

    def ending(self) -> str:
        self._reader.join(0.5)
        code = self.process.returncode
        how = f"was ended by signal {-code}" if code < 0 else f"ended with exit code {code}"
        lines = [line.decode(errors="replace").rstrip() for line in self._last.copy()]
        return "\n  ".join([f"{self.name} {how}." + " Its last output:" * bool(lines), *lines])

    def _pass_output_on(self) -> None:
        for line in self.process.stdout or ():
            self._last.append(_COLOUR.sub(b"", line))
            with suppress(OSError):  # Our reader may be gone.
                os.write(1, line)


def _family(children: list[_Child]) -> set[psutil.Process]:
    sessions, family = {child.process.pid for child in children}, set()
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if os.getsid(pid) in sessions:
                member = psutil.Process(pid)
                family |= {member, *member.children(recursive=True)}
    return family


def _is_alive(member: psutil.Process) -> bool:
    try:
        return member.is_running() and member.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _end(children: list[_Child]) -> None:
    family: set[psutil.Process] = set()
    for number in (signal.SIGTERM, signal.SIGKILL):
        deadline_s, told = time.monotonic() + _GRACE_S, set[psutil.Process]()
        while time.monotonic() < deadline_s:
            # Anew each time, as a start-up script may still be starting programs.
            family = set(filter(_is_alive, family | _family(children)))
            if not family:
                break
            for member in family - told:
                with suppress(psutil.Error):
                    member.send_signal(number)
            told |= family
            time.sleep(_POLL_S)
    for child in children:
        child.process.poll()


def _watch(children: list[_Child], stop: threading.Event, parent: int) -> int:
    running = list(children)
    # A launch that is killed tells nobody.
    while not stop.is_set() and os.getppid() == parent:
        for child in [each for each in running if each.process.poll() is not None]:
            running.remove(child)
            if not child.is_window:
                _say(child.ending())
                return 1
            if child.process.returncode:
                _say(f"Going on without Gazebo's window: {child.ending()}")
        time.sleep(_POLL_S)
    return 0


def _say(text: str) -> None:
    with suppress(OSError):
        os.write(2, f"{text}\n".encode())


def main(programs: str, *unset: str) -> int:
    stop, parent = threading.Event(), os.getppid()
    for number in _SIGNALS:
        signal.signal(number, lambda *_: stop.set())
    for name in unset:
        os.environ.pop(name, None)
    children: list[_Child] = []
    try:
        for program in json.loads(programs):
            children.append(_Child(**program))
        return _watch(children, stop, parent)
    except OSError as error:
        _say(f"Cannot start {error.filename}: {error.strerror}.")
        return 1
    finally:
        # Under `ros2 launch` Ctrl-C arrives twice, and Python drops its handlers as it exits.
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        _end(children)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
