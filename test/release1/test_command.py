"""Release 1's subcommands, flags, exit codes and JSON keys."""

import re
import socket

import pytest

import aoi_planner
from release1.pinned import FIELD, assert_holds, stored
from support.sitl import running_vehicle
from support.station import Station

OUTPUT_FLAGS = "--json -o --output"
FIELD_FLAGS = f"--home --config --set {OUTPUT_FLAGS}"
SOLVER_FLAGS = "--objective --solver --seed --time-limit --autopilot"
FLAGS = {
    "plan": f"{FIELD_FLAGS} {SOLVER_FLAGS}",
    "fly": f"--connect --start --restart {FIELD_FLAGS} {SOLVER_FLAGS}",
    "review": FIELD_FLAGS,
    "sim": "--listen --home --autopilot --speedup",
    "demo": f"--autopilot --speedup {OUTPUT_FLAGS}",
}
PLAN = stored("plan.json")
FLOWN_KEYS = {"flown_max_age_s", "flown_average_age_s", "flown_sortie_times_s"}
FLOWN_KEYS |= {"aborted", "visited", "missed", "owed"}


def assert_is_a_flown_plan(document):
    assert document["format_version"] == 1
    assert document.keys() >= PLAN.keys() | FLOWN_KEYS
    assert document["home"].keys() >= PLAN["home"].keys()
    assert document["settings"].keys() >= PLAN["settings"].keys()
    for stop in document["stops"]:
        assert stop.keys() >= {*PLAN["stops"][0], "outcome", "flown_age_s"}


def test_each_subcommand_lists_its_flags(run):
    version, helps = run("--version"), {name: run(name, "--help") for name in FLAGS}
    assert (version.finish(), version.stdout) == (0, f"aoi-planner {aoi_planner.__version__}\n")
    for name, program in helps.items():
        assert program.finish() == 0
        assert {*FLAGS[name].split(), "-h"} <= set(re.findall(r"-[-\w]+", program.stdout)), name


def test_the_flags_of_plan_keep_their_meaning(run, folder):
    (folder / "metres.csv").write_text("id,x,y\na,30,40\n")
    flags = (
        "--home -33.5,151.25 --config paper --config lora --set flight.speed_mps=6 "
        "--set radio.setup_s=1 --objective max --solver greedy --seed 7 --time-limit 30 "
        "--autopilot ardupilot --json"
    )
    settings = {
        "flight.altitude_m": 50.0,
        "radio.max_rate_bps": 5470.0,
        "radio.setup_s": 1.0,
        "planner.seed": 7,
        "planner.time_limit_s": 30.0,
    }
    expected = {
        "home": {"latitude": -33.5, "longitude": 151.25},
        "speed_mps": 6.0,
        "objective": "max",
        "solver": "greedy",
        "autopilot": "ardupilot",
        "settings": settings,
    }
    assert_holds(run("plan", "metres.csv", *flags.split()).document(), expected)


def test_bad_input_exits_with_2_and_prints_only_to_stderr(run):
    mistakes = ("plan absent.csv", "plan field.yaml --fast", "plan field.yaml --set flight.x=1")
    for program in [run(*mistake.split(), "--json") for mistake in mistakes]:
        assert (program.finish(), program.stdout) == (2, "")
        assert program.stderr.startswith("aoi-planner: ")


def test_fly_uploads_to_sim_and_flies_nothing_without_start(run):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    vehicle = ("--autopilot", "ardupilot", "--home", "47.3977,8.5456", "--speedup", "10")
    sim = run("sim", "--listen", f"tcpin:{address}", *vehicle)
    sim.says(address)
    document = run("fly", *FIELD, "--connect", f"tcp:{address}", "--json").document()
    assert document.keys() >= PLAN.keys()
    assert not document.keys() & FLOWN_KEYS
    home = {"latitude": 47.3977, "longitude": 8.5456}
    assert_holds(document, {"autopilot": "ardupilot", "home": home})
    assert sim.interrupt() == 0


def test_an_aborted_flight_exits_with_1_and_its_log_is_reviewed(run, folder):
    with running_vehicle("sim-px4", folder) as vehicle, Station(vehicle) as pilot:
        flight = run("fly", *FIELD, "--connect", vehicle.url, "--start", "--json")
        flight.says("Leaving")
        pilot.select_mode("Return", "RTL")
        flown = flight.document(exit_code=1)
    assert_is_a_flown_plan(flown)
    first, *others = (stop["id"] for stop in PLAN["stops"])
    assert_holds(flown, {"visited": [first], "missed": others, "owed": others})
    assert [stop["outcome"] for stop in flown["stops"]] == ["collected", *["not_reached"] * 3]
    assert isinstance(flown["aborted"], str)

    (log,) = folder.glob("state/aoi_planner/*.tlog")
    review = run("review", log, *FIELD, "--json").document()
    assert_is_a_flown_plan(review)
    assert (review["visited"], set(review["not_visited"])) == ([first], set(others))
    assert review["better_settings"].keys() <= review["settings"].keys()


def test_the_demo_flies_fourteen_sensors(run):
    document = run("demo", "--autopilot", "ardupilot", "--speedup", "200", "--json").document()
    assert_is_a_flown_plan(document)
    assert_holds(document, {"autopilot": "ardupilot", "aborted": None, "missed": [], "owed": []})
    assert len(document["visited"]) == 14
    assert document["flown_average_age_s"] == pytest.approx(document["average_age_s"], rel=0.1)
