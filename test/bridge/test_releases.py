"""The bridge against the built-in vehicle, posing as each release that differs."""

import math
from dataclasses import replace

import pytest

from aoi_planner.autopilots import Vehicle
from aoi_planner.bridge.mission import build_mission
from aoi_planner.bridge.states import State
from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_HOME
from aoi_planner.mavlink import mavlink
from aoi_planner.planning import plan_document, plan_from_document
from aoi_planner.review.logged_missions import mission_route
from aoi_planner.sim import SimVehicle
from aoi_planner.sim.ardupilot.firmware import ArduPilot
from aoi_planner.sim.release import Release
from support.rig import Rig, make_plan

RELEASES = [("ardupilot", each) for each in ("4.3", "4.4", "4.6", "4.7")]
RELEASES += [("px4", each) for each in ("1.14", "1.16", "1.18")]
IDS = [release for _, release in RELEASES]
OLDEST = [("ardupilot", "4.3"), ("px4", "1.14")]
TWO_SENSORS = {"a": (50, 0), "b": (10, 25)}


def connected(autopilot, release, *, states_version=True, **options):
    rig = Rig(autopilot, release=release, **options)
    if not states_version:
        rig.downlink.drops = lambda message: message.get_type() == "AUTOPILOT_VERSION"
    rig.run_until(lambda: rig.bridge.connection.ready)
    return rig


def plan_for(rig, **values):
    return make_plan(rig.bridge.telemetry.vehicle, TWO_SENSORS, **values)


def fly_for_top_speed_mps(rig):
    speeds_mps = []
    rig.on_step = lambda: speeds_mps.append(rig.bridge.telemetry.fix.ground_speed_mps)
    flown = rig.land().flown
    assert not (flown.aborted or flown.missed), rig.status
    return max(speeds_mps)


@pytest.mark.parametrize(("autopilot", "release"), RELEASES, ids=IDS)
@pytest.mark.parametrize("states_version", [True, False])
def test_each_release_is_known(autopilot, release, states_version):
    rig = connected(autopilot, release, states_version=states_version)
    vehicle = rig.bridge.telemetry.vehicle
    assert (vehicle.release.name, vehicle.warnings()) == (release, ())
    assert ["does not state its version" in text for text in rig.notices] == (
        [] if states_version else [True]
    )


@pytest.mark.parametrize(("autopilot", "release"), RELEASES, ids=IDS)
def test_each_release_keeps_a_slow_speed(autopilot, release):
    rig = connected(autopilot, release)
    rig.take_off(plan_for(rig, flight__speed_mps=3))
    assert fly_for_top_speed_mps(rig) < 3.6


def paused_on_a_slow_leg(autopilot, release, values=None, **options):
    rig = connected(autopilot, release, **options)
    rig.take_off(plan_for(rig, flight__speed_mps=3, **(values or {})))
    rig.fly_to_leg(1)
    assert rig.ask("pause").success
    rig.run(5)
    return rig


def restarts(rig):
    command = mavlink.MAV_CMD_DO_SET_MISSION_CURRENT
    return [order for order in rig.orders() if getattr(order, "command", None) == command]


@pytest.mark.parametrize(("autopilot", "release"), RELEASES, ids=IDS)
@pytest.mark.parametrize("values", [{}, {"radio__range_m": 15}], ids=["hovering", "passing"])
def test_the_speed_outlasts_a_pause(autopilot, release, values):
    rig = paused_on_a_slow_leg(autopilot, release, values)
    assert rig.ask("resume").success
    assert fly_for_top_speed_mps(rig) < 3.6
    assert len(restarts(rig)) == (autopilot == "ardupilot")


def test_the_speed_outlasts_a_pause_that_rewinds_the_mission():
    rig = paused_on_a_slow_leg("ardupilot", "4.3", parameters={"MIS_RESTART": 1})
    assert rig.ask("resume").success
    assert fly_for_top_speed_mps(rig) < 3.6


def test_a_lost_restart_of_the_leg_is_sent_again():
    rig = paused_on_a_slow_leg("ardupilot", "4.6")
    rig.uplink.drops = lambda message: restarts(rig) == [message]
    assert rig.ask("resume").success
    assert fly_for_top_speed_mps(rig) < 3.6
    assert len(restarts(rig)) == 2


def test_a_leg_that_cannot_be_restarted_is_told_of():
    rig = connected("ardupilot", "4.6")
    rig.take_off(make_plan("ardupilot", {"a": (300, 0)}, flight__speed_mps=3))
    rig.run_until(lambda: rig.vehicle.position_m[0] > 10)
    assert rig.ask("pause").success
    rig.uplink.drops = lambda message: message in restarts(rig)
    reply = rig.ask("resume")
    assert not reply.success and "this one leg at its own speed" in reply.text
    assert rig.status.state is State.FLYING


