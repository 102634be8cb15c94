"""PX4 1.18 does not keep to a sloping leg, so it changes height in steps."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from aoi_planner.autopilots import Vehicle
from aoi_planner.bridge.states import State
from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_HOME, Field, LocalPoint, Sensor
from aoi_planner.mavlink import FlightLog
from aoi_planner.planning import plan_document, plan_field, plan_from_document
from aoi_planner.planning.checks import check_mission
from aoi_planner.review import review_log
from aoi_planner.settings import Configuration, Settings
from support.airspace import box, drawn_m, heights_m, room_m, write_fence
from support.processes import command
from support.rig import Rig, make_plan
from support.slopes import OVER_THE_RIDGE, flown_m
from support.terrain import ridge_m, write_model

NEWEST = Vehicle("px4", version="1.18")


@pytest.fixture
def model(tmp_path):
    return write_model(tmp_path / "dem.tif", ridge_m)


def over_terrain(vehicle, model, places=OVER_THE_RIDGE, **values):
    return make_plan(vehicle, places, flight__altitude_m=30, flight__terrain_file=model, **values)


def up_a_slope(vehicle, **values):
    """The ground rises northwards by 1 in 10."""
    field = Field((Sensor("top", LocalPoint(0, 1000, elevation_m=600)),))
    values = {"flight.follow_ground": True, "flight.home_elevation_m": 500, **values}
    return plan_field(field, Settings().updated(values), home=DEMO_HOME, vehicle=vehicle)


def assert_in_steps(plan):
    for sortie in plan.route:
        points = sortie.waypoints
        for start, end in itertools.pairwise(points):
            if start.altitude_m != end.altitude_m:
                assert all(
                    each.is_hover or each in (points[0], points[-1]) for each in (start, end)
                )
                is_upright = start.place_m[:2] == pytest.approx(end.place_m[:2], abs=0.01)
                assert is_upright or abs(start.altitude_m - end.altitude_m) <= 1


@pytest.mark.parametrize("seed", range(6))
def test_steps_keep_the_heights_and_the_fences_on_any_hills(seed, tmp_path):
    random = np.random.default_rng(seed)
    peaks = np.c_[random.uniform(-400, 400, (8, 2)), random.uniform(-90, 120, 8)]

    def hills(east_m, north_m):
        squares_m2 = ((east_m - e) ** 2 + (north_m - n) ** 2 for e, n, _ in peaks)
        return sum(h * np.exp(-s / 140**2) for s, h in zip(squares_m2, peaks[:, 2], strict=True))

    zones = [("out", box(-150, 40, 150, 70))]
    places = {f"s{i}": (random.uniform(-400, 400), random.uniform(120, 400)) for i in range(5)}
    path = write_model(tmp_path / "dem.tif", hills)
    fence = write_fence(tmp_path / "fence.geojson", zones)
    plan = over_terrain(NEWEST, path, places, flight__fence_file=fence, flight__max_height_m=70)
    assert_in_steps(plan)
    route_m = drawn_m(plan.route[0])
    found_m = heights_m(path, route_m)
    assert found_m.min() >= 15 and found_m.max() <= 70
    assert room_m(zones, route_m) >= 10
    assert plan.lower_bound_s <= plan.value_s


def test_the_order_counts_the_steps(model):
    plans = [over_terrain(NEWEST, model, planner__solver=each) for each in ("dp", "greedy")]
    assert plans[0].optimal and plans[0].value_s <= plans[1].value_s
    assert plans[0].value_s > over_terrain("px4", model, planner__solver="dp").value_s


def test_steps_are_flown_clear_of_the_ground_and_on_time(model):
    plan = over_terrain(NEWEST, model)
    flown, track_m = flown_m(Rig("px4", release="1.18"), plan)
    assert heights_m(model, track_m).min() >= 15
    assert flown.average_age_s == pytest.approx(plan.average_age_s, rel=0.03)


@pytest.mark.parametrize("zones", [[], [("out", box(100, 100, 300, 120))]], ids=["open", "fenced"])
@pytest.mark.parametrize("delivery", ["landed", "overhead"])
def test_a_stop_at_a_step_is_taken_for_no_hover_or_delivery(model, zones, delivery, tmp_path):
    fence = write_fence(tmp_path / "fence.geojson", zones) if zones else ""
    plan = over_terrain(NEWEST, model, flight__fence_file=fence, flight__delivery=delivery)
    rig, log = Rig("px4", release="1.18"), FlightLog(tmp_path)
    log.open()
    rig.downlink.drops = lambda message: log.record(message, 1000 + rig.now_s)
    flown, _ = flown_m(rig, plan)
    log.close()
    field = Field(tuple(Sensor(name, LocalPoint(*at)) for name, at in OVER_THE_RIDGE.items()))
    review = review_log(log.path, field, plan.settings, None)
    planned_s = {stop.id: stop.age_s for stop in plan.stops}
    assert {stop.id: stop.age_s for stop in review.plan.stops} == pytest.approx(planned_s, abs=3)
    live_s, logged_s = ({s.id: s.flown_age_s for s in seen.stops} for seen in (flown, review.flown))
    assert logged_s == pytest.approx(live_s, abs=1)
    assert flown.average_age_s == pytest.approx(plan.average_age_s, rel=0.03)
    assert review.better_settings == {}


@pytest.mark.parametrize("most_m", [120, 50])
def test_with_no_model_steps_stay_above_the_slope_and_below_the_limit(most_m):
    plan = up_a_slope(NEWEST, **{"flight.max_height_m": most_m})
    assert_in_steps(plan)
    _, north_m, up_m = drawn_m(plan.route[0]).T
    above_m = up_m - north_m / 10
    assert above_m.min() > 29.9 and above_m.max() < most_m + 0.1
    sent = plan_from_document(plan_document(plan))
    check_mission(sent, [], Configuration(Settings()))


def test_a_slope_would_take_1_18_into_the_ground():
    rig = Rig("px4", release="1.18")
    rig.run_until(lambda: rig.bridge.connection.ready)
    rig.bridge.telemetry.version = "1.16.0"
    _, track_m = flown_m(rig, up_a_slope(rig.bridge.telemetry.vehicle))
    assert (track_m[:, 2] - track_m[:, 1] / 10).min() < 0


def test_steps_need_room_below_the_limit():
    with pytest.raises(InputError, match=r"PX4 1\.18 follows the ground in steps"):
        up_a_slope(NEWEST, **{"flight.max_height_m": 32})


def test_a_route_that_slopes_is_refused_whoever_planned_it(model):
    for plan in (over_terrain("px4", model), up_a_slope(Vehicle())):
        status = Rig("px4", release="1.18").load(plan)
        assert status.state is State.FAILED
        assert "the route slopes from home to" in status.detail and "PX4 1.18" in status.detail


def test_a_step_that_is_passed_without_a_stop_is_refused():
    plan = up_a_slope(NEWEST)
    (sortie,) = plan.route
    points = tuple(each if each.above else replace(each, hold_s=0.0) for each in sortie.waypoints)
    hasty = replace(plan, route=(replace(sortie, waypoints=points),))
    assert "the route slopes" in Rig("px4", release="1.18").load(hasty).detail


def test_over_hills_it_hovers_and_says_why(model):
    plan = over_terrain(NEWEST, model, radio__range_m=60)
    assert_in_steps(plan)
    assert any("collects in passing only on a level route" in text for text in plan.warnings)
    assert make_plan(NEWEST, OVER_THE_RIDGE, radio__range_m=60).route[0].uses_ranges


@pytest.mark.parametrize("flags", [(), ("--release", "1.18")])
def test_an_export_with_slopes_names_the_releases_that_must_not_fly_it(
    flags, tmp_path, compiled_solvers
):
    (tmp_path / "f.csv").write_text("id,lat,lon,elevation_m\nhome,47,8,500\na,47.002,8,520\n")
    words = ("plan", "f.csv", "--set=flight.follow_ground=true", "-o", "m.plan", *flags)
    with command(*words, folder=tmp_path) as program:
        assert program.finish() == 0
        for release in ("1.14", "1.15", "1.18"):
            assert (f"plan with --release {release}" in program.stderr) == (not flags)
