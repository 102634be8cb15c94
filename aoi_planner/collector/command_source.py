"""Fetches a sensor's data by running the user's program, which prints it."""

import asyncio
import os
import shutil
import signal
import subprocess
from contextlib import suppress
from typing import IO

import psutil

from aoi_planner.collector.download import Download, Failure
from aoi_planner.collector.templates import CommandTemplate
from aoi_planner.errors import InputError

_POLL_S = 0.005
_TO_TIDY_UP_S = 0.2  # Between SIGTERM and SIGKILL, as for closing a Bluetooth connection.
_BLOCK_BYTES = 1 << 16
_KEPT_WORDS_BYTES = 4096
_SHOWN_CHARACTERS = 200


class CommandSource:
    """Raises InputError for a command that cannot run."""

    stalls_are_retried = False  # Many a program prints nothing until it has it all.

    def __init__(self, command: str) -> None:
        self.template = CommandTemplate(command)
        if shutil.which(self.template.program) is None:
            is_assignment = "=" in self.template.program  # Such as PASSWORD=...
            name = "its first word" if is_assignment else repr(self.template.program)
            raise InputError(
                f"collector.command: {name} is no program here; give its whole path, and make it "
                "executable. No shell reads the command."
            )

    async def fetch(self, sensor_id: str, address: str, download: Download) -> None:
        """Raises Failure unless the program ends well. Nothing that it started outlives this."""
        words = self.template.fill(sensor_id, address)
        download.restart()
        download.length_checked = True
        try:
            process = subprocess.Popen(
                words,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        except OSError as error:
            problem = f"the command cannot be run ({error.strerror})"
            raise Failure(problem, is_final=True) from None
        with process:
            try:
                said = await _follow(process, download)
            finally:
                await _end(process)
        if code := process.returncode:
            how = f"ended with code {code}" if code > 0 else f"was killed by signal {-code}"
            lines = self.template.without_secrets(said.decode(errors="replace")).splitlines()
            last = next((line.strip() for line in reversed(lines) if line.strip()), "")
            raise Failure(f"the command {how}" + f": {last[:_SHOWN_CHARACTERS]}" * bool(last))


async def _follow(process: "subprocess.Popen[bytes]", download: Download) -> bytes:
    """Store the output until the program ends, and return the last of its complaints.

    The output's end is not awaited, as a child that was left behind would hold it open.
    """
    assert process.stdout and process.stderr
    loop, stirred, said = asyncio.get_running_loop(), asyncio.Event(), b""
    for pipe in (process.stdout, process.stderr):
        os.set_blocking(pipe.fileno(), False)
    loop.add_reader(process.stdout, stirred.set)
    try:
        while True:
            has_ended = process.poll() is not None
            chunk, complaint = _read(process.stdout), _read(process.stderr)
            said = (said + (complaint or b""))[-_KEPT_WORDS_BYTES:]
            if chunk:
                download.write(chunk)
            elif has_ended and not complaint:
                return said
            elif chunk is not None:  # The end, which would wake us without cease.
                loop.remove_reader(process.stdout)
            stirred.clear()
            timer = loop.call_later(0 if chunk or complaint else _POLL_S, stirred.set)
            await stirred.wait()
            timer.cancel()
    finally:
        loop.remove_reader(process.stdout)


def _read(pipe: IO[bytes]) -> bytes | None:
    try:
        return os.read(pipe.fileno(), _BLOCK_BYTES)
    except BlockingIOError:
        return None


async def _end(process: "subprocess.Popen[bytes]") -> None:
    family = _family(process)
    try:
        _signal(family, signal.SIGTERM)
        for _ in range(round(_TO_TIDY_UP_S / _POLL_S)):
            if not any(map(_is_alive, family)):
                break
            await asyncio.sleep(_POLL_S)
    finally:
        if family:
            _signal([*family, *_family(process)], signal.SIGKILL)


def _family(process: "subprocess.Popen[bytes]") -> list[psutil.Process]:
    """Return those in its session, and their descendants that have left it."""
    family = []
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if os.getsid(pid) == process.pid:
                member = psutil.Process(pid)
                family += [member, *member.children(recursive=True)]
    return family


def _signal(family: list[psutil.Process], number: signal.Signals) -> None:
    for member in dict.fromkeys(family):
        with suppress(psutil.Error):
            member.send_signal(number)


def _is_alive(member: psutil.Process) -> bool:
    try:
        return member.is_running() and member.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
