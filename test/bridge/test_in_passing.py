"""Flights that collect within range, judged by where the built-in vehicle really was."""

import functools
import json
import math
from dataclasses import replace

import pytest

from aoi_planner.bridge import Receipt
from aoi_planner.bridge.events import Visit
from aoi_planner.bridge.mission import build_mission
from aoi_planner.bridge.progress.store import ProgressStore
from aoi_planner.bridge.states import State
from aoi_planner.field import DEMO_HOME, Field, LocalPoint, Sensor, to_geographic
from aoi_planner.mavlink import first_difference
from aoi_planner.mavlink.wire import mavlink
from aoi_planner.planning import (
    COLLECTED,
    NOT_REACHED,
    SILENT,
    UNCONFIRMED,
    Sortie,
    Waypoint,
    plan_field,
    timed,
)
from aoi_planner.report.missions import qgc_plan
from support.rig import Rig, make_plan

PLACES = {"a": (230, 20), "b": (200, 160), "c": (190, 170), "d": (60, 190), "way": (90, 10)}
RANGE_M, DWELL_S = 50, 3


@functools.cache
def ranged(autopilot, **values):
    """Ages end overhead, so that they are those of the route and not of the landing."""
    values = {"radio__range_m": RANGE_M, "flight__delivery": "overhead", **values}
    return make_plan(autopilot, PLACES, **values)


class Driver:
    """A driver as release 1 asks for one, and the truth about each visit that it was given."""

    def __init__(self, rig, delays_s=None, fails=()):
        self.rig, self.delays_s, self.fails = rig, delays_s, list(fails)
        self.visiting, self.began_s, self.seen = None, 0.0, 0
        self.farthest_m, self.fastest_mps, self.begins_s, self.tries = 0.0, 0.0, {}, []
        self.longest_s = {}
        rig.on_step = self.step

    def step(self):
        rig, vehicle = self.rig, self.rig.vehicle
        for visit in rig.events[min(self.seen, len(rig.events)) :]:
            if isinstance(visit, Visit):
                assert not (visit.began and self.visiting), "two visits at once"
                self.visiting, self.began_s = visit.stop if visit.began else None, vehicle.time_s
                self.tries += [visit.stop.id] * visit.began
        self.seen = len(rig.events)
        if stop := self.visiting:
            away_m = math.dist(vehicle.position_m, (stop.east_m, stop.north_m, 0))
            self.farthest_m = max(self.farthest_m, away_m)
            self.fastest_mps = max(self.fastest_mps, vehicle.speed_mps)
            self.begins_s[stop.id] = self.began_s
            self.longest_s[stop.id] = lasted_s = vehicle.time_s - self.began_s
            is_there = self.delays_s is not None and rig.bridge
            if is_there and lasted_s >= self.delays_s.get(stop.id, stop.dwell_s) - 1e-6:
                rig.bridge.report_upload(Receipt(stop.id, stop.id not in self.fails))
                self.fails = [name for name in self.fails if name != stop.id]


def outcomes(landed):
    return {stop.id: stop.outcome for stop in landed.flown.stops}


def fly_to(rig, planned_s):
    rig.run_until(lambda: rig.bridge.backlog.job.underway.record.planned_s >= planned_s)


def flying(plan, **driving):
    rig = Rig(plan.vehicle.autopilot)
    driver = Driver(rig, **driving)
    rig.take_off(plan)
    return rig, driver


