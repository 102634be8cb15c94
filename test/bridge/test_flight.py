"""The rules in the air, on a fake clock."""

import math

import pytest

from aoi_planner.autopilots.vehicle import PROFILES
from aoi_planner.bridge import Receipt
from aoi_planner.bridge.events import Landed, Reply, Visit
from aoi_planner.bridge.mission import build_mission
from aoi_planner.bridge.states import Request, State
from aoi_planner.mavlink.wire import mavlink
from aoi_planner.planning.flown import COLLECTED, NOT_REACHED, SILENT, UNCONFIRMED
from support.rig import Rig, make_plan, pairs


def hover_times_s(rig):
    visits = rig.of_type(Visit)
    return [end.time_s - begin.time_s for begin, end in zip(visits[::2], visits[1::2], strict=True)]


def test_flown_ages_are_those_of_the_vehicles_true_path(rig):
    plan = rig.take_off()
    path = []
    rig.on_step = lambda: path.append((rig.vehicle.time_s, rig.vehicle.position_m))
    rig.run_until(lambda: rig.visits and rig.bridge.telemetry.on_ground)
    touchdown_s = rig.vehicle.time_s
    assert rig.vehicle.position_m[2] == pytest.approx(0)
    landed = rig.land()
    for stop, result in zip(plan.stops, landed.flown.stops, strict=True):
        place = (stop.east_m, stop.north_m, stop.altitude_m)
        arrival_s = next(time_s for time_s, position in path if math.dist(position, place) <= 2)
        assert result.flown_age_s == pytest.approx(touchdown_s - arrival_s, abs=0.3)
    rig.run(30)
    assert rig.states[-3:] == [State.STARTING, State.FLYING, State.COMPLETE]
    assert len(rig.of_type(Landed)) == 1


def test_overhead_delivery_leaves_out_the_landing(autopilot):
    ages_s = {}
    for delivery in ("landed", "overhead"):
        rig = Rig(autopilot)
        plan = rig.take_off(make_plan(autopilot, flight__delivery=delivery))
        ages_s[delivery] = rig.land().flown.max_age_s
        assert ages_s[delivery] == pytest.approx(plan.max_age_s, rel=0.1)
    assert ages_s["landed"] - ages_s["overhead"] > 10


@pytest.mark.parametrize(
    "places", [{"only": (30, 0)}, {"a": (30, 0), "b": (30, 0), "c": (31, 0)}, {"here": (0, 0)}]
)
@pytest.mark.parametrize("dwell_s", [0, 2])
def test_one_sensor_or_several_at_one_spot_each_get_their_visit(rig, places, dwell_s):
    plan = rig.take_off(make_plan(rig.autopilot, places, radio__setup_s=dwell_s))
    landed = rig.land()
    assert landed.state is State.COMPLETE
    assert rig.visits == pairs(plan)
    assert all(stop.flown_age_s for stop in landed.flown.stops)


def test_a_whole_flight_survives_loss_duplicates_and_reordering(autopilot):
    rig = Rig(autopilot, faults={"loss": 0.3, "duplicates": 0.1, "late": 0.1})
    plan = rig.take_off()
    assert rig.land().state is State.COMPLETE
    assert rig.visits == pairs(plan)
    assert State.OVERRIDDEN not in rig.states


@pytest.mark.parametrize("lost", ["MISSION_ITEM_REACHED", "every other index"])
def test_missing_and_repeated_progress_messages_give_each_visit_once(rig, lost):
    plan = rig.take_off()
    second = build_mission(plan, 1).hovers[1]

    def drops(message):
        if lost == "every other index" and message.get_type() == "MISSION_ITEM_REACHED":
            return second.first_seq <= message.seq <= second.last_seq
        return message.get_type() == lost

    rig.downlink.drops = drops
    rig.land()
    assert rig.visits == pairs(plan)


