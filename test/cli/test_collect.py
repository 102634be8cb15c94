from pathlib import Path

import pytest

from aoi_planner.field import read_field
from aoi_planner.settings import Settings
from aoi_planner.sim import SensorServer, sensor_data
from support.processes import command


@pytest.fixture
def collect(tmp_path):
    (tmp_path / "f.csv").write_text("id,x,y\n-a/b,1,2\ncut,3,4\nmute,5,6\n")
    radio = Settings().updated({"radio.setup_s": 0.3, "radio.max_rate_bps": 1.6e7})
    field = read_field(tmp_path / "f.csv")
    with SensorServer(field, radio, silent=["mute"], cutting=["cut"], bench=True) as server:
        words = ("--set", f"collector.url={server.url}", "--set", "hover.longest_s=3")
        yield lambda *more: command("collect", "f.csv", *words, *more, folder=tmp_path)


def test_the_bench_gives_each_sensors_figures_or_what_went_wrong(collect):
    with collect("--json") as program:
        good, cut, mute = program.document(exit_code=1)["sensors"]
    assert Path(good["file"]).read_bytes() == b"".join(sensor_data("-a/b", 1_000_000))
    assert good["setup_s"] >= 0.3 and good["rate_bps"] > 0
    assert (cut["file"], mute["problem"]) == (None, "no data came by the deadline")
    assert cut["problem"] == "it was cut off after 500000 of 1000000 bytes"
    assert "2 of 3 sensors gave no whole file: cut and mute. [not_collected]" in program.stderr


def test_it_tries_only_those_named(collect):
    with collect("--only", "-a/b") as program:
        assert program.finish() == 0
    assert [line.split()[:3] for line in program.stdout.splitlines()[1:]] == [["-a/b", "1.0", "MB"]]
    with collect("--only", "z") as program:
        assert program.finish() == 2
    assert "has no sensor z" in program.stderr
