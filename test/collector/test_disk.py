"""Nothing is lost: not to another round, a full disk or a power cut."""

import errno
import os
import random
import shutil
import sys
from pathlib import Path

import pytest

from aoi_planner.bridge import RoundAges, State, Status
from aoi_planner.collector import read_manifest
from aoi_planner.errors import InputError
from aoi_planner.field import Field, GeoPoint, LocalPoint, Sensor
from aoi_planner.mavlink import Fix
from aoi_planner.planning import COLLECTED, Flown, FlownStop
from aoi_planner.settings import Settings
from aoi_planner.sim import SensorServer, sensor_data
from support.collecting import PLACE, Desk, checked_manifest
from support.processes import Program, wait_for

RANDOM = "head -c 1000 /dev/urandom"
# Forked, so that each kill needs no new interpreter. It prints each file reported.
KILLED = """
import os, random, signal, sys, time
from pathlib import Path
sys.path.insert(0, sys.argv[1])
from support.collecting import Desk

for seed in range(18):
    ready, go = os.pipe()
    if not (pid := os.fork()):
        with Desk(Path.cwd(), url=sys.argv[2]) as desk:
            for number in range(10_000):
                receipt = desk.collect(f"s{number % 8}", f"r{seed // 2}-{number // 8}")
                os.write(1, f"{receipt.file}\\n".encode())
                os.write(go, b".")
    chance = random.Random(seed)
    for _ in range(chance.randrange(4, 9)):
        os.read(ready, 1)
    time.sleep(chance.uniform(0, 0.04))
    os.kill(pid, signal.SIGKILL)
    os.waitpid(pid, 0)
"""


def test_no_round_overwrites_another_and_a_restart_adds_to_its_own(tmp_path):
    with Desk(tmp_path, command=RANDOM) as desk:
        first = Path(desk.collect("a", "r").file)
        content = first.read_bytes()
        assert Path(desk.collect("a", "s").file).read_bytes() != content
    (desk.folder() / "b.bin").write_text("whole, but killed before the manifest")
    with Desk(tmp_path, command=RANDOM) as desk:
        again = desk.collect("a", "r")
        assert (again.done, again.file, again.began_s) == (True, str(first), None)
        assert Path(desk.collect("b", "r").file).name == "b~2.bin"
    assert first.read_bytes() == content
    assert (desk.folder() / "b.bin").read_text().startswith("whole")
    assert [entry["id"] for entry in desk.manifest()["files"]] == ["a", "b"]


def test_visits_that_name_no_round_get_a_new_one_when_a_sensor_comes_again(tmp_path):
    with Desk(tmp_path, command=RANDOM) as desk:
        a, b, a_again = (Path(desk.collect(name, "").file).parent for name in "aba")
    assert a == b != a_again


def test_a_manifest_that_cannot_be_read_is_left_alone(tmp_path):
    (tmp_path / "data" / "r").mkdir(parents=True)
    path = tmp_path / "data" / "r" / "manifest.json"
    path.write_text('{"format_version": 2}')
    with Desk(tmp_path, command=RANDOM) as desk:
        assert Path(desk.collect().file).parent.name == "r~2"
    with pytest.raises(InputError, match="upgrade aoi_planner"):
        read_manifest(path)


def test_the_manifest_says_where_the_vehicle_was_and_the_age_runs_from_the_try_that_worked(
    tmp_path,
):
    above = GeoPoint(PLACE.latitude_deg + 40 / 111_171, PLACE.longitude_deg)
    with Desk(tmp_path, command=f"cat {tmp_path}/ready") as desk:
        desk.collector.hear(Fix(101.0, PLACE, 30.0, 0, 0))
        assert not desk.glance().done
        (tmp_path / "ready").write_text("data")
        desk.collector.hear(Fix(107.5, above, 30.0, 0, 0))
        assert desk.collect().began_s == 107.5
    (entry,) = desk.manifest()["files"]
    assert (entry["vehicle_time_s"], entry["latitude"]) == (107.5, above.latitude_deg)
    assert (entry["height_m"], entry["distance_m"]) == (30.0, pytest.approx(50, abs=0.05))
    assert entry["began_utc"] <= entry["ended_utc"]
    assert read_manifest(desk.folder()).entries["a"].attempts[0].distance_m == 30


def test_the_file_and_its_name_are_synced_before_the_manifest_names_it(tmp_path, monkeypatch):
    synced, fsync = [], os.fsync
    monkeypatch.setattr(
        os, "fsync", lambda fd: (synced.append(Path(f"/proc/self/fd/{fd}").readlink()), fsync(fd))
    )
    with Desk(tmp_path, command=RANDOM) as desk:
        desk.collect()
        names = [path.name for path in synced]
    names = ["draft" if name.endswith(".tmp") else name for name in names if name != "a.bin"]
    assert names[-4:] == ["a.bin.1.part", "r", "draft", "r"]


