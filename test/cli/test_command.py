import json
import os
import signal
import subprocess
import sys

import pytest

from aoi_planner.cli.inputs import Inputs
from aoi_planner.cli.main import main
from aoi_planner.cli.parser import parse_arguments
from aoi_planner.mavlink.link import free_port
from support.processes import ROOT, command
from support.sitl import running_vehicle

FIELD = "name,lat,lon\nhome,47.3977,8.5456\n007,47.3987,8.5456\nb,47.3987,8.5476\nc,47.397,8.546\n"
HILL = "id,x,y,elevation_m\nhome,0,0,488\nhill,200,0,516.5\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, compiled_solvers):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def run(line, field=FIELD):
        (tmp_path / "field.csv").write_text(field)
        return main(line.split()), *capsys.readouterr()

    return run


def test_plan_json_holds_the_promised_keys_and_ages_that_add_up(run):
    code, out, _ = run("plan field.csv --json --objective max --config paper")
    plan = json.loads(out)
    assert code == 0
    assert (plan["objective"], plan["solver"], plan["optimal"]) == ("max", "dp", True)
    ages_s = [stop["age_s"] for stop in plan["stops"]]
    assert ages_s == sorted(ages_s, reverse=True)
    assert plan["lower_bound_s"] == pytest.approx(plan["max_age_s"]) == ages_s[0]
    assert plan["average_age_s"] == pytest.approx(sum(ages_s) / 3)
    assert plan["flight_time_s"] > plan["max_age_s"] > plan["solve_time_s"]
    stop = next(stop for stop in plan["stops"] if stop["id"] == "007")
    assert (stop["sortie"], stop["latitude"], stop["longitude"]) == (1, 47.3987, 8.5456)
    assert stop["dwell_s"] == pytest.approx(0.1337, abs=1e-4)


def test_an_export_for_an_old_copter_has_the_stop_that_keeps_its_speed(run, tmp_path):
    def commands(flags):
        assert run(f"plan field.csv -o m.waypoints {flags}")[0] == 0
        rows = (tmp_path / "m.waypoints").read_text().splitlines()[2:]
        return [int(row.split("\t")[3]) for row in rows]

    take_off, waypoint, speed = 22, 16, 178
    assert commands("")[:2] == [take_off, speed]
    assert commands("--release 4.3")[:2] == [take_off, waypoint]
    code, _, error = run("plan field.csv --release 4.3")
    assert (code, "no release of PX4" in error) == (2, True)


def test_a_field_in_metres_has_no_coordinates_until_it_gets_a_home(run):
    def latitude(flags):
        out = run(f"plan field.csv --json {flags}", "id,x,y\na,0,111\n")[1]
        return json.loads(out)["stops"][0]["latitude"]

    assert latitude("") is None
    assert latitude("--home -33.9,151.2") == pytest.approx(-33.899, abs=1e-5)


def test_the_table_has_the_certificate_and_keeps_ids_as_text(run):
    code, out, _ = run("plan field.csv", "id,x,y\na\x1b[2Jb,0,111\n")
    assert code == 0
    assert "proven optimal" in out
    assert "a\\x1b[2Jb" in out


def test_a_config_file_gives_the_autopilot_and_home_unless_a_flag_does(run, tmp_path):
    def planned(flags):
        code, out, err = run(f"plan field.csv --json --config site.yaml {flags}")
        notes = [line for line in err.splitlines() if "site.yaml" in line]
        assert (code, notes) == (0, ["Note: site.yaml: plan has no use for the nodes' connect."])
        plan = json.loads(out)
        return plan["autopilot"], plan["home"]["latitude"]

    (tmp_path / "site.yaml").write_text("autopilot: ArduPilot\nhome: 47.398,8.546\nconnect: x")
    assert planned("") == ("ardupilot", 47.398)
    assert planned("--autopilot px4 --home 47.399,8.546") == ("px4", 47.399)


