"""PX4 1.14 and 1.15 dive if they stray from a sloping leg, and brake at both its ends."""

import numpy as np
import pytest

from aoi_planner.autopilots import Vehicle
from aoi_planner.bridge.mission import build_mission
from aoi_planner.review.logged_missions import mission_route
from support.rig import Rig, make_plan
from support.slopes import OVER_THE_RIDGE, descent_after_a_turn, dip_m, flown_m
from support.terrain import ridge_m, write_model


def oldest(stated="1.14.3"):
    rig = Rig("px4", release="1.14")
    rig.run_until(lambda: rig.bridge.connection.ready)
    rig.bridge.telemetry.version = stated
    return rig


@pytest.mark.parametrize("turn_deg", [90, 110, 120, 135])
def test_a_descent_after_a_sharp_turn_is_kept_to(turn_deg):
    rig = oldest()
    plan = descent_after_a_turn(rig.bridge.telemetry.vehicle, turn_deg)
    flown, track_m = flown_m(rig, plan)
    assert dip_m(track_m) < 1
    assert flown.sortie_times_s == pytest.approx(plan.sortie_times_s, abs=1)


def test_a_later_releases_mission_would_make_it_dive():
    rig = oldest(stated="1.16.0")
    _, track_m = flown_m(rig, descent_after_a_turn(rig.bridge.telemetry.vehicle, 110))
    assert dip_m(track_m) > 10


def test_a_ridge_is_flown_in_passing_and_on_time(tmp_path):
    rig = oldest()
    model = write_model(tmp_path / "dem.tif", ridge_m)
    values = {"flight__altitude_m": 30, "flight__terrain_file": model, "radio__range_m": 60}
    plan = make_plan(rig.bridge.telemetry.vehicle, OVER_THE_RIDGE, **values)
    flown, _ = flown_m(rig, plan)
    assert plan.route[0].uses_ranges
    assert flown.average_age_s == pytest.approx(plan.average_age_s, rel=0.03)


@pytest.mark.parametrize(("version", "lead_ins"), [("1.14", 2), ("1.15", 2), ("1.16", 0)])
def test_lead_ins_are_added_to_slopes_alone_and_read_back_as_nothing(version, lead_ins):
    vehicle = Vehicle("px4", version=version)
    for plan, added in ((descent_after_a_turn(vehicle, 120), lead_ins), (make_plan(vehicle), 0)):
        points, items = plan.route[0].waypoints, build_mission(plan, 1).items
        assert len(items) == len(points) + 2 + added  # With the speed and the landing.
        logged_m = np.array([point.place_m for point in mission_route(items, plan)])
        assert logged_m == pytest.approx(np.array([point.place_m for point in points]), abs=0.1)
