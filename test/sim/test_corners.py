"""Waypoints without a hold, asserted alike of the built-in vehicle and the real autopilot."""

from dataclasses import replace

import pytest

from aoi_planner.mavlink.wire import mavlink
from support.client_marks import ardupilot, both, px4
from support.raw_client import order

# Three right angles, with room to reach 8 m/s between them.
SQUARE = ((90, 0), (90, 90), (0, 90))


def speed(speed_mps):
    return order(mavlink.MAV_CMD_DO_CHANGE_SPEED, 1, speed_mps, -1)


def corner(client, place):
    """Fly past `place`. Return the least distance and speed, and the distance when announced."""
    client.until(lambda: client.distance_m(*place) < 20)
    last_seq, samples, announced_m = client.latest["MISSION_ITEM_REACHED"].seq, [], None
    while client.distance_m(*place) < 20:
        client.expect("GLOBAL_POSITION_INT")
        samples.append((client.distance_m(*place), client.speed_mps))
        if announced_m is None and client.latest["MISSION_ITEM_REACHED"].seq != last_seq:
            announced_m = client.distance_m(*place)
        assert client.time_s - client.started_s < 200
    return (*map(min, zip(*samples, strict=True)), announced_m)


def speed_at_mps(client, east_m):
    client.until(lambda: client.distance_m(0, 0) > east_m)
    return client.speed_mps


@px4
def test_px4_turns_and_reports_at_the_items_radius_or_else_the_parameters(client):
    client.set_parameter("NAV_ACC_RAD", 5.0)
    items = [client.waypoint(*place) for place in SQUARE]
    for index, radius_m in ((0, 2.0), (2, 10.0)):
        items[index] = replace(items[index], params=(0.0, radius_m, *items[index].params[2:]))
    client.start(client.mission(*items, speed_mps=8))
    nearest_m, slowest_mps, announced_m = zip(*(corner(client, p) for p in SQUARE), strict=True)
    assert announced_m == pytest.approx((2, 5, 10), abs=1.3)
    # The last is not cut: 10 m from it, the vehicle is off the next leg, whose radius is 5 m.
    assert nearest_m == pytest.approx((0.3, 1.5, 0.3), abs=0.8)
    assert slowest_mps == pytest.approx((1.7, 2.6, 2.9), abs=0.8)


@ardupilot
def test_ardupilot_cuts_as_far_as_radius_and_acceleration_allow_and_reports_midway(client):
    client.start(client.mission(*(client.waypoint(*place) for place in SQUARE), speed_mps=8))
    stock = corner(client, SQUARE[0])
    client.set_parameter("WPNAV_RADIUS", 800.0)
    wide = corner(client, SQUARE[1])
    client.set_parameter("WPNAV_ACCEL_C", 200.0)
    gentle = corner(client, SQUARE[2])
    assert stock == pytest.approx((1.4, 2.9, 1.4), abs=0.6)
    assert wide == pytest.approx((4.8, 5.7, 4.8), abs=0.7)
    assert gentle == pytest.approx((0.2, 1.4, 0.6), abs=0.6)


@both
def test_a_speed_item_on_a_straight_line_acts_only_behind_its_waypoint(client):
    route = [client.waypoint(100, 0), speed(2), client.waypoint(220, 0), speed(8)]
    client.start(client.mission(*route, client.waypoint(350, 0), speed_mps=8))
    assert speed_at_mps(client, 95) > 6.5
    # Copter first finishes speeding up on a leg that it planned at the old speed.
    assert speed_at_mps(client, 120) == pytest.approx(2 if client.is_px4 else 7.3, abs=0.8)
    assert speed_at_mps(client, 190) == pytest.approx(2, abs=0.5)
    assert speed_at_mps(client, 290) == pytest.approx(8, abs=1)


@ardupilot
def test_ardupilot_ignores_a_lower_speed_on_a_leg_too_short_for_the_change(client):
    route = [client.waypoint(60, 0), speed(1), client.waypoint(95, 0), speed(5)]
    client.start(client.mission(*route, client.waypoint(160, 0)))
    assert speed_at_mps(client, 80) == pytest.approx(5, abs=0.4)


@both
def test_a_pause_before_a_corner_still_passes_it(client):
    client.start(client.mission(client.waypoint(160, 0), client.waypoint(260, 0), speed_mps=8))
    client.until(lambda: client.distance_m(0, 0) > 70)
    client.set_mode("hold")
    client.wait(8)
    assert client.distance_m(0, 0) == pytest.approx(86, abs=3)
    assert client.seq == client.first_stop
    client.set_mode("mission")
    assert speed_at_mps(client, 160) == pytest.approx(7.6 if client.is_px4 else 10, abs=0.8)


@ardupilot
def test_ardupilot_resumes_with_a_speed_item_that_was_made_current_in_the_pause(client):
    client.start(client.mission(client.waypoint(300, 0), speed_mps=3))
    client.until(lambda: client.distance_m(0, 0) > 20)
    client.set_mode("hold")
    client.send("mission_set_current", *client.target, client.first_stop - 1)
    client.wait(5)
    client.set_mode("mission")
    client.wait(12)
    assert client.speed_mps == pytest.approx(3, abs=0.3)


@px4
def test_px4_climbs_to_the_next_waypoints_height_before_it_resumes(client):
    client.start(client.mission(client.waypoint(200, 0, 40)))
    client.until(lambda: client.distance_m(0, 0) > 20)
    client.set_mode("hold")
    client.wait(6)
    paused_m = client.distance_m(0, 0)
    client.set_mode("mission")
    client.until(lambda: client.height_m > 35, 15)
    assert client.distance_m(0, 0) == pytest.approx(paused_m, abs=2)
