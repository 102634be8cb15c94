"""Conditions from public reports, through the command and the nodes."""

import pytest

from aoi_planner.mavlink.wire import mavlink
from support.processes import command, wait_for
from support.relay import Relay

LOW = ("--set", "flight.altitude_m=15", "--set", "radio.setup_s=5")
NODES_LOW = {"flight.altitude_m": 15, "radio.setup_s": 5}
copter = pytest.mark.parametrize("kind", ["sim-ardupilot", "ardupilot"])
px4 = pytest.mark.parametrize("kind", ["sim-px4", "px4"])


@pytest.fixture
def near(tmp_path):
    path = tmp_path / "near.csv"
    path.write_text("id,x,y\na,60,0\nb,60,50\nc,0,60\n")
    return path


def fly_through(relay, field, folder):
    return command("fly", field, "--connect", relay.url, "--json", "--start", *LOW, folder=folder)


def test_a_sensor_skipped_during_a_short_outage_stays_owed(kind, boot, near, tmp_path):
    station = boot(speedup=5)
    # Before 4.5, Copter's mission has two more items after the take-off.
    third = 4 if kind.endswith("px4") else 7 + 2 * (station.release() < (4, 5))
    with Relay(station.vehicle.url) as relay, fly_through(relay, near, tmp_path) as flight:
        flight.says("Leaving")
        relay.cut = True
        station.send(
            mavlink.MAVLink_mission_set_current_message(station.vehicle.system_id, 1, third)
        )
        station.watch(2.5)
        relay.cut = False
        document = flight.document(exit_code=1)
    skipped = document["stops"][1]
    assert station.longest_rest_s(skipped["latitude"], skipped["longitude"]) == 0
    assert (document["owed"], document["unconfirmed"]) == ([skipped["id"]], [])
    assert f"Hovering over {skipped['id']}" not in flight.stderr


def test_hovers_in_an_outage_that_outlasts_the_landing_are_unconfirmed(boot, near, tmp_path):
    station = boot()
    with Relay(station.vehicle.url) as relay, fly_through(relay, near, tmp_path) as flight:
        flight.says("Leaving")
        relay.cut = True
        wait_for(lambda: not station.armed, "the landing")
        station.watch(5)
        relay.cut = False
        # PX4 1.14 looks the same after an unseen return, so there they stay owed.
        is_owed = station.release() == (1, 14)
        document = flight.document(exit_code=int(is_owed))
    unseen = "not_reached" if is_owed else "unconfirmed"
    assert [stop["outcome"] for stop in document["stops"]] == ["collected", unseen, unseen]
    assert "complete" not in flight.stderr


def test_a_whole_flight_on_a_link_that_loses_and_repeats(boot, near, tmp_path):
    station = boot(speedup=5)
    with (
        Relay(station.vehicle.url, 0.2, 0.1) as relay,
        fly_through(relay, near, tmp_path) as flight,
    ):
        assert len(flight.document()["visited"]) == 3


@px4
def test_a_slow_port_is_named_and_its_landing_is_a_landing(boot, fly, near):
    flight = fly(near, boot(speedup=5, port_bytes_per_s=1200), "--start", *LOW)
    assert len(flight.document()["visited"]) == 3
    assert flight.stderr.index("MAV_n_MODE") < flight.stderr.index("Checking the vehicle")


@copter
def test_a_fence_breach_is_quoted(boot, fly, near):
    station = boot(FENCE_RADIUS=70)
    flight = fly(near, station, "--start", *LOW)
    flight.says("Flying the mission")
    station.set_parameter("FENCE_ENABLE", 1)
    aborted = flight.document(exit_code=1)["aborted"]
    assert "fence breached" in aborted.lower()
    assert "PreArm" not in aborted


@px4
def test_px4s_failsafe_is_quoted_with_no_ground_station(boot, fly, near):
    station = boot(COM_FLT_TIME_MAX=600)
    flight = fly(near, station, "--start", *LOW)
    flight.says("Leaving")
    station.set_parameter("COM_FLT_TIME_MAX", 10)
    assert "COM_FLT_TIME_MAX is reached" in flight.document(exit_code=1)["aborted"]


def test_a_disarming_in_the_air_is_told_from_a_landing(boot, fly, near):
    station = boot()
    flight = fly(near, station, "--start", *LOW)
    flight.says("Leaving")
    kill = (mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0, 0, 21196, 0, 0, 0, 0, 0)
    station.send(mavlink.MAVLink_command_long_message(station.vehicle.system_id, 1, *kill))
    assert flight.document(exit_code=1)["code"] == "disarmed_in_air"


@copter
def test_a_resume_does_not_fly_finished_sensors_again(boot, ros, near):
    station = boot(speedup=10, MIS_RESTART=1)
    ros.start_pipeline(near, station.vehicle.url, NODES_LOW)
    station.watch(10)
    assert ros.call("start").success
    wait_for(lambda: len(ros.visits) == 4, "the second hover")
    assert ros.call("pause").success
    paused = len(station.samples)
    station.watch(5)
    assert ros.call("resume").success
    ros.reach("complete")
    first = ros.latest("mission").stops[0]
    assert min(s.distance_m(first.latitude, first.longitude) for s in station.samples[paused:]) > 20
    assert len(ros.visits) == 6


@copter
def test_pause_and_return_work_under_a_failsafe_that_only_warns(boot, ros, long_legs):
    station = boot(speedup=10)
    bridge, *_ = ros.start_pipeline(
        long_legs, station.vehicle.url, {**NODES_LOW, "flight.speed_mps": 3}
    )
    station.watch(10)
    assert ros.call("start").success
    station.watch(10)
    station.set_parameter("BATT_LOW_VOLT", 30)
    bridge.says("Battery Failsafe")
    station.watch(2)
    assert ros.call("pause").success
    assert ros.call("return_home").success
    assert ros.reach("aborted").code == "returned_early"


@px4
def test_a_vehicle_that_stays_armed_is_said_to(boot, fly, near):
    station = boot(COM_DISARM_LAND=-1)
    flight = fly(near, station, "--start", *LOW)
    assert flight.document()["flown_max_age_s"]
    assert "Landed, and still armed" in flight.stderr
    assert station.armed


@copter
def test_a_bridge_that_would_count_as_the_ground_station_is_refused(boot, fly, near):
    station = boot(SYSID_MYGCS=1, FS_GCS_ENABLE=1)
    document = fly(near, station).document(exit_code=1)
    assert document["code"] == "vehicle_setting"
    name = "SYSID_MYGCS" if station.release() < (4, 7) else "MAV_GCS_SYSID"
    assert f"{name} is 1" in document["detail"]
