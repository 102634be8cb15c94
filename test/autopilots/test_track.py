"""What any predicted track must obey, whatever the course."""

import math

import numpy as np
import pytest

from aoi_planner.autopilots import PROFILES, Course, Vehicle
from aoi_planner.planning.leg_times import FlightModel
from aoi_planner.settings.schema import FlightSettings

BOTH = pytest.mark.parametrize("autopilot", PROFILES)


def motion_of(autopilot, **parameters):
    return Vehicle(autopilot, parameters).motion()


def course_of(places_m, speeds_mps=8.0, holds_s=0.0, wind_mps=(0.0, 0.0)):
    places_m = np.array([(*place, 30)[:3] for place in places_m], dtype=float)
    speeds_mps, holds_s = (np.zeros(len(places_m)) + values for values in (speeds_mps, holds_s))
    return Course(places_m, speeds_mps, holds_s, wind_mps)


def corner(turn_deg, speed_mps=8.0):
    """The turn is at waypoint 1. The leg after it ends at another one that is passed."""
    way = np.array([math.cos(math.radians(turn_deg)), math.sin(math.radians(turn_deg))])
    return course_of([(-120, 0), (0, 0), 120 * way, 240 * way], speed_mps)


def random_course(seed, shortest_m=20):
    random = np.random.default_rng(seed)
    lengths_m, bearings = random.uniform(shortest_m, 150, 12), random.uniform(0, 2 * np.pi, 12)
    ways = np.column_stack((np.cos(bearings), np.sin(bearings), random.uniform(-0.1, 0.1, 12)))
    places_m = np.cumsum(lengths_m[:, None] * ways, axis=0) + np.array([0, 0, 60])
    speeds_mps = random.choice([1.5, 4, 8, 8], 12)
    return course_of(places_m, speeds_mps, random.choice([0, 0, 0, 7.3], 12))


def places_at(track, times_s):
    return np.transpose([np.interp(times_s, track.times_s, axis) for axis in track.places_m.T])


def assert_in_order(track, course):
    assert np.isfinite(track.places_m).all()
    assert np.array_equal(track.places_m[0], course.places_m[0])
    moments_s = np.column_stack((track.arrivals_s, track.departures_s)).ravel()
    assert len(moments_s) == 2 * len(course.places_m)
    assert (np.diff(moments_s) >= 0).all()
    assert (moments_s[0], moments_s[-1]) == (0, track.times_s[-1])


@BOTH
@pytest.mark.parametrize("seed", range(8))
def test_a_track_keeps_the_limits_and_comes_by_every_waypoint(autopilot, seed):
    motion, course = motion_of(autopilot), random_course(seed)
    track = motion.track(course)
    assert_in_order(track, course)
    velocities_mps = np.gradient(track.places_m, track.times_s, axis=0)
    assert np.hypot(*velocities_mps[:, :2].T).max() < 8.3
    assert -1.55 < velocities_mps[:, 2].min() < velocities_mps[:, 2].max() < 3
    accels_mps2 = np.gradient(velocities_mps, track.times_s, axis=0)
    assert np.linalg.norm(accels_mps2, axis=1).max() < 5
    cuts_m = np.linalg.norm(places_at(track, track.arrivals_s) - course.places_m, axis=1)
    assert cuts_m.max() < 1.5 * motion.cut_m  # A hairpin after a short leg cuts furthest.


@BOTH
@pytest.mark.parametrize("rest_s", [0.5, 4, 60])
def test_a_hold_lasts_as_commanded_and_leaves_the_vehicle_at_rest(autopilot, rest_s):
    motion, hold_s = motion_of(autopilot), PROFILES[autopilot].items.hold_s(rest_s)
    track = motion.track(course_of([(0, 0), (100, 0), (100, 80)], holds_s=[0, hold_s, 0]))
    stay_s = track.departures_s[1] - track.arrivals_s[1]
    assert stay_s == pytest.approx(motion.approach_s(8) + hold_s, abs=0.4)
    resting_m = places_at(track, track.departures_s[1] - np.linspace(0, rest_s, 20))
    assert np.linalg.norm(resting_m - (100, 0, 30), axis=1).max() < 2


@BOTH
@pytest.mark.parametrize(("speed_mps", "wind_mps"), [(3, 0), (8, 0), (8, 5)])
def test_a_course_of_holds_takes_as_long_as_its_legs(autopilot, speed_mps, wind_mps):
    flight = FlightSettings(speed_mps=speed_mps, wind_speed_mps=wind_mps, wind_from_deg=270)
    places_m = random_course(1).places_m
    legs_s = FlightModel(flight, Vehicle(autopilot)).legs_s(*np.diff(places_m, axis=0).T)
    track = motion_of(autopilot).track(course_of(places_m, speed_mps, 9, (wind_mps, 0)))
    assert track.times_s[-1] == pytest.approx(legs_s.sum() + 9 * len(legs_s), rel=0.02)


