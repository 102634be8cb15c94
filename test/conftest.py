import pytest
from hypothesis import settings

from aoi_planner.planning import warm_up
from aoi_planner.settings import Settings
from support.rig import AUTOPILOTS, Rig

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--require-ros", action="store_true", help="fail ROS tests, not skip them")


@pytest.fixture
def ros(request, tmp_path, compiled_solvers):
    """A namespace of its own to start nodes in, with a node that listens to all of it."""
    try:
        from support.ros import Graph
    except ImportError as error:
        give_up = pytest.fail if request.config.getoption("--require-ros") else pytest.skip
        give_up(f"needs ROS 2 and the built package, as scripts/test sets up: {error}")
    with Graph(tmp_path) as graph:
        yield graph


@pytest.fixture(scope="session")
def compiled_solvers():
    """Compile once, before any test starts a process and waits for it."""
    warm_up(Settings().updated({"flight.endurance_s": 600, "radio.range_m": 100}))


@pytest.fixture(autouse=True)
def private_state(tmp_path, monkeypatch):
    """Keep flight logs and saved progress out of the user's own state folder."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))


@pytest.fixture(params=AUTOPILOTS)
def autopilot(request):
    return request.param


@pytest.fixture
def rig(autopilot):
    return Rig(autopilot)
