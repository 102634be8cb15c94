"""Conditions from public reports, and their siblings. test/flight has them on real autopilots."""

import pytest

from aoi_planner.bridge import Receipt
from aoi_planner.bridge.events import Landed
from aoi_planner.bridge.mission import build_mission
from aoi_planner.bridge.outlook import outlook
from aoi_planner.bridge.states import Request, State
from aoi_planner.errors import Code
from aoi_planner.mavlink.connection import Notice
from aoi_planner.mavlink.wire import mavlink
from aoi_planner.planning.flown import COLLECTED, NOT_REACHED, UNCONFIRMED
from aoi_planner.report.html.page import render_report
from aoi_planner.report.table import flown_table
from aoi_planner.settings.schema import Settings
from support.rig import Rig, make_plan, pairs


def outcomes(landed):
    return [stop.outcome for stop in landed.flown.stops]


def cut(rig, is_cut=True):
    rig.uplink.cut = rig.downlink.cut = is_cut


def said(rig, words):
    return any(words in text for text in rig.notices)


@pytest.mark.parametrize(("gap_s", "outcome"), [(2.5, NOT_REACHED), (20, UNCONFIRMED)])
def test_a_skip_during_an_outage_is_never_called_collected(rig, gap_s, outcome):
    plan = rig.take_off(make_plan(rig.autopilot, radio__setup_s=5))
    rig.fly_to_leg(1)
    cut(rig)
    third = build_mission(plan, 1).hovers[2]
    rig.from_ground_station(mavlink.MAVLink_mission_set_current_message(1, 1, third.first_seq))
    rig.run(gap_s)
    cut(rig, False)
    landed = rig.land()
    skipped = plan.stops[1].id
    assert outcomes(landed)[:2] == [COLLECTED, outcome]
    assert (skipped, True) not in rig.visits
    assert "complete" not in rig.status.detail
    is_owed = outcome == NOT_REACHED
    assert (skipped in rig.status.owed, skipped in rig.status.unconfirmed) == (is_owed, not is_owed)
    assert landed.state is (State.ABORTED if is_owed else State.COMPLETE)


def test_a_mission_that_runs_out_during_an_outage_leaves_its_hovers_unconfirmed(rig):
    rig.take_off()
    rig.fly_to_leg(1)
    cut(rig)
    rig.run_until(lambda: not rig.vehicle.armed)
    cut(rig, False)
    landed = rig.land()
    assert outcomes(landed) == [COLLECTED, UNCONFIRMED, UNCONFIRMED]
    assert (landed.state, landed.flown.max_age_s) == (State.COMPLETE, None)


def test_a_flight_that_was_never_seen_is_not_said_to_have_stayed_down(rig):
    rig.take_off()
    cut(rig)
    rig.run_until(lambda: not rig.vehicle.armed)
    assert "not seen" in rig.status.detail
    assert "not seen" in outlook(rig.bridge)
    cut(rig, False)
    assert outcomes(rig.land()) == [UNCONFIRMED] * 3


def test_only_a_reported_upload_is_called_collected_in_words(rig):
    plan = rig.take_off()
    rig.run_until(lambda: rig.visits)
    rig.bridge.report_upload(Receipt(plan.stops[0].id, True))
    landed = rig.land()
    assert outcomes(landed) == [COLLECTED] * 3
    assert [line.split()[-1] for line in flown_table(landed.flown).splitlines()[1:4]] == [
        "collected",
        "hovered",
        "hovered",
    ]
    assert ">Hovered over<" in render_report(landed.plan, landed.flown)


def test_slow_streams_are_named_with_the_remedy_and_a_landing_is_still_a_landing():
    rig = Rig("px4", port_bytes_per_s=1200)
    plan = make_plan("px4", radio__setup_s=5)
    rig.load(plan)
    assert said(rig, "MAV_n_MODE to Minimal")
    assert said(rig, "Positions come at 0.")
    assert rig.ask("start").success
    landed = rig.land()
    assert (landed.state, outcomes(landed)) == (State.COMPLETE, [COLLECTED] * 3)


def test_a_stock_vehicle_gets_no_warning_but_of_its_battery(rig):
    rig.take_off()
    rig.land()
    warnings = [notice.text for notice in rig.of_type(Notice) if notice.warning]
    assert [text.split(",")[0] for text in warnings] == ["Nothing checks the battery's voltage"] * (
        rig.autopilot == "ardupilot"
    )