@pytest.mark.parametrize("mode", [("Position", "LOITER"), ("Hold", "BRAKE")])
def test_after_a_takeover_the_bridge_commands_nothing_until_resumed(rig, mode):
    plan = rig.take_off(make_plan(rig.autopilot, hover__until_upload=True, hover__longest_s=8))
    rig.run_until(lambda: rig.visits)
    rig.pilot_selects(*mode)
    rig.run(1.1)  # PX4 shows its mode once a second.
    sent = len(rig.sent)
    assert rig.status.state is State.OVERRIDDEN
    assert mode[rig.autopilot == "ardupilot"] in rig.status.detail
    rig.bridge.report_upload(Receipt(plan.stops[0].id, True))
    assert not rig.ask("pause").success
    assert not rig.ask("return_home").success
    assert not rig.ask("start").success
    # Even the pilot's own return to the mission gives the bridge no say.
    rig.pilot_selects("Mission", "AUTO")
    rig.run(3)
    assert rig.status.state is State.OVERRIDDEN
    assert rig.orders(since=sent) == []
    assert rig.ask("resume").success
    assert rig.land().state is State.COMPLETE


def test_a_mission_changed_during_a_takeover_is_not_resumed(rig):
    rig.take_off()
    rig.fly_to_leg(1)
    rig.pilot_selects("Hold", "BRAKE")
    rig.from_ground_station(mavlink.MAVLink_mission_count_message(1, 1, 2))
    for seq in range(2):
        waypoint = (seq, 3, mavlink.MAV_CMD_NAV_WAYPOINT, 0, 1, 0, 0, 0, 0, 473977000, 85455000, 9)
        rig.from_ground_station(mavlink.MAVLink_mission_item_int_message(1, 1, *waypoint))
    rig.run(1)
    sent = len(rig.sent)
    assert "mission changed" in rig.ask("resume").text
    assert rig.orders(since=sent) == []


def test_a_failsafe_is_not_resumed_from(autopilot):
    px4 = autopilot == "px4"
    rig = Rig(autopilot, parameters={"NAV_DLL_ACT": 2} if px4 else {"FS_GCS_ENABLE": 1})
    heartbeat = mavlink.MAVLink_heartbeat_message(mavlink.MAV_TYPE_GCS, 8, 0, 0, 4, 3)
    rig.on_step = lambda: rig.from_ground_station(heartbeat)
    rig.take_off()
    rig.fly_to_leg(1)
    rig.on_step = lambda: None
    rig.run_until(lambda: rig.status.state is State.OVERRIDDEN)
    sent = len(rig.sent)
    assert "failsafe, which the bridge does not override" in rig.ask("resume").text
    assert rig.land().state is State.ABORTED
    assert rig.orders(since=sent) == []


def test_a_takeover_cancels_a_request_that_is_still_being_repeated(rig):
    rig.take_off()
    rig.fly_to_leg(1)
    rig.uplink.cut = True
    rig.bridge.request(Request.PAUSE)
    rig.run(1)
    rig.pilot_selects("Land", "LAND")
    rig.run(1.1)  # PX4 shows its mode once a second.
    sent, rig.uplink.cut = len(rig.sent), False
    assert "Land".upper() in rig.land().flown.aborted.upper()
    assert rig.orders(since=sent) == []


def test_a_new_mission_waits_for_the_landing(rig):
    plan = rig.take_off()
    rig.fly_to_leg(1)
    sent, items = len(rig.sent), rig.vehicle.stored_items
    rig.bridge.set_plan(make_plan(rig.autopilot, {"new": (30, 30)}))
    rig.run_until(lambda: not rig.vehicle.armed)
    assert rig.orders(since=sent) == []
    assert rig.visits == pairs(plan)
    rig.run_until(lambda: rig.status.state is State.READY)
    assert State.COMPLETE in rig.states
    assert rig.status.owed == ("new",)
    assert len(rig.vehicle.stored_items) < len(items)
    assert not rig.vehicle.armed


def test_a_pause_in_a_hover_keeps_it_one_visit(rig):
    plan = rig.take_off()
    rig.run_until(lambda: rig.visits)
    assert rig.ask("pause").success
    rig.run(20)
    assert len(rig.visits) == 1
    assert rig.ask("resume").success
    assert rig.land().state is State.COMPLETE
    assert rig.visits == pairs(plan)


