"""What only the built-in vehicle has: faults on demand, a fake clock, and the truth."""

import ast
import functools
import math
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aoi_planner.sim
from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_HOME
from aoi_planner.mavlink.items import Item
from aoi_planner.mavlink.wire import Codec, mavlink
from aoi_planner.sim import SimVehicle
from support.models import STOCK_PARAMETERS
from support.raw_client import on_fake_clock

both = pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])


def ready(autopilot, **options):
    return on_fake_clock(autopilot, **options).get_ready()


@functools.cache
def flight_s(autopilot, **parameters):
    client = ready(autopilot, parameters=parameters)
    stop = client.waypoint(150, 0, 30, hold_s=2)
    client.start(client.mission(stop, height_m=30, speed_mps=9))
    return client.until(lambda: not client.sim.armed, 1000)


def test_it_shares_no_timing_code_with_the_planner():
    imported = {
        node.module
        for path in Path(aoi_planner.sim.__file__).parent.rglob("*.py")
        if path.parent.name != "sensors"  # They take the radio's rate from the model.
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom)
    }
    assert "aoi_planner.mavlink" in imported
    planners = r"\.(model|planning|autopilots|airspace)"
    assert not [name for name in imported if re.search(planners, name)]


@both
def test_it_has_every_parameter_that_plans_depend_on(autopilot):
    client, stock = ready(autopilot), STOCK_PARAMETERS[autopilot]
    assert {name: client.read_parameter(name) for name in stock} == pytest.approx(stock)


@pytest.mark.parametrize(
    ("autopilot", "name", "value"),
    [
        ("px4", "MPC_XY_VEL_MAX", 6),
        ("px4", "MPC_ACC_HOR", 0.5),
        ("px4", "MPC_JERK_AUTO", 1),
        ("px4", "MPC_TILTMAX_AIR", 25),
        ("px4", "MPC_Z_V_AUTO_UP", 1.5),
        ("px4", "MPC_TKO_SPEED", 0.8),
        ("px4", "MPC_LAND_SPEED", 0.4),
        ("ardupilot", "WPNAV_ACCEL", 100),
        ("ardupilot", "WPNAV_JERK", 0.3),
        ("ardupilot", "ANGLE_MAX", 1500),
        ("ardupilot", "PSC_ANGLE_MAX", 15),
        ("ardupilot", "WPNAV_SPEED_UP", 100),
        ("ardupilot", "WPNAV_SPEED_DN", 100),
        ("ardupilot", "LAND_SPEED", 30),
    ],
)
def test_a_lower_limit_makes_a_longer_flight(autopilot, name, value):
    assert flight_s(autopilot, **{name: value}) > flight_s(autopilot) + 3


@both
def test_ground_speed_holds_in_wind_until_the_airspeed_runs_out(autopilot):
    client = ready(autopilot)
    client.sim.wind_mps = (6.0, 0.0)
    client.start(client.mission(client.waypoint(600, 0, hold_s=1), speed_mps=8))
    client.until(lambda: client.sim.position_m[0] > 400)
    assert client.sim.speed_mps == pytest.approx(8, rel=0.025)  # PX4 cruises 2% slow.
    client.until(lambda: client.sim.position_m[0] < 300)
    assert client.sim.speed_mps == pytest.approx(10 - 6, abs=0.3)


@both
def test_the_motion_is_smooth(autopilot):
    client = ready(autopilot)
    stops = [client.waypoint(80, 0, 25), client.waypoint(80, 80, 5, hold_s=1)]
    client.start(client.mission(*stops, speed_mps=8))
    track = []
    while client.sim.armed:
        client.wait(0.5)
        track.append(client.sim.position_m)
    accelerations_mps2 = [
        math.hypot(*(a - 2 * b + c for a, b, c in zip(*points, strict=True))) / 0.5**2
        for points in zip(track, track[1:], track[2:], strict=False)
    ]
    assert 1.5 < max(accelerations_mps2) < 5
    assert max(point[2] for point in track) == pytest.approx(25, abs=2)


@pytest.mark.parametrize("speed_mps", [2, 12])
@pytest.mark.parametrize("after_s", [0.1, 2, 5, 7, 8.5, 10, 13])
def test_a_new_speed_at_any_moment_of_an_s_curve_still_ends_at_the_waypoint(after_s, speed_mps):
    client = ready("ardupilot")
    client.start(client.mission(client.waypoint(70, 0, hold_s=100), speed_mps=8))
    client.expect("MISSION_ITEM_REACHED", limit_s=20)
    client.wait(after_s)
    client.command("DO_CHANGE_SPEED", 1, speed_mps, -1)
    track_m = []
    for _ in range(400):
        client.sim.advance(0.1)
        track_m.append(client.sim.position_m[0])
    assert max(track_m) < 71.5
    assert track_m[-1] == pytest.approx(70, abs=0.2)