def test_a_kill_at_any_moment_leaves_whole_files_and_a_readable_manifest(tmp_path):
    sizes = {f"s{n}": random.Random(n).randrange(1, 600_000) for n in range(8)}
    field = Field(tuple(Sensor(name, LocalPoint(1, 1), size) for name, size in sizes.items()))
    settings = Settings().updated({"radio.bandwidth_hz": 5e7})
    with SensorServer(field, settings, bench=True) as server:
        words = (sys.executable, "-c", KILLED, Path(__file__).parents[1], server.url)
        with Program(*words, folder=tmp_path) as program:
            assert program.finish() == 0, program.stderr
    listed = {
        path.parent / entry["file"]
        for path in tmp_path.glob("data/*/manifest.json")
        for entry in checked_manifest(path.parent)["files"]
    }
    assert len(listed) > 25
    assert set(map(Path, program.stdout.splitlines())) <= listed
    for file in tmp_path.glob("data/*/*.bin"):
        name = file.stem.partition("~")[0]
        assert file.read_bytes() == b"".join(sensor_data(name, sizes[name]))


@pytest.fixture
def free(monkeypatch):
    room, usage = {"bytes": 10**12}, shutil.disk_usage
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage(path)._replace(free=room["bytes"]))
    return room


def test_the_space_for_the_sensors_still_owed_is_checked(tmp_path, free):
    free["bytes"] = 250_000_000
    with Desk(tmp_path, dict.fromkeys("abc", ""), command=RANDOM, radio__data_bytes=1e8) as desk:
        assert "has 250 MB free, but the data needs 300 MB" in desk.report().problem
        desk.collector.hear(Status(State.READY, owed=("a", "b")))
        wait_for(lambda: not desk.report().problem, "room")


def test_a_folder_that_cannot_be_made_is_reported(tmp_path):
    (tmp_path / "data").write_text("a file")
    with Desk(tmp_path, command=RANDOM) as desk:
        assert "cannot be made" in desk.report().problem
        assert "the disk cannot be written" in desk.collect().problem


@pytest.mark.parametrize(
    ("addresses", "words"),
    [
        ({}, "has had no sensor map"),
        ({"a": ""}, "add a column called address"),
        ({"a": "h", "b": ""}, "cannot collect from b: it has no address"),
        ({"a": "h", "b": "http://me:pw@h"}, "cannot collect from b: its address does not make a"),
    ],
)
def test_a_sensor_that_cannot_be_fetched_is_named_before_the_start(tmp_path, addresses, words):
    with Desk(tmp_path, addresses, url="http://{address}/") as desk:
        assert words in desk.report().problem


def test_a_disk_that_fills_costs_that_sensor_and_no_more(tmp_path, free, monkeypatch):
    fsync = os.fsync

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with Desk(tmp_path, command=RANDOM) as desk:
        assert desk.collect("a").done
        free["bytes"] = 1000
        assert desk.collect("b").problem == "the disk is full"
        free["bytes"] = 10**12
        monkeypatch.setattr(os, "fsync", full)
        assert desk.collect("c").problem == "the disk is full"
        assert "manifest.json: cannot be written" in desk.notices[0]
        assert [entry["id"] for entry in desk.manifest()["missed"]] == ["b"]
        monkeypatch.setattr(os, "fsync", fsync)
        assert desk.collect("d").done
    assert [entry["id"] for entry in desk.manifest()["missed"]] == ["b", "c"]


def test_a_collector_that_started_late_still_writes_the_ages(tmp_path):
    with Desk(tmp_path, command=RANDOM) as desk:
        desk.collect()
    with Desk(tmp_path, command=RANDOM) as desk:
        for round_id in ("r", "unknown"):
            desk.collector.hear(RoundAges(round_id, Flown((FlownStop("a", COLLECTED, 5.0),))))
    assert "a,collected,a.bin,1000," in (desk.folder() / "ages.csv").read_text()
    assert not desk.folder("unknown").exists()


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        ('"size_bytes": 1000', '"size_bytes": 1.5', "size_bytes is '1.5'"),
        ('"size_bytes": 1000', '"size_bytes": true', "size_bytes is 'True'"),
        ('"duration_s": ', f'"duration_s": {10**400}, "was": ', "duration_s is"),
        ('"duration_s": ', '"duration_s": -', "duration_s is '-"),
        ('"latitude": null', '"latitude": NaN', "latitude is 'nan'"),
        ('"a.bin"', '"../a.bin"', "file is '../a.bin'"),
        ('"missed": []', '"missed": [{"id": "a", "attempts": []}]', "listed twice"),
        ('"files"', '"lifes"', "it has no 'files'"),
    ],
    ids=range(8),
)
def test_a_damaged_manifest_is_refused_by_its_fault(tmp_path, before, after, words):
    with Desk(tmp_path, command=RANDOM) as desk:
        desk.collect()
    path = desk.folder() / "manifest.json"
    text = path.read_text()
    path.write_text(text, encoding="utf-16", newline="\r\n")
    assert read_manifest(path).entries["a"].size_bytes == 1000
    path.write_text(text.replace(before, after))
    with pytest.raises(InputError, match=words):
        read_manifest(path)
