"""Each quirk on the ground, asserted alike of the built-in vehicle and the real autopilot."""

import math
from dataclasses import replace

import pytest

from aoi_planner.mavlink.wire import mavlink
from aoi_planner.sim.ardupilot.parameters import ARDUPILOT_STOCK
from aoi_planner.sim.px4.parameters import PX4_STOCK
from support.client_marks import ardupilot, both, px4
from support.raw_client import order

REQUESTS = ("MISSION_REQUEST", "MISSION_REQUEST_INT")


def line(client, *north_m):
    return client.mission(*(client.waypoint(0, metres) for metres in north_m))


def texts(client, seconds=1):
    return "".join(message.text for message in client.wait(seconds, "STATUSTEXT"))


@both
def test_parameters_have_their_stock_values_and_can_be_set(client):
    stock = dict(PX4_STOCK if client.is_px4 else ARDUPILOT_STOCK)
    stock.pop("COM_DL_LOSS_T", None)  # PX4's simulator multiplies it by the speed-up.
    assert {name: client.read_parameter(name) for name in stock} == pytest.approx(stock)

    name = "NAV_DLL_ACT" if client.is_px4 else "FS_GCS_ENABLE"
    client.set_parameter(name, 3)
    assert client.read_parameter(name) == 3


@px4
def test_px4_switches_to_integer_requests_repeats_them_and_gives_up_without_an_ack(client):
    items = line(client, 10)
    client.send("mission_count", *client.target, len(items))
    assert client.expect(*REQUESTS).get_type() == "MISSION_REQUEST"
    client.send_item(0, items[0])
    client.expect("MISSION_REQUEST_INT")
    client.send_item(3, items[3])

    replies = client.wait(7, "MISSION_ACK", *REQUESTS)
    assert {(reply.get_type(), reply.seq) for reply in replies} == {("MISSION_REQUEST_INT", 1)}
    assert 15 <= len(replies) <= 21


@ardupilot
def test_ardupilot_survives_a_wrong_seq_ignores_a_cancel_and_times_out_with_an_ack(client):
    items = line(client, 10)
    client.upload(items, stop_before=2)
    client.send_item(4, items[4])
    assert client.ack() == "INVALID_SEQUENCE"
    client.send("mission_ack", *client.target, mavlink.MAV_MISSION_OPERATION_CANCELLED)

    replies = client.wait(6, *REQUESTS)
    assert {(reply.get_type(), reply.seq) for reply in replies} == {("MISSION_REQUEST", 2)}
    assert 5 <= len(replies) <= 6
    assert client.ack(limit_s=3) == "OPERATION_CANCELLED"


@both
def test_an_aborted_upload_leaves_px4_the_old_mission_and_ardupilot_a_mixture(client):
    old, new = line(client, 10, 20, 30, 40), line(client, 50, 60)
    client.upload(old)
    cut = client.first_stop + 1
    client.upload(new, stop_before=cut)
    client.wait(9)

    expected = old if client.is_px4 else new[:cut] + old[cut : len(new)]
    assert [item.x for item in client.download()][1:] == [item.x for item in expected][1:]


@both
def test_a_repeated_count_and_a_second_uploader(client):
    items = line(client, 10)
    client.upload(items, stop_before=2)
    client.send("mission_count", *client.target, 3, pilot=True)
    assert client.ack() == ("ERROR" if client.is_px4 else "DENIED")

    if client.is_px4:
        assert client.upload(items) == "ERROR"
        client.send("mission_ack", *client.target, mavlink.MAV_MISSION_OPERATION_CANCELLED)
    assert client.upload(items) == "ACCEPTED"


@both
def test_resending_the_last_item(client):
    items = line(client, 10)
    client.upload(items)
    client.send_item(len(items) - 1, items[-1])
    assert client.ack() == ("ACCEPTED" if client.is_px4 else "ERROR")


@px4
def test_px4_accepts_the_last_item_of_a_failed_upload(client):
    items = line(client, 10)
    client.upload(items, stop_before=2)
    client.wait(6)
    client.send_item(1, items[1])
    assert client.ack() == "ACCEPTED"
    assert client.download() == []


@both
def test_refused_items(client):
    waypoint = client.waypoint(0, 10)
    results = [
        (replace(order(mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH), frame=3), "UNSUPPORTED", "ACCEPTED"),
        (replace(waypoint, frame=10), "UNSUPPORTED_FRAME", "ACCEPTED"),
        (replace(waypoint, frame=1), "UNSUPPORTED_FRAME", "UNSUPPORTED_FRAME"),
        (replace(waypoint, x=950_000_000), "ACCEPTED", "INVALID_PARAM5_X"),
        (order(mavlink.MAV_CMD_NAV_DELAY, 1, 0, 0, math.nan), "ACCEPTED", "INVALID_PARAM4"),
        (order(mavlink.MAV_CMD_WAYPOINT_USER_1), "UNSUPPORTED", "UNSUPPORTED"),
    ]
    for item, on_px4, on_ardupilot in results:
        assert client.upload(client.mission(item)) == (on_px4 if client.is_px4 else on_ardupilot)
    client.send("mission_count", *client.target, 20_000)
    assert client.ack() == "NO_SPACE"