def test_sensors_names_what_a_config_file_gives_in_vain(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "field.csv").write_text(FIELD)
    (tmp_path / "site.yaml").write_text("silent: b\nport: 8080\nslow: b")
    words = ["sensors", "field.csv", "--config", "site.yaml", "--slow", "c"]
    Inputs.from_arguments(parse_arguments(words))
    note = "Note: site.yaml: sensors has no use for the nodes' silent and port.\n"
    assert capsys.readouterr().err == note


@pytest.mark.parametrize(
    ("line", "words"), [("autopilot: inav", "'inav', not px4"), ("home: shed", "LAT,LON")]
)
def test_a_bad_autopilot_or_home_in_a_config_file_is_refused(run, tmp_path, line, words):
    (tmp_path / "site.yaml").write_text(line)
    code, _, err = run("plan field.csv --config site.yaml")
    assert code == 2
    assert err.startswith("aoi-planner: site.yaml: ") and words in err


def test_a_waypoints_file_is_planned_for_ardupilot(run, tmp_path):
    assert json.loads(run("plan field.csv --json -o m.waypoints")[1])["autopilot"] == "ardupilot"
    assert (tmp_path / "m.waypoints").exists()


@pytest.mark.parametrize(
    ("flags", "field", "words"),
    [
        ("", "", ["field.csv", "empty"]),
        ("", "name,lat,lon\n", ["field.csv", "no sensors"]),
        ("", FIELD + "d,north,8.5\n", ["field.csv", "6", "north"]),
        ("", FIELD + "d,NaN,8.5\n", ["field.csv", "6", "NaN"]),
        ("", FIELD + "d,95,8.5\n", ["field.csv", "6", "95"]),
        ("", FIELD.replace("name", "id") + "b,47.397,8.5\n", ["field.csv", "6", "'b'"]),
        ("", "id,x,y,data_bytes\na,1,1,-5\n", ["field.csv", "2", "-5"]),
        ("", FIELD + "far,47.5,8.5\n", ["field.csv", "far", "flight.max_range_m"]),
        ("", "name,lat,lon\na,47,8\n", ["field.csv", "--home"]),
        ("-o m.plan --home 47,8", HILL, ["field.csv", "sensor hill", "1.5 m", "altitude_m to 44"]),
        ("--set flight.max_height_m=20", FIELD, ["flight.altitude_m", "flight.max_height_m"]),
        ("--set flight.speed_mps=0", FIELD, ["flight.speed_mps", "'0'"]),
        ("--set flight.sped_mps=5", FIELD, ["flight.sped_mps", "flight.speed_mps"]),
        ("--set flight.speed_mps", FIELD, ["KEY=VALUE"]),
        ("--set flight.wind_speed_mps=30", FIELD, ["wind", "30"]),
        ("--time-limit -1", FIELD, ["--time-limit", "-1"]),
        ("--home 95,8", FIELD, ["95"]),
        ("--solver best", FIELD, ["--solver", "best"]),
        ("-o plan.pdf", FIELD, ["plan.pdf"]),
        ("-o mission.plan", "id,x,y\na,5,5\n", ["--home"]),
    ],
)
def test_bad_input_is_one_sentence_exit_2_and_no_file(run, tmp_path, flags, field, words):
    code, out, err = run(f"plan field.csv --json -o out.json {flags}", field)
    assert (code, out) == (2, "")
    assert err.count("\n") == 1
    assert all(word in err for word in words), err
    assert [path.name for path in tmp_path.iterdir()] == ["field.csv"]


def test_a_long_solve_shows_progress_on_a_terminal(tmp_path, compiled_solvers):
    rows = (f"{k * 7919 % 1009},{k * k % 997}\n" for k in range(1, 400))
    (tmp_path / "field.csv").write_text("x,y\n" + "".join(rows))
    screen, terminal = os.openpty()
    words = ["-m", "aoi_planner", "plan", tmp_path / "field.csv", "--time-limit", "2", "--json"]
    out = subprocess.check_output([sys.executable, *words], cwd=ROOT, stderr=terminal)
    assert len(json.loads(out)["stops"]) == 399
    assert b"Solving" in os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)


