import itertools
import math
import statistics

import pytest

from support.processes import wait_for

LOW = {"flight.altitude_m": 12}


def pairs(stops):
    return [(stop.id, began) for stop in stops for began in (True, False)]


def start(ros):
    response = ros.call("start")
    assert response.success, response.message
    return ros.latest(
        "mission", lambda mission: mission.vehicle.parameters and mission.home_latitude > 0
    )


def test_three_nodes_fly_eight_sensors_and_report_it(boot, ros, eight_sensors):
    station = boot()
    nodes = ros.start_pipeline(eight_sensors, station.vehicle.url, {"flight.altitude_m": 50})
    station.watch(10)
    assert not station.ever_armed
    mission = start(ros)
    status = ros.reach("complete")
    report = ros.latest("age_report")
    station.watch(15)

    assert mission.vehicle.autopilot == station.vehicle.autopilot
    assert mission.vehicle.parameters
    assert ros.visits == pairs(mission.stops)
    visits = ros.heard["visit"]
    for stop, began, ended in zip(mission.stops, visits[::2], visits[1::2], strict=True):
        assert station.longest_rest_s(stop.latitude, stop.longitude) >= stop.dwell_s
        assert stop.dwell_s - 0.3 <= ended.vehicle_time_s - began.vehicle_time_s < stop.dwell_s + 6
        then = min(station.samples, key=lambda sample: abs(sample.time_s - began.vehicle_time_s))
        assert then.distance_m(stop.latitude, stop.longitude) < 2.2
        assert then.speed_mps < 1.2
    states = [state for state, _ in itertools.groupby(s.state for s in ros.heard["mission_status"])]
    assert states.count(status.COMPLETE) == len(ros.heard["age_report"]) == 1
    assert report.complete
    assert list(status.visited) == [sensor.id for sensor in report.sensors]
    assert report.flown_average_age_s == pytest.approx(mission.average_age_s, rel=0.05)

    longest = max(mission.stops, key=lambda stop: stop.dwell_s)
    places = [(p.pose.position.x, p.pose.position.y, p.pose.position.z) for p in ros.heard["pose"]]
    assert min(math.dist(place, (-60, 45, 50)) for place in places) < 2, longest
    assert len(ros.latest("path").poses) == 8 + 4
    assert {"current", "waiting"} <= {m.ns for array in ros.heard["markers"] for m in array.markers}
    ros.latest("markers", lambda array: sum(m.ns == "visited" for m in array.markers) == 8)
    assert all(ros.health(part).level == ros.health(part).OK for part in ("link", "fix"))
    assert ros.health("battery").message.endswith("%.")
    assert [node.interrupt() for node in nodes] == [0, 0, 0]


def test_pause_resume_return_home_and_picking_up(boot, ros, long_legs):
    station = boot(speedup=10)
    ros.start_pipeline(long_legs, station.vehicle.url, {**LOW, "flight.speed_mps": 3})
    mission = start(ros)
    wait_for(lambda: len(ros.visits) == 2, "the first hover")
    station.watch(4)

    assert ros.call("pause").success
    ros.reach("paused")
    held = station.watch(16)[-80:]
    # On SIH's noisy sensors, PX4's estimate of its speed is off by nearly this limit.
    speeds_mps = [s.true_speed_mps if station.vehicle.is_sih else s.speed_mps for s in held[-40:]]
    print(f"Paused: {max(speeds_mps):.2f} m/s at most")
    assert max(speeds_mps) < 0.5
    assert max(each.distance_m(held[0].latitude, held[0].longitude) for each in held) < 2
    assert held[-1].height_m == pytest.approx(12, abs=1.5)

    assert ros.call("resume").success
    # Against SIH's drag, PX4 is still a tenth below its speed 10 s after setting off.
    speeds_mps = [sample.speed_mps for sample in station.watch(28)]
    print(f"After the resume: {max(speeds_mps):.2f} m/s at most")
    assert statistics.median(speeds_mps[-200:]) == pytest.approx(3, abs=0.3)
    assert max(speeds_mps) < 3.6

    wait_for(lambda: len(ros.visits) == 4, "the second hover")
    assert ros.call("return_home").success
    status = ros.reach("aborted")
    order = [stop.id for stop in mission.stops]
    assert (list(status.visited), list(status.missed)) == (order[:2], order[2:])
    assert not ros.latest("age_report").complete

    start(ros)
    wait_for(lambda: len(ros.visits) == 6, "the last hover")
    # With every sensor behind it, a return is as good an end as the mission's own landing.
    assert ros.call("return_home").success
    ros.reach("complete")
    assert ros.visits == pairs(mission.stops)
    assert not any(
        math.isnan(s.flown_age_s) for s in ros.latest("age_report", lambda r: r.complete).sensors
    )


def test_an_upload_shortens_its_hover_and_a_silent_sensor_costs_the_longest(boot, ros, long_legs):
    station = boot(speedup=10)
    ros.start("sensor_node", {"speedup": station.vehicle.speedup, "silent": "b"})
    settings = {**LOW, "hover.until_upload": "true", "hover.longest_s": 20}
    ros.start_pipeline(long_legs, station.vehicle.url, settings)
    mission = start(ros)
    status = ros.reach("complete")

    assert (sorted(status.visited), list(status.missed)) == (["a", "c"], ["b"])
    assert ros.visits == pairs(mission.stops)
    rests_s = {s.id: station.longest_rest_s(s.latitude, s.longitude) for s in mission.stops}
    assert max(rests_s["a"], rests_s["c"]) < 10
    assert 20 <= rests_s["b"] < 25