@pytest.mark.parametrize("delays_s", [None, {}], ids=["no driver", "a driver"])
@pytest.mark.parametrize("while_moving", [True, False])
def test_every_upload_is_whole_in_range_and_as_fresh_as_planned(autopilot, delays_s, while_moving):
    plan = ranged(autopilot, radio__while_moving=while_moving)
    rig, driver = flying(plan, delays_s=delays_s)
    sent = len(rig.sent)
    landed = rig.land()
    assert landed.state is State.COMPLETE
    assert driver.tries == [stop.id for stop in plan.stops]
    assert driver.farthest_m <= RANGE_M
    assert min(driver.longest_s.values()) >= DWELL_S - 0.11
    assert (driver.fastest_mps > 1) == while_moving
    assert {stop.words for stop in landed.flown.stops} == {
        "in range" if delays_s is None else "collected"
    }
    assert landed.flown.average_age_s == pytest.approx(plan.average_age_s, rel=0.03)
    assert not rig.orders(sent)


@pytest.mark.parametrize("radius_m", [2, 3], ids=["stalling", "not stalling"])
def test_an_upload_does_not_count_on_px4_stalling_after_a_turn(radius_m):
    """On this route a real PX4 kept just within 2 m of the last leg, and so did not stall."""
    values = {"flight__altitude_m": 20, "radio__range_m": 60, "radio__setup_s": 4}
    plan = make_plan("px4", {"e": (-80, 150)}, **values)
    (sortie,) = plan.route
    bends_m = ((26.8, 155.0), (-33.4, 138.0), (-35.4, 136.0), (-39.8, 127.9), (-40.9, 121.9))
    bends = (Waypoint(to_geographic(DEMO_HOME, *at_m), *at_m, 20.0, 8.0) for at_m in bends_m)
    points = (sortie.waypoints[0], *bends, sortie.waypoints[-1])
    plan = timed(plan, [Sortie(points, (replace(sortie.uploads[0], begin=4.8, end=5.0),))])
    rig, driver = flying(plan)
    name, kind = b"NAV_ACC_RAD", mavlink.MAV_PARAM_TYPE_REAL32
    rig.from_ground_station(mavlink.MAVLink_param_set_message(1, 1, name, radius_m, kind))
    assert rig.land().state is State.COMPLETE
    assert driver.farthest_m <= 60 - plan.settings.radio.range_margin_m + 1


def test_sensors_with_and_without_a_range_share_a_flight(autopilot):
    sensors = (
        Sensor(name, LocalPoint(*place), range_m=None if name == "b" else RANGE_M)
        for name, place in PLACES.items()
    )
    like = ranged(autopilot)
    chosen = like.settings.updated({"radio.range_m": None})
    plan = plan_field(Field(tuple(sensors)), chosen, home=DEMO_HOME, vehicle=like.vehicle)
    rig, _ = flying(plan)
    words = {stop.id: stop.words for stop in rig.land().flown.stops}
    assert words == {**dict.fromkeys(PLACES, "in range"), "b": "hovered"}


def test_sensors_in_range_of_home_wait_for_the_end_of_the_climb(autopilot):
    places = {"a": (10, 0), "b": (0, 10), "c": (-10, 0), "d": (0, -10), "e": (5, 5)}
    values = {"flight__altitude_m": 30, "flight__delivery": "overhead"}
    plan = make_plan(autopilot, places, radio__range_m=RANGE_M, **values)
    rig, _ = flying(plan)
    rig.run_until(lambda: rig.visits)
    assert rig.vehicle.position_m[2] > 28
    assert set(outcomes(rig.land()).values()) == {COLLECTED}


def test_it_completes_on_a_lossy_link(autopilot):
    rig = Rig(autopilot, faults={"loss": 0.3, "duplicates": 0.1, "late": 0.1})
    rig.take_off(ranged(autopilot))
    assert set(outcomes(rig.land()).values()) == {COLLECTED}


def test_a_failed_upload_is_tried_again_in_a_later_window(autopilot):
    """The sensor is put first, on the way out; the way home passes it again."""
    plan = make_plan(autopilot, {"far": (300, 0), "way": (120, 0)}, radio__range_m=RANGE_M)
    plan = with_upload_on_the_way_out(plan, "way")
    rig, driver = flying(plan, delays_s={}, fails=["way"])
    assert set(outcomes(rig.land()).values()) == {COLLECTED}
    assert driver.tries == ["way", "far", "way"]


