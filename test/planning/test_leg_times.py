import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aoi_planner.autopilots.vehicle import PROFILES, Vehicle
from aoi_planner.errors import InputError
from aoi_planner.planning import FlightModel
from aoi_planner.settings import load_settings
from aoi_planner.settings.schema import FlightSettings
from aoi_planner.solvers import solve
from support.models import flight_times

PAPER = load_settings("paper").flight
STOCK = FlightSettings()
both_autopilots = pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])


def times(sensors_m, flight=STOCK, autopilot="px4", dwells_s=None, parameters=None, **changes):
    """A sensor is (east, north), or (east, north, height above the other hovers)."""
    flight = replace(flight, **changes)
    points_m = np.array([(*point, 0.0)[:3] for point in [(0, 0), *sensors_m]], dtype=float)
    points_m[:, 2] += flight.altitude_m
    dwells_s = np.ones(len(sensors_m)) if dwells_s is None else np.array(dwells_s)
    return flight_times(points_m, dwells_s, flight, Vehicle(autopilot, parameters or {}))


def leg_s(offset_m, **options):
    return times([(0, 0), offset_m], **options).eta[1, 2]


@both_autopilots
def test_the_paper_preset_is_dwell_plus_distance_over_speed(autopilot):
    result = times([(300, 400), (300, 0)], PAPER, autopilot, dwells_s=[2, 0.5])
    np.testing.assert_allclose(result.eta, [[0, 25, 15], [27, 0, 22], [15.5, 20.5, 0]], rtol=1e-14)
    assert (result.after_delivery_s, result.speed_mps, result.warnings) == (0, 20, ())


def test_eta_gives_the_papers_max_and_average_age():
    eta = times([(300, 400), (300, 0)], PAPER, dwells_s=[2, 0.5]).eta
    # The far sensor first: its sample is 22 + 15.5 s old, and the near one's 15.5 s.
    assert solve(eta, objective="max").value == pytest.approx(37.5)
    assert solve(eta, objective="average").value == pytest.approx(26.5)


def test_constant_motion_counts_climbs_along_the_straight_line():
    assert leg_s((30, 0, 40), flight=PAPER) == pytest.approx(1 + 50 / 20)


def test_constant_motion_adds_take_off_and_landing_only_for_landed():
    extra_s = times([(100, 0)], PAPER, delivery="landed").eta - times([(100, 0)], PAPER).eta
    assert extra_s[0, 1] > 50 / 3
    assert extra_s[1, 0] > 50 / 1.5
    assert "landing" in times([(100, 0)], PAPER, endurance_s=600).warnings[0]


def test_constant_motion_in_wind_takes_its_speed_as_the_top_airspeed():
    from_west = {"flight": PAPER, "wind_speed_mps": 12, "wind_from_deg": 270}
    assert leg_s((160, 0), **from_west) == pytest.approx(1 + 160 / 20)
    assert leg_s((-160, 0), **from_west) == pytest.approx(1 + 160 / 8)
    assert leg_s((0, 160), **from_west) == pytest.approx(1 + 160 / 16)
    assert leg_s((-160, 0), **from_west, max_airspeed_mps=28) == pytest.approx(1 + 160 / 16)


@both_autopilots
def test_a_long_leg_costs_its_cruise_and_a_fixed_stop(autopilot):
    near_s, far_s = (leg_s((x, 0), autopilot=autopilot) for x in (1000, 5000))
    assert far_s - near_s == pytest.approx(4000 / 8)
    assert 4 < near_s - 1000 / 8 - PROFILES[autopilot].items.hold_s(1) < 8


@both_autopilots
@pytest.mark.parametrize("speed_mps", [0.2, 3, 8, 20])
def test_a_longer_leg_never_takes_less_time_and_there_is_no_jump(autopilot, speed_mps):
    lengths_m = np.arange(0, 150, 0.25)
    eta = times([(x, 0) for x in lengths_m], autopilot=autopilot, speed_mps=speed_mps).eta
    steps_s = np.diff(eta[1, 2:])
    assert steps_s.min() >= 0
    # The first step from rest is the longest: the jerk limit alone makes it over a second.
    assert steps_s.max() < 0.25 / speed_mps + 1.5


@both_autopilots
def test_two_sensors_at_one_spot_are_one_hold_apart(autopilot):
    eta = times([(50, 50), (50, 50)], autopilot=autopilot, dwells_s=[2, 7]).eta
    assert eta[1, 2] == pytest.approx(PROFILES[autopilot].items.hold_s(2), abs=0.001)
    assert eta[2, 1] == pytest.approx(PROFILES[autopilot].items.hold_s(7), abs=0.001)


@both_autopilots
def test_only_a_steep_leg_waits_for_its_climb_and_coming_down_is_slower(autopilot):
    level_s, gentle_s, up_s, down_s = (
        leg_s((200, 0, rise_m), autopilot=autopilot) for rise_m in (0, 5, 120, -120)
    )
    assert gentle_s == pytest.approx(level_s, abs=0.1)
    assert level_s < 120 / 3 < up_s < 120 / 1.5 < down_s


@both_autopilots
def test_delivery_moves_the_end_of_the_ages_but_not_of_the_sortie(autopilot):
    landed, overhead = (
        times([(200, 0)], autopilot=autopilot, delivery=end) for end in ("landed", "overhead")
    )
    assert landed.after_delivery_s == 0
    assert overhead.after_delivery_s > 30 / 1.5
    assert landed.eta[0, 1] == overhead.eta[0, 1]
    assert landed.eta[1, 0] == pytest.approx(overhead.eta[1, 0] + overhead.after_delivery_s)