@both
def test_what_is_read_back(client):
    waypoint = replace(client.waypoint(0, 10, 10.129), params=(2.7, 1.5, 3.0, -45.0))
    client.upload(client.mission(waypoint, order(mavlink.MAV_CMD_NAV_DELAY, 0.4, -1, -1, -1)))
    stored, delay = client.download()[client.first_stop :][:2]

    found = (stored.frame, *stored.params, stored.z, delay.frame, *delay.params)
    if client.is_px4:
        assert found == pytest.approx((6, 2.7, 1.5, 0, 315, 10.129, 2, 0.4, -1, -1, -1))
    else:
        assert found == pytest.approx((3, 2, 0, 0, 0, 10.12, 0, 0.4, -1, -1, -1))


@both
def test_only_px4_needs_a_download_in_order_and_closed(client):
    items = line(client, 10)
    client.upload(items)
    client.send("mission_request_list", *client.target)
    client.expect("MISSION_COUNT")
    assert client.upload(items) == ("ERROR" if client.is_px4 else "ACCEPTED")

    client.send("mission_request_int", *client.target, 3)
    reply = client.expect("MISSION_ACK", "MISSION_ITEM_INT")
    assert reply.get_type() == ("MISSION_ACK" if client.is_px4 else "MISSION_ITEM_INT")


@px4
def test_px4_keeps_its_index_when_the_same_mission_comes_again(client):
    client.upload(line(client, 10))
    client.wait(1)
    client.send("mission_set_current", *client.target, 2)
    client.upload(line(client, 10))
    client.wait(2)
    assert client.seq == 2

    client.upload(line(client, 20))
    client.wait(2)
    assert client.seq == 0


@px4
def test_px4_stores_a_mission_beyond_its_fence_and_tells_only_a_ground_station_why(client):
    client.set_parameter("GF_MAX_HOR_DIST", 50.0)
    assert client.upload(line(client, 80)) == "ACCEPTED"
    assert texts(client, 2) == ""
    assert client.latest["MISSION_CURRENT"].mission_state == mavlink.MISSION_STATE_NO_MISSION
    assert client.command("MISSION_START") == "DENIED"

    client.plays_ground_station = True
    client.wait(2)
    mark = len(client.log)
    client.upload(line(client, 90))
    client.wait(1)
    assert "Geofence violation for waypoint 3" in client.since(mark, "STATUSTEXT")[0].text
    assert not client.armed


@ardupilot
def test_ardupilot_does_not_arm_in_auto_or_start_without_a_take_off(client):
    client.upload(line(client, 10))
    assert client.command("MISSION_START", 1) == "DENIED"
    assert client.command("MISSION_START") == "ACCEPTED"
    assert client.command("COMPONENT_ARM_DISARM", 1) == "FAILED"

    client.upload(line(client, 10)[1:])  # The take-off lands in home's place.
    client.set_mode("hold")
    assert client.command("COMPONENT_ARM_DISARM", 1) == "ACCEPTED"
    mark = len(client.log)
    assert client.command("MISSION_START") == "FAILED"
    client.wait(1)
    assert "Auto: Missing Takeoff Cmd" in [text.text for text in client.since(mark, "STATUSTEXT")]


@both
def test_an_idle_vehicle_disarms(client):
    client.set_mode("hold")
    assert client.command("COMPONENT_ARM_DISARM", 1) == "ACCEPTED"
    waited_s = client.until(lambda: client.armed) + client.until(lambda: not client.armed)
    assert 9.5 < waited_s < 12.5


@both
def test_commands_that_only_one_of_them_has(client):
    client.upload(line(client, 10))
    result = client.command("DO_SET_MISSION_CURRENT", client.first_stop)
    assert result == ("UNSUPPORTED" if client.is_px4 else "ACCEPTED")
    result = client.command("SET_MESSAGE_INTERVAL", mavlink.MAVLINK_MSG_ID_MISSION_CURRENT, 1e6)
    assert result == ("FAILED" if client.is_px4 else "ACCEPTED")
    ack = client.latest["COMMAND_ACK"]
    assert (ack.target_system, ack.target_component) == (client.system_id, 191)
