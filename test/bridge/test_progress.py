"""Sorties, battery swaps and restarts of the bridge."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from aoi_planner.autopilots.vehicle import Vehicle
from aoi_planner.bridge import Receipt
from aoi_planner.bridge.progress.store import ProgressStore
from aoi_planner.bridge.states import State
from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_HOME
from aoi_planner.field.geodesy import to_geographic
from aoi_planner.mavlink.wire import mavlink
from aoi_planner.planning.timing import hovering_in_turn
from aoi_planner.sim.vehicle import SimVehicle
from support.rig import ARM, Rig, make_plan, pairs

FAR_APART = {"east": (300, 0), "east2": (300, 30), "west": (-300, 0), "west2": (-300, 30)}


@pytest.fixture
def store(rig, tmp_path):
    store = ProgressStore(tmp_path)
    rig.save = store.save
    return store


def abort_after_one(rig):
    plan = rig.take_off()
    rig.fly_to_leg(1)
    assert rig.ask("return_home").success
    assert rig.land().state is State.ABORTED
    return plan


def test_each_sortie_needs_its_own_start_and_survives_a_power_cycle(rig, store):
    plan = rig.take_off(make_plan(rig.autopilot, FAR_APART, flight__endurance_s=190))
    assert len(plan.sorties) == 2
    assert rig.land().state is State.LANDED
    rig.run(60)
    assert not rig.vehicle.armed
    visits = rig.visits

    rig.vehicle.reboot()
    rig.restart_bridge(store.load())
    rig.take_off(plan)
    assert (rig.status.sortie, rig.status.sorties) == (2, 2)
    landed = rig.land()
    assert landed.state is State.COMPLETE
    assert visits + rig.visits == pairs(plan)
    assert landed.flown.average_age_s == pytest.approx(plan.average_age_s, rel=0.08)
    assert len(landed.flown.tracks) == 2
    assert max(landed.flown.sortie_times_s) < 190
    assert store.load() == []


def test_a_battery_swap_under_a_running_bridge_brings_the_streams_back(rig):
    plan = rig.take_off(make_plan(rig.autopilot, FAR_APART, flight__endurance_s=190))
    rig.land()
    rig.vehicle.reboot()
    rig.run(30)
    assert rig.ask("start").success
    assert rig.land().state is State.COMPLETE
    assert rig.visits == pairs(plan)


def test_after_an_abort_only_the_sensors_still_owed_are_flown(rig, store):
    plan = abort_after_one(rig)
    rig.restart_bridge(store.load())
    rig.take_off(make_plan(rig.autopilot, flight__speed_mps=4))
    assert any("2 of 3 sensors are still owed" in text for text in rig.notices)
    landed = rig.land()
    assert rig.visits == pairs(plan)[2:]
    assert landed.plan.speed_mps == 4
    assert len(rig.status.visited) == 3


def test_a_reset_makes_every_sensor_owed_again(rig, store):
    plan = abort_after_one(rig)
    assert rig.ask("reset").success
    rig.run_until(lambda: rig.status.state is State.READY)
    assert store.load() == []
    assert len(rig.status.owed) == len(plan.stops)


def test_flying_another_field_in_between_loses_nothing(rig, store):
    plan = abort_after_one(rig)
    rig.take_off(make_plan(rig.autopilot, {"other": (20, 20)}))
    rig.land()
    rig.restart_bridge(store.load())
    assert len(rig.load(plan).owed) == 2


def test_a_half_flown_field_in_metres_does_not_move_with_the_vehicle(rig, store):
    abort_after_one(rig)
    elsewhere = to_geographic(DEMO_HOME, 80, 0)
    moved = Rig(rig.autopilot, home=elsewhere)
    moved.restart_bridge(store.load())
    status = moved.load(make_plan(rig.autopilot, home=elsewhere))
    assert status.state is State.FAILED
    assert "80 m from here" in status.detail


@pytest.mark.parametrize("remembers", [True, False])
def test_a_restarted_bridge_follows_its_mission_without_uploading_or_starting(
    rig, store, remembers
):
    plan = rig.take_off()
    rig.fly_to_leg(1)
    rig.restart_bridge(store.load() if remembers else ())
    rig.bridge.set_plan(plan)
    landed = rig.land()
    rig.run(20)
    assert rig.status.state is State.COMPLETE
    assert rig.orders() == []
    assert rig.visits[-2:] == pairs(plan)[-2:]
    assert rig.visits[0][0] == plan.stops[1].id
    assert rig.status.unconfirmed == (() if remembers else (plan.stops[0].id,))
    assert (landed.flown.stops[0].flown_age_s is not None) == remembers


def test_a_restarted_bridge_needs_no_planner_and_remembers_a_takeover(rig, store):
    rig.take_off()
    rig.fly_to_leg(1)
    for mode in (("Hold", "BRAKE"), ("Mission", "AUTO")):
        rig.pilot_selects(*mode)
        rig.run(1)
    rig.restart_bridge(store.load())
    rig.run_until(lambda: rig.status.state is State.OVERRIDDEN, timeout_s=20)
    assert rig.land().state is State.COMPLETE


def test_a_dead_bridge_cannot_strand_a_vehicle_that_waits_for_uploads(rig, store):
    plan = rig.take_off(make_plan(rig.autopilot, hover__until_upload=True, hover__longest_s=10))
    rig.run_until(lambda: rig.visits)
    rig.bridge.report_upload(Receipt(plan.stops[0].id, True))
    rig.fly_to_leg(1)
    rig.run_without_bridge(lambda: not rig.vehicle.armed)
    assert rig.vehicle.position_m == pytest.approx((0, 0, 0), abs=0.5)
    rig.restart_bridge(store.load())
    assert rig.load(plan).owed == tuple(stop.id for stop in plan.stops[1:])


def test_progress_of_format_version_1_opens_whole(tmp_path):
    shutil.copy(Path(__file__).with_name("progress-v1.json"), tmp_path)
    (job,) = ProgressStore(tmp_path).load()
    assert len(job.plan.stops) == 4
    assert len(job.owed) == 2
    assert all(stop.flown_age_s > 0 for stop in job.results.values())
    assert job.underway.record.passed == 1
    assert len(job.tracks[0]) > 2


@pytest.mark.parametrize(
    "content", ["", "[]", '{"format_version": 1}', {"format_version": 2}, {"format_version": 3}]
)
def test_unreadable_progress_is_refused_by_name_and_left_alone(tmp_path, content):
    path = tmp_path / "progress-x.json"
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    with pytest.raises(InputError, match=r"progress-x\.json: saved progress cannot be read"):
        ProgressStore(tmp_path).load()
    assert path.exists()


def test_a_corrected_height_replaces_the_saved_one(rig, store):
    plan = abort_after_one(rig)
    rig.restart_bridge(store.load())
    higher = tuple(replace(stop, altitude_m=50.0) for stop in plan.stops)
    assert len(rig.load(replace(plan, stops=higher)).owed) == 2
    assert [item.z for item in rig.vehicle.stored_items].count(50) == 2


@pytest.mark.parametrize("autopilot", ["px4"])
def test_a_saved_split_gives_way_to_one_made_for_a_slower_vehicle(rig, store):
    plan = rig.take_off(make_plan("px4", FAR_APART, flight__endurance_s=190))
    rig.land()
    slower = Vehicle("px4", {"MPC_XY_VEL_MAX": 4.8})
    replanned = hovering_in_turn(replace(plan, vehicle=slower), [[stop] for stop in plan.stops])
    second = Rig("px4", parameters=slower.parameters)
    second.restart_bridge(store.load())
    status = second.load(replanned)
    assert (status.state, status.sorties, len(status.owed)) == (State.READY, 4, 2)


def test_a_saved_flight_is_not_taken_for_a_later_one_that_the_pilot_started(rig, store):
    rig.run(100)
    plan = rig.take_off()
    rig.fly_to_leg(2)
    rig.run_without_bridge(lambda: not rig.vehicle.armed)
    rig.vehicle.reboot()
    rig.pilot_selects("Hold", "GUIDED")
    start = mavlink.MAVLink_command_long_message(1, 1, mavlink.MAV_CMD_MISSION_START, *[0] * 8)
    for message in (ARM, start):
        rig.run(2)
        rig.from_ground_station(message)
    rig.restart_bridge(store.load())
    assert rig.land().flown.max_age_s == pytest.approx(plan.max_age_s, rel=0.1)
    assert rig.visits == pairs(plan)


def test_a_rehearsal_on_one_vehicle_does_not_count_for_another(rig, store):
    plan = abort_after_one(rig)
    other = Rig(rig.autopilot, uid=77)
    other.save = store.save
    other.restart_bridge(store.load())
    other.take_off(plan)
    assert any("Another vehicle left" in text for text in other.notices)
    other.land()
    assert other.visits == pairs(plan)
    rig.restart_bridge(store.load())
    assert len(rig.load(plan).owed) == 2


def test_a_vehicle_swapped_under_a_running_bridge_gets_the_whole_field(rig):
    plan = abort_after_one(rig)
    rig.vehicle = SimVehicle(rig.autopilot, DEMO_HOME, uid=77)
    rig.run_until(lambda: rig.status.state is State.READY)
    assert len(rig.status.owed) == len(plan.stops)


@pytest.mark.parametrize(
    ("later_s", "words"),
    [
        (0, "less than 2 minutes ago"),
        (3 * 86_400, "3 days ago"),
        (-86_400, "clock has not reached"),
    ],
)
def test_progress_that_is_picked_up_says_how_old_it_is(rig, store, later_s, words):
    plan = abort_after_one(rig)
    rig.epoch_s += later_s
    rig.restart_bridge(store.load())
    rig.load(plan)
    assert any(words in text for text in rig.notices)


def test_progress_that_names_no_vehicle_counts_and_passes_to_the_first_that_starts(
    rig, store, tmp_path
):
    plan = abort_after_one(rig)
    (job,) = store.load()
    next(tmp_path.glob("progress-*")).unlink()
    store.save(replace(job, vehicle_id=""))
    other = Rig(rig.autopilot, uid=77)
    other.save = store.save
    other.restart_bridge(store.load())
    assert len(other.load(plan).owed) == 2
    assert [job.vehicle_id for job in store.load()] == [""]
    assert other.ask("start").success
    assert [job.vehicle_id for job in store.load()] == [other.bridge.connection.vehicle_id]
