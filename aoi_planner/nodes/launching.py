"""The arguments and nodes that the three launch files share."""

import atexit
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext
from launch.actions import DeclareLaunchArgument, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from aoi_planner.field import DEMO_FIELD, DEMO_HOME
from aoi_planner.settings import parse_assignments

_SWITCH = ["true", "false"]


def shared_arguments() -> list[DeclareLaunchArgument]:
    return [
        argument("params_file", _config("aoi_planner.yaml"), "Settings, as a ROS parameter file"),
        argument("config", "", "Presets or settings files, separated by commas, such as lora"),
        argument("set", "", "Settings that win over both, as KEY=VALUE separated by spaces"),
        argument("namespace", "", "Namespace of the nodes and their topics"),
        argument("rviz", "false", "Show the route and the vehicle in RViz", _SWITCH),
        argument("use_sim_time", "false", "Stamp messages from /clock", _SWITCH),
        argument("log_level", "info", "Least severity logged", ["debug", "info", "warn", "error"]),
    ]


def simulation_arguments(speedup: str, start: str) -> list[DeclareLaunchArgument]:
    location = f"{DEMO_HOME.latitude_deg},{DEMO_HOME.longitude_deg}"
    return [
        *shared_arguments(),
        argument("field", str(DEMO_FIELD), "Field file; one in metres is laid around home"),
        argument("location", location, "LAT,LON at which a simulator started here stands"),
        argument("speedup", speedup, "How many times faster than real time the simulator runs"),
        argument("silent", "", "Simulated sensors that never answer, as ids separated by commas"),
        argument("start", start, "Start each sortie unasked, and end after the last", _SWITCH),
    ]


def argument(
    name: str, default: str | None, description: str, choices: list[str] | None = None
) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(
        name, default_value=default, description=description, choices=choices
    )


def scratch_folder() -> str:
    folder = tempfile.mkdtemp(prefix="aoi_planner-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def pipeline(context: LaunchContext, parameters: Mapping[str, str]) -> list[Node]:
    """Return the map, planner and bridge nodes. With no field, the user publishes the map."""
    given = context.launch_configurations
    parameters = {**parameters, "field_file": given["field"]}
    names = ["map_node"] * bool(given["field"]) + ["planner_node", "bridge_node"]
    nodes = [_node(context, name, parameters) for name in names]
    if given["rviz"] == "true":
        nodes.append(
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=given["namespace"],
                arguments=["-d", _config("aoi_planner.rviz")],
            )
        )
    return nodes


def simulated_pipeline(context: LaunchContext, parameters: Mapping[str, str]) -> list[Node]:
    """Add the simulated sensors and, with `start`, the operator."""
    given = context.launch_configurations
    parameters = {**parameters, "speedup": given["speedup"], "silent": given["silent"]}
    names = ["sensor_node"] + ["operator_node"] * (given["start"] == "true")
    return [*pipeline(context, parameters), *(_node(context, name, parameters) for name in names)]


def _node(context: LaunchContext, name: str, parameters: Mapping[str, str]) -> Node:
    given = context.launch_configurations
    texts = {**parameters, "config": given["config"], **parse_assignments(given["set"].split())}
    values: dict[str, Any] = {
        key: ParameterValue(text, value_type=str) for key, text in texts.items() if text
    }
    values["use_sim_time"] = given["use_sim_time"] == "true"
    # On a real vehicle only the bridge ends the launch: a flight must outlive a lost planner.
    ends_launch = name == "bridge_node" or "speedup" in parameters
    return Node(
        package="aoi_planner",
        executable=name,
        namespace=given["namespace"],
        parameters=[given["params_file"], values],
        ros_arguments=["--log-level", given["log_level"]],
        # The bridge's log already says all that the operator would.
        output="log" if name == "operator_node" else "screen",
        on_exit=Shutdown(reason=f"{name} ended") if ends_launch else None,
    )


def _config(name: str) -> str:
    return str(Path(get_package_share_directory("aoi_planner"), "config", name))
