"""Release 1's launch arguments."""

import sys

import pytest

from release1.pinned import assert_holds
from support.processes import ROOT, Program

# Prints the arguments that each launch file declares. The ROS wheels have no launch_ros, so the
# launch packages are stand-ins here, in a process of their own; test/nodes runs the real ones.
SHOW_ARGUMENTS = """
import importlib.machinery, json, runpy, sys
from unittest.mock import MagicMock

class StandIns:
    def find_spec(self, name, path, target=None):
        if name.split(".")[0] in ("launch", "launch_ros", "ament_index_python"):
            return importlib.machinery.ModuleSpec(name, self, is_package=True)

    def create_module(self, spec):
        return MagicMock(__path__=[], __spec__=spec)

    def exec_module(self, module):
        module.get_package_share_directory = lambda package: "share"
        module.DeclareLaunchArgument = lambda name, **details: {"name": name, **details}
        module.LaunchDescription = list

sys.meta_path.insert(0, StandIns())
actions = runpy.run_path(sys.argv[1])["generate_launch_description"]()
print(json.dumps({action["name"]: action for action in actions if isinstance(action, dict)}))
"""
SHARED = {
    "params_file": "share/config/aoi_planner.yaml",
    "config": "",
    "set": "",
    "namespace": "",
    "rviz": "false",
    "use_sim_time": "false",
    "log_level": "info",
}
SIMULATED = {**SHARED, "location": "47.397742,8.545594", "silent": ""}
DEFAULTS = {
    "demo": {**SIMULATED, "autopilot": "px4", "speedup": "20", "start": "true"},
    "sitl": {
        **SIMULATED,
        "simulator": "px4_gazebo",
        "binary": "",
        "defaults": "copter.parm",
        "connect": "",
        "headless": "false",
        "speedup": "1",
        "start": "false",
    },
    "flight": {**SHARED, "connect": None, "field": "", "home": ""},
}
CHOICES = {
    "autopilot": {"px4", "ardupilot"},
    "simulator": {"px4_gazebo", "px4_sih", "ardupilot"},
    "log_level": {"debug", "info", "warn", "error"},
    **{name: {"true", "false"} for name in ("rviz", "use_sim_time", "start", "headless")},
}


@pytest.mark.parametrize("name", DEFAULTS)
def test_a_launch_file_keeps_its_arguments_and_new_ones_are_optional(name, tmp_path, monkeypatch):
    monkeypatch.setenv("ARDUCOPTER_PARAMS", "copter.parm")
    path = ROOT / "launch" / f"{name}.launch.py"
    with Program(sys.executable, "-c", SHOW_ARGUMENTS, path, folder=tmp_path) as program:
        arguments = program.document()
    defaults = {key: each.get("default_value") for key, each in arguments.items()}
    assert_holds(defaults, DEFAULTS[name])
    assert defaults["field"].endswith("demo.csv") == (name != "flight")
    assert {key for key in defaults if defaults[key] is None} <= DEFAULTS[name].keys()
    for key in DEFAULTS[name]:
        if choices := arguments[key].get("choices"):
            assert key in CHOICES, f"{key} took any text"
            assert CHOICES[key] <= set(choices)