def test_a_disarming_in_the_air_is_told_from_the_fall(rig):
    rig.take_off()
    rig.fly_to_leg(1)
    kill = (mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0, 0, 21196, 0, 0, 0, 0, 0)
    rig.from_ground_station(mavlink.MAVLink_command_long_message(1, 1, *kill))
    assert rig.land().flown.aborted_code == "disarmed_in_air"


@pytest.mark.parametrize("fence", [{"FENCE_RADIUS": 70}, {"FENCE_ALT_MAX": 8}])
def test_an_abort_quotes_the_fence_and_nothing_from_before_arming(fence):
    rig = Rig("ardupilot", parameters=fence)
    rig.vehicle.arming_refusal = "Compass not calibrated"
    rig.load(make_plan("ardupilot"))
    rig.bridge.request(Request.START)
    rig.run_until(
        lambda: any(
            getattr(m, "command", 0) == mavlink.MAV_CMD_COMPONENT_ARM_DISARM for m in rig.sent
        )
    )
    rig.run(0.5)
    rig.vehicle.arming_refusal = ""
    rig.run_until(lambda: rig.vehicle.position_m[2] > 1)
    rig.from_ground_station(mavlink.MAVLink_param_set_message(1, 1, b"FENCE_ENABLE", 1, 9))
    aborted = rig.land().flown.aborted
    assert said(rig, "Compass")
    assert "fence breached" in aborted.lower()
    assert "Compass" not in aborted


def test_px4s_cause_is_read_from_its_events():
    rig = Rig("px4", parameters={"COM_LOW_BAT_ACT": 3})
    rig.take_off()
    rig.fly_to_leg(1)
    rig.vehicle.battery_percent = 6.9
    flown = rig.land().flown
    assert "critical battery" in flown.aborted
    assert flown.aborted_code == "failsafe"


@pytest.mark.parametrize("loss", [0, 0.3])
def test_a_resume_goes_on_from_where_it_was_though_the_mission_restarts(loss):
    rig = Rig("ardupilot", faults={"loss": loss}, parameters={"MIS_RESTART": 1})
    plan = rig.take_off()
    assert said(rig, "MIS_RESTART is 1")
    rig.fly_to_leg(2)
    assert rig.ask("pause").success
    rig.run(10)
    assert rig.ask("resume").success
    assert rig.land().state is State.COMPLETE
    assert rig.visits == pairs(plan)


@pytest.mark.parametrize(
    ("parameters", "fault"),
    [
        ({"BATT_LOW_VOLT": 14}, {"battery_voltage_v": 13.0}),
        ({"FS_THR_ENABLE": 1, "FS_OPTIONS": 1}, {"has_radio_control": False}),
    ],
)
def test_a_failsafe_that_only_warns_leaves_pause_and_return_working(parameters, fault):
    rig = Rig("ardupilot", parameters=parameters)
    rig.take_off()
    rig.fly_to_leg(1)
    vars(rig.vehicle).update(fault)
    rig.run_until(lambda: rig.bridge.telemetry.in_failsafe)
    for request in ("pause", "resume", "pause", "return_home"):
        assert rig.ask(request).success
    # In RTL, a worse failsafe would look the same.
    assert rig.ask("resume").code is Code.FAILSAFE


@pytest.mark.parametrize("is_recalled", [False, True])
def test_a_vehicle_that_stays_armed_is_said_to(is_recalled):
    rig = Rig("px4", parameters={"COM_DISARM_LAND": -1})
    rig.take_off()
    assert said(rig, "COM_DISARM_LAND is -1")
    if is_recalled:
        rig.fly_to_leg(1)
        rig.ask("return_home")
    landed = rig.land()
    rig.run(30)
    assert rig.vehicle.armed
    assert rig.status.detail.startswith("Landed, and still armed")
    assert "still armed" in outlook(rig.bridge)
    assert (len(rig.of_type(Landed)), landed.flown.max_age_s > 0) == (1, True)
    disarm = (mavlink.MAV_CMD_COMPONENT_ARM_DISARM, *[0] * 8)
    rig.from_ground_station(mavlink.MAVLink_command_long_message(1, 1, *disarm))
    rig.run(2)
    assert "armed" not in rig.status.detail