def with_upload_on_the_way_out(plan, name):
    sortie = plan.route[0]
    own = next(upload for upload in sortie.uploads if upload.stop.id == name)
    along = own.stop.east_m / sortie.waypoints[1].east_m
    others = (upload for upload in sortie.uploads if upload is not own)
    return timed(plan, [replace(sortie, uploads=(replace(own, begin=along, end=along), *others))])


def test_a_failure_with_no_later_window_is_missed(autopilot):
    rig, _ = flying(ranged(autopilot), delays_s={}, fails=["b"])
    assert outcomes(rig.land()) == {**dict.fromkeys(PLACES, COLLECTED), "b": SILENT}


@pytest.mark.parametrize("while_moving", [True, False])
def test_a_late_upload_keeps_the_vehicle_in_range_up_to_the_longest_wait(autopilot, while_moving):
    values = {"hover__until_upload": True, "hover__longest_s": 25}
    plan = ranged(autopilot, radio__while_moving=while_moving, **values)
    rig, driver = flying(plan, delays_s={"b": 18, "d": math.inf})
    assert outcomes(rig.land()) == {**dict.fromkeys(PLACES, COLLECTED), "d": SILENT}
    assert driver.farthest_m <= RANGE_M
    assert driver.longest_s["d"] == pytest.approx(25, abs=0.5)


def test_prompt_uploads_cause_no_wait(autopilot):
    plan = ranged(autopilot, hover__until_upload=True, hover__longest_s=25)
    rig, _ = flying(plan, delays_s={})
    sent = len(rig.sent)
    assert rig.land().flown.average_age_s == pytest.approx(plan.average_age_s, rel=0.03)
    assert not rig.orders(sent)


@pytest.mark.parametrize("dies_waiting", [False, True])
def test_a_dead_companion_neither_strands_it_nor_overruns_the_time(autopilot, dies_waiting):
    plan = ranged(autopilot, hover__until_upload=True, hover__longest_s=25)
    rig, driver = flying(plan, delays_s=dict.fromkeys(PLACES, math.inf))
    armed_s = rig.vehicle.time_s
    if dies_waiting:
        rig.run_until(lambda: max(driver.longest_s.values(), default=0) > 8)
    rig.run_without_bridge(lambda: rig.vehicle.time_s > armed_s + 20 and rig.vehicle.is_landed)
    assert math.hypot(*rig.vehicle.position_m) < 2
    assert rig.vehicle.time_s - armed_s <= plan.flight_time_s - (0 if dies_waiting else 25)


def test_waits_stop_before_the_battery_would(autopilot):
    values = {"hover__until_upload": True, "hover__longest_s": 25, "planner__solver": "auto"}
    endurance_s = ranged(autopilot, **values).flight_time_s + 20
    plan = ranged(autopilot, flight__endurance_s=endurance_s, **values)
    rig, _ = flying(plan, delays_s=dict.fromkeys(PLACES, math.inf))
    assert 0 < rig.land().flown.sortie_times_s[0] <= endurance_s
    assert any("flight.endurance_s leaves no time" in text for text in rig.notices)


@pytest.mark.parametrize("into_visit_s", [-2, 1])
def test_a_pause_in_mid_leg_loses_no_upload(autopilot, into_visit_s):
    plan = ranged(autopilot)
    rig, driver = flying(plan, delays_s={})
    fly_to(rig, plan.route[0].uploads[3].begin_s + into_visit_s)
    assert rig.ask("pause").success
    rig.run(15)
    assert rig.ask("resume").success
    assert set(outcomes(rig.land()).values()) == {COLLECTED}
    assert driver.farthest_m <= RANGE_M + 1


