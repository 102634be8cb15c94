"""The real simulators' commands, on a tree that looks like a built PX4's."""

import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint
from aoi_planner.sim import GAZEBOS, simulator_command

HOME = GeoPoint(-33.8688197, 151.2092955, 40.0)
BUILD = "build/px4_sitl_default"
SCRIPTS = f"{BUILD}/etc/init.d-posix"
GZ = "Tools/simulation/gz"
CLASSIC = "Tools/simulation/gazebo-classic/sitl_gazebo-classic"
WORLD = """<sdf version="1.9"><world name="{}">
  <physics type="ode"><real_time_factor>1.0</real_time_factor></physics>
  <gravity>0 0 -9.8</gravity>
</world></sdf>"""
FILES = {
    f"{BUILD}/bin/px4": "",
    f"{BUILD}/bin/px4-gz_bridge": "",
    f"{BUILD}/build_gazebo-classic/libmotor.so": "",
    f"{BUILD}/build_gazebo-classic/libgps.so": "",
    f"{SCRIPTS}/rcS": "",
    f"{SCRIPTS}/px4-rc.simulator": "echo its own script",
    f"{SCRIPTS}/px4-rc.sihsim": "",
    f"{SCRIPTS}/px4-rc.gzsim": "PX4_GZ_STANDALONE",
    "src/modules/simulation/gz_bridge/server.config": "",
    f"{GZ}/worlds/default.sdf": WORLD.format("default"),
    f"{GZ}/worlds/windy.sdf": WORLD.format("windy"),
    f"{GZ}/models/x500/model.sdf": "",
    f"{CLASSIC}/worlds/empty.world": WORLD.format("default"),
    f"{CLASSIC}/worlds/windy.world": WORLD.format("windy"),
    f"{CLASSIC}/models/iris/iris.sdf": "<plugin name='m' filename='libmotor.so'>",
    f"{CLASSIC}/models/gps/gps.sdf": '<plugin name="g" filename="libgps.so">',
    "tools/gz": "#!/bin/sh\n[ $1 = sim ] && echo 8.10.0 || echo /world/default/clock",
    "tools/gzserver": "",
    "tools/gzclient": "",
}


@pytest.fixture
def tree(tmp_path, monkeypatch):
    tree = tmp_path.resolve() / "my px4"
    for name, text in FILES.items():
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (tree / name).write_text(text)
        (tree / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tree / "tools"))
    for name in ("GZ_SIM_RESOURCE_PATH", "GAZEBO_PLUGIN_PATH", "GAZEBO_MODEL_PATH"):
        monkeypatch.delenv(name, raising=False)
    return tree


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "run").mkdir()
    return tmp_path.resolve() / "run"


@pytest.fixture
def command(tree, folder):
    def make(simulator, speedup=1, **options):
        binary = str(tree / BUILD / "bin/px4")
        return simulator_command(simulator, binary, HOME, speedup, folder=folder, **options)

    return make


def world_of(command):
    return ElementTree.parse(command.beside[0].arguments[-1]).find("world")


def start_up(command):
    """The lines of PX4's start-up from where it runs the simulator's script, as its rcS does."""
    environment = {**command.environment, "PATH": f"{command.environment['PATH']}:{os.defpath}"}
    script = 'param() { echo "$2 $3"; }; . px4-rc.simulator'
    output = subprocess.check_output(["/bin/sh", "-c", script], env=environment, timeout=10)
    return output.decode().splitlines()


def as_1_14(tree):
    for name in ("sihsim", "gzsim"):
        (tree / SCRIPTS / f"px4-rc.{name}").unlink()
    (tree / "src/modules/simulation/gz_bridge/server.config").unlink()


@pytest.mark.parametrize("simulator", [*GAZEBOS, "px4_sih"])
def test_px4_runs_in_our_folder_and_its_tree_is_left_alone(command, tree, folder, simulator):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tree.rglob("*")}

    before = contents()
    assert command(simulator).arguments[1:] == ["-d", "-w", str(folder), str(tree / BUILD / "etc")]
    assert contents() == before


def test_sih_takes_its_home_in_the_releases_own_unit(command, tree):
    def home():
        return [command("px4_sih").environment[f"PX4_HOME_{name}"] for name in ("LAT", "LON")]

    assert home() == ["-33.8688197", "151.2092955"]
    as_1_14(tree)
    assert home() == ["-338688197", "1512092955"]


def test_the_x500_needs_no_ground_station(command):
    assert start_up(command("px4_gazebo")) == ["NAV_DLL_ACT 0", "its own script"]


@pytest.mark.parametrize("speedup", [1, 2.5])
def test_the_speedup_is_in_the_world_and_never_in_px4s_request(command, speedup):
    made = command("px4_gazebo", speedup)
    assert "PX4_SIM_SPEED_FACTOR" in set(made.unset) - set(made.environment)
    assert float(world_of(made).findtext("physics/real_time_factor")) == speedup
    assert world_of(made).findtext("gravity") == "0 0 -9.8"
    assert ("COM_DL_LOSS_T 25" in start_up(made)) == (speedup > 1)


