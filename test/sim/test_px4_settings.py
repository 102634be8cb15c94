"""PX4 under changed settings, asserted alike of the built-in vehicle and the real one."""

import struct

import pytest

from aoi_planner.mavlink.wire import mavlink
from support.raw_client import first_contact, raw_client

pytestmark = pytest.mark.parametrize("kind", ["sim-px4", "px4"])

# Event ids, as the real PX4 sends them.
GROUND_STATION_LOST, FAILSAFE, FAILSAFE_SOON, TAKEN_OVER = 27571288, 26528394, 30481910, 17738815
BATTERY_LOW, BATTERY_LOW_WARNING, BATTERY_CRITICAL = 21826980, 28993875, 19404811
TIME_LEFT, TIME_OVER = 24491452, 31421834
GENERIC_FAILSAFE = 31382480
MISSION_MODE, RETURN, LAND = 0x04040000, 6, 7


def told(client, event_id, layout=""):
    """Return the severity and the arguments of the latest such event."""
    event = [event for event in client.since(0, "EVENT") if event.event_id == event_id][-1]
    return event.log_levels & 15, *struct.unpack_from(
        f"<{layout}", event.arguments.ljust(40, b"\0")
    )


def fly_out(client):
    client.start(client.mission(client.waypoint(900, 0)))
    client.until(lambda: client.distance_m(0, 0) > 40)


def drain(client, percent):
    if client.sim:
        client.sim.battery_percent = percent
    else:
        client.set_parameter("SIM_BAT_DRAIN", 1.0)
        client.set_parameter("SIM_BAT_MIN_PCT", float(percent))


def rate_hz(client, name, seconds):
    return len(client.wait(seconds, name)) / seconds


def test_a_slow_port_slows_every_stream_until_others_are_stopped(kind, tmp_path):
    with first_contact(kind, tmp_path, port_bytes_per_s=1200) as client:
        client.until(lambda: client.time_s > 12, 1000)
        assert rate_hz(client, "GLOBAL_POSITION_INT", 10) == pytest.approx(2.5, abs=0.2)
        for number, interval_us in ((33, 1e5), (30, 1e6), (24, 1e6), (1, 1e6)):
            assert client.command("SET_MESSAGE_INTERVAL", number, interval_us) == "ACCEPTED"
        mark = len(client.log)
        assert rate_hz(client, "GLOBAL_POSITION_INT", 50) == pytest.approx(0.56, abs=0.05)
        assert len(client.since(mark, "SYS_STATUS")) in (2, 3)
        for unscaled in ("HEARTBEAT", "MISSION_CURRENT"):
            assert len(client.since(mark, unscaled)) == pytest.approx(51, abs=3)

        mark = len(client.log)
        assert client.command("REQUEST_MESSAGE", mavlink.MAVLINK_MSG_ID_HOME_POSITION) == "ACCEPTED"
        assert client.since(mark, "HOME_POSITION")
        for number in (31, 32, 105, 331):
            assert client.command("SET_MESSAGE_INTERVAL", number, -1) == "ACCEPTED"
        assert rate_hz(client, "GLOBAL_POSITION_INT", 20) == pytest.approx(2.4, abs=0.3)


def test_it_can_stay_armed_after_landing_and_hover_after_returning(kind, tmp_path):
    with raw_client(kind, tmp_path, {"COM_DISARM_LAND": -1}) as client:
        stock = {"RTL_TYPE": 0, "COM_HOME_EN": 1, "COM_WIND_MAX": -1, "COM_WIND_MAX_ACT": 0}
        stock |= {"RTL_DESCEND_ALT": 10, "RTL_LAND_DELAY": 0, "COM_FLT_TIME_MAX": -1}
        assert {name: client.read_parameter(name) for name in stock} == stock
        client.start(client.mission(client.waypoint(15, 0, 5), height_m=5))
        client.until(lambda: client.height_m > 3)
        client.until(lambda: client.is_landed)
        client.wait(15)
        assert (client.armed, client.mode) == (True, "mission")
        assert client.latest["MISSION_CURRENT"].mission_state == mavlink.MISSION_STATE_COMPLETE
        assert client.command("COMPONENT_ARM_DISARM", 0) == "ACCEPTED"
        client.until(lambda: not client.armed)

        client.set_parameter("RTL_LAND_DELAY", -1.0)
        client.set_parameter("RTL_RETURN_ALT", 15.0)
        client.start(client.mission(client.waypoint(100, 0)))
        client.until(lambda: client.distance_m(0, 0) > 15)
        client.set_mode("return")
        client.wait(40)
        assert (client.mode, client.is_landed) == ("return", False)
        assert client.distance_m(0, 0) < 2
        # The real one's home altitude wanders by more than a metre.
        assert client.height_m == pytest.approx(10, abs=2.5)

        client.set_mode("hold")
        client.set_parameter("RTL_LAND_DELAY", 0.0)
        client.wait(1)
        client.set_mode("return")
        client.until(lambda: client.is_landed)
        client.wait(15)
        assert (client.armed, client.mode) == (True, "return")