@both_autopilots
@pytest.mark.parametrize("from_deg", [0, 90, 200, 360])
def test_ground_speed_holds_until_the_airspeed_runs_out(autopilot, from_deg):
    upwind_m = 900 * np.array([math.sin(math.radians(from_deg)), math.cos(math.radians(from_deg))])
    options = {"autopilot": autopilot, "max_airspeed_mps": 12, "wind_from_deg": from_deg}
    calm_s = leg_s(upwind_m, **options)
    assert leg_s(upwind_m, **options, wind_speed_mps=3.9) == pytest.approx(calm_s)
    assert leg_s(-upwind_m, **options, wind_speed_mps=9) == pytest.approx(calm_s)
    assert leg_s(upwind_m, **options, wind_speed_mps=9) == pytest.approx(900 / 3, rel=0.05)


@pytest.mark.parametrize(
    "options",
    [
        {"autopilot": "px4", "wind_speed_mps": 10},
        {"autopilot": "ardupilot", "wind_speed_mps": 11},
        {"max_airspeed_mps": 6, "wind_speed_mps": 6},
        {"flight": PAPER, "wind_speed_mps": 20},
    ],
)
def test_a_wind_that_cannot_be_beaten_is_refused(options):
    with pytest.raises(InputError, match=f"flight.wind_speed_mps is {options['wind_speed_mps']},"):
        times([(100, 0)], **options)


def test_a_top_airspeed_too_low_to_command_is_refused():
    with pytest.raises(InputError, match=r"flight.max_airspeed_mps is 0.01"):
        times([(100, 0)], max_airspeed_mps=0.01)


@pytest.mark.parametrize(
    ("options", "speed_mps", "reason"),
    [
        ({"autopilot": "px4"}, 9.8, "top airspeed"),
        ({"autopilot": "ardupilot"}, 10.2, "top airspeed"),
        ({"autopilot": "ardupilot", "parameters": {"ANGLE_MAX": 4500}}, 14.9, "top airspeed"),
        ({"autopilot": "ardupilot", "max_airspeed_mps": 17}, 17, "flight.max_airspeed_mps"),
        ({"autopilot": "px4", "max_airspeed_mps": 17}, 12, "MPC_XY_VEL_MAX"),
        ({"flight": PAPER, "max_airspeed_mps": 17}, 17, "flight.max_airspeed_mps"),
    ],
)
def test_a_speed_that_will_not_be_flown_is_capped_with_a_warning(options, speed_mps, reason):
    capped = times([(500, 0)], speed_mps=20, **options)
    asked = times([(500, 0)], speed_mps=speed_mps, **options)
    assert capped.speed_mps == speed_mps
    assert [reason in warning for warning in capped.warnings] == [True]
    assert asked.warnings == ()
    assert np.array_equal(capped.eta, asked.eta)


def test_a_large_field_has_the_same_legs_as_a_small_one():
    sensors_m = np.random.default_rng(0).uniform(0, 500, (400, 3))
    large, small = (times(part, wind_speed_mps=5).eta for part in (sensors_m, sensors_m[-3:]))
    kept = [0, 398, 399, 400]
    np.testing.assert_allclose(large[np.ix_(kept, kept)], small)


@both_autopilots
@settings(max_examples=40)
@given(
    sensors_m=st.lists(st.tuples(*[st.floats(-5000, 5000)] * 3), min_size=1, max_size=4),
    speed_mps=st.floats(0.2, 1000),
    airspeed_mps=st.sampled_from([0.2, 9, 1e300]),
    wind_share=st.floats(0, 0.94),
    altitude_m=st.floats(1, 5000),
    motion=st.sampled_from(["constant", "multicopter"]),
    delivery=st.sampled_from(["landed", "overhead"]),
)
def test_no_leg_is_infinite_or_quicker_than_its_dwell_and_cruise(
    autopilot, sensors_m, airspeed_mps, wind_share, **changes
):
    wind_mps = min(wind_share * airspeed_mps, 100)
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        result = times(
            sensors_m,
            autopilot=autopilot,
            max_airspeed_mps=airspeed_mps,
            wind_speed_mps=wind_mps,
            **changes,
        )
    assert np.isfinite(result.eta).all()
    assert result.eta.min() >= 0
    home_m = np.hypot(*np.transpose(sensors_m)[:2])
    assert (result.eta[1:, 0] >= 1 + (home_m - 2) / result.speed_mps - 0.01).all()


@both_autopilots
def test_with_its_own_drag_a_vehicle_is_still_held_to_its_top_airspeed(autopilot):
    windy = replace(STOCK, wind_speed_mps=6, wind_from_deg=270, drag_per_s=0.2)
    line_m = np.array([(0, 0, 30), (-400, 0, 30)], dtype=float)

    def upwind_s(flight):
        model = FlightModel(flight, Vehicle(autopilot))
        track = model.track(line_m, np.full(2, 8.0), np.zeros(2))
        return [model.legs_s(*np.diff(line_m, axis=0).T)[0], track.arrivals_s[-1]]

    assert upwind_s(windy) == pytest.approx([400 / 8 + 4] * 2, abs=4)
    assert upwind_s(replace(windy, max_airspeed_mps=10)) == pytest.approx([400 / 4 + 3] * 2, abs=4)
    with pytest.raises(InputError, match=r"top airspeed of 6 m/s .* flight.max_airspeed_mps"):
        upwind_s(replace(windy, max_airspeed_mps=6))
    with pytest.raises(InputError, match=r"cannot beat.* flight.drag_per_s"):
        upwind_s(replace(windy, drag_per_s=2))
