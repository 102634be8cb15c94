"""DO_JUMP, asserted alike of the built-in vehicle and the real autopilot."""

import pytest

from aoi_planner.mavlink.wire import mavlink
from support.client_marks import ardupilot, both, px4
from support.raw_client import order

built_in = pytest.mark.parametrize("client", ["sim-px4", "sim-ardupilot"], indirect=True)


def jump(target, repeats):
    return order(mavlink.MAV_CMD_DO_JUMP, target, repeats)


def always(client, target):
    return jump(target, 32767 if client.is_px4 else -1)


def speed(speed_mps):
    return order(mavlink.MAV_CMD_DO_CHANGE_SPEED, 1, speed_mps, -1)


def set_current(client, seq):
    client.send("mission_set_current", *client.target, seq)


def visits(client, place, until):
    """Count the times that it comes to `place`."""
    count, is_there = 0, False
    while not until():
        client.wait(0.1)
        was_there, is_there = is_there, client.distance_m(*place) < (8 if is_there else 4)
        count += is_there and not was_there
        assert client.time_s - client.started_s < 300
    return count


def start_with_side_block(client, east_m, hold_s):
    """Fly east at 8 m/s. Return the seqs of the block's waypoint, speed of 4 m/s and jump."""
    hold = [client.waypoint(east_m, 0, hold_s=hold_s)]
    if not client.is_px4:
        hold = [client.waypoint(east_m, 0), order(mavlink.MAV_CMD_NAV_DELAY, hold_s, -1, -1, -1)]
    block = client.first_stop + 1
    route = block + len(hold) + 2
    side = [*hold, speed(4), always(client, route)]
    client.start(client.mission(always(client, route), *side, client.waypoint(400, 0), speed_mps=8))
    client.until(lambda: client.distance_m(0, 0) > 80)
    assert client.seq == route
    return block, route - 2, route - 1


@both
def test_only_ardupilot_checks_the_target_and_both_cut_the_count_to_16_bits(client):
    last = len(client.mission(jump(1, 1))) - 1
    for target in (0, last + 1):
        result = client.upload(client.mission(jump(target, 1)))
        assert result == ("ACCEPTED" if client.is_px4 else "ERROR")
    assert client.upload(client.mission(*(jump(last, n) for n in (-1, 1.7, 40000)))) == "ACCEPTED"
    counts = [item.params[1] for item in client.download()[client.first_stop :][:3]]
    assert counts == ([65535, 1, 40000] if client.is_px4 else [-1, 1, -25536])


@both
def test_a_jump_is_taken_as_often_as_it_says_and_reads_back_unchanged(client):
    first = client.first_stop
    loop = [client.waypoint(20, 0), client.waypoint(20, 20), jump(first, 2)]
    client.start(client.mission(*loop))
    assert visits(client, (20, 20), lambda: client.seq == first + 3) == 3
    assert client.download()[first + 2].params == (first, 2, 0, 0)
    announced = client.since(0, "MISSION_CURRENT", "MISSION_ITEM_REACHED")
    assert first + 2 not in {message.seq for message in announced}


@both
def test_only_ardupilot_counts_anew_when_rewound_or_disarmed(client):
    first = client.first_stop
    skipped, wanted = client.waypoint(0, 100), client.waypoint(100, 0)
    client.start(client.mission(client.waypoint(10, 0), jump(first + 3, 1), skipped, wanted))

    def after_the_jump():
        client.until(lambda: client.seq <= first)
        client.until(lambda: client.seq > first)
        return client.seq - first

    assert after_the_jump() == 3
    client.wait(5)
    set_current(client, first)
    assert after_the_jump() == 2
    client.wait(5)
    set_current(client, 0)
    assert after_the_jump() == (2 if client.is_px4 else 3)

    client.set_mode("land")
    client.until(lambda: not client.armed)
    client.set_mode("hold")
    if not client.is_px4:
        assert client.command("COMPONENT_ARM_DISARM", 1) == "ACCEPTED"
    assert client.command("MISSION_START") == "ACCEPTED"
    assert after_the_jump() == (2 if client.is_px4 else 3)