def test_a_hover_cut_short_by_a_return_is_ended_and_stays_owed(rig):
    plan = rig.take_off(make_plan(rig.autopilot, radio__setup_s=20))
    rig.run_until(lambda: rig.visits)
    assert rig.ask("return_home").success
    assert rig.land().state is State.ABORTED
    assert rig.visits == pairs(plan)[:2]
    assert rig.status.missed == tuple(stop.id for stop in plan.stops)


def test_a_sensor_that_someone_skips_is_missed(rig):
    plan = rig.take_off()
    rig.fly_to_leg(1)
    third = build_mission(plan, 1).hovers[2]
    rig.from_ground_station(mavlink.MAVLink_mission_set_current_message(1, 1, third.first_seq))
    landed = rig.land()
    assert landed.state is State.ABORTED
    assert [stop.outcome for stop in landed.flown.stops] == [COLLECTED, NOT_REACHED, COLLECTED]


def test_data_that_lands_away_from_home_has_no_age(rig):
    rig.take_off()
    rig.run_until(lambda: len(rig.visits) == 6)
    rig.pilot_selects("Land", "LAND")
    landed = rig.land()
    assert "m from home" in landed.flown.aborted
    assert landed.flown.max_age_s is None


def test_a_lost_link_is_reported_once_and_the_flight_is_followed_on(rig):
    plan = rig.take_off()
    rig.fly_to_leg(1)
    rig.uplink.cut = rig.downlink.cut = True
    rig.run(5)
    assert not rig.status.link_up
    assert "link" in rig.ask("pause").text
    last = plan.stops[2]
    rig.run_until(lambda: math.dist(rig.vehicle.position_m[:2], (last.east_m, last.north_m)) < 25)
    rig.uplink.cut = rig.downlink.cut = False
    landed = rig.land()
    assert sum("is lost" in text for text in rig.notices) == 1
    assert landed.state is State.COMPLETE
    assert rig.visits == pairs(plan)[:2] + pairs(plan)[4:]
    assert [stop.outcome for stop in landed.flown.stops] == [COLLECTED, UNCONFIRMED, COLLECTED]
    assert [stop.flown_age_s is None for stop in landed.flown.stops] == [False, True, False]


def test_a_link_lost_after_the_touchdown_costs_no_age(rig):
    rig.take_off()
    rig.run_until(lambda: rig.visits and rig.bridge.telemetry.on_ground)
    rig.run(0.2)
    rig.downlink.cut = True
    rig.run(10)
    rig.downlink.cut = False
    assert all(stop.flown_age_s for stop in rig.land().flown.stops)


def test_a_return_while_the_link_is_down_is_not_taken_for_a_finished_mission(rig):
    rig.take_off()
    rig.fly_to_leg(1)
    rig.uplink.cut = rig.downlink.cut = True
    rig.pilot_selects("Return", "RTL")
    rig.run_until(lambda: not rig.vehicle.armed)
    rig.uplink.cut = rig.downlink.cut = False
    landed = rig.land()
    assert landed.state is State.ABORTED
    assert len(rig.status.visited) == 1
    assert landed.flown.max_age_s is None


def test_an_upload_ends_its_own_hover_and_no_other(rig):
    plan = rig.take_off(make_plan(rig.autopilot, hover__until_upload=True, hover__longest_s=20))
    first, second, third = (stop.id for stop in plan.stops)
    rig.run_until(lambda: rig.visits)
    for stray in (third, "nobody"):
        rig.bridge.report_upload(Receipt(stray, True))
    rig.run(2)
    rig.bridge.report_upload(Receipt(first, True))
    rig.run_until(lambda: len(rig.visits) == 3)
    rig.bridge.report_upload(Receipt(first, True))
    rig.run(5)
    rig.bridge.report_upload(Receipt(second, False))
    landed = rig.land()
    assert hover_times_s(rig) == pytest.approx([2, 5, 21], abs=1.5)
    assert [stop.outcome for stop in landed.flown.stops] == [COLLECTED, SILENT, SILENT]
    assert landed.state is State.COMPLETE
    assert rig.status.missed == (second, third)


def test_without_until_upload_a_report_leaves_the_dwell_whole(rig):
    plan = rig.take_off()
    rig.run_until(lambda: rig.visits)
    rig.bridge.report_upload(Receipt(plan.stops[0].id, True))
    rig.land()
    assert min(hover_times_s(rig)) >= 2.8


