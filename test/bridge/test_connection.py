"""Who is on the link, and who the bridge says it is."""

import pytest

from aoi_planner.bridge.events import VehicleFound
from aoi_planner.bridge.states import State
from aoi_planner.mavlink.wire import mavlink
from aoi_planner.settings import Settings
from support.models import STOCK_PARAMETERS
from support.rig import Rig, decoded, make_plan

PX4 = mavlink.MAV_AUTOPILOT_PX4
NONE = mavlink.MAV_AUTOPILOT_INVALID


def add_neighbour(rig, sender, mav_type, autopilot):
    heartbeat = mavlink.MAVLink_heartbeat_message(mav_type, autopilot, 128, 0, 4, 3)
    message, before = decoded(heartbeat, sender), rig.on_step
    rig.on_step = lambda: (before(), rig.downlink.send(message, rig.now_s))
    rig.on_step()


def test_the_bridge_is_a_companion_of_its_vehicle_and_never_a_ground_station(autopilot):
    rig = Rig(autopilot, system_id=7)
    rig.load(make_plan(autopilot))
    heartbeats = [message for message in rig.sent if message.get_type() == "HEARTBEAT"]
    assert {(beat.type, beat.autopilot, beat.get_srcComponent()) for beat in heartbeats} == {
        (mavlink.MAV_TYPE_ONBOARD_CONTROLLER, NONE, 191)
    }
    assert heartbeats[-1].get_srcSystem() == 7
    assert 255 not in {message.get_srcSystem() for message in rig.sent}


def test_the_autopilot_is_picked_out_among_other_components_and_vehicles(autopilot):
    rig = Rig(autopilot, system_id=7)
    add_neighbour(rig, (255, 190), mavlink.MAV_TYPE_GCS, NONE)
    add_neighbour(rig, (7, 154), mavlink.MAV_TYPE_GIMBAL, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA)
    add_neighbour(rig, (2, 1), mavlink.MAV_TYPE_FIXED_WING, PX4)
    rig.take_off()
    assert rig.land().state is State.COMPLETE
    assert {(m.target_system, m.target_component) for m in rig.orders()} == {(7, 1)}


@pytest.mark.parametrize("system_id", [None, 7])
def test_of_two_multicopters_only_a_named_one_is_flown(autopilot, system_id):
    rig = Rig(autopilot, Settings().updated({"bridge.system_id": system_id}), system_id=7)
    add_neighbour(rig, (2, 1), mavlink.MAV_TYPE_QUADROTOR, PX4)
    rig.bridge.set_plan(make_plan(autopilot))
    rig.run(30)
    reply = rig.ask("start")
    assert reply.success == bool(system_id)
    if not system_id:
        assert "vehicles 2 and 7; name one with bridge.system_id" in reply.text
        assert {message.get_type() for message in rig.sent} == {"HEARTBEAT"}


def test_a_link_that_works_one_way_only_is_named_and_recovers(rig):
    rig.uplink.cut = True
    rig.run(15)
    assert "heard, but answers nothing" in rig.status.detail
    rig.uplink.cut = False
    rig.take_off()


def test_the_vehicles_own_motion_parameters_are_read(autopilot):
    name = "MPC_ACC_HOR" if autopilot == "px4" else "WPNAV_ACCEL"
    stock = STOCK_PARAMETERS[autopilot]
    rig = Rig(autopilot, faults={"loss": 0.3}, parameters={name: stock[name] / 2})
    rig.run(60)
    assert rig.of_type(VehicleFound)[-1].vehicle.parameters == pytest.approx(
        {**stock, name: stock[name] / 2}
    )


def test_a_parameter_that_the_vehicle_lacks_is_named_and_does_not_block(rig):
    name = next(iter(STOCK_PARAMETERS[rig.autopilot]))
    rig.downlink.drops = lambda message: getattr(message, "param_id", "") == name
    assert rig.load(make_plan(rig.autopilot)).state is State.READY
    assert any(name in text for text in rig.notices)


def test_a_parameter_that_is_not_a_number_is_ignored(rig):
    rig.load(make_plan(rig.autopilot))
    name, stock = next(iter(STOCK_PARAMETERS[rig.autopilot].items()))
    message = mavlink.MAVLink_param_value_message(name.encode(), float("nan"), 9, 1, 0)
    rig.bridge.receive(decoded(message, (1, 1)), rig.now_s)
    assert rig.bridge.telemetry.parameters[name] == pytest.approx(stock)