def test_an_output_never_replaces_the_field(run, tmp_path):
    run("plan field.csv -o f.geojson")
    before = (tmp_path / "f.geojson").read_bytes()
    assert run("plan f.geojson -o f.geojson")[0] == 2
    assert (tmp_path / "f.geojson").read_bytes() == before


def test_fly_with_nothing_on_the_link_exits_1_and_says_why(run, monkeypatch):
    monkeypatch.setattr("aoi_planner.cli.fly._CONNECT_S", 0.3)
    code, out, err = run(f"fly field.csv --json --connect tcp:127.0.0.1:{free_port()}")
    assert (code, out) == (1, "")
    assert "Connection refused" in err
    assert err.endswith(" [link_down]\n")


def test_fly_refuses_a_home_that_the_sim_command_does_not_stand_at(tmp_path, compiled_solvers):
    (tmp_path / "field.csv").write_text(FIELD)
    url = f"tcp:127.0.0.1:{free_port()}"
    vehicle = ("--autopilot", "ardupilot", "--listen", url, "--home", "47.3977,8.5466")
    with command("sim", *vehicle, "--speedup", 10, folder=tmp_path) as sim:
        sim.says("vehicle on")
        flags = ("--connect", url, "--start", "--home", "47.3977,8.5456")
        with command("fly", "field.csv", *flags, folder=tmp_path) as flight:
            assert flight.finish() == 1
            assert "75 m from the plan's home" in flight.stderr
        assert sim.interrupt() == 0


@pytest.mark.parametrize("name", ["plan", "fly", "collect", "review", "sim", "sensors", "demo"])
def test_help_carries_an_example(run, capsys, name):
    with pytest.raises(SystemExit):
        main([name, "--help"])
    assert f"example:\n  aoi-planner {name} " in capsys.readouterr().out


def test_the_library_reads_and_plans_in_one_call_each_without_ros(tmp_path, compiled_solvers):
    (tmp_path / "field.csv").write_text(FIELD)
    program = (
        "import sys, aoi_planner as aoi; [getattr(aoi, name) for name in aoi.__all__];"
        f"plan = aoi.plan_field(aoi.read_field({str(tmp_path / 'field.csv')!r}));"
        "print(len(plan.stops), 'rclpy' in sys.modules, aoi.__version__)"
    )
    out = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert out[:2] == ["3", "False"]
    assert f"<version>{out[2]}</version>" in (ROOT / "package.xml").read_text()


def test_fly_takes_the_autopilot_and_home_from_a_config_file(run, tmp_path):
    with running_vehicle("sim-px4", tmp_path) as vehicle:
        for line, code in (
            ("autopilot: ardupilot", "wrong_autopilot"),
            ("home: 47.3977,8.5466", "home_mismatch"),
        ):
            (tmp_path / "site.yaml").write_text(line)
            exit_code, _, err = run(f"fly field.csv --config site.yaml --connect {vehicle.url}")
            assert exit_code == 1 and err.endswith(f"[{code}]\n"), err
        assert vehicle.sim.stored_items == ()


def test_review_reads_a_flight_that_plan_would_refuse(run, tmp_path):
    hill = "id,x,y,elevation_m\nhome,0,0,488\nhill,20,0,516.5\n"
    with running_vehicle("sim-px4", tmp_path) as vehicle:
        assert run(f"fly field.csv --start --connect {vehicle.url}", hill)[0] == 2
        assert vehicle.sim.stored_items == ()
        assert run(f"fly field.csv --start --connect {vehicle.url}", "id,x,y\nhill,20,0\n")[0] == 0
    (log,) = (tmp_path / "state").rglob("*.tlog")
    code, out, _ = run(f"review {log} field.csv --json", hill)
    assert code == 0
    assert json.loads(out)["visited"] == ["hill"]
    assert any("clears the ground by 1.5 m" in text for text in json.loads(out)["warnings"])
