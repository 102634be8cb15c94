"""Copter under changed settings, asserted alike of the built-in vehicle and the real one."""

import pytest

from aoi_planner.mavlink.wire import mavlink
from support.raw_client import raw_client

pytestmark = pytest.mark.parametrize("kind", ["sim-ardupilot", "ardupilot"])


def hear(client, start, limit_s=10):
    return client.expect("STATUSTEXT", where=lambda m: m.text.startswith(start), limit_s=limit_s)


def texts(client):
    return [message.text for message in client.since(0, "STATUSTEXT")]


def fly_out(client):
    client.start(client.mission(client.waypoint(900, 0)))
    client.until(lambda: client.distance_m(0, 0) > 20)


def switch_radio(client, is_on):
    if client.sim:
        client.sim.has_radio_control = is_on
    else:
        client.send("param_set", *client.target, b"SIM_RC_FAIL", float(not is_on), 9)


@pytest.mark.parametrize(
    ("name", "limit_m", "text"),
    [
        ("FENCE_RADIUS", 40, "Circle fence breached"),
        ("FENCE_ALT_MAX", 12, "Max Alt fence breached"),
    ],
)
def test_it_flies_into_its_fence_and_then_returns(kind, tmp_path, name, limit_m, text):
    with raw_client(kind, tmp_path, {"FENCE_ENABLE": 1, name: limit_m}) as client:
        client.start(client.mission(client.waypoint(100, 0, 20)))
        assert hear(client, text, 60).severity == mavlink.MAV_SEVERITY_NOTICE
        client.wait(1.2)
        assert (client.mode, client.is_critical) == ("return", False)
        assert "Manual recovery started" in texts(client)
        client.until(lambda: client.distance_m(0, 0) < 2)
        assert client.height_m == pytest.approx(15 if name == "FENCE_RADIUS" else 12, abs=1)
        client.until(lambda: client.height_m < 9)
        assert "Fence breach cleared" in texts(client)


@pytest.mark.parametrize(("action", "mode"), [(0, "mission"), (2, "return")])
def test_a_low_battery_is_critical_until_reboot_whatever_it_does(kind, tmp_path, action, mode):
    with raw_client(kind, tmp_path, {"BATT_FS_LOW_ACT": action}) as client:
        fly_out(client)
        client.set_parameter("BATT_LOW_VOLT", 20.0)
        assert client.until(lambda: client.is_critical) == pytest.approx(10.5, abs=1)
        client.set_parameter("BATT_LOW_VOLT", 10.5)
        client.wait(2)
        assert (client.mode, client.is_critical) == (mode, True)
        assert not client.is_healthy(mavlink.MAV_SYS_STATUS_SENSOR_BATTERY)
        assert "Battery Failsafe" in texts(client)
        assert any(text.startswith("Battery 1 is low 1") for text in texts(client))
        assert {client.set_mode(name) for name in ("hold", "mission", "land")} == {"ACCEPTED"}
        assert hear(client, "PreArm", 90).text == "PreArm: Battery failsafe"


def test_without_radio_control_it_goes_on_only_if_told_to_and_always_lands(kind, tmp_path):
    with raw_client(kind, tmp_path, {"FS_OPTIONS": 1, "RTL_ALT_FINAL": 500}) as client:
        fly_out(client)
        switch_radio(client, False)
        assert hear(client, "Radio").text == "Radio Failsafe - Continuing Auto"
        client.wait(2)
        assert (client.mode, client.is_critical) == ("mission", True)
        assert not client.is_healthy(mavlink.MAV_SYS_STATUS_SENSOR_RC_RECEIVER)
        assert client.set_mode("hold") == "ACCEPTED"
        client.wait(3)
        assert client.mode == "hold"
        switch_radio(client, True)
        assert hear(client, "Radio").text == "Radio Failsafe Cleared"

        client.set_mode("return")
        client.wait(50)
        assert (client.armed, client.is_critical) == (True, False)
        assert client.height_m == pytest.approx(5, abs=0.5)

        client.set_parameter("FS_OPTIONS", 0)
        client.set_mode("mission")
        client.wait(5)
        switch_radio(client, False)
        assert hear(client, "Radio").text == "Radio Failsafe"
        client.until(lambda: client.mode == "return", 2)
        client.until(lambda: not client.armed)


def test_a_restart_gives_way_only_to_an_item_set_after_the_mode(kind, tmp_path):
    with raw_client(kind, tmp_path, {"MIS_RESTART": 1}) as client:
        first, second = client.first_stop, client.first_stop + 1
        client.start(client.mission(client.waypoint(10, 0, hold_s=1), client.waypoint(900, 0)))

        def pause():
            client.until(lambda: client.seq == second and client.distance_m(0, 0) > 40)
            client.set_mode("hold")
            client.wait(4)

        pause()
        client.send("mission_set_current", *client.target, second)
        client.wait(1)
        client.set_mode("mission")
        client.wait(4)
        assert client.seq == first

        pause()
        client.send("set_mode", client.system_id, 1, 3)
        client.send("mission_set_current", *client.target, second)
        client.wait(4)
        assert client.seq == first

        pause()
        client.set_mode("mission")
        client.send("mission_set_current", *client.target, second)
        client.wait(10)
        assert client.seq == second
        assert client.distance_m(0, 0) > 70


def test_what_bars_a_start(kind, tmp_path):
    with raw_client(kind, tmp_path, {"FLTMODE_GCSBLOCK": 8}) as client:
        stock = {"ARMING_CHECK": 1, "BATT_LOW_VOLT": 10.5, "FS_OPTIONS": 16, "FENCE_TYPE": 7}
        assert {name: client.read_parameter(name) for name in stock} == stock
        client.upload(client.mission())
        assert client.set_mode("mission") == client.command("MISSION_START") == "FAILED"
        client.wait(1)
        assert "Mode change to AUTO failed: GCS entry disabled" in "".join(texts(client))
        assert client.set_mode("hold") == "ACCEPTED"

        client.send("param_set", *client.target, b"BATT_ARM_VOLT", 20.0, 9)
        words = "PreArm: Battery 1 below minimum arming voltage"
        assert hear(client, words, 7).severity == mavlink.MAV_SEVERITY_CRITICAL
        told_s = client.time_s
        hear(client, words, 40)
        assert client.time_s - told_s == pytest.approx(30.5, abs=1)
        assert client.command("COMPONENT_ARM_DISARM", 1) == "FAILED"

        client.command("REQUEST_MESSAGE", mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION)
        client.wait(1)
        version = client.latest["AUTOPILOT_VERSION"]
        assert (version.uid, any(version.uid2)) == (0, True)


def test_a_companion_can_count_as_the_ground_station(kind, tmp_path):
    with raw_client(kind, tmp_path, {"SYSID_MYGCS": 1, "FS_GCS_ENABLE": 1}) as client:
        fly_out(client)
        for _ in range(8):
            client.send("heartbeat", mavlink.MAV_TYPE_ONBOARD_CONTROLLER, 8, 0, 0, 0, 3)
            client.wait(1)
        assert client.mode == "mission"
        client.plays_ground_station = True
        assert client.until(lambda: client.mode == "return") == pytest.approx(4, abs=1.5)