@both
def test_a_reboot_keeps_the_mission_and_renews_the_clock_streams_and_battery(autopilot):
    client = ready(autopilot)
    client.start(client.mission(client.waypoint(100, 0)))
    client.until(lambda: not client.armed)
    vehicle, items = client.sim, client.sim.stored_items
    assert 95 < client.latest["SYS_STATUS"].battery_remaining < 100

    vehicle.reboot()
    assert (vehicle.time_s, vehicle.battery_percent, vehicle.stored_items) == (0, 100, items)
    positions = [m for m in vehicle.advance(2.9) if m.get_type() == "GLOBAL_POSITION_INT"]
    assert len(positions) == (3 if autopilot == "px4" else 0)


@both
def test_an_arming_refusal_is_told_in_full_where_the_autopilot_tells_it(autopilot):
    client = ready(autopilot)
    client.sim.arming_refusal = words = "Compass 1 is not calibrated, and neither is compass 2"
    refused = "TEMPORARILY_REJECTED" if autopilot == "px4" else "FAILED"
    for has_ground_station in (False, True):
        client.plays_ground_station, mark = has_ground_station, len(client.log)
        client.wait(2)
        assert client.command("COMPONENT_ARM_DISARM", 1) == refused
        told = "".join(message.text for message in client.since(mark, "STATUSTEXT"))
        assert (words in told) == (has_ground_station or autopilot == "ardupilot")
    health = client.latest["SYS_STATUS"].onboard_control_sensors_health
    assert not health & mavlink.MAV_SYS_STATUS_PREARM_CHECK


@both
def test_without_a_fix_it_lands_and_will_not_arm(autopilot):
    client = ready(autopilot)
    client.start(client.mission(client.waypoint(300, 0)))
    client.until(lambda: client.distance_m(0, 0) > 50)
    client.sim.has_fix = False
    client.until(lambda: not client.armed)
    assert 50 < client.sim.position_m[0] < 70
    assert client.latest["GPS_RAW_INT"].fix_type == mavlink.GPS_FIX_TYPE_NO_FIX
    client.set_mode("hold")
    assert client.command("COMPONENT_ARM_DISARM", 1) != "ACCEPTED"


@both
def test_it_ignores_what_is_meant_for_another_vehicle(autopilot):
    client = ready(autopilot, system_id=7)
    client.send("command_long", 8, 1, mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0, 1, *[0] * 6)
    client.send("mission_count", 8, 1, 5)
    assert client.wait(2, "COMMAND_ACK", "MISSION_REQUEST") == []
    client.send("mission_count", 0, 0, 5)
    assert bool(client.wait(0.5, "MISSION_REQUEST")) == (autopilot == "ardupilot")


@both
def test_the_capacity_can_be_set(autopilot):
    client = ready(autopilot, mission_capacity=6)
    assert client.upload([client.waypoint(0, 0)] * 6) == "ACCEPTED"
    assert client.upload([client.waypoint(0, 0)] * 7) == "NO_SPACE"


@both
def test_the_flight_does_not_depend_on_how_time_is_cut(autopilot):
    ends = []
    for pieces in (1, 997):
        client = ready(autopilot)
        client.start(client.mission(client.waypoint(200, 50)))
        for _ in range(pieces):
            client.sim.advance(40 / pieces)
        ends.append(client.sim.position_m)
    assert ends[0] == ends[1]
    assert ends[0][0] > 50


@both
def test_waits_for_a_client_follow_the_link_clock(autopilot):
    client = ready(autopilot)
    items = client.mission()
    client.upload(items, stop_before=len(items) - 1)
    client.sim.advance(100, link_seconds=1)
    client.send_item(len(items) - 1, items[-1])
    assert client.ack() == "ACCEPTED"


@pytest.mark.parametrize(
    ("autopilot", "parameters", "words"),
    [
        ("inav", {}, "'inav'"),
        ("px4", {"WPNAV_SPEED": 1}, "no parameter WPNAV_SPEED"),
        ("px4", {"MPC_JERK_AUTO": 0}, "MPC_JERK_AUTO cannot be 0"),
        ("ardupilot", {"RTL_ALT": math.nan}, "RTL_ALT cannot be nan"),
    ],
)
def test_bad_options_are_refused(autopilot, parameters, words):
    with pytest.raises(InputError, match=words):
        SimVehicle(autopilot, DEMO_HOME, parameters=parameters)


