"""Whatever a node is given is used, or named with the cause."""

import importlib
import itertools
import re
import time

import pytest

from aoi_planner.errors import InputError
from aoi_planner.field import Field, LocalPoint, Sensor
from support.processes import wait_for
from support.rig import make_plan
from support.sitl import running_vehicle

msg = pytest.importorskip("aoi_planner.msg", reason="needs the package that scripts/test builds")
base = importlib.import_module("aoi_planner.nodes.base")
conversions = importlib.import_module("aoi_planner.nodes.conversions")

OFFERS = list(itertools.product(("RELIABLE", "BEST_EFFORT"), ("TRANSIENT_LOCAL", "VOLATILE")))


def publisher(ros, kind, topic, reliability, durability):
    from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

    policies = {
        "reliability": ReliabilityPolicy[reliability],
        "durability": DurabilityPolicy[durability],
    }
    return ros.node.create_publisher(kind, topic, QoSProfile(depth=10, **policies))


def insist(sender, message, is_heard):
    """A weak publisher's messages are lost until both ends have found each other."""

    def sent_and_heard():
        sender.publish(message)
        time.sleep(0.3)
        return is_heard()

    wait_for(sent_and_heard, f"an effect of {sender.topic_name}", timeout_s=60)


def small_map(name="small"):
    return conversions.field_message(Field((Sensor("a", LocalPoint(20, 0)),), source=name))


@pytest.mark.parametrize(
    ("arrivals", "taken"),
    [
        ("0a 1a 2a", "a"),
        ("0a 0b 1a 1b", "ab"),
        ("0a 0a 1a 1a", "aa"),  # Sent twice.
        ("0a 0b 1b", "ab"),  # A queue of one dropped a copy.
        ("0a 1b 1a", "aba"),  # A latched message, and then a volatile publisher's.
        ("1b 0a 0b", "bab"),  # One overtook another, and the newest still stands.
    ],
)
def test_a_copy_is_told_from_a_new_message(arrivals, taken):
    is_new = base.Arrivals().is_new
    new = [text for number, text in arrivals.split() if is_new(int(number), text.encode(), 0)]
    assert "".join(new) == taken


def test_an_equal_message_much_later_is_new():
    is_new = base.Arrivals().is_new
    assert [is_new(0, b"a", 0), is_new(1, b"a", 4), is_new(2, b"a", 6)] == [True, False, True]


@pytest.mark.parametrize("offer", OFFERS, ids="-".join)
def test_the_planner_hears_any_publisher(ros, offer):
    from sensor_msgs.msg import NavSatFix, NavSatStatus

    def planned(accept):
        return lambda: any(map(accept, ros.heard["mission"]))

    node = ros.start("planner_node")
    home = NavSatFix(status=NavSatStatus(status=0), latitude=47.4, longitude=8.5)
    for topic, message, accept in (
        ("sensor_map", small_map(), lambda mission: mission.field == "small"),
        ("home", home, lambda mission: mission.home_latitude == 47.4),
        ("vehicle", msg.Vehicle(autopilot="ArduPilot"), lambda m: m.vehicle.autopilot != "px4"),
    ):
        insist(publisher(ros, type(message), topic, *offer), message, planned(accept))
    assert "incompatible" not in node.stderr


def test_a_latched_map_reaches_a_planner_that_starts_later(ros):
    ros.publish("sensor_map", small_map())
    ros.start("planner_node")
    assert ros.latest("mission").field == "small"


def test_the_bridge_takes_each_message_of_any_publisher_once(ros, tmp_path):
    def mission(name):
        message = conversions.mission_message(make_plan("px4"))
        message.field, message.stops = name, []
        return message

    makers = {"mission": mission, "upload": lambda name: msg.Upload(sensor_id=name)}
    with running_vehicle("sim-px4", tmp_path) as vehicle:
        node = ros.start("bridge_node", {"connect": vehicle.url})
        ros.reach("idle")
        names = []
        for (topic, make), offer in itertools.product(makers.items(), OFFERS):
            name = "-".join((topic, *offer))
            sender = publisher(ros, type(make("")), topic, *offer)
            insist(sender, make(f"{name}-first"), lambda n=name: f"{n}-first" in node.stderr)
            for count in (1, 2):
                sender.publish(make(f"{name}-again"))
                wait_for(lambda n=name, c=count: node.stderr.count(f"{n}-again") >= c, name, 30)
            names.append(f"{name}-again")
        odd = msg.Upload(sensor_id="last", result=7)
        insist(sender, odd, lambda: "has the result 7, which counts as FAILED" in node.stderr)
        assert {name: node.stderr.count(name) for name in names} == dict.fromkeys(names, 2)