def test_a_resume_in_a_hover_restarts_no_leg():
    rig = connected("ardupilot", "4.6")
    rig.take_off(plan_for(rig, flight__speed_mps=3))
    rig.run_until(lambda: rig.visits)
    assert rig.ask("pause").success
    assert rig.ask("resume").success
    assert fly_for_top_speed_mps(rig) < 3.6
    assert not restarts(rig)


@pytest.mark.parametrize(("autopilot", "release"), OLDEST)
def test_the_speed_is_kept_in_passing(autopilot, release):
    rig = connected(autopilot, release)
    rig.take_off(plan_for(rig, flight__speed_mps=4, radio__range_m=20))
    assert fly_for_top_speed_mps(rig) < 4.8


def test_a_plan_for_no_release_is_sent_in_the_form_that_the_vehicle_needs():
    rig = connected("ardupilot", "4.3")
    rig.take_off(make_plan("ardupilot", TWO_SENSORS, flight__speed_mps=3))
    assert fly_for_top_speed_mps(rig) < 3.6


def test_old_copters_lose_the_speed_of_the_usual_mission():
    rig = connected("ardupilot", "4.3")
    rig.bridge.telemetry.version = "4.6.2"
    rig.take_off(plan_for(rig, flight__speed_mps=3))
    assert fly_for_top_speed_mps(rig) > 6


def test_a_tuned_4_7_is_predicted_as_it_flies():
    rig = connected("ardupilot", "4.7", parameters={"WP_ACC": 1, "LAND_SPD_MS": 0.3})
    plan = rig.take_off(plan_for(rig))
    same = make_plan(Vehicle("ardupilot", {"WPNAV_ACCEL": 100, "LAND_SPEED": 30}), TWO_SENSORS)
    assert plan.average_age_s == pytest.approx(same.average_age_s)
    assert plan.average_age_s > 1.1 * make_plan("ardupilot", TWO_SENSORS).average_age_s
    assert rig.land().flown.average_age_s == pytest.approx(plan.average_age_s, rel=0.03)


@pytest.mark.parametrize("version", [0x04080000, 0x040602FF], ids=["unknown", "misleading"])
def test_new_names_are_found_whatever_the_version(monkeypatch, version):
    posed = replace(ArduPilot.RELEASES["4.7"], version=version, tells_of_unknown_names=False)
    monkeypatch.setitem(ArduPilot.RELEASES, "other", posed)
    rig = connected("ardupilot", "other", parameters={"WP_ACC": 1})
    assert rig.bridge.telemetry.vehicle.parameter("WPNAV_ACCEL") == 100
    assert not rig.notices


def test_an_unknown_release_is_flown_with_a_warning(monkeypatch):
    monkeypatch.setitem(ArduPilot.RELEASES, "other", Release(0x040203C0))
    rig = connected("ardupilot", "other")
    plan = rig.take_off(plan_for(rig))
    assert any("4.2.3-rc is not among" in text and "for 4.3" in text for text in plan.warnings)
    fly_for_top_speed_mps(rig)


@pytest.mark.skipif(not hasattr(mavlink, "MAVLink_param_error_message"), reason="old pymavlink")
def test_a_name_that_is_denied_is_not_asked_for_again():
    rig = connected("ardupilot", "4.7", states_version=False)
    assert sum(getattr(sent, "param_id", "") == "ARMING_CHECK" for sent in rig.sent) == 1


def test_4_7_is_moved_on_without_the_old_message():
    rig = connected("ardupilot", "4.7", parameters={"MIS_RESTART": 1})
    rig.uplink.drops = lambda message: message.get_type() == "MISSION_SET_CURRENT"
    rig.take_off(plan_for(rig))
    rig.fly_to_leg(1)
    assert rig.ask("pause").success
    assert rig.ask("resume").success
    fly_for_top_speed_mps(rig)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"RTL_ALT_FINAL_M": 5}, "RTL_ALT_FINAL_M is 5,"),
        ({"MAV_GCS_SYSID": 1, "FS_GCS_ENABLE": 1}, "set MAV_GCS_SYSID to"),
        ({"MAV_GCS_SYSID": 0, "MAV_GCS_SYSID_HI": 9, "FS_GCS_ENABLE": 1}, "_HI is 9"),
        ({"BATT_ARM_VOLT": 12, "ARMING_SKIPCHK": 256}, "Nothing checks the battery's voltage"),
        ({"FENCE_ENABLE": 1, "FENCE_ALT_MAX_TP": 2}, "FENCE_ALT_MAX is above the estimator's"),
        ({"FENCE_ENABLE": 1, "FENCE_ALT_MAX_TP": 3}, "FENCE_ALT_MAX is above the terrain"),
    ],
)
def test_the_settings_of_4_7_are_judged_under_their_own_names(parameters, words):
    rig = connected("ardupilot", "4.7", parameters=parameters)
    plan = plan_for(rig)
    status = rig.load(plan)
    assert words in " ".join((status.detail, *rig.notices, *plan.warnings))


