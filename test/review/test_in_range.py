"""Logs of the built-in vehicle collecting within range, beside what its bridge saw."""

import functools
import itertools
import math
from dataclasses import replace

import pytest

from aoi_planner.autopilots import Vehicle
from aoi_planner.field import DEMO_HOME, Field, LocalPoint, Sensor
from aoi_planner.mavlink import FlightLog
from aoi_planner.planning import COLLECTED, NOT_REACHED, UNCONFIRMED, plan_field
from aoi_planner.report import flown_table, write_outputs
from aoi_planner.review import review_log
from aoi_planner.review.expectation import expected_plan
from aoi_planner.settings import Settings
from support.rig import Rig

PLACES = {"a": (250, 0), "b": (300, 220), "c": (310, 230), "d": (60, 300)}
FIELD = Field(
    (
        *(Sensor(name, LocalPoint(*at), range_m=60) for name, at in PLACES.items()),
        Sensor("plain", LocalPoint(-80, 150)),
    )
)
SETTINGS = Settings().updated({"flight.altitude_m": 20, "radio.data_bytes": 0, "radio.setup_s": 4})


@functools.cache
def flight(autopilot, **changes):
    """Return the plan, what the bridge saw, and each message with its time from arming."""
    settings = SETTINGS.updated({key.replace("__", "."): each for key, each in changes.items()})
    plan = plan_field(FIELD, settings, home=DEMO_HOME, vehicle=Vehicle(autopilot))
    rig, heard = Rig(autopilot), []
    rig.downlink.drops = lambda message: heard.append((rig.now_s, message))
    rig.take_off(plan)
    armed_s, flown = rig.now_s, rig.land().flown
    return plan, flown, [(time_s - armed_s, message) for time_s, message in heard]


def reviewed(folder, flight, keep=lambda time_s, kind: True, field=FIELD, settings=None):
    plan, _, heard = flight
    log = FlightLog(folder)
    log.open()
    for time_s, message in heard:
        if keep(time_s, message.get_type()):
            log.record(message, 1000 + time_s)
    log.close()
    review = review_log(log.path, field, settings or plan.settings, None)
    write_outputs(
        [folder / "r.json", folder / "r.kml", folder / "r.html"], review.plan, review.flown
    )
    return review


def ages_s(flown):
    return {stop.id: stop.flown_age_s for stop in flown.stops}


def with_sensor(*sensors):
    return replace(FIELD, sensors=(*FIELD.sensors, *sensors))


@pytest.mark.parametrize("while_moving", [True, False])
def test_each_upload_is_found_near_where_the_bridge_saw_it(autopilot, while_moving, tmp_path):
    plan, flown, _ = logged = flight(autopilot, radio__while_moving=while_moving)
    review = reviewed(tmp_path, logged, field=with_sensor(Sensor("far", LocalPoint(-400, 0))))
    words = {stop.id: stop.words for stop in review.flown.stops}
    assert words == {**dict.fromkeys(PLACES, "in range"), "plain": "hovered"}
    found_s = ages_s(review.flown)
    assert abs(found_s["b"] - found_s["c"]) >= 4 - 1e-3
    # The plan keeps a margin that the review does not, and b and c may take either turn.
    pairs = zip(sorted(found_s.values()), sorted(ages_s(flown).values()), strict=True)
    assert all(-10 < review_s - bridge_s < 3 for review_s, bridge_s in pairs)
    assert found_s == pytest.approx({stop.id: stop.age_s for stop in review.plan.stops}, rel=0.1)
    assert (review.not_visited, review.better_settings, review.plan.warnings) == (["far"], {}, ())
    assert len(review.plan.route[0].waypoints) == len(plan.route[0].waypoints)


def test_the_route_is_the_logged_missions_whatever_a_new_plan_would_be(tmp_path):
    plan, *_ = logged = flight("px4", radio__while_moving=True)
    other = plan.settings.updated({"flight.speed_mps": 3, "radio.range_margin_m": 30})
    route = reviewed(tmp_path, logged, settings=other).plan.route[0]
    for found, flown in zip(route.waypoints[1:], plan.route[0].waypoints[1:], strict=True):
        assert math.dist(found.place_m, flown.place_m) < 0.5
        assert found.speed_mps == pytest.approx(flown.speed_mps)


@pytest.mark.parametrize("turns", ["bc", "cb"])
def test_the_prediction_keeps_an_order_that_a_manifest_shows(turns):
    plan, *_ = flight("px4", radio__while_moving=True)
    quick = replace(plan, settings=plan.settings.updated({"radio.setup_s": 1}))
    ids = [stop.id for stop in expected_plan(quick, [plan.route[0].waypoints], [turns]).stops]
    assert ([name for name in ids if name in turns], len(ids)) == (list(turns), 5)


def test_the_waits_for_late_uploads_are_no_part_of_the_route(autopilot, tmp_path):
    plan, *_ = logged = flight(autopilot, hover__until_upload=True, hover__longest_s=5)
    review = reviewed(tmp_path, logged)
    assert len(review.plan.route[0].waypoints) == len(plan.route[0].waypoints)
    assert len(review.flown.ids(COLLECTED)) == 5


def test_a_log_without_the_mission_gives_the_same_flown_ages_and_says_so(tmp_path):
    logged = flight("px4", radio__while_moving=True)
    bare = reviewed(tmp_path, logged, lambda time_s, kind: not kind.startswith("MISSION"))
    assert ages_s(bare.flown) == ages_s(reviewed(tmp_path, logged).flown)
    assert "holds no mission" in bare.plan.warnings[-1]


def test_an_upload_too_long_for_its_window_is_not_claimed(tmp_path):
    plan, *_ = logged = flight("px4", radio__while_moving=True)
    slow = Sensor("slow", LocalPoint(250, 0), data_bytes=2e9, range_m=60)
    review = reviewed(tmp_path, logged, field=with_sensor(slow))
    assert review.flown.ids(NOT_REACHED) == ["slow"]
    assert len(review.flown.ids(COLLECTED)) == len(plan.stops)


def test_one_radio_is_not_credited_with_more_than_it_can_carry(tmp_path):
    crowd = [Sensor(f"a{n}", LocalPoint(250, 0), range_m=60) for n in range(12)]
    logged = flight("px4", radio__while_moving=True)
    flown = reviewed(tmp_path, logged, field=with_sensor(*crowd)).flown
    assert {stop.outcome for stop in flown.stops} == {COLLECTED, UNCONFIRMED}
    found_s = sorted(filter(None, ages_s(flown).values()))
    assert min(older - younger for younger, older in itertools.pairwise(found_s)) >= 4 - 1e-3


def test_an_upload_in_a_gap_is_unconfirmed(tmp_path):
    plan, *_ = logged = flight("px4", radio__while_moving=True)
    begin_s = next(each.begin_s for each in plan.route[0].uploads if each.stop.id == "d")
    review = reviewed(tmp_path, logged, lambda time_s, kind: not -8 < time_s - begin_s < 12)
    assert review.flown.ids(UNCONFIRMED) == ["d"]
    assert ages_s(review.flown)["d"] is None
    assert "unconfirmed" in flown_table(review.flown)


def test_a_log_that_ends_in_the_air_dates_nothing_and_denies_nothing(tmp_path):
    plan, *_ = logged = flight("px4", radio__while_moving=True)
    end_s = plan.route[0].uploads[2].begin_s + 1
    flown = reviewed(tmp_path, logged, lambda time_s, kind: time_s < end_s).flown
    assert {stop.outcome for stop in flown.stops} == {COLLECTED, UNCONFIRMED}
    assert (len(flown.stops), flown.max_age_s) == (5, None)