def test_the_nodes_take_their_own_parameters_from_a_config_file(ros, tmp_path):
    (tmp_path / "field.csv").write_text("id,x,y\na,10,20\n")
    with running_vehicle("sim-px4", tmp_path) as vehicle:
        (tmp_path / "site.yaml").write_text(
            f"field_file: field.csv\nhome: 47.39775,8.5456\nautopilot: ardupilot\n"
            f"connect: {vehicle.url}\nsilent: [a, b]\nuse_sim_time: true"
        )
        shared = {"config": "site.yaml"}
        planner = ros.start("planner_node", shared)
        ros.start("map_node", shared).says("does not read use_sim_time from here")
        mission = ros.latest("mission")
        assert (mission.home_latitude, mission.vehicle.autopilot) == (47.39775, "ardupilot")
        sensors = ros.start("sensor_node", shared)
        sensors.says("silent names 'b'")
        assert "'a'" not in sensors.stderr
        ros.start("bridge_node", shared)
        assert ros.reach("ready").link == vehicle.url
        planner.says("The vehicle runs px4, so the plan is for that and not for ardupilot")
        # It would arm whatever vehicle the file names.
        assert ros.start("operator_node", shared).finish() == 2
        assert not vehicle.sim.armed


def test_a_node_names_the_parameters_and_sections_that_miss_it(ros, tmp_path):
    from rcl_interfaces.msg import Parameter, ParameterValue
    from rcl_interfaces.srv import SetParameters

    def set_text(name, text):
        parameters = [Parameter(name=name, value=ParameterValue(type=4, string_value=text))]
        call = ros.call("planner_node/set_parameters", SetParameters, parameters=parameters)
        return call.results[0]

    sections = ("planner_node", "planer_node", "bridge_node", "/other/planner_node")
    text = "".join(f"{name}:\n  ros__parameters:\n    flight.altitude_m: 7\n" for name in sections)
    (tmp_path / "file.yaml").write_text(text)
    parameters = {"connect": "x", "home": "[47.4, 8.5]"}
    node = ros.start("planner_node", parameters, "--params-file", "file.yaml")
    node.says("This node does not read connect (for bridge_node).")
    assert re.findall(r"the section (\S+) does not apply", node.stderr) == list(sections[:2])
    ros.publish("sensor_map", small_map())
    mission = ros.latest("mission")
    assert (mission.stops[0].altitude_m, mission.home_latitude) == (30, 47.4)
    assert "read only when a node starts" in set_text("connect", "y").reason
    assert set_text("field.sheet", "two").successful
    node.says("The planner does not read field.sheet")


def test_positions_that_a_maps_switches_hide_are_refused_or_noted():
    degrees, metres = msg.Sensor(id="d", latitude=47.4, longitude=8.5), msg.Sensor(id="m", x=5.0)
    in_metres = {"coordinates": msg.SensorMap.METRES}
    with pytest.raises(InputError, match="METRES, but only latitude and longitude are given for d"):
        conversions.field_from(msg.SensorMap(sensors=[degrees], **in_metres))
    with pytest.raises(InputError, match="GEOGRAPHIC, but only x and y are given for m"):
        conversions.field_from(msg.SensorMap(sensors=[metres]))
    (note,) = conversions.field_from(msg.SensorMap(sensors=[metres, degrees], **in_metres)).notes
    assert "given for d;" in note
    field = conversions.field_from(msg.SensorMap(sensors=[degrees], home=degrees))
    assert field.home is None and "has_home is false" in field.notes[0]
    degrees.x = 5.0
    assert conversions.field_from(msg.SensorMap(sensors=[degrees])).notes == ()


def test_a_password_is_not_in_the_parameter_events(ros):
    import rclpy
    from rcl_interfaces.msg import ParameterEvent

    from aoi_planner.nodes.base import BaseNode

    # In one process, as a listener in another may be found too late for a node's first events.
    rclpy.init(args=["--ros-args", "-p", "collector.url:=http://me:hunter2@127.0.0.1/{id}"])
    try:
        events = []
        listener = rclpy.create_node("events", use_global_arguments=False)
        listener.create_subscription(ParameterEvent, "/parameter_events", events.append, 1000)
        BaseNode("collector_node")

        def has_heard_all():
            rclpy.spin_once(listener, timeout_sec=0.1)
            return "collector.max_bytes" in str(events[-1:])

        wait_for(has_heard_all, "the last setting's event")
    finally:
        rclpy.shutdown()
    assert "collector.url" in str(events)
    assert "hunter2" not in str(events)