def test_a_draining_battery_warns_then_returns_then_lands(kind, tmp_path):
    with raw_client(kind, tmp_path, {"COM_LOW_BAT_ACT": 3, "BAT_CRIT_THR": 0.1}) as client:
        fly_out(client)
        drain(client, 13)
        client.expect("EVENT", where=lambda event: event.event_id == BATTERY_LOW, limit_s=60)
        client.wait(2)
        assert told(client, BATTERY_LOW_WARNING) == (mavlink.MAV_SEVERITY_WARNING,)
        assert (client.mode, client.is_critical) == ("mission", False)

        drain(client, 8)
        client.until(lambda: client.mode == "return", 30)
        assert client.is_critical
        assert told(client, BATTERY_CRITICAL, "IB") == (2, 2**32 - 1, 11)
        assert told(client, FAILSAFE, "IBB") == (2, MISSION_MODE, RETURN, 4)

        drain(client, 2)
        client.until(lambda: client.mode == "land", 30)
        assert told(client, FAILSAFE, "IBB") == (2, MISSION_MODE, LAND, 5)
        assert not client.since(0, "STATUSTEXT")


def test_a_lost_station_can_be_overruled_but_not_the_flight_time(kind, tmp_path):
    with raw_client(kind, tmp_path, {"COM_DL_LOSS_T": 5, "COM_FLT_TIME_MAX": 50}) as client:
        client.plays_ground_station = True
        client.set_parameter("NAV_DLL_ACT", 2)
        fly_out(client)
        client.plays_ground_station = False
        client.until(lambda: client.mode == "return", 15)
        assert told(client, GROUND_STATION_LOST) == (mavlink.MAV_SEVERITY_WARNING,)
        assert told(client, FAILSAFE_SOON, "IBHB") == (2, MISSION_MODE, RETURN, 5, 2)
        assert told(client, FAILSAFE, "IBB") == (2, MISSION_MODE, RETURN, 2)

        assert client.set_mode("mission") == "ACCEPTED"
        client.wait(3)
        assert (client.mode, client.is_critical) == ("mission", False)
        assert told(client, TAKEN_OVER) == (mavlink.MAV_SEVERITY_INFO,)

        client.plays_ground_station = True
        client.until(lambda: client.mode == "return", 40)
        assert client.time_s - client.started_s == pytest.approx(53, abs=3)
        assert told(client, TIME_LEFT, "h") == (mavlink.MAV_SEVERITY_WARNING, 4)
        assert told(client, TIME_OVER, "IB") == (3, 2**32 - 1, 20)
        assert told(client, GENERIC_FAILSAFE, "IB") == (2, MISSION_MODE, RETURN)
        assert client.is_critical
        assert {client.set_mode("mission"), client.set_mode("hold")} == {"TEMPORARILY_REJECTED"}


def test_losing_the_radio_control_brings_it_home(kind, tmp_path):
    with raw_client(kind, tmp_path, {"COM_RC_LOSS_T": 2.0}) as client:
        fly_out(client)
        for _ in range(10):
            client.send("manual_control", client.system_id, 0, 0, 500, 0, 0, pilot=True)
            client.wait(0.2)
        assert client.mode == "mission"
        if client.sim:
            client.sim.has_radio_control = False
        client.until(lambda: client.mode == "return", 5)
        assert told(client, FAILSAFE, "IBB") == (2, MISSION_MODE, RETURN, 1)
