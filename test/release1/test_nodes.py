"""Release 1's messages, topics, services and node parameters."""

import math

import pytest

from release1.pinned import AUTOPILOTS, OLD_LANDING, assert_holds, stored, without
from support.processes import ROOT, wait_for
from support.sitl import running_vehicle

MESSAGES = stored("messages.json")
TYPES = {
    "sensor_map": "aoi_planner/msg/SensorMap",
    "home": "sensor_msgs/msg/NavSatFix",
    "vehicle": "aoi_planner/msg/Vehicle",
    "mission": "aoi_planner/msg/Mission",
    "mission_status": "aoi_planner/msg/MissionStatus",
    "visit": "aoi_planner/msg/Visit",
    "upload": "aoi_planner/msg/Upload",
    "age_report": "aoi_planner/msg/AgeReport",
    "path": "nav_msgs/msg/Path",
    "markers": "visualization_msgs/msg/MarkerArray",
    "pose": "geometry_msgs/msg/PoseStamped",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}
NOT_LATCHED = {"visit", "upload", "pose", "/diagnostics"}
PUBLISHED = {
    "map_node": "sensor_map /diagnostics",
    "planner_node": "mission path markers /diagnostics",
    "bridge_node": "home vehicle mission_status visit age_report pose /diagnostics",
    "sensor_node": "upload",
}
SUBSCRIBED = {
    "planner_node": "sensor_map home vehicle mission_status",
    "bridge_node": "mission upload",
    "sensor_node": "visit",
}


def as_dict(value):
    """Return a message as plain values, with its lists of keys and values as dicts."""
    if hasattr(value, "get_fields_and_field_types"):
        return {name: as_dict(getattr(value, name)) for name in value.get_fields_and_field_types()}
    if isinstance(value, str | int | float):
        return value
    pairs = {item.key: item.value for item in value if hasattr(item, "key")}
    return pairs or [as_dict(item) for item in value]


def mission_message(fields):
    """Fill release 1's fields, and leave any later ones empty."""
    from diagnostic_msgs.msg import KeyValue

    from aoi_planner.msg import Mission, Stop, Vehicle

    def pairs(values):
        return [KeyValue(key=key, value=value) for key, value in values.items()]

    vehicle = fields["vehicle"]
    return Mission(
        **without(fields, "stops", "vehicle", "settings"),
        stops=[Stop(**stop) for stop in fields["stops"]],
        vehicle=Vehicle(autopilot=vehicle["autopilot"], parameters=pairs(vehicle["parameters"])),
        settings=pairs(fields["settings"]),
    )


def item_row(item):
    """NaN, which JSON cannot hold, becomes None."""
    params = [None if math.isnan(value) else float(value) for value in item.params]
    return [item.command, item.frame, *params, item.x, item.y, float(item.z), item.autocontinue]


def assert_topics(ros, endpoints_of, pinned):
    from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

    for node, topics in pinned.items():
        for topic in topics.split():
            name = topic if topic.startswith("/") else f"{ros.namespace}/{topic}"

            def own(name=name, place=(ros.namespace, node)):
                return [e for e in endpoints_of(name) if (e.node_namespace, e.node_name) == place]

            endpoint = wait_for(own, f"{topic} on {node}", timeout_s=30)[0]
            qos = endpoint.qos_profile
            assert (endpoint.topic_type, qos.reliability) == (
                TYPES[topic],
                ReliabilityPolicy.RELIABLE,
            )
            is_latched = qos.durability == DurabilityPolicy.TRANSIENT_LOCAL
            assert is_latched == (topic not in NOT_LATCHED), topic


@pytest.mark.parametrize("name", MESSAGES)
def test_a_message_keeps_its_constants_and_gains_fields_only_at_the_end(name):
    text = (ROOT / "msg" / f"{name}.msg").read_text()
    lines = [" ".join(line.partition("#")[0].split()) for line in text.splitlines()]
    fields, constants = MESSAGES[name]["fields"], MESSAGES[name]["constants"]
    assert [line for line in lines if line and "=" not in line][: len(fields)] == fields
    assert set(constants) <= set(lines)


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_a_mission_message_gives_the_same_items(ros, tmp_path, autopilot):
    fields = stored(f"mission-{autopilot}.json")
    with running_vehicle(f"sim-{autopilot}", tmp_path) as vehicle:
        ros.start("bridge_node", {"connect": vehicle.url})
        ros.publish("mission", mission_message(fields))
        status = ros.reach("ready")
        items = [item_row(item) for item in vehicle.sim.stored_items]
        assert ros.call("start").success
    assert_holds(items, stored(f"items-{autopilot}.json"))
    assert (status.state, status.sortie, status.sorties) == (status.READY, 1, 2)
    assert list(status.owed) == [stop["id"] for stop in fields["stops"]]


def test_the_planner_fills_the_same_mission(ros, folder):
    with running_vehicle("sim-px4", folder) as vehicle:
        ros.start_pipeline("field.yaml", vehicle.url, {"config": "settings.yaml", **OLD_LANDING})
        mission = ros.latest("mission", lambda mission: mission.vehicle.parameters)
    assert_holds(as_dict(mission), without(stored("mission-px4.json"), "solve_time_s"))
    assert mission.header.frame_id == "map"


def test_the_nodes_keep_their_parameters_topics_and_services(ros, folder):
    from rcl_interfaces.srv import ListParameters

    (folder / "two.csv").write_text("id,x,y\nheard,20,0\nmute,0,20\n")
    shared = {"config": "wifi", "flight.altitude_m": 5, "hover.until_upload": True}
    shared["hover.longest_s"] = 60  # Over a second of real time for the report to arrive in.
    ros.start("map_node", {**shared, "field_file": "two.csv"})
    ros.start("planner_node", {**shared, "home": "47.39775,8.5456", "autopilot": "ardupilot"})
    ros.start("sensor_node", {**shared, "speedup": 50, "silent": "mute"})
    expected = {
        "home_latitude": 47.39775,
        "home_longitude": 8.5456,
        "vehicle": {"autopilot": "ardupilot"},
        "settings": {"radio.setup_s": "3.0", "flight.altitude_m": "5.0"},
    }
    assert_holds(as_dict(ros.latest("mission")), expected)

    with running_vehicle("sim-ardupilot", folder) as vehicle:
        ros.start("bridge_node", {**shared, "connect": vehicle.url})
        assert ros.reach("ready").link == vehicle.url
        assert_topics(ros, ros.node.get_publishers_info_by_topic, PUBLISHED)
        assert_topics(ros, ros.node.get_subscriptions_info_by_topic, SUBSCRIBED)
        for node in PUBLISHED:
            names = ros.call(f"{node}/list_parameters", ListParameters).result.names
            assert stored("schema.json").keys() <= set(names)
        for part in ("link", "fix", "battery", "plan", "map"):
            wait_for(lambda part=part: ros.health(part), part, timeout_s=30)
        # On the ground there is nothing to pause, resume or bring home.
        for name in ("pause", "resume", "return_home"):
            assert not ros.call(name).success
        assert ros.call("reset").success
        assert ros.start("operator_node", {"connect": vehicle.url}).finish() == 0
    outcomes = {sensor.id: sensor.outcome for sensor in ros.latest("age_report").sensors}
    assert outcomes == {"heard": "collected", "mute": "silent"}
