"""Whatever a node is given is used, or named with the cause."""

import importlib
import itertools
import time

import pytest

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
        insist(sender, make("last"), lambda: "'last'" in node.stderr)
        assert {name: node.stderr.count(name) for name in names} == dict.fromkeys(names, 2)
