"""A real autopilot in simulation: started here from `binary`, or already running."""

import os
from dataclasses import replace
from pathlib import Path

from launch import Action, LaunchDescription

from aoi_planner.bridge import default_state_folder
from aoi_planner.field import DEMO_HOME, parse_position
from aoi_planner.nodes.launching import (
    LOCATION,
    Inputs,
    argument,
    description,
    scratch_folder,
    simulated_pipeline,
    simulation_arguments,
    simulator_process,
    warn,
)
from aoi_planner.sim import GAZEBOS, SIMULATORS, companion_url, simulator_command


def _actions(inputs: Inputs) -> list[Action]:
    given = inputs.arguments
    simulator = given["simulator"]
    parameters = {
        "connect": given["connect"] or companion_url(simulator),
        # A rehearsal's progress must not count for the real field.
        "bridge.state_directory": str(default_state_folder() / "sitl"),
    }
    nodes = simulated_pipeline(inputs, parameters)
    if not given["binary"]:
        usual = {"location": LOCATION, "headless": "false", "world": "", "defaults": _defaults()}
        for name in (name for name, text in usual.items() if given[name] != text):
            warn(f"{name} is only for a simulator that is started here; give binary:= too.")
        return [*nodes]
    home = replace(parse_position(given["location"]), elevation_m=DEMO_HOME.elevation_m)
    if given["world"] and simulator not in GAZEBOS:
        warn(f"world is only for Gazebo, and the simulator is {simulator}.")
    folder = scratch_folder()
    command = simulator_command(
        simulator,
        given["binary"],
        home,
        float(given["speedup"]),
        given["defaults"],
        folder=Path(folder),
        headless=given["headless"] == "true",
        world=given["world"],
    )
    return [simulator_process(simulator, command, folder), *nodes]


def _defaults() -> str:
    return os.environ.get("ARDUCOPTER_PARAMS", "")


def generate_launch_description() -> LaunchDescription:
    return description(
        [
            argument("simulator", "px4_gazebo", "Which simulator it is", list(SIMULATORS)),
            argument("binary", "", "The built px4 or arducopter to start; empty only connects"),
            argument("defaults", _defaults(), "ArduPilot's copter.parm, to start arducopter with"),
            argument("connect", "", "Link to the simulator; empty takes its usual local port"),
            argument("headless", "false", "Run Gazebo without its window", ["true", "false"]),
            argument("world", "", "Gazebo's world: a file, or one of PX4's such as windy"),
            *simulation_arguments(speedup="1", start="false"),
        ],
        _actions,
    )
