"""The whole pipeline on the built-in vehicle, with simulated sensors."""

from launch import Action, LaunchDescription
from launch_ros.substitutions import ExecutableInPackage

from aoi_planner.autopilots import PROFILES
from aoi_planner.bridge import default_state_folder
from aoi_planner.mavlink import free_port
from aoi_planner.nodes.launching import (
    Inputs,
    argument,
    description,
    scratch_folder,
    simulated_pipeline,
    simulation_arguments,
    simulator_process,
)
from aoi_planner.sim import Command


def _actions(inputs: Inputs) -> list[Action]:
    given = inputs.arguments
    address = f"127.0.0.1:{free_port()}"
    arguments = [
        ExecutableInPackage("aoi-planner", "aoi_planner").perform(inputs.context),
        "sim",
        f"--listen=tcpin:{address}",
        f"--autopilot={given['autopilot']}",
        f"--home={given['location']}",
        f"--speedup={given['speedup']}",
    ]
    vehicle = simulator_process("vehicle", Command(arguments))
    parameters = {
        "connect": f"tcp:{address}",
        "hover.until_upload": "true",
        "bridge.state_directory": scratch_folder(),
    }
    own = inputs.settings
    if not (own.collector.directory or own.bridge.state_directory):  # The scratch folder goes.
        parameters["collector.directory"] = str(default_state_folder() / "demo" / "data")
    return [vehicle, *simulated_pipeline(inputs, parameters)]


def generate_launch_description() -> LaunchDescription:
    return description(
        [
            argument("autopilot", "px4", "Dialect of the built-in vehicle", list(PROFILES)),
            *simulation_arguments(speedup="20", start="true"),
        ],
        _actions,
    )
