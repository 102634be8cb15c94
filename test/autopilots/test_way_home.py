import numpy as np
import pytest

from aoi_planner.airspace import Fence, Limit
from aoi_planner.autopilots import Errand, Vehicle

CEILING = Fence("a fence", max_height=Limit(12, "a parameter"))


@pytest.mark.parametrize(
    ("autopilot", "parameters", "fence", "distance_m", "present_m", "height_m"),
    [
        ("ardupilot", {}, None, 100, 10, 15),
        ("ardupilot", {}, None, 100, 40, 40),
        ("ardupilot", {}, None, 4, 5, 12),
        ("ardupilot", {"RTL_CONE_SLOPE": 0.4}, None, 4, 5, 15),
        ("ardupilot", {"RTL_ALT": 0}, None, 100, 7, 7),
        ("ardupilot", {"RTL_CLIMB_MIN": 500}, None, 1, 40, 45),
        ("ardupilot", {"FENCE_MARGIN": 3}, CEILING, 100, 5, 9),
        ("ardupilot", {}, CEILING, 100, 11, 11),
        ("px4", {}, CEILING, 100, 10, 30),
        ("px4", {"RTL_RETURN_ALT": 20}, None, 100, 40, 40),
        ("px4", {}, None, 8, 3, 8),
        ("px4", {}, None, 3, 1, 4),
        ("px4", {}, None, 1, 1, 2),
        ("px4", {"RTL_MIN_DIST": 25}, None, 20, 3, 20),
        ("px4", {"RTL_CONE_ANG": 0}, None, 8, 3, 30),
    ],
)
def test_the_height_of_a_return(autopilot, parameters, fence, distance_m, present_m, height_m):
    way = Vehicle(autopilot, parameters, fence).way_home
    heights_m = way.heights_m(np.full(2, float(distance_m)), np.full(2, float(present_m)))
    assert heights_m == pytest.approx([height_m] * 2)


@pytest.mark.parametrize(
    ("autopilot", "parameters", "avoids_fences", "follows_ground"),
    [
        ("ardupilot", {}, False, False),
        ("ardupilot", {"OA_TYPE": 2}, True, False),
        ("ardupilot", {"RTL_ALT_TYPE": 1}, False, True),
        ("px4", {"RTL_TYPE": 1}, False, False),
        ("px4", {"RTL_TYPE": 2}, True, True),
    ],
)
def test_what_a_return_keeps_clear_of(autopilot, parameters, avoids_fences, follows_ground):
    way = Vehicle(autopilot, parameters).way_home
    assert (way.avoids_fences, way.follows_ground) == (avoids_fences, follows_ground)


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_the_advised_value_gives_the_height(autopilot):
    way = Vehicle(autopilot).way_home
    raised = Vehicle(autopilot, {way.height_parameter: way.parameter_value(75)}).way_home
    assert raised.heights_m(np.array([500.0]), np.array([10.0])) == pytest.approx([75])


def test_px4s_prediction_of_breaches_is_warned_of():
    settings = Vehicle("px4").profile.settings
    (finding,) = settings.findings({**settings.stock, "GF_PREDICT": 1}, Errand(1, 100, 0))
    assert "GF_PREDICT" in finding.text
    assert not finding.forbids_start
