"""How a simulation under the real `ros2 launch` ends."""

import importlib.util
import shutil

import pytest

from support.processes import ROOT, wait_for

pytestmark = pytest.mark.skipif(
    not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")),
    reason="needs launch_ros and the ros2 command, which the ROS wheels lack",
)


@pytest.fixture
def launch(ros, tmp_path):
    def run(name, *words):
        field, path = tmp_path / "field.csv", ROOT / "launch" / f"{name}.launch.py"
        field.write_text("id,x,y\na,10,20\n")
        words += (f"field:={field}", f"namespace:={ros.namespace}", "set:=flight.altitude_m=5")
        return ros.run("ros2", "launch", path, *words)

    return run


def test_a_good_flight_ends_with_its_ages_and_no_error(launch):
    demo = launch("demo")
    assert demo.finish() == 0
    assert "ERROR" not in demo.stdout + demo.stderr
    ending = demo.stdout.rpartition("process has finished cleanly")[2]
    assert "Flown age" in ending
    assert "\nAverage " in ending


def test_ctrl_c_is_no_error(launch, ros):
    demo = launch("demo", "start:=false", "collect:=true")
    ros.reach("ready")
    wait_for(lambda: "Serving" in demo.stdout and "The data goes" in demo.stdout, "every node")
    assert demo.interrupt() == 0
    assert "ERROR" not in demo.stdout + demo.stderr


def test_a_simulator_that_dies_is_reported_with_its_last_words(launch, tmp_path):
    binary = tmp_path / "arducopter"
    binary.write_text("#!/bin/sh\nsleep 1; echo bind failed; exit 7")
    binary.chmod(0o755)
    sitl = launch("sitl", "simulator:=ardupilot", f"binary:={binary}", f"defaults:={binary}")
    wait_for(lambda: not sitl.running, "the end")
    for words in ("arducopter ended with exit code 7", "bind failed", "[ERROR] [ardupilot-1]"):
        assert words in sitl.stdout
