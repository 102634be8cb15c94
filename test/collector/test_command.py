import json
import shlex
import sys
from pathlib import Path

import psutil
import pytest

from aoi_planner.errors import InputError
from support.collecting import Desk
from support.processes import wait_for


def script(folder, text):
    path = folder / "fetch data.sh"
    path.write_text(f"#!/bin/sh\ncd {shlex.quote(str(folder))}\n{text}\n")
    path.chmod(0o755)
    return shlex.quote(str(path))


def are_gone(pid_file):
    def is_gone(pid):
        try:
            return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return wait_for(lambda: all(map(is_gone, pid_file.read_text().split())), "the end", 10)


def test_what_the_program_prints_is_the_file(tmp_path):
    text = "head -c 300000 /dev/zero >&2; head -c 3000000 /dev/urandom | tee sent"
    with Desk(tmp_path, command=script(tmp_path, text)) as desk:
        assert Path(desk.collect().file).read_bytes() == (tmp_path / "sent").read_bytes()


@pytest.mark.parametrize("text", ["a b", "-rf", "$(touch x); 'q' \"r\"", "{address}", "../é/"])
def test_an_id_or_address_is_one_argument(tmp_path, text):
    show = "import json, sys; print(json.dumps(sys.argv[1:]))"
    command = f"{sys.executable} -S -c '{show}' {{id}} --at={{address}} '{{\"k\": 1}}'"
    with Desk(tmp_path, {text: text + "!"}, command=command) as desk:
        words = json.loads(Path(desk.collect(text).file).read_text())
    assert words == [text, f"--at={text}!", '{"k": 1}']
    assert any("leading dash" in each for each in desk.notices) == (text == "-rf")


def test_a_failing_program_is_no_success_and_is_tried_again(tmp_path):
    text = 'printf abc; [ -e ok ] && exit; touch ok; echo "no pin $2 for $1" >&2; exit 3'
    with Desk(tmp_path, command=script(tmp_path, text) + " {id} --pin=hunter2") as desk:
        receipt = desk.glance()
        assert receipt.problem == "the command ended with code 3: no pin ***=*** for a"
        assert (desk.folder() / "a.bin.1.part").read_bytes() == b"abc"
        (tmp_path / "ok").unlink()
        assert Path(desk.collect().file).read_bytes() == b"abc"
        assert desk.manifest()["files"][0]["tries"] == 3


def test_a_program_that_hangs_is_ended_with_its_children(tmp_path):
    text = """trap '' TERM
        sleep 300 & a=$!
        setsid sleep 300 & b=$!
        (timeout 300 sleep 300 & echo $! > orphan)
        echo $$ $a $b $(cat orphan) > pids.new; mv pids.new pids; wait"""
    with Desk(tmp_path, command=script(tmp_path, text), hover__longest_s=3000) as desk:
        desk.visit()
        wait_for((tmp_path / "pids").exists, "the start")
    assert desk.receipt().problem == "no data came by the deadline"
    assert are_gone(tmp_path / "pids")


def test_a_child_that_is_left_behind_holds_nothing_up(tmp_path):
    with Desk(tmp_path, command=script(tmp_path, "sleep 300 & echo $! > pids; printf abc")) as desk:
        assert Path(desk.collect().file).read_bytes() == b"abc"
    assert are_gone(tmp_path / "pids")


def test_endless_output_is_given_up(tmp_path):
    with Desk(tmp_path, command="yes", max_bytes=1_000_000) as desk:
        assert "larger than collector.max_bytes" in desk.collect().problem


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"command": "no-such-program {id}"}, "'no-such-program' is no program here"),
        ({"command": "PIN=hunter2 cat"}, "its first word is no program"),
        ({"command": "cat 'hunter2"}, "cannot be split"),
        ({"command": "{address} hunter2"}, "must begin with a program"),
        ({"command": "cat {adress}"}, "write {address}"),
        ({"command": "cat", "url": "http://me:hunter2@h/"}, "not both"),
        ({}, "needs collector.url or collector.command"),
        ({"url": "ftp://me:hunter2@h/x"}, "must be like"),
        ({"url": "{address}"}, "must be like"),
        ({"url": "http://me:hunter2/3@h/"}, "no valid host"),
        ({"url": "http://h:99999/"}, "no valid host"),
        ({"url": "http://h/{name}"}, "only {id} and {address}"),
    ],
)
def test_settings_that_cannot_work_are_refused_without_their_passwords(tmp_path, settings, words):
    with pytest.raises(InputError) as caught:
        Desk(tmp_path, **settings)
    assert words in str(caught.value)
    assert "hunter2" not in str(caught.value)
