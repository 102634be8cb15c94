"""A simulator as one process, with shell scripts in place of its programs."""

import os
import signal
import subprocess
import time
from contextlib import suppress

import psutil
import pytest

from aoi_planner.sim import Command, supervised
from aoi_planner.sim.external import Program

NOTE = "echo $$ >> pids"
STAYS = f"{NOTE}; exec sleep 60"
DIES = f"{NOTE}; until [ -e go ]; do sleep 0.05; done; echo no more; exit {{}}"


def shell(script):
    return ["sh", "-c", script]


def wait_until(is_so):
    deadline_s = time.monotonic() + 20
    while not is_so():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


def alive(processes):
    found = []
    for process in processes:
        with suppress(psutil.Error):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


@pytest.fixture
def start(tmp_path):
    """Return the supervisor, and the stand-ins once `count` of them have noted their pid."""
    pids, started = tmp_path / "pids", []
    pids.touch()

    def run(command, count, under=()):
        process = subprocess.Popen(
            [*under, *supervised(command)],
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        started.append(psutil.Process(process.pid))
        wait_until(lambda: len(pids.read_text().split()) == count)
        members = [psutil.Process(int(pid)) for pid in pids.read_text().split()]
        started.extend(members)
        return process, members

    yield run
    for process in alive(started):
        process.kill()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_end_that_was_asked_for_is_no_error_however_often_it_is_asked(start, number):
    process, members = start(Command(shell(STAYS), beside=(Program(shell(STAYS)),)), 2)
    while process.poll() is None:
        process.send_signal(number)
        time.sleep(0.002)
    assert (process.communicate()[1], process.returncode, alive(members)) == ("", 0, [])


def test_orphans_and_the_stubborn_end_too_but_not_a_namesake(start):
    script = f"(sh -c '{STAYS}' &); setsid sh -c '{STAYS}' & trap '' TERM; {STAYS}"
    with subprocess.Popen(["sleep", "60"]) as namesake:
        try:
            process, members = start(Command(shell(script)), 3)
            process.terminate()
            process.communicate(timeout=20)
            assert (process.returncode, alive(members), namesake.poll()) == (0, [], None)
        finally:
            namesake.kill()


@pytest.mark.parametrize("code", [0, 3])
@pytest.mark.parametrize("is_autopilot", [True, False])
def test_a_program_that_ends_unasked_is_reported_and_ends_all(start, tmp_path, is_autopilot, code):
    first, second = (DIES.format(code), STAYS)[:: 1 if is_autopilot else -1]
    process, members = start(Command(shell(first), beside=(Program(shell(second)),)), 2)
    (tmp_path / "go").touch()
    output, errors = process.communicate(timeout=20)
    assert errors == f"sh ended with exit code {code}. Its last output:\n  no more\n"
    assert (output, process.returncode, alive(members)) == ("no more\n", 1, [])


def test_the_simulation_outlives_its_window(start, tmp_path):
    window = Program(shell(DIES.format(1)), is_window=True)
    process, _ = start(Command(shell(STAYS), beside=(window,)), 2)
    (tmp_path / "go").touch()
    assert "Going on without Gazebo's window" in process.stderr.readline()
    process.terminate()
    process.communicate(timeout=20)
    assert process.returncode == 0


def test_a_launch_that_is_killed_leaves_no_simulator(start):
    launch, members = start(Command(shell(STAYS)), 1, under=[*shell('"$@" & wait'), "launch"])
    launch.kill()
    launch.communicate(timeout=20)
    assert not alive(members)


def test_a_program_that_cannot_start_is_named(start, tmp_path):
    process, _ = start(Command([str(tmp_path / "px4")], beside=(Program(["sleep", "60"]),)), 0)
    assert f"Cannot start {tmp_path / 'px4'}" in process.communicate(timeout=20)[1]
    assert process.returncode == 1


def test_unset_variables_are_not_inherited():
    command = Command(shell('echo "${A-unset} $B"'), unset=("A",))
    environment = {**os.environ, "A": "1", "B": "2"}
    ended = subprocess.run(supervised(command), env=environment, capture_output=True, timeout=20)
    assert ended.stdout == b"unset 2\n"