@pytest.mark.parametrize(
    ("autopilot", "parameters", "values"),
    [
        ("ardupilot", {"SYSID_MYGCS": 1, "FS_GCS_ENABLE": 1}, {}),
        ("ardupilot", {"FLTMODE_GCSBLOCK": 16}, {}),
        ("px4", {"COM_FLT_TIME_MAX": 30}, {}),
        ("px4", {"COM_WIND_MAX": 3, "COM_WIND_MAX_ACT": 3}, {"flight__wind_speed_mps": 4}),
    ],
)
def test_a_setting_that_forbids_the_flight_is_named_before_any_start(autopilot, parameters, values):
    rig = Rig(autopilot, parameters=parameters)
    status = rig.load(make_plan(autopilot, **values))
    assert (status.state, status.code) == (State.FAILED, "vehicle_setting")
    assert next(iter(parameters)) in status.detail
    assert rig.ask("start").code is Code.VEHICLE_SETTING
    assert not rig.vehicle.armed
    assert "PARAM_SET" not in {message.get_type() for message in rig.sent}


def test_a_setting_changed_after_the_upload_is_read_again_at_the_start():
    rig = Rig("ardupilot", parameters={"SYSID_MYGCS": 1})
    assert rig.load(make_plan("ardupilot")).state is State.READY
    cut(rig)
    rig.from_ground_station(mavlink.MAVLink_param_set_message(1, 1, b"FS_GCS_ENABLE", 1, 6))
    rig.run(0.5)
    cut(rig, False)
    assert rig.ask("start").code is Code.VEHICLE_SETTING


def test_a_return_that_does_not_land_is_not_said_to(autopilot):
    parameters = {"RTL_LAND_DELAY": -1} if autopilot == "px4" else {"RTL_ALT_FINAL": 500}
    rig = Rig(autopilot, parameters=parameters)
    rig.take_off()
    assert said(rig, next(iter(parameters)))
    rig.fly_to_leg(1)
    assert "does not land" in rig.ask("return_home").text
    rig.run(150)
    assert not rig.vehicle.on_ground


def test_the_start_waits_for_the_estimator_after_a_boot(rig):
    rig.vehicle.boot_s = 40
    rig.take_off()
    assert rig.vehicle.time_s > 40


def test_a_mission_that_a_reboot_cleared_is_not_called_verified():
    rig = Rig("ardupilot", parameters={"MIS_OPTIONS": 1})
    rig.load(make_plan("ardupilot"))
    rig.run(10)
    items = rig.vehicle.stored_items
    rig.vehicle.reboot()
    rig.run(20)
    assert (rig.status.state, rig.vehicle.stored_items) == (State.READY, items)


def test_the_voltage_is_shown_and_may_forbid_a_start(autopilot):
    rig = Rig(autopilot, Settings().updated({"safety.min_battery_voltage_v": 15.2}))
    rig.vehicle.battery_voltage_v = 14.8
    rig.load(make_plan(autopilot))
    assert said(rig, "Battery: 14.8 V, 100%")
    assert not said(rig, "Nothing checks")
    assert "14.80 V, and safety.min_battery_voltage_v is 15.2" in rig.ask("start").text
    rig.vehicle.battery_voltage_v = 16.4
    assert rig.ask("start").success


def test_copters_own_voltage_check_counts():
    rig = Rig("ardupilot", parameters={"BATT_ARM_VOLT": 15})
    rig.load(make_plan("ardupilot"))
    assert not said(rig, "Nothing checks")


def test_a_stream_whose_request_was_lost_or_undone_is_asked_for_again():
    rig = Rig("ardupilot")
    wanted = mavlink.MAVLINK_MSG_ID_SYS_STATUS
    rig.uplink.drops = lambda m: getattr(m, "param1", 0) == wanted and rig.now_s < 6
    rig.take_off()
    rig.from_ground_station(mavlink.MAVLink_request_data_stream_message(1, 1, 0, 1, 1))
    rig.run(25)
    assert rig.bridge.connection.streams.rate_hz("GLOBAL_POSITION_INT") == pytest.approx(10, abs=1)


def test_a_jump_of_homes_height_at_the_touchdown_is_no_fall():
    rig = Rig("px4")
    rig.take_off()
    rig.fly_to_leg(3)
    pack = rig.from_vehicle

    def with_home_too_low(message):
        if message.get_type() == "GLOBAL_POSITION_INT" and not rig.vehicle.is_landed:
            message.relative_alt += 1800
        return pack(message)

    rig.from_vehicle = with_home_too_low
    assert rig.land().flown.aborted == ""