@pytest.mark.parametrize(
    ("autopilot", "options"),
    [
        ("px4", {"uid": -1}),
        ("px4", {"port_bytes_per_s": 0}),
        ("ardupilot", {"port_bytes_per_s": 1200}),
    ],
)
def test_an_impossible_uid_or_port_rate_is_refused(autopilot, options):
    with pytest.raises(InputError, match=next(iter(options))):
        SimVehicle(autopilot, DEMO_HOME, **options)


@both
def test_each_uid_is_told_apart(autopilot):
    versions = []
    for options in ({}, {"uid": 1}, {"uid": 2**64 - 1}):
        client = ready(autopilot, **options)
        client.command("REQUEST_MESSAGE", mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION)
        versions.append(client.latest["AUTOPILOT_VERSION"])
    assert len({bytes(version.uid2) for version in versions} - {bytes(18)}) == 3
    assert versions[1].uid == (1 if autopilot == "px4" else 0)


@both
def test_it_will_not_arm_until_it_has_booted(autopilot):
    client = ready(autopilot)
    client.sim.boot_s = 20
    client.wait(2)
    assert not client.is_healthy(mavlink.MAV_SYS_STATUS_PREARM_CHECK)
    assert client.command("COMPONENT_ARM_DISARM", 1) != "ACCEPTED"
    client.until(lambda: client.is_healthy(mavlink.MAV_SYS_STATUS_PREARM_CHECK))
    assert client.time_s == pytest.approx(20.5, abs=0.6)
    assert client.command("COMPONENT_ARM_DISARM", 1) == "ACCEPTED"


@both
def test_the_voltage_follows_the_charge_unless_it_is_set(autopilot):
    client = ready(autopilot)
    assert client.expect("SYS_STATUS").voltage_battery == 16800
    client.sim.battery_voltage_v = 14.9
    status = client.expect("SYS_STATUS")
    assert (status.voltage_battery, status.battery_remaining) == (14900, 100)


@both
def test_it_tells_a_test_its_true_mode_and_whether_it_flies(autopilot):
    client = ready(autopilot)
    vehicle = client.sim
    assert (vehicle.in_mission_mode, vehicle.on_ground) == (False, True)
    client.start(client.mission(client.waypoint(100, 0)))
    client.wait(10)
    assert (vehicle.in_mission_mode, vehicle.on_ground) == (True, False)
    client.set_mode("land")
    client.until(lambda: vehicle.on_ground)
    assert (vehicle.in_mission_mode, client.is_landed) == (False, False)


def test_ardupilot_can_clear_its_mission_at_boot():
    client = ready("ardupilot", parameters={"MIS_OPTIONS": 1})
    assert client.upload(client.mission()) == "ACCEPTED"
    client.sim.reboot()
    assert client.sim.stored_items == ()


@pytest.mark.parametrize(
    ("autopilot", "parameters", "arms"),
    [("px4", {}, True), ("ardupilot", {}, False), ("ardupilot", {"FS_THR_ENABLE": 0}, True)],
)
def test_a_vehicle_that_never_had_a_radio_control(autopilot, parameters, arms):
    client = on_fake_clock(autopilot, parameters=parameters)
    client.sim.has_radio_control = False
    if arms:
        client.get_ready().start(client.mission(client.waypoint(100, 0)))
        client.wait(20)
        assert (client.mode, client.is_critical) == ("mission", False)
    else:
        assert client.command("COMPONENT_ARM_DISARM", 1) == "FAILED"
        assert client.latest["STATUSTEXT"].text == "Arm: RC not found"


numbers = st.sampled_from([0, 1, -1, 2, 3, 4, 5, 6, 0.3, 33, 1e-30, 3e38, math.nan, math.inf])
degrees = st.sampled_from([0, 473977420, 473978420, 85455940, -(2**31)])
items = st.builds(
    Item,
    st.sampled_from([16, 17, 19, 20, 21, 22, 93, 177, 178]),
    st.sampled_from([0, 2, 3]),
    st.tuples(*[numbers] * 4),
    degrees,
    degrees,
    numbers,
)
commands = st.tuples(
    st.sampled_from([20, 21, 176, 178, 193, 224, 300, 400, 401, 511, 512]), *[numbers] * 3
)


@both
@settings(max_examples=30)
@given(st.lists(commands | st.lists(items, max_size=4), max_size=8))
def test_nonsense_in_flight_does_not_crash_it(autopilot, steps):
    client = ready(autopilot)
    client.start(client.mission(client.waypoint(30, 0)))
    codec = Codec(1, 1)
    for step in steps:
        if isinstance(step, list):
            client.upload(step)
        else:
            client.send("command_long", *client.target, step[0], 0, *step[1:], 0, 0, 0, 0)
            client.poll()
        for message in client.sim.advance(8):
            codec.pack(message)
    assert all(map(math.isfinite, client.sim.position_m))
