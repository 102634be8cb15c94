"""The nodes on the ground. Flights through them are in test/flight."""

import importlib.util
import math
import random
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from aoi_planner.field import DEMO_HOME
from aoi_planner.field.geodesy import to_geographic
from aoi_planner.field.sensors import Field, GeoPoint, LocalPoint, Sensor
from aoi_planner.mavlink.link import free_port
from aoi_planner.mavlink.telemetry import Fix
from support.collecting import checked_manifest
from support.processes import ROOT, wait_for
from support.rig import make_plan
from support.sitl import running_vehicle


@pytest.fixture
def conversions(ros):
    return importlib.import_module("aoi_planner.nodes.conversions")


def scattered(name, count):
    place = random.Random(0).uniform
    sensors = (
        Sensor(f"s{k}", LocalPoint(place(-900, 900), place(-900, 900))) for k in range(count)
    )
    return Field(tuple(sensors), source=name)


def test_a_newer_map_supersedes_a_solve_and_a_bad_one_changes_nothing(ros, conversions):
    from rcl_interfaces.msg import Parameter, ParameterValue
    from rcl_interfaces.srv import SetParameters

    def set_objective(word):
        value = ParameterValue(type=4, string_value=word)
        parameters = [Parameter(name="planner.objective", value=value)]
        return ros.call("planner_node/set_parameters", SetParameters, parameters=parameters)

    planner = ros.start("planner_node", {"planner.time_limit_s": 600})
    ros.publish("sensor_map", conversions.field_message(scattered("large", 400)))
    wait_for(lambda: (health := ros.health("plan")) and health.message == "Planning.", "a solve")
    assert not set_objective("youngest").results[0].successful
    ros.publish("sensor_map", conversions.field_message(scattered("small", 4)))
    assert ros.latest("mission").field == "small"

    bad = Field((Sensor("north", GeoPoint(95, 8)),), source="bad")
    ros.publish("sensor_map", conversions.field_message(bad))
    planner.says("The last good mission stands")
    assert "95" in planner.stderr
    wait_for(lambda: ros.health("plan").level == ros.health("plan").ERROR, "the diagnostic")
    assert len(ros.heard["mission"]) == 1

    assert set_objective("max").results[0].successful
    assert ros.latest("mission", lambda mission: mission.objective == "max").field == "small"
    ros.publish("sensor_map", conversions.field_message(scattered("large", 400)))
    assert planner.interrupt() == 0


@pytest.mark.parametrize("order", [("map", "planner", "bridge"), ("bridge", "planner", "map")])
def test_any_start_order_with_the_vehicle_last_of_all(ros, tmp_path, order):
    field, port = tmp_path / "field.csv", free_port()
    field.write_text("name,lat,lon\na,47.3987,8.5456\n")
    file = ("--params-file", ROOT / "config" / "aoi_planner.yaml")
    parameters = {"field_file": field, "connect": f"tcp:127.0.0.1:{port}", "config": "paper"}
    for name in order:
        ros.start(f"{name}_node", parameters, *file)
        part = {"map": "map", "planner": "plan", "bridge": "link"}[name]
        wait_for(lambda part=part: ros.health(part), part)
    assert ros.health("link").level == ros.health("link").ERROR
    assert not ros.call("start").success
    ros.run(ros.program("aoi-planner"), "sim", "--listen", f"tcpin:127.0.0.1:{port}")
    ros.reach("ready")
    mission = ros.latest("mission", lambda mission: mission.vehicle.parameters)
    assert mission.home_latitude == pytest.approx(ros.latest("home").latitude)
    assert mission.stops[0].altitude_m == 50


def test_the_map_node_follows_its_file_and_survives_a_bad_save(ros, tmp_path):
    field = tmp_path / "field.csv"
    field.write_text("id,x,y\na,1,2\n")
    node = ros.start("map_node", {"field_file": field})
    ros.latest("sensor_map")
    field.write_text("id,x,y\na,1,2\nb,two,3\n")
    node.says("The last good map stands")
    field.write_text("id,x,y\na,1,2\nb,2,3\n")
    ros.latest("sensor_map", lambda message: len(message.sensors) == 2)
    assert len(ros.heard["sensor_map"]) == 2


@pytest.mark.parametrize(
    ("name", "parameters", "words"),
    [
        ("planner_node", {"flight.sped_mps": 3}, "did you mean flight.speed_mps"),
        ("map_node", {"field_file": "absent.csv"}, "absent.csv"),
        ("bridge_node", {"connect": "vehicle.elf"}, "is not a link"),
    ],
)
def test_a_bad_parameter_ends_a_node_with_one_sentence(ros, name, parameters, words):
    node = ros.start(name, parameters)
    assert node.finish() == 2
    assert words in node.stderr


