"""Each quirk in flight, asserted alike of the built-in vehicle and the real autopilot."""

import pytest

from aoi_planner.mavlink.wire import mavlink
from support.client_marks import ardupilot, both, px4
from support.raw_client import order


def reached(client):
    return [message.seq for message in client.since(0, "MISSION_ITEM_REACHED")]


def slowest_near_mps(client, east_m, north_m):
    client.until(lambda: client.distance_m(east_m, north_m) < 8)
    speeds_mps = []
    client.until(
        lambda: speeds_mps.append(client.speed_mps) or client.distance_m(east_m, north_m) > 8
    )
    return min(speeds_mps)


@both
def test_what_a_whole_mission_announces(client):
    client.start(client.mission(client.waypoint(30, 0, hold_s=6)))
    client.until(lambda: client.distance_m(30, 0) < 2)
    assert client.until(lambda: client.first_stop in reached(client)) > 5.5
    client.until(lambda: not client.armed)
    client.wait(2)

    current = client.latest["MISSION_CURRENT"]
    assert client.distance_m(0, 0) < 2
    assert client.latest["EXTENDED_SYS_STATE"].landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
    if client.is_px4:  # The take-off's seq is overwritten, and the others are repeated.
        assert set(reached(client)) == {1, 2, 3, 4}
        assert reached(client).count(2) > 3
        assert (current.seq, current.mission_state) == (4, mavlink.MISSION_STATE_COMPLETE)
    else:  # The speed item replaces the take-off, and the landing is never announced.
        assert reached(client) == [2, 3, 4]
        assert (current.seq, current.mission_state) == (1, mavlink.MISSION_STATE_ACTIVE)
    assert current.total == 5


@ardupilot
def test_ardupilot_flies_through_a_fractional_hold_but_stops_for_a_delay(client):
    delay = order(mavlink.MAV_CMD_NAV_DELAY, 0.4, -1, -1, -1)
    client.start(client.mission(client.waypoint(60, 0, hold_s=0.9), client.waypoint(120, 0), delay))
    assert slowest_near_mps(client, 60, 0) > 4
    assert slowest_near_mps(client, 120, 0) < 0.3


@px4
def test_px4_still_moves_when_a_short_hold_ends(client):
    client.start(client.mission(client.waypoint(60, 0, hold_s=0.134), client.waypoint(120, 0)))
    assert 0.8 < slowest_near_mps(client, 60, 0) < 2.5


@both
def test_only_px4_remembers_the_speed_after_a_pause(client):
    client.start(client.mission(client.waypoint(400, 0), speed_mps=3))
    client.until(lambda: client.distance_m(0, 0) > 20)
    client.set_mode("hold")
    client.wait(6)
    assert client.speed_mps < 0.6

    client.set_mode("mission")
    client.wait(12)
    assert client.speed_mps == pytest.approx(3 if client.is_px4 else 10, abs=0.6)
    assert client.command("DO_CHANGE_SPEED", 1, 4, -1) == "ACCEPTED"
    client.wait(12)
    assert client.speed_mps == pytest.approx(4, abs=0.6)


@both
def test_setting_the_current_item_during_a_hold(client):
    stop = client.first_stop
    client.start(client.mission(*(client.waypoint(x, 0, hold_s=20) for x in (20, 40))))
    client.until(lambda: client.distance_m(20, 0) < 2)
    client.wait(12)
    assert client.command("DO_PAUSE_CONTINUE", 0) == ("UNSUPPORTED" if client.is_px4 else "FAILED")
    client.send("mission_set_current", *client.target, stop)
    left_s = client.until(lambda: stop in reached(client))
    assert left_s == pytest.approx(8 if client.is_px4 else 20, abs=1.5)

    client.until(lambda: client.distance_m(40, 0) < 2)
    client.wait(4)
    client.send("mission_set_current", *client.target, stop + 2)
    assert client.until(lambda: client.distance_m(40, 0) > 3) < 5
    client.until(lambda: stop + 2 in reached(client))
    assert stop + 1 not in reached(client)


@both
def test_a_return_item_changes_the_mode_only_on_px4(client):
    items = client.mission(client.waypoint(30, 0))[:-2]
    client.start([*items, order(mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH)])
    client.until(lambda: client.distance_m(0, 0) > 25)
    client.until(lambda: client.distance_m(0, 0) < 10)
    assert client.mode == ("return" if client.is_px4 else "mission")
    is_complete = client.latest["MISSION_CURRENT"].mission_state == mavlink.MISSION_STATE_COMPLETE
    assert is_complete == client.is_px4
    client.until(lambda: not client.armed)
    assert client.distance_m(0, 0) < 2


@px4
def test_px4_flies_an_upload_at_once_in_mission_mode_and_holds_when_it_ends_in_the_air(client):
    client.start(client.mission(client.waypoint(20, 0, hold_s=100)))
    client.until(lambda: client.distance_m(20, 0) < 2)
    client.upload([client.waypoint(20, 40, hold_s=2)])
    assert client.until(lambda: client.distance_m(20, 0) > 10) < 10
    client.until(lambda: client.mode == "hold")
    assert client.armed
    assert client.distance_m(20, 40) < 2


@both
def test_losing_the_ground_station_brings_it_home_whatever_the_companion_sends(client):
    client.plays_ground_station = True
    failsafe = {"COM_DL_LOSS_T": 5, "NAV_DLL_ACT": 2} if client.is_px4 else {"FS_GCS_ENABLE": 1}
    for name, value in failsafe.items():
        client.set_parameter(name, value)
    client.start(client.mission(client.waypoint(300, 0)))
    client.until(lambda: client.distance_m(0, 0) > 20)

    client.plays_ground_station, modes = False, []
    for _ in range(16):
        client.send("heartbeat", mavlink.MAV_TYPE_ONBOARD_CONTROLLER, 8, 0, 0, 0, 3)
        client.wait(1)
        modes.append(client.mode)
    assert modes[:3] == ["mission"] * 3
    assert list(dict.fromkeys(modes)) == ["mission", "return"]
    assert client.latest["HEARTBEAT"].system_status == mavlink.MAV_STATE_CRITICAL
    client.until(lambda: not client.armed)
    assert client.distance_m(0, 0) < 2
