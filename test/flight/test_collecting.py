"""The data comes home, from simulated sensors that follow the vehicle."""

import csv
from pathlib import Path

import pytest

from aoi_planner.mavlink import free_port
from aoi_planner.sim import sensor_data
from support.collecting import checked_manifest
from support.processes import command, wait_for
from support.sitl import running_vehicle

FIELD = """id,x,y,data_bytes
a/1,90,10,2000000
mute,110,70,1000000
=b,60,110,500000
cut,0,120,1000000
c,-50,70,3000000
"""
SIZES = {"a/1": 2_000_000, "=b": 500_000, "c": 3_000_000}
SPEEDUP = 10
SETTINGS = {
    "flight.altitude_m": 12,
    "radio.max_rate_bps": 8e6,
    "radio.setup_s": 1,
    "hover.until_upload": True,
    "hover.longest_s": 15,
}
PASSING = {"radio.range_m": 45}


@pytest.fixture
def field(tmp_path):
    (tmp_path / "field.csv").write_text(FIELD)
    return tmp_path / "field.csv"


def assert_came_home(files, problems):
    assert {name: Path(file).read_bytes() for name, file in files.items()} == {
        name: b"".join(sensor_data(name, size)) for name, size in SIZES.items()
    }
    assert problems.keys() == {"mute", "cut"}
    assert "no data came" in problems["mute"] and "cut off" in problems["cut"]
    (folder,) = {Path(file).parent for file in files.values()}
    manifest = checked_manifest(folder)
    assert {entry["id"] for entry in manifest["missed"]} == problems.keys()
    assert all(10 < entry["distance_m"] <= 46 for entry in manifest["files"])
    wait_for((folder / "ages.csv").exists, "the ages")
    with (folder / "ages.csv").open(newline="") as stream:
        timed = [row["id"] for row in csv.DictReader(stream) if row["flown_age_s"]]
    assert sorted(timed) == ["'=b", "a/1", "c"]


@pytest.mark.parametrize(
    ("kind", "manner"),
    [("sim-px4", "passing"), ("sim-ardupilot", "hovering")]
    + [(kind, manner) for kind in ("px4", "ardupilot") for manner in ("passing", "hovering")],
)
def test_through_fly(kind, manner, field, tmp_path, compiled_solvers):
    settings = SETTINGS | (PASSING if manner == "passing" else {})
    flags = [f"--set={key}={value}" for key, value in settings.items()]
    speedup = 5 if kind == "px4" else SPEEDUP
    with running_vehicle(kind, tmp_path, speedup=speedup) as vehicle:
        faults = ("--silent", "mute", "--cutting", "cut", "--connect", vehicle.gcs_url)
        with command("sensors", field, *flags, *faults, folder=tmp_path) as sensors:
            url = wait_for(lambda: sensors.stdout.strip(), lambda: sensors.stderr)
            words = ("fly", field, *flags, "--set", url, "--connect", vehicle.url)
            with command(*words, "--start", "--json", folder=tmp_path) as flight:
                result = flight.document()
    assert (set(result["visited"]), set(result["missed"])) == (set(SIZES), {"mute", "cut"})
    assert "The data (3 files, 5.5 MB) is in" in flight.stderr
    assert_came_home(
        {stop["id"]: stop["file"] for stop in result["stops"] if stop["file"]},
        {stop["id"]: stop["problem"] for stop in result["stops"] if stop["problem"]},
    )


@pytest.mark.parametrize("kind", ["sim-ardupilot", "px4", "ardupilot"])
def test_through_the_nodes(kind, boot, ros, field):
    port = free_port()
    station = boot(speedup=5 if kind == "px4" else SPEEDUP)
    shared = SETTINGS | PASSING | {"collector.url": f"http://me:hunter2@127.0.0.1:{port}/{{id}}"}
    ros.start("sensor_node", {**shared, "port": port, "silent": "mute", "cutting": "cut"})
    ros.start_pipeline(field, station.vehicle.url, shared)
    assert "collector is not ready" in ros.call("start").message
    ros.start("collector_node", shared)
    wait_for(lambda: (h := ros.health("collector")) and h.level == h.OK, "the collector")
    assert ros.call("start").success
    assert ros.latest("mission_status", lambda s: s.state == s.FLYING).remaining_s > 30

    sensors = ros.latest("age_report").sensors
    assert set(ros.reach("complete").missed) == {"mute", "cut"}
    assert_came_home(
        {sensor.id: sensor.file for sensor in sensors if sensor.file},
        {sensor.id: sensor.problem for sensor in sensors if sensor.problem},
    )
    said = [dict(ros.heard), *((each.stdout, each.stderr) for each in ros.programs)]
    assert "hunter2" not in str(said)