@pytest.mark.parametrize("before_visit_s", [12, -1])
def test_a_restarted_bridge_goes_on_in_mid_leg(autopilot, tmp_path, before_visit_s):
    plan = ranged(autopilot)
    rig, driver = flying(plan)
    store = ProgressStore(tmp_path)
    rig.save = store.save
    fly_to(rig, plan.route[0].uploads[0].begin_s - before_visit_s)
    rig.restart_bridge(store.load())
    driver.seen = 0
    rig.bridge.set_plan(plan)
    found = outcomes(rig.land())
    assert not rig.orders()
    assert [found[stop.id] for stop in plan.stops[1:]] == [COLLECTED] * 4
    assert found[plan.stops[0].id] == COLLECTED or before_visit_s < 0
    assert all(driver.longest_s[name] > DWELL_S - 0.2 for name in found if found[name] == COLLECTED)


def test_a_window_in_an_outage_is_unconfirmed(autopilot):
    plan = ranged(autopilot)
    rig, _ = flying(plan)
    hidden = next(upload for upload in plan.route[0].uploads if upload.stop.id == "d")
    fly_to(rig, hidden.begin_s - 2)
    rig.downlink.cut = True
    rig.run(8)
    rig.downlink.cut = False
    assert outcomes(rig.land()) == {**dict.fromkeys(PLACES, COLLECTED), "d": UNCONFIRMED}


def test_skipped_sensors_stay_owed_and_the_next_flight_collects_them(autopilot):
    plan = ranged(autopilot)
    rig, driver = flying(plan)
    rig.run_until(lambda: len(rig.visits) == 2)
    last_seq = build_mission(plan, 1).spans[-1][0]
    rig.from_ground_station(mavlink.MAVLink_mission_set_current_message(1, 1, last_seq))
    found = outcomes(rig.land())
    owed = [name for name in found if found[name] == NOT_REACHED]
    assert owed
    assert set(found.values()) == {COLLECTED, NOT_REACHED}
    assert all(driver.longest_s[name] > DWELL_S - 0.2 for name in found if name not in owed)
    rig.run(10)
    driver.tries.clear()
    assert rig.ask("start").success
    assert rig.land().state is State.COMPLETE
    assert driver.tries == owed


def test_a_changed_jump_is_a_changed_mission(autopilot):
    mission = build_mission(ranged(autopilot, hover__until_upload=True, hover__longest_s=25), 1)
    seq, stored = mission.spans[0].stop, list(mission.items)
    stored[seq] = replace(stored[seq], params=(seq + 1, *stored[seq].params[1:]))
    assert first_difference(mission, stored).startswith(f"item {seq} has param1")


def test_an_exported_jump_leads_to_the_same_item(autopilot):
    plan = ranged(autopilot, hover__until_upload=True, hover__longest_s=25)
    items = {item["doJumpId"]: item for item in json.loads(qgc_plan(plan, 1))["mission"]["items"]}
    over, *back = (
        i["params"][0] for i in items.values() if i["command"] == mavlink.MAV_CMD_DO_JUMP
    )
    assert items[over]["command"] == mavlink.MAV_CMD_DO_CHANGE_SPEED
    for target, upload in zip(back, plan.route[0].uploads, strict=True):
        ahead = plan.route[0].waypoints[math.ceil(upload.end)].position
        assert items[target]["params"][4] == pytest.approx(ahead.latitude_deg, abs=1e-7)


def test_the_last_upload_may_end_near_home_and_is_still_waited_for(autopilot):
    places = {"far": (200, 0), "behind": (-35, 0)}
    values = {"radio__range_m": 70, "radio__setup_s": 2, "flight__altitude_m": 20}
    plan = make_plan(autopilot, places, hover__until_upload=True, **values)
    assert plan.average_age_s < make_plan(autopilot, places, **values).average_age_s + 5
    rig, driver = flying(plan, delays_s={"behind": 12})
    assert set(outcomes(rig.land()).values()) == {COLLECTED}
    assert driver.tries[-1] == "behind"