def test_gazebo_gets_the_place_and_px4s_paths_before_the_users(command, tree, monkeypatch):
    monkeypatch.setenv("GZ_SIM_RESOURCE_PATH", "/mine")
    made = command("px4_gazebo")
    place = world_of(made).find("spherical_coordinates")
    assert [place.findtext(tag) for tag in ("latitude_deg", "longitude_deg", "elevation")] == [
        made.environment[f"PX4_HOME_{name}"] for name in ("LAT", "LON", "ALT")
    ]
    paths = made.environment["GZ_SIM_RESOURCE_PATH"].split(":")
    assert paths == [str(tree / GZ / "models"), str(tree / GZ / "worlds"), "/mine"]
    assert made.environment["PX4_GZ_MODELS"] == paths[0]
    assert Path(made.environment["GZ_SIM_SERVER_CONFIG_PATH"]).is_file()
    assert made.environment["PX4_GZ_STANDALONE"]


def test_px4_1_14_gets_its_place_in_gazebo_as_parameters(command, tree):
    as_1_14(tree)
    made = command("px4_gazebo")
    assert "GZ_SIM_SERVER_CONFIG_PATH" not in made.environment
    assert {"SIM_GZ_HOME_LAT -33.8688197", "its own script"} <= set(start_up(made))


def test_classic_has_the_iris_and_asks_nothing_of_the_internet(command, tree):
    made = command("px4_gazebo_classic", 3)
    assert world_of(made).findtext("include/uri") == "model://iris"
    expected = {
        "GAZEBO_MODEL_DATABASE_URI": "",
        "GAZEBO_MODEL_PATH": str(tree / CLASSIC / "models"),
        "GAZEBO_PLUGIN_PATH": str(tree / BUILD / "build_gazebo-classic"),
        "PX4_SIM_SPEED_FACTOR": "3",
        "PX4_HOME_LAT": "-33.8688197",
    }
    assert expected.items() <= made.environment.items()


@pytest.mark.parametrize("simulator", GAZEBOS)
def test_only_headless_has_no_window(command, simulator):
    assert [each.is_window for each in command(simulator).beside] == [False, True]
    assert [each.is_window for each in command(simulator, headless=True).beside] == [False]


@pytest.mark.parametrize("simulator", GAZEBOS)
def test_a_world_is_one_of_px4s_or_a_file(command, tmp_path, simulator):
    mine = tmp_path / "mine.sdf"
    mine.write_text(WORLD.format("farm"))
    for given, name in (("windy", "windy"), (str(mine), "farm")):
        made = command(simulator, world=given)
        assert world_of(made).get("name") == made.environment.get("PX4_GZ_WORLD", name) == name
    assert mine.read_text() == WORLD.format("farm")
    with pytest.raises(InputError, match=r"one of PX4's: \w+, windy"):
        command(simulator, world="wndy")
    for text, words in (("<sdf>", "Cannot read the world"), ("<sdf/>", "has no <world>")):
        mine.write_text(text)
        with pytest.raises(InputError, match=words):
            command(simulator, world=str(mine))


@pytest.mark.parametrize(
    ("simulator", "missing", "words"),
    [
        ("px4_sih", f"{BUILD}/bin/px4", "must be the built px4_sih program"),
        ("px4_sih", f"{SCRIPTS}/rcS", "Leave the binary where it was built"),
        ("px4_gazebo", "tools/gz", "needs Gazebo Harmonic"),
        ("px4_gazebo", f"{BUILD}/bin/px4-gz_bridge", "built without gz_bridge"),
        ("px4_gazebo", f"{GZ}/worlds", "submodules"),
        ("px4_gazebo", f"{GZ}/models/x500", "x500 is not in"),
        ("px4_gazebo_classic", "tools/gzserver", "gzserver is not on PATH"),
        ("px4_gazebo_classic", "tools/gzclient", "give headless:=true"),
        ("px4_gazebo_classic", CLASSIC, "submodules"),
        ("px4_gazebo_classic", f"{CLASSIC}/models/iris/iris.sdf", "iris.sdf is missing"),
        ("px4_gazebo_classic", f"{BUILD}/build_gazebo-classic", "libgps.so, libmotor.so"),
    ],
)
def test_what_is_missing_is_named(command, tree, simulator, missing, words):
    (tree / missing).rename(tree / "gone")
    with pytest.raises(InputError, match=words):
        command(simulator)


def test_classics_gz_is_not_taken_for_todays(command, tree):
    (tree / "tools/gz").write_text("#!/bin/sh\necho This tool modifies a running simulation")
    with pytest.raises(InputError, match="simulator:=px4_gazebo_classic"):
        command("px4_gazebo")


@pytest.mark.parametrize("speedup", [0, -1, float("nan"), float("inf")])
def test_a_speedup_that_is_none_is_refused(command, speedup):
    with pytest.raises(InputError, match="above 0"):
        command("px4_gazebo", speedup)
