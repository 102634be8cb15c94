"""The rules on the ground."""

from dataclasses import replace

import pytest

from aoi_planner.bridge.events import Reply
from aoi_planner.bridge.states import Request, State
from aoi_planner.field import DEMO_HOME
from aoi_planner.field.geodesy import to_geographic
from aoi_planner.mavlink.wire import mavlink
from aoi_planner.settings import Settings
from support.rig import ARM, Rig, make_plan, pairs


def refusal(rig):
    """Ask for a start that must be refused, and return why."""
    reply = rig.ask("start")
    rig.run(15)
    assert not reply.success
    assert not rig.vehicle.armed
    assert rig.vehicle.position_m[2] == pytest.approx(0)
    return reply.text


def test_the_bridge_never_arms_until_asked(rig):
    assert rig.load(make_plan(rig.autopilot)).state is State.READY
    rig.run(120)
    assert not rig.vehicle.armed
    assert [message.get_type() for message in rig.orders()] == ["MISSION_COUNT"]


def test_no_start_without_a_mission(rig):
    rig.run(10)
    assert "no mission" in refusal(rig)


def test_no_start_without_a_position_fix(rig):
    rig.load(make_plan(rig.autopilot))
    rig.vehicle.has_fix = False
    rig.run(2)
    assert "no 3D position fix" in refusal(rig)


def test_no_upload_or_start_away_from_the_plans_home(rig):
    status = rig.load(make_plan(rig.autopilot, home=to_geographic(DEMO_HOME, 50, 0)))
    assert status.state is State.FAILED
    assert "50 m from the plan's home" in refusal(rig)
    assert rig.orders() == []


def test_the_vehicle_lands_where_it_took_off_not_at_a_nearby_planned_home(rig):
    rig.take_off(make_plan(rig.autopilot, home=to_geographic(DEMO_HOME, 7, 0)))
    rig.land()
    assert rig.vehicle.position_m == pytest.approx((0, 0, 0), abs=0.5)


def test_no_start_for_a_vehicle_that_is_not_a_multicopter(rig):
    rig.vehicle.mav_type = mavlink.MAV_TYPE_FIXED_WING
    rig.load(make_plan(rig.autopilot))
    assert "MAV_TYPE_FIXED_WING, not a multicopter" in refusal(rig)
    assert rig.orders() == []


def test_no_start_on_a_low_battery(rig):
    rig.vehicle.battery_percent = 30
    rig.load(make_plan(rig.autopilot))
    assert "battery is at 30%" in refusal(rig)


def test_a_long_sortie_needs_its_share_of_the_battery(rig):
    rig.vehicle.battery_percent = 60
    time_s = make_plan(rig.autopilot).flight_time_s
    rig.load(make_plan(rig.autopilot, flight__endurance_s=1.1 * time_s))
    assert "needs 82%" in refusal(rig)


def test_an_unknown_battery_is_refused_unless_the_check_is_turned_off(autopilot):
    checked = Rig(autopilot)
    unchecked = Rig(autopilot, Settings().updated({"safety.min_battery_percent": 0}))
    for rig in (checked, unchecked):
        rig.vehicle.battery_percent = -1
        rig.load(make_plan(autopilot))
    assert "reports no battery charge" in refusal(checked)
    assert unchecked.ask("start").success


def test_a_refusal_to_arm_has_the_autopilots_words_or_else_its_code(rig):
    rig.load(make_plan(rig.autopilot))
    rig.vehicle.arming_refusal = "Compass not calibrated"
    # PX4 sends no text to a companion.
    expected = "TEMPORARILY_REJECTED" if rig.autopilot == "px4" else "Compass not calibrated"
    assert expected in refusal(rig)
    rig.vehicle.arming_refusal = ""
    assert rig.ask("start").success


def test_a_mission_changed_after_the_upload_is_not_started(rig):
    plan = make_plan(rig.autopilot)
    rig.load(plan)
    rig.from_ground_station(mavlink.MAVLink_mission_clear_all_message(1, 1))
    rig.run(6)
    assert "changed after the upload" in refusal(rig)
    assert rig.ask("start").success
    rig.land()
    assert rig.visits == pairs(plan)


def test_a_mission_left_half_way_starts_from_its_beginning(rig):
    plan = make_plan(rig.autopilot)
    rig.load(plan)
    rig.from_ground_station(mavlink.MAVLink_mission_set_current_message(1, 1, 4))
    rig.run(2)
    assert rig.ask("start").success
    rig.land()
    assert rig.visits == pairs(plan)


def test_nothing_is_uploaded_to_or_started_on_a_vehicle_in_the_air(rig):
    rig.take_off()
    rig.fly_to_leg(1)
    rig.pilot_selects("Hold", "GUIDED")
    rig.restart_bridge()
    status = rig.load(make_plan(rig.autopilot, {"elsewhere": (-50, -50)}))
    assert "armed" in status.detail
    assert "armed" in rig.ask("start").text
    rig.run(20)
    assert rig.orders() == []
    assert rig.vehicle.speed_mps < 0.2


