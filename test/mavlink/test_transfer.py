import itertools
import math
from dataclasses import replace

import pytest

from aoi_planner.bridge.mission import build_mission
from aoi_planner.errors import FlightError
from aoi_planner.field import DEMO_HOME
from aoi_planner.mavlink import transfer
from aoi_planner.mavlink.channel import Channel, Task
from aoi_planner.mavlink.matching import first_difference
from aoi_planner.mavlink.wire import COMPANION_COMPONENT, mavlink
from aoi_planner.sim.vehicle import SimVehicle
from support.rig import GROUND_STATION, Radio, decoded, make_plan


def mission_of(autopilot, count, radius_m=200):
    places = {f"s{k}": (radius_m * math.cos(k), radius_m * math.sin(k)) for k in range(count)}
    return build_mission(make_plan(autopilot, places), 1)


class Exchange:
    """One upload with nothing else on the link. The rig's tests cover the bytes."""

    def __init__(self, autopilot, seed=0, capacity=None, **faults):
        self.vehicle = SimVehicle(autopilot, DEMO_HOME, mission_capacity=capacity)
        self.uplink, self.downlink = Radio(2 * seed, **faults), Radio(2 * seed + 1, **faults)
        self.channel = Channel()
        self.channel.system = self.channel.component = 1
        self.answer = self.vehicle.receive
        self.sent = []

    def upload(self, mission):
        channel, task = self.channel, Task()
        header = mavlink.MAVLink_header(0, srcSystem=1, srcComponent=COMPANION_COMPONENT)
        task.begin(transfer.upload(channel, mission))
        idle = False
        while True:
            for message in channel.take_outbox():
                message._header = header
                self.sent.append(message)
                self.uplink.send(message, channel.now_s)
            for message in self.uplink.arrived(channel.now_s):
                self.answer(message)
            if not task.busy:
                return
            step_s = 0.16 if idle else 0.0
            channel.now_s += step_s
            assert channel.now_s < 20_000, "the upload never ended"
            for message in self.vehicle.advance(step_s):
                if message.get_type().startswith("MISSION_"):
                    self.downlink.send(message, channel.now_s)
            arrived = self.downlink.arrived(channel.now_s)
            for message in filter(channel.is_for_us, arrived):
                task.step(message)
            task.step(None)
            idle = not arrived

    def holds(self, mission):
        stored = self.vehicle.stored_items
        first = int(mission.first_is_home)
        return [(i.command, i.x, i.y) for i in stored[first:]] == [
            (i.command, i.x, i.y) for i in mission.items[first:]
        ]


def test_200_uploads_of_100_sensors_end_verified_on_a_link_that_loses_30_percent(autopilot):
    mission = mission_of(autopilot, 100)
    for seed in range(200):
        exchange = Exchange(autopilot, seed, loss=0.3, duplicates=0.1, late=0.1)
        exchange.upload(mission)
        assert exchange.holds(mission), seed


@pytest.mark.parametrize("outage_s", [6.0, 20.0, math.inf])
@pytest.mark.parametrize("directions", ["up", "down", "up down"])
def test_a_link_cut_at_any_step_never_gives_success_on_a_wrong_mission(
    autopilot, directions, outage_s
):
    old, new = mission_of(autopilot, 3, radius_m=100), mission_of(autopilot, 3)
    outcomes = []
    for step in range(4 * len(new.items) + 6):
        exchange = Exchange(autopilot)
        exchange.upload(old)
        packets, cut_s = itertools.count(), []

        def is_cut(direction, step=step, packets=packets, cut_s=cut_s, channel=exchange.channel):
            if next(packets) == step:
                cut_s.append(channel.now_s)
            return direction in directions and bool(cut_s) and channel.now_s < cut_s[0] + outage_s

        exchange.uplink.drops = lambda _, is_cut=is_cut: is_cut("up")
        exchange.downlink.drops = lambda _, is_cut=is_cut: is_cut("down")
        try:
            exchange.upload(new)
        except FlightError:
            outcomes.append(False)
        else:
            outcomes.append(True)
            assert exchange.holds(new), step
    assert any(outcomes)
    assert all(outcomes) == (outage_s == 6.0)


def test_repeated_items_and_a_noisy_link_do_not_abort_the_upload(autopilot):
    mission, exchange = mission_of(autopilot, 20), Exchange(autopilot, loss=0.2)

    def repeat_every_third_item(message):
        repeated = message.get_type() == "MISSION_ITEM_INT" and message.seq % 3 == 0
        for _ in range(1 + repeated):
            exchange.vehicle.receive(message)

    exchange.answer = repeat_every_third_item
    exchange.upload(mission)
    assert exchange.holds(mission)