def test_the_bridge_refuses_an_unsafe_mission_from_the_topic(ros, conversions, tmp_path):
    with running_vehicle("sim-px4", tmp_path) as vehicle:
        bridge = ros.start("bridge_node", {"connect": vehicle.url})
        ros.reach("idle")
        for name, value, words in (
            ("dwell_s", -1.0, "negative dwell"),
            ("latitude", math.nan, "no valid position"),
            ("latitude", 48.0, "flight.max_range_m"),
            ("dwell_s", 1e39, "dwell of 1e+39"),
            ("altitude_m", 0.0, "altitude of 0 m"),
        ):
            mission = conversions.mission_message(make_plan("px4"))
            setattr(mission.stops[1], name, value)
            ros.publish("mission", mission)
            bridge.says(words)
            status = ros.latest("mission_status", lambda status, w=words: w in status.refusal)
            assert status.refusal_code == "bad_mission"
        assert vehicle.sim.stored_items == ()


def test_the_operator_starts_no_bridge_but_the_simulators(ros, tmp_path):
    field = tmp_path / "field.csv"
    field.write_text("id,x,y\na,10,20\n")
    with running_vehicle("sim-px4", tmp_path) as vehicle:
        ros.start_pipeline(field, vehicle.url)
        assert ros.start("operator_node", {"connect": vehicle.gcs_url}).finish() == 1
        assert not vehicle.sim.armed


def test_plans_and_fields_cross_their_messages_unchanged(conversions):
    plan = make_plan("ardupilot", flight__endurance_s=600, hover__until_upload=True)
    for each in (plan, make_plan("px4", home=None)):
        assert conversions.plan_from(conversions.mission_message(each)) == each
    sensors = (Sensor("007", GeoPoint(1, 2, 3), 0, 0.5), Sensor("b", GeoPoint(-1, -2)))
    field = Field(sensors, DEMO_HOME, "name", ("a note",))
    for each in (field, replace(scattered("m", 2), home=LocalPoint(5, 6))):
        assert conversions.field_from(conversions.field_message(each)) == each


def test_the_pose_is_east_north_up_and_forward_left_up(conversions):
    from transforms3d.quaternions import quat2mat

    from aoi_planner.nodes.display import pose_message

    def axes(roll, pitch, yaw):
        fix = Fix(0, to_geographic(DEMO_HOME, 30, -40), 12, 0, 0)
        pose = pose_message(fix, (roll, pitch, yaw), DEMO_HOME).pose
        assert (pose.position.x, pose.position.y, pose.position.z) == pytest.approx((30, -40, 12))
        turn = pose.orientation
        return quat2mat((turn.w, turn.x, turn.y, turn.z)).T

    cos, sin = math.cos(0.3), math.sin(0.3)
    assert axes(0, 0, 0)[0] == pytest.approx((0, 1, 0))  # Nose north.
    assert axes(0, 0.3, math.pi / 2)[0] == pytest.approx((cos, 0, sin))  # Nose east and up.
    assert axes(0.3, 0, 0)[1] == pytest.approx((-cos, 0, sin))  # Rolled right: left side up.


def test_the_demo_script_brings_the_data_home(ros, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    demo = ros.run(ROOT / "scripts" / "demo")
    assert demo.finish() == 0, demo.stderr
    assert demo.stdout.count("collected") == 14
    folder = Path(demo.stdout.split()[-1])
    assert len(checked_manifest(folder)["files"]) == 14
    assert float(re.search(r"([\d.]+) times as fresh", demo.stdout)[1]) > 2
    assert abs(float(re.search(r"Average .* (\S+)%", demo.stdout)[1])) <= 3


@pytest.mark.skipif(
    not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")),
    reason="needs launch_ros and the ros2 command, which the ROS wheels lack",
)
@pytest.mark.parametrize("name", ["demo", "sitl", "flight"])
def test_each_launch_file_flies(ros, tmp_path, name):
    field = tmp_path / "field.csv"
    field.write_text("id,x,y\na,10,20\n")
    with running_vehicle("sim-ardupilot", tmp_path) as vehicle:
        words = [f"field:={field}", f"namespace:={ros.namespace}", "set:=flight.altitude_m=5"]
        words += [f"connect:={vehicle.url}"] * (name != "demo")
        launch = ros.run("ros2", "launch", "aoi_planner", f"{name}.launch.py", *words)
        if name != "demo":
            ros.reach("ready")
            assert not vehicle.sim.armed
            assert ros.call("start").success
        assert ros.latest("age_report").complete
        assert ros.latest("mission").stops[0].altitude_m == 5
        assert (launch.finish() if name == "demo" else launch.interrupt()) == 0