def test_a_second_round_starts_from_the_first_sensor(rig):
    plan = rig.take_off()
    rig.land()
    assert rig.ask("start").success
    assert rig.land().state is State.COMPLETE
    assert rig.visits == 2 * pairs(plan)


@pytest.mark.parametrize("late_s", [0, 0.1, 0.2, 0.3])
def test_a_hover_left_during_an_outage_never_turns_the_vehicle_back(rig, late_s):
    rig.take_off(make_plan(rig.autopilot, hover__until_upload=True, hover__longest_s=10))
    rig.run_until(lambda: rig.visits)
    rig.uplink.cut = rig.downlink.cut = True
    rig.run_until(lambda: math.dist(rig.vehicle.position_m, (0, 0, 0)) < 5)
    rig.run(late_s)
    sent = len(rig.sent)
    rig.uplink.cut = rig.downlink.cut = False
    rig.land()
    assert rig.orders(since=sent) == []


@pytest.mark.parametrize(
    ("first", "second", "state"),
    [
        ("resume", "pause", State.PAUSED),
        ("pause", "resume", State.FLYING),
        ("pause", "return_home", State.RETURNING),
    ],
)
def test_of_two_quick_requests_the_later_one_holds(rig, first, second, state):
    rig.take_off()
    rig.fly_to_leg(1)
    if first == "resume":
        rig.ask("pause")
    sent, replies = len(rig.sent), len(rig.of_type(Reply))
    rig.bridge.request(Request(first))
    rig.run_until(lambda: rig.orders(since=sent))
    rig.bridge.request(Request(second))
    rig.run(9)
    assert [(r.request.value, r.success) for r in rig.of_type(Reply)[replies:]] == [
        (first, True),
        (second, True),
    ]
    assert rig.status.state is state
    assert rig.bridge.telemetry.in_mission_mode == (state is State.FLYING)


def test_a_pilot_who_lands_changes_mode_and_lifts_off_again_has_taken_over(rig):
    rig.take_off()
    rig.fly_to_leg(1)
    manual = next(iter(PROFILES[rig.autopilot].modes.names))
    kind = PROFILES[rig.autopilot].mav_autopilot
    for message in (
        mavlink.MAVLink_extended_sys_state_message(0, mavlink.MAV_LANDED_STATE_ON_GROUND),
        mavlink.MAVLink_heartbeat_message(mavlink.MAV_TYPE_QUADROTOR, kind, 129, manual, 4, 3),
        mavlink.MAVLink_extended_sys_state_message(0, mavlink.MAV_LANDED_STATE_IN_AIR),
    ):
        assert rig.status.state is State.FLYING
        rig.bridge.receive(rig.from_vehicle(message), rig.now_s + 1.5)
    assert rig.status.state is State.OVERRIDDEN


def test_the_wait_for_an_upload_starts_again_after_a_pause(rig):
    rig.take_off(make_plan(rig.autopilot, hover__until_upload=True, hover__longest_s=10))
    rig.run_until(lambda: rig.visits)
    rig.ask("pause")
    rig.run(12)
    rig.ask("resume")
    rig.run(8)
    assert len(rig.visits) == 1


def test_a_landing_that_was_not_seen_has_no_time(rig):
    rig.take_off()
    rig.fly_to_leg(3)
    rig.downlink.cut = True
    rig.run(200)
    rig.downlink.cut = False
    assert rig.land().flown.sortie_times_s == (0,)


def test_prompt_uploads_bring_the_data_home_fresher_than_fixed_dwells(rig):
    places = {"a": (100, 0), "b": (100, 100), "c": (0, 100), "d": (-100, 50)}
    plan = rig.take_off(make_plan(rig.autopilot, places, hover__until_upload=True))
    for number, stop in enumerate(plan.stops):
        rig.run_until(lambda number=number: len(rig.visits) > 2 * number)
        rig.run(1)
        rig.bridge.report_upload(Receipt(stop.id, True))
    assert rig.land().flown.max_age_s < plan.max_age_s - 2 * len(places)