@pytest.mark.parametrize(
    ("link", "kind"), [("uplink", "MISSION_COUNT"), ("downlink", "MISSION_ACK")]
)
def test_a_lost_count_or_final_ack_costs_no_second_upload(autopilot, link, kind):
    mission, exchange = mission_of(autopilot, 3), Exchange(autopilot)
    seen = itertools.count()
    getattr(exchange, link).drops = lambda message: message.get_type() == kind and next(seen) == 0
    exchange.upload(mission)
    assert exchange.holds(mission)
    assert [m.seq for m in exchange.sent if m.get_type() == "MISSION_ITEM_INT"].count(1) == 1


def test_a_vehicle_that_never_answers_fails_the_upload_in_ten_seconds(autopilot):
    exchange = Exchange(autopilot)
    exchange.uplink.cut = True
    with pytest.raises(FlightError, match="does not answer the item count"):
        exchange.upload(mission_of(autopilot, 3))
    assert exchange.channel.now_s < 10


def test_both_request_types_are_answered_and_a_refusal_names_the_item_and_code():
    channel, task = Channel(), Task()
    task.begin(transfer.upload(channel, mission_of("px4", 5)))
    channel.take_outbox()
    kinds = (mavlink.MAVLink_mission_request_message, mavlink.MAVLink_mission_request_int_message)
    for seq in range(5):
        task.step(kinds[seq % 2](0, 0, seq))
        assert [(m.get_type(), m.seq) for m in channel.take_outbox()] == [("MISSION_ITEM_INT", seq)]
    with pytest.raises(FlightError, match=r"item 4 .* MAV_MISSION_UNSUPPORTED"):
        task.step(mavlink.MAVLink_mission_ack_message(0, 0, mavlink.MAV_MISSION_UNSUPPORTED))


def test_a_mission_too_long_is_refused_with_its_count(autopilot):
    mission = mission_of(autopilot, 30)
    with pytest.raises(FlightError, match=f"no room for this mission's {len(mission.items)} items"):
        Exchange(autopilot, capacity=20).upload(mission)


@pytest.mark.parametrize("persistent", [False, True])
def test_a_second_station_uploading_ends_in_our_mission_or_a_named_failure(autopilot, persistent):
    mission, exchange = mission_of(autopilot, 5), Exchange(autopilot)
    theirs = decoded(mavlink.MAVLink_mission_count_message(1, 1, 4), GROUND_STATION)
    exchange.vehicle.receive(theirs)
    if not persistent:
        exchange.upload(mission)
        assert exchange.holds(mission)
        return
    exchange.answer = lambda ours: [exchange.vehicle.receive(m) for m in (theirs, ours)]
    with pytest.raises(FlightError, match="another ground station"):
        exchange.upload(mission)


def test_a_vehicle_that_stores_something_else_is_never_verified(autopilot):
    exchange = Exchange(autopilot)

    def store_too_low(message):
        if message.get_type() == "MISSION_ITEM_INT" and message.seq == 3:
            message.z = 2.0
        exchange.vehicle.receive(message)

    exchange.answer = store_too_low
    with pytest.raises(FlightError, match="item 3 has the altitude 2 m"):
        exchange.upload(mission_of(autopilot, 3))


@pytest.mark.parametrize(
    "change",
    [
        {"x": 473977000},
        {"y": 85455000},
        {"z": 10.1},
        {"z": math.nan},
        {"frame": mavlink.MAV_FRAME_GLOBAL},
        {"command": mavlink.MAV_CMD_NAV_LOITER_UNLIM},
        {"params": (99.0, 1.0, 0.0, 0.0)},
        {"autocontinue": False},
    ],
)
def test_the_read_back_notices_whatever_changes_the_flight(autopilot, change):
    mission = mission_of(autopilot, 3)
    stored = list(mission.items)
    assert first_difference(mission, stored) == ""
    stored[3] = replace(stored[3], **change)
    assert first_difference(mission, stored).startswith("item 3 has")


def test_items_without_a_position_go_out_in_the_mission_frame(autopilot):
    frames = {item.command: item.frame for item in mission_of(autopilot, 2).items}
    assert frames[mavlink.MAV_CMD_DO_CHANGE_SPEED] == mavlink.MAV_FRAME_MISSION
    assert frames.get(mavlink.MAV_CMD_NAV_DELAY, 2) == mavlink.MAV_FRAME_MISSION


def test_ardupilot_gets_home_as_item_0_and_never_a_delay_of_zero():
    items = build_mission(make_plan("ardupilot", radio__setup_s=0), 1).items
    assert items[0].command == mavlink.MAV_CMD_NAV_WAYPOINT
    assert items[1].command == mavlink.MAV_CMD_NAV_TAKEOFF
    delays_s = [item.params[0] for item in items if item.command == mavlink.MAV_CMD_NAV_DELAY]
    assert len(delays_s) == 3
    assert min(delays_s) > 0