@both
def test_it_looks_ahead_across_a_jump(client):
    over = [always(client, client.first_stop + 3), client.waypoint(0, 10)]
    client.start(client.mission(client.waypoint(60, 0), *over, client.waypoint(120, 0)))
    client.until(lambda: client.distance_m(60, 0) < 2.5)
    assert client.speed_mps > 4
    client.until(lambda: client.distance_m(120, 0) < 3, 20)


@ardupilot
def test_ardupilot_flies_the_wrong_leg_if_a_jump_behind_a_corner_lands_on_an_order(client):
    over = [always(client, client.first_stop + 3), client.waypoint(40, 40), speed(5)]
    client.start(client.mission(client.waypoint(40, 0), *over, client.waypoint(120, 0)))
    client.until(lambda: client.distance_m(40, 30) < 3, 40)
    assert client.seq == client.first_stop + 4


@both
def test_a_side_block_rejoins_the_route_when_its_hold_runs_out(client):
    block, block_speed, block_jump = start_with_side_block(client, 120, hold_s=10)
    set_current(client, block)
    client.until(lambda: client.distance_m(120, 0) < 2, 12)
    client.expect("MISSION_ITEM_REACHED", where=lambda m: m.seq == block_speed, limit_s=15)
    assert client.distance_m(120, 0) < 2
    client.wait(12)
    assert client.seq == block_jump + 1
    assert client.speed_mps == pytest.approx(4, abs=0.6)


@both
def test_it_overshoots_a_side_block_behind_it_and_leaves_early_by_the_speed_item(client):
    block, block_speed, block_jump = start_with_side_block(client, 70, hold_s=100)
    set_current(client, block)
    client.until(lambda: client.speed_mps < 1, 5)
    assert client.distance_m(80, 0) == pytest.approx(16 if client.is_px4 else 13, abs=2.5)
    assert client.until(lambda: client.distance_m(70, 0) < 2) == pytest.approx(
        10 if client.is_px4 else 7, abs=2
    )
    client.wait(5)
    set_current(client, block_speed)
    client.wait(12)
    assert client.seq == block_jump + 1
    assert client.speed_mps == pytest.approx(4, abs=0.6)


@both
def test_only_ardupilot_follows_a_jump_that_is_made_the_current_item(client):
    *_, block_jump = start_with_side_block(client, 120, hold_s=10)
    set_current(client, block_jump)
    client.wait(20)
    assert client.seq == (block_jump if client.is_px4 else block_jump + 1)
    assert client.speed_mps == pytest.approx(0 if client.is_px4 else 8, abs=0.8)


@px4
def test_px4_resumes_at_the_speed_of_an_item_that_it_jumped_over(client):
    start_with_side_block(client, 120, hold_s=10)
    client.set_mode("hold")
    client.wait(6)
    client.set_mode("mission")
    client.wait(12)
    assert client.speed_mps == pytest.approx(4, abs=0.6)


@both
def test_after_a_return_from_a_hold_only_px4_flies_back_to_it(client):
    block, *_ = start_with_side_block(client, 120, hold_s=15)
    set_current(client, block)
    client.until(lambda: client.distance_m(120, 0) < 2)
    client.wait(6)
    client.set_mode("return")
    client.until(lambda: client.distance_m(0, 0) < 80)
    client.set_mode("mission")
    client.until(lambda: client.seq > block + 2)
    assert (client.distance_m(120, 0) < 10) == client.is_px4


@built_in
@pytest.mark.parametrize("body", ["nothing", "order", "waypoint"])
def test_an_endless_loop_that_goes_nowhere_does_not_hang_it(client, body):
    items = {"nothing": [], "order": [speed(3)], "waypoint": [client.waypoint(0, 0)]}[body]
    client.start(client.mission(*items, always(client, client.first_stop)))
    client.wait(60)
    assert client.height_m == pytest.approx(10, abs=1)