@pytest.mark.parametrize("returns", [False, True], ids=["ran_out", "returned"])
def test_1_14_hides_how_an_unseen_flight_ended_so_its_sensors_stay_owed(returns):
    rig = connected("px4", "1.14")
    plan = rig.take_off(plan_for(rig))
    rig.fly_to_leg(1)
    rig.downlink.cut = True
    if returns:
        rig.pilot_selects("Return", "RTL")
    rig.run_until(lambda: not rig.vehicle.armed)
    rig.run(15)  # Until it has stopped repeating the last item that it reached.
    rig.downlink.cut = False
    rig.land()
    assert (rig.bridge.telemetry.mission_seq, rig.bridge.telemetry.mode_name) == (0, "Mission")
    assert (rig.status.owed, rig.status.unconfirmed) == ((plan.stops[1].id,), ())


def test_too_much_wind_always_turns_1_14_back():
    rig = connected("px4", "1.14", parameters={"COM_WIND_MAX": 2})
    assert "COM_WIND_MAX is 2" in rig.load(plan_for(rig, flight__wind_speed_mps=3)).detail


def test_1_18_refuses_a_value_that_it_does_not_use(monkeypatch):
    monkeypatch.setattr("aoi_planner.bridge.mission.speed_params", lambda mps: (1, mps, -1, 1))
    rig = connected("px4", "1.18")
    assert rig.load(plan_for(rig)).state is State.FAILED


def test_1_18_descends_only_above_home():
    rig = connected("px4", "1.18")
    rig.take_off(plan_for(rig))
    rig.fly_to_leg(2)
    rig.run_until(lambda: rig.vehicle.position_m[2] < 9.5)
    assert math.hypot(*rig.vehicle.position_m[:2]) < 2


@pytest.mark.parametrize(("version", "is_held"), [("1.16", False), ("1.18", True)])
def test_1_18_holds_above_home_so_that_its_last_leg_is_level(version, is_held):
    plan = make_plan(Vehicle("px4", version=version))
    items = build_mission(plan, 1).items
    assert (0 < items[-2].params[0] < 0.2) == is_held
    logged = mission_route(items, plan)
    assert [each.is_hover for each in logged] == [each.is_hover for each in plan.route[0].waypoints]


def test_messages_use_the_vehicles_names_and_units():
    for vehicle in (Vehicle("ardupilot", {"WP_JERK": 1}), Vehicle("ardupilot", version="4.7.2")):
        way = vehicle.way_home
        assert (way.height_parameter, way.parameter_value(40)) == ("RTL_ALT_M", 40)
    (warning,) = Vehicle("ardupilot", {"WP_ACC": 250}).warnings()
    assert "WP_ACC is 250, which is outside 0.1 to 30" in warning


def test_old_names_work_with_a_new_version():
    vehicle = Vehicle("ardupilot", {"WPNAV_ACCEL": 100}, version="4.7")
    assert (vehicle.parameter("WPNAV_ACCEL"), vehicle.warnings()) == (100, ())


@pytest.mark.parametrize("version", [4.7, None, "new", "4", "4.7.x"])
def test_what_is_no_version_is_refused(version):
    with pytest.raises(InputError, match="version"):
        Vehicle("ardupilot", version=version)


def test_the_built_in_vehicle_has_only_its_releases_and_their_names():
    with pytest.raises(InputError, match=r"1\.14, 1\.16, 1\.18"):
        SimVehicle("px4", DEMO_HOME, release="4.7")
    with pytest.raises(InputError, match="no parameter WPNAV_ACCEL"):
        SimVehicle("ardupilot", DEMO_HOME, release="4.7", parameters={"WPNAV_ACCEL": 100})


def test_the_version_is_stored_and_its_mission_reads_back_as_the_route():
    plan = make_plan(Vehicle("ardupilot", version="4.3.8"))
    assert plan_from_document(plan_document(plan)).vehicle == plan.vehicle
    assert len(mission_route(build_mission(plan, 1).items, plan)) == len(plan.route[0].waypoints)