@BOTH
def test_waypoints_close_together_on_a_line_are_each_dated_as_they_are_passed(autopilot):
    course = course_of([(x, 0) for x in (0, 100, 101, 103, 108, 200)])
    track = motion_of(autopilot).track(course)
    assert places_at(track, track.arrivals_s[:-1]) == pytest.approx(course.places_m[:-1], abs=0.01)


@BOTH
def test_a_sharper_turn_costs_more_time(autopilot):
    times_s = [motion_of(autopilot).track(corner(deg)).times_s[-1] for deg in (0, 45, 90, 135, 180)]
    assert (np.diff(times_s) > 0.1).all()


@BOTH
@pytest.mark.parametrize("speed_mps", [1, 3, 5, 8])
def test_no_turn_cuts_much_further_than_stated(autopilot, speed_mps):
    motion = motion_of(autopilot)
    tracks = (motion.track(corner(deg, speed_mps)) for deg in range(0, 181, 20))
    widest_m = max(np.hypot(*track.places_m[:, :2].T).min() for track in tracks)
    assert 0 < widest_m < motion.cut_m + 0.1


@pytest.mark.parametrize(
    ("autopilot", "name", "value", "is_faster"),
    [
        ("px4", "MPC_XY_TRAJ_P", 0.1, False),
        ("px4", "NAV_ACC_RAD", 0.3, False),
        ("px4", "MPC_ACC_HOR", 1, False),
        ("px4", "MPC_XY_VEL_MAX", 6, False),
        ("px4", "MPC_YAW_MODE", 4, False),
        ("ardupilot", "WPNAV_RADIUS", 20, False),
        ("ardupilot", "WPNAV_ACCEL_C", 100, False),
        ("ardupilot", "WPNAV_JERK", 4, True),
    ],
)
def test_the_track_follows_the_vehicles_parameters(autopilot, name, value, is_faster):
    stock_s = motion_of(autopilot).track(corner(90)).times_s[-1]
    gain_s = stock_s - motion_of(autopilot, **{name: value}).track(corner(90)).times_s[-1]
    assert gain_s > 0.3 if is_faster else gain_s < -0.3


@pytest.mark.parametrize("name", ["MPC_YAWRAUTO_MAX", "MPC_YAWRAUTO_ACC"])
def test_a_slow_yaw_delays_px4_only_if_it_turns_first(name):
    def delay_s(mode):
        slow, stock = (motion_of("px4", MPC_YAW_MODE=mode, **other) for other in ({name: 5}, {}))
        return slow.track(corner(90)).times_s[-1] - stock.track(corner(90)).times_s[-1]

    assert delay_s(0) == 0
    assert delay_s(4) > 0.5


@BOTH
def test_a_headwind_slows_it_to_the_top_airspeed(autopilot):
    motion = motion_of(autopilot)
    track = motion.track(course_of([(0, 0), (0, 600)], wind_mps=(0, -6)))
    (_, before_m, _), (_, after_m, _) = places_at(track, [60, 100])
    assert (after_m - before_m) / 40 == pytest.approx(motion.airframe.top_airspeed_mps - 6, abs=0.1)


def test_ardupilot_flies_a_short_slow_leg_slowly_only_after_a_lead_in():
    motion = motion_of("ardupilot")
    direct = motion.track(course_of([(x, 0) for x in (0, 100, 140, 240)], [8, 8, 2, 8]))
    led_in = motion.track(course_of([(x, 0) for x in (0, 100, 101, 140, 240)], [8, 8, 2, 2, 8]))
    assert direct.arrivals_s[2] - direct.arrivals_s[1] < 8
    assert led_in.arrivals_s[3] - led_in.arrivals_s[1] > 20


@BOTH
@pytest.mark.parametrize(
    "course",
    [
        course_of([(0, 0)]),
        course_of([(0, 0)] * 4),
        course_of([(0, 0)] * 4, holds_s=[0, 6, 0, 6]),
        course_of([(0, 0), (50, 0), (50, 0), (50, 1e-7), (50, 0.01), (0, 0)], [8, 8, 1, 3, 8, 2]),
        course_of([(0, 0, 10), (0, 0, 40), (0, 0, 5), (0, 0, 10)]),
        course_of([(0, 0), (20, 0), (0, 0)], speeds_mps=0),
        course_of([(0, 0), (20, 0), (0, 0)], holds_s=5, wind_mps=(-30, 0)),
    ],
    ids=["one point", "no way", "holds only", "duplicates", "vertical", "no speed", "gale"],
)
def test_an_odd_course_still_ends(autopilot, course):
    assert_in_order(motion_of(autopilot).track(course), course)


@pytest.mark.parametrize("end", ["lowest", "highest"])
@BOTH
def test_any_usable_parameter_gives_a_track(autopilot, end):
    course = course_of([(0, 0), (20, 0, 31), (20, 15), (0, 0)], [8, 8, 3, 8], [0, 0, 6, 0])
    for name, parameter in PROFILES[autopilot].parameters.items():
        track = motion_of(autopilot, **{name: getattr(parameter, end)}).track(course)
        assert_in_order(track, course)
        assert math.dist(track.places_m[-1, :2], (0, 0)) < 30, name
