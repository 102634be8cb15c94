"""Collecting in passing through the nodes, judged from a ground station's link."""

import math

import pytest

from support.processes import wait_for

FIELD = "id,x,y\na,230,20\nb,200,160\nc,190,170\nd,60,190\ne,-80,150\n"
RANGE_M, DWELL_S, SPEEDUP = 60, 4, 6
SETTINGS = {"flight.altitude_m": 20, "radio.range_m": RANGE_M, "radio.setup_s": DWELL_S}
WAITING = {"hover.until_upload": True, "hover.longest_s": 20}
# The built-in vehicle flies these in test/bridge, on a fake clock.
real = pytest.mark.parametrize("kind", ["px4", "ardupilot"])


@pytest.fixture
def launch(boot, ros, tmp_path):
    def start(settings=None, silent=None):
        field = tmp_path / "field.csv"
        field.write_text(FIELD)
        station = boot(speedup=SPEEDUP)
        ros.start("sensor_node", {"speedup": SPEEDUP, **({"silent": silent} if silent else {})})
        bridge, *_ = ros.start_pipeline(field, station.vehicle.url, SETTINGS | (settings or {}))
        station.watch(10)
        assert ros.call("start").success
        return station, bridge

    return start


def visits(ros, station):
    """Each visit's sensor, its length, and how far away the ground station saw the vehicle."""
    stops, heard = {stop.id: stop for stop in ros.latest("mission").stops}, ros.heard["visit"]
    assert [began for _, began in ros.visits] == [True, False] * (len(heard) // 2)
    found = {}
    for began, ended in zip(heard[::2], heard[1::2], strict=True):
        stop, from_s, until_s = stops[began.sensor_id], began.vehicle_time_s, ended.vehicle_time_s
        during = [sample for sample in station.samples if from_s <= sample.time_s <= until_s]
        away_m = [
            math.hypot(s.distance_m(stop.latitude, stop.longitude), s.height_m) for s in during
        ]
        found[stop.id] = until_s - from_s, max(away_m), max(s.speed_mps for s in during)
    return found


def outcomes(ros):
    return {sensor.id: sensor.outcome for sensor in ros.latest("age_report").sensors}


@pytest.mark.parametrize("while_moving", [True, False])
def test_each_upload_is_whole_and_in_range(launch, ros, while_moving):
    station, _ = launch({"radio.while_moving": while_moving})
    report = ros.latest("age_report")
    assert report.complete
    lengths_s, farthest_m, speeds_mps = zip(*visits(ros, station).values(), strict=True)
    assert len(lengths_s) == 5
    assert min(lengths_s) > DWELL_S - 0.5
    assert max(farthest_m) <= RANGE_M + 1  # A visit may end on the first position beyond.
    assert (max(speeds_mps) > 2) == while_moving
    assert report.flown_average_age_s == pytest.approx(report.predicted_average_age_s, rel=0.05)


@real
def test_a_silent_sensor_is_waited_for_in_range(launch, ros):
    station, _ = launch(WAITING, silent="b")
    assert outcomes(ros) == {**dict.fromkeys("acde", "collected"), "b": "silent"}
    length_s, farthest_m, _ = visits(ros, station)["b"]
    assert length_s == pytest.approx(20, abs=1)
    assert farthest_m <= RANGE_M


@real
def test_a_companion_that_dies_in_a_wait_leaves_the_vehicle_to_finish(launch, ros):
    station, bridge = launch(WAITING, silent="b")
    started_s = station.samples[-1].time_s
    wait_for(lambda: ("b", True) in ros.visits, "the visit")
    station.watch(10)
    assert station.samples[-1].speed_mps < 4
    bridge.kill()
    wait_for(lambda: not station.armed, "disarming")
    mission, last = ros.latest("mission"), station.samples[-1]
    assert last.distance_m(mission.home_latitude, mission.home_longitude) < 3
    assert last.time_s - started_s < mission.sortie_times_s[0] + 5  # It disarms after touchdown.


@real
def test_a_pause_in_mid_leg_loses_nothing(launch, ros):
    station, _ = launch()
    wait_for(lambda: len(ros.visits) >= 2, "the first visit")
    assert ros.call("pause").success
    assert station.watch(12)[-1].speed_mps < 1
    assert ros.call("resume").success
    resumed = len(station.samples)
    assert set(outcomes(ros).values()) == {"collected"}
    assert max(sample.speed_mps for sample in station.samples[resumed:]) < 9.3


@real
def test_a_restarted_bridge_goes_on_in_mid_leg(launch, ros):
    station, bridge = launch()
    wait_for(lambda: len(ros.visits) >= 2, "the first visit")
    station.watch(3)  # For the visit's end to reach the disk.
    bridge.kill()
    ros.start("bridge_node", {"connect": station.vehicle.url}).says("following it")
    found = [outcomes(ros)[stop.id] for stop in ros.latest("mission").stops]
    assert found[0] == found[-1] == "collected"
    assert set(found) <= {"collected", "unconfirmed"}
    assert ros.latest("age_report").complete


@pytest.mark.parametrize("kind", ["px4"])
def test_a_fly_away_past_a_missed_waypoint_is_paused(launch, ros):
    station, bridge = launch()
    if station.release() < (1, 18):
        pytest.skip("before 1.18, PX4 turns back to a waypoint that it has missed")
    wait_for(lambda: len(ros.visits) >= 6, "the third visit")
    station.set_parameter("NAV_MC_ALT_RAD", 1e-6)  # As if a gust held it off its height.
    bridge.says("flying away")
    ros.reach("paused")
    assert station.watch(12)[-1].speed_mps < 1
    station.set_parameter("NAV_MC_ALT_RAD", 0.8)
    assert ros.call("resume").success
    assert set(outcomes(ros).values()) == {"collected"}
