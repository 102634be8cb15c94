"""A real vehicle, from its companion computer. Nothing arms until ~/start is called."""

from launch import LaunchDescription
from launch_ros.actions import Node

from aoi_planner.nodes.launching import Inputs, argument, description, pipeline, shared_arguments


def _nodes(inputs: Inputs) -> list[Node]:
    given = inputs.arguments
    return pipeline(inputs, {"connect": given["connect"], "home": given["home"]})


def generate_launch_description() -> LaunchDescription:
    return description(
        [
            argument("connect", None, "Link to the autopilot, such as /dev/ttyAMA0,921600"),
            argument("field", "", "Field file; leave empty to publish sensor_map yourself"),
            argument("home", "", "LAT,LON that the vehicle must stand at; empty takes its own"),
            *shared_arguments(),
        ],
        _nodes,
    )
