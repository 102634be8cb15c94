"""What colcon installed works by itself. The other tests import the checkout, which hides that."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import aoi_planner
from support.processes import ROOT


@pytest.fixture
def prefix(request):
    try:
        from ament_index_python import get_package_prefix

        return Path(get_package_prefix("aoi_planner"))
    except (ImportError, KeyError, OSError) as error:
        give_up = pytest.fail if request.config.getoption("--require-ros") else pytest.skip
        give_up(f"needs ROS 2 and the built package, as scripts/test sets up: {error}")


@pytest.fixture
def run(tmp_path):
    def run(*words):
        folders = os.environ.get("PYTHONPATH", "").split(os.pathsep)
        path = os.pathsep.join(each for each in folders if Path(each).resolve() != ROOT.resolve())
        environment = {**os.environ, "PYTHONPATH": path}
        return subprocess.check_output(words, cwd=tmp_path, env=environment, text=True)

    return run


def test_the_library_and_the_messages_are_one_package(prefix, run):
    program = "import aoi_planner.msg; from aoi_planner import Field; print(aoi_planner.__file__)"
    assert Path(run(sys.executable, "-c", program).strip()).is_relative_to(prefix)


def test_the_command_runs(prefix, run):
    assert aoi_planner.__version__ in run(prefix / "bin" / "aoi-planner", "--version")


def test_every_node_finds_what_it_imports(prefix, run):
    nodes = [path.name for path in (prefix / "lib" / "aoi_planner").glob("*_node")]
    assert "bridge_node" in nodes
    run(sys.executable, "-c", "; ".join(f"import aoi_planner.nodes.{node}" for node in nodes))