def test_a_lost_ack_does_not_repeat_the_start(rig):
    rig.load(make_plan(rig.autopilot))
    rig.run(60)
    rig.downlink.drops = lambda message: message.get_type() == "COMMAND_ACK"
    assert rig.ask("start").success
    commands = [getattr(message, "command", 0) for message in rig.orders()]
    assert commands.count(mavlink.MAV_CMD_MISSION_START) == 1


def test_ardupilot_is_disarmed_again_if_its_start_fails():
    rig = Rig("ardupilot")
    rig.load(make_plan("ardupilot"))
    rig.uplink.drops = lambda m: getattr(m, "command", 0) == mavlink.MAV_CMD_MISSION_START
    assert "did not answer" in rig.ask("start").text
    assert not rig.vehicle.armed


def test_the_pilot_can_take_the_vehicle_during_a_start(rig):
    rig.load(make_plan(rig.autopilot))
    rig.run(60)
    rig.uplink.drops = lambda m: getattr(m, "command", 0) == mavlink.MAV_CMD_MISSION_START
    rig.bridge.request(Request.START)
    rig.run_until(lambda: getattr(rig.sent[-1], "command", 0) == mavlink.MAV_CMD_MISSION_START)
    rig.pilot_selects("Position", "LOITER")
    rig.run(1.1)  # PX4 shows its mode once a second.
    sent, rig.uplink.drops = len(rig.sent), lambda _: False
    rig.run(20)
    assert "the pilot switched" in rig.status.detail
    assert rig.orders(since=sent) == []


def test_a_start_can_be_called_off_before_it_arms(rig):
    rig.load(make_plan(rig.autopilot))
    rig.bridge.request(Request.START)
    rig.step()
    rig.ask("return_home")
    rig.run(90)
    assert rig.status.detail == "The start was called off."
    assert not rig.vehicle.armed


def test_a_plan_made_for_the_other_autopilot_is_flown_in_this_ones_form(rig):
    plan = rig.take_off(make_plan("px4" if rig.autopilot == "ardupilot" else "ardupilot"))
    assert rig.land().state is State.COMPLETE
    assert rig.visits == pairs(plan)


def test_a_sortie_that_this_vehicle_cannot_fly_on_one_battery_is_refused(rig):
    plan = make_plan(rig.autopilot)
    short = plan.settings.updated({"flight.endurance_s": 0.9 * plan.flight_time_s})
    assert "more than flight.endurance_s" in rig.load(replace(plan, settings=short)).detail


def test_a_newer_plan_replaces_the_one_being_uploaded(rig):
    rig.bridge.set_plan(make_plan(rig.autopilot))
    rig.run_until(lambda: any(m.get_type() == "MISSION_ITEM_INT" for m in rig.sent))
    plan = rig.take_off(make_plan(rig.autopilot, {"new": (30, 30)}))
    rig.land()
    assert rig.visits == pairs(plan)


def test_a_start_does_not_outlive_a_reboot_of_the_vehicle(rig):
    rig.bridge.set_plan(make_plan(rig.autopilot))
    rig.run_until(lambda: rig.status.state is State.UPLOADING)
    rig.bridge.request(Request.START)
    rig.uplink.cut = rig.downlink.cut = True
    rig.run(4)
    rig.vehicle.reboot()
    rig.uplink.cut = rig.downlink.cut = False
    rig.run(120)
    assert [reply.success for reply in rig.of_type(Reply)] == [False]
    assert rig.vehicle.position_m[2] == pytest.approx(0)
    assert not rig.vehicle.armed


@pytest.mark.parametrize("arming_refusal", ["Safety switch", ""])
def test_a_start_can_be_called_off_while_it_arms(rig, arming_refusal):
    rig.load(make_plan(rig.autopilot))
    rig.run(60)
    rig.vehicle.arming_refusal = arming_refusal
    rig.bridge.request(Request.START)
    rig.run_until(lambda: len(rig.orders()) > 1)
    rig.bridge.request(Request.PAUSE)
    rig.run(3)
    rig.vehicle.arming_refusal = ""
    rig.run(15)
    start, pause = rig.of_type(Reply)
    assert not start.success
    # PX4 may be in the air before the call-off is through, and then the reply says so.
    assert pause.success == (not rig.vehicle.armed)
    assert pause.success or (rig.autopilot, arming_refusal) == ("px4", "")


def test_after_a_refused_start_arming_by_hand_launches_nothing(rig):
    rig.load(make_plan(rig.autopilot))
    rig.vehicle.arming_refusal = "Safety switch"
    assert not rig.ask("start").success
    rig.vehicle.arming_refusal = ""
    rig.from_ground_station(ARM)
    rig.run(8)
    assert rig.vehicle.position_m[2] == pytest.approx(0)


def test_a_start_right_behind_a_new_plan_flies_the_new_one(rig):
    rig.load(make_plan(rig.autopilot, hover__until_upload=True, hover__longest_s=10))
    rig.bridge.set_plan(make_plan(rig.autopilot, hover__until_upload=True, hover__longest_s=60))
    assert rig.ask("start").success
    assert max(item.params[0] for item in rig.vehicle.stored_items) >= 60
