import math

import numpy as np
import pytest

from aoi_planner.autopilots.vehicle import PROFILES, Vehicle
from aoi_planner.errors import InputError
from aoi_planner.settings.schema import FlightSettings
from support.models import STOCK_PARAMETERS, flight_times

POINTS_M = np.array([(0, 0, 30), (300, 0, 30), (300, 5, 60), (0, 40, 25)], dtype=float)
# These shape only a track, and test_track.py changes them.
OF_CORNERS = ("MPC_XY_TRAJ_P", "NAV_ACC_RAD", "WPNAV_RADIUS", "WPNAV_ACCEL_C")
OF_CORNERS += ("MPC_YAW_MODE", "MPC_YAWRAUTO_MAX", "MPC_YAWRAUTO_ACC")
# These shape only the return, and test_way_home.py changes them.
OF_RETURN = ("RTL_", "FENCE_MARGIN", "OA_TYPE")
EVERY_PARAMETER = [
    (kind, name)
    for kind, names in STOCK_PARAMETERS.items()
    for name in names
    if name not in OF_CORNERS and not name.startswith(OF_RETURN)
]


def times_with(autopilot, **parameters):
    flight = FlightSettings(speed_mps=20)
    return flight_times(POINTS_M, np.ones(3), flight, Vehicle(autopilot, parameters))


@pytest.mark.parametrize(("autopilot", "name"), EVERY_PARAMETER)
def test_every_parameter_that_is_read_from_the_vehicle_changes_the_times(autopilot, name):
    other = {"PSC_ANGLE_MAX": 20, "LAND_SPEED_HIGH": 300}.get(name)
    changed = times_with(autopilot, **{name: other or 0.7 * STOCK_PARAMETERS[autopilot][name]})
    assert np.abs(changed.eta - times_with(autopilot).eta).max() > 0.01


@pytest.mark.parametrize("value", [0, -1, math.nan, math.inf, 1e9])
@pytest.mark.parametrize(
    ("autopilot", "name"), [("px4", "MPC_ACC_HOR"), ("ardupilot", "LAND_SPEED")]
)
def test_an_absurd_value_is_named_and_gives_way_to_the_stock_one(autopilot, name, value):
    times = times_with(autopilot, **{name: value})
    assert np.array_equal(times.eta, times_with(autopilot).eta)
    assert sum(name in warning for warning in times.warnings) == 1


@pytest.mark.parametrize("autopilot", STOCK_PARAMETERS)
def test_a_vehicle_that_answers_zero_to_everything_still_gets_finite_times(autopilot):
    eta = times_with(autopilot, **dict.fromkeys(STOCK_PARAMETERS[autopilot], 0.0)).eta
    assert np.isfinite(eta).all()
    assert eta.min() >= 0


@pytest.mark.parametrize("autopilot", STOCK_PARAMETERS)
def test_stock_values_in_single_precision_raise_no_warning(autopilot):
    answers = {name: float(np.float32(x)) for name, x in STOCK_PARAMETERS[autopilot].items()}
    assert Vehicle(autopilot, answers).warnings() == ()


@pytest.mark.parametrize("autopilot", STOCK_PARAMETERS)
@pytest.mark.parametrize("dwell_s", [0, 0.134, 10])
def test_a_hold_covers_the_dwell_and_is_never_zero(autopilot, dwell_s):
    # PX4 flies through a hold of zero, and ArduPilot waits for midnight.
    assert PROFILES[autopilot].items.hold_s(dwell_s) >= dwell_s
    assert PROFILES[autopilot].items.hold_s(dwell_s) > 0


def test_an_autopilot_is_known_however_it_is_capitalised():
    assert Vehicle("PX4") == Vehicle("px4")
    assert Vehicle(" ArduPilot").profile is PROFILES["ardupilot"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("inav",), "'inav', not px4 or ardupilot"),
        (("px4", {"MPC_ACC_HOR": "2"}), "MPC_ACC_HOR is '2', but must be a number"),
        (("px4", [("MPC_ACC_HOR", 2)]), "give a dict"),
    ],
)
def test_a_vehicle_that_cannot_be_used_is_refused_with_the_cause(arguments, words):
    with pytest.raises(InputError, match=words):
        Vehicle(*arguments)


def test_parameters_that_are_not_read_are_named_once_with_the_likely_slips_first():
    dump = {f"SERIAL{n}_BAUD": 57 for n in range(20)}
    times = times_with("px4", **dump, MPC_ACC_HORR=1, mpc_jerk_auto=1)
    assert np.array_equal(times.eta, times_with("px4").eta)
    (warning,) = (text for text in times.warnings if "SERIAL0_BAUD" in text)
    assert "MPC_ACC_HORR (did you mean MPC_ACC_HOR?), mpc_jerk_auto (did you mean MPC_J" in warning
    assert "and 14 more" in warning
    (warning,) = Vehicle("px4", {"MPC_ACC_HOR": 2, "MPC_ACC_HOR_MAX": 5}).warnings()
    assert "MPC_ACC_HOR_MAX" in warning and "did you mean" not in warning
