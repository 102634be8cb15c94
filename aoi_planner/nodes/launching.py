"""The arguments and nodes that the three launch files share."""

import asyncio
import atexit
import difflib
import re
import shutil
import signal
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnProcessIO
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_FIELD, DEMO_HOME
from aoi_planner.mavlink import free_port
from aoi_planner.settings import (
    NODE_PARAMETERS,
    SCHEMA,
    Configuration,
    load_configuration,
    parse_assignments,
)
from aoi_planner.sim import Command, supervised

LOCATION = f"{DEMO_HOME.latitude_deg},{DEMO_HOME.longitude_deg}"
_SWITCH = ["true", "false"]


class Inputs:
    """What the user gives a launch: its arguments, its `files`, and what `set` has `assigned`.

    `settings` are those of both, less what cannot be read: the nodes say what is wrong with that.
    """

    def __init__(self, context: LaunchContext) -> None:
        self.context = context
        self.arguments: Mapping[str, str] = context.launch_configurations
        self.assigned = _assignments(self.arguments["set"])
        self.files, self.has_every_file = Configuration(), True
        configs = filter(None, map(str.strip, self.arguments["config"].split(",")))
        for config in (*configs, self.arguments["params_file"]):
            try:
                self._add(load_configuration(config))
            except InputError:  # It may be sound, and give each node its own values.
                self.has_every_file = False
        self.settings = self.files.settings
        for key, text in self.assigned.items():
            with suppress(InputError):
                self.settings = self.settings.updated({key: text})

    def _add(self, found: Configuration) -> None:
        values = found.settings.as_dict()
        self.files = replace(
            self.files.updated({key: values[key] for key in found.given}),
            node_parameters={**self.files.node_parameters, **found.node_parameters},
        )


def description(
    arguments: Sequence[DeclareLaunchArgument], actions: Callable[[Inputs], Sequence[Any]]
) -> LaunchDescription:
    """`ros2 launch` takes any argument in silence, so warn of those that look meant for us."""

    def checked(context: LaunchContext) -> Sequence[Any]:
        names = [each.name for each in arguments]
        # Any other may be that of a launch file which includes this one.
        for name in sorted(set(context.launch_configurations) - set(names)):
            if close := difflib.get_close_matches(name, names, n=1, cutoff=0.8):
                warn(f"There is no argument {name}; did you mean {close[0]}?")
            elif name in SCHEMA or name in NODE_PARAMETERS:
                warn(f"There is no argument {name}; give it to the nodes as set:={name}=VALUE.")
        made = actions(Inputs(context))
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, _interrupt_outside_launch)
        return made

    return LaunchDescription([*arguments, OpaqueFunction(function=checked)])


def _interrupt_outside_launch(*_: object) -> None:
    """Launch hears Ctrl-C by itself, and can hang if KeyboardInterrupt lands inside its loop."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        raise KeyboardInterrupt from None


def warn(text: str) -> None:
    get_logger("aoi_planner").warning(text)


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
    return [
        *shared_arguments(),
        argument("field", str(DEMO_FIELD), "Field file; one in metres is laid around home"),
        argument("location", LOCATION, "LAT,LON at which a simulator started here stands"),
        argument("speedup", speedup, "How many times faster than real time the simulator runs"),
        argument("silent", "", "Simulated sensors that never answer, as ids separated by commas"),
        argument("collect", "false", "Download from simulated sensors over HTTP", _SWITCH),
        argument("slow", "", "With collect: sensors that send at a quarter of the rate"),
        argument("cutting", "", "With collect: sensors that hang up halfway"),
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


def simulator_process(name: str, command: Command, folder: str | None = None) -> ExecuteProcess:
    """Return a simulator as one process, which is in error only if it ends unasked."""
    return ExecuteProcess(
        name=name,
        cmd=supervised(command),
        additional_env=command.environment,
        cwd=folder,
        output="log",
        on_exit=_end_launch("the simulator"),
    )


def pipeline(inputs: Inputs, parameters: Mapping[str, str]) -> list[Node]:
    """Return the map, planner, bridge and any collector. With no field, the user has the map."""
    given = inputs.arguments
    parameters = {**parameters, "field_file": given["field"]}
    for warning in _overruled(inputs, parameters):
        warn(warning)
    names = ["map_node"] * bool(given["field"]) + ["planner_node", "bridge_node"]
    if "collector.url" in parameters or inputs.settings.collector.is_on:
        names.append("collector_node")
    nodes = [_node(inputs, name, parameters) for name in names]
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


def simulated_pipeline(inputs: Inputs, parameters: Mapping[str, str]) -> list[Any]:
    """Add the simulated sensors and, with `start`, the operator."""
    given = inputs.arguments
    parameters = {**parameters, "speedup": given["speedup"], "silent": given["silent"]}
    parameters.update(slow=given["slow"], cutting=given["cutting"])
    names = ["sensor_node"] + ["operator_node"] * (given["start"] == "true")
    if inputs.settings.collector.is_on:  # Its sensors are the user's own.
        names.remove("sensor_node")
        usual = {"collect": "false", "silent": "", "slow": "", "cutting": ""}
        for name in (name for name, text in usual.items() if given[name] != text):
            warn(f"{name} is for simulated sensors, but the collector is set to fetch from yours.")
    elif given["collect"] == "true":
        parameters["port"] = str(free_port())
        parameters["collector.url"] = f"http://127.0.0.1:{parameters['port']}/{{id}}"
    nodes = {name: _node(inputs, name, parameters) for name in names}
    ending = [_ending_shown_last(nodes["operator_node"])] if "operator_node" in nodes else []
    return [*ending, *pipeline(inputs, parameters), *nodes.values()]


def _end_launch(name: str) -> Callable[[Any, LaunchContext], Any]:
    # Only the first to end is the reason; Shutdown would log each of the others as one too.
    return lambda _, context: None if context.is_shutdown else Shutdown(reason=f"{name} ended")


def _ending_shown_last(operator: Node) -> RegisterEventHandler:
    """Print the operator's ages below the launch's own lines, which push the bridge's away."""
    said = bytearray()

    def show() -> None:
        if ending := said.decode(errors="replace").partition("\n\n")[2]:
            with suppress(OSError):  # Ctrl-C also ends a `tee` that reads us.
                print(f"\n{ending}", end="", flush=True)

    atexit.register(show)
    return RegisterEventHandler(
        OnProcessIO(target_action=operator, on_stdout=lambda event: said.extend(event.text))
    )


def _assignments(line: str) -> dict[str, str]:
    texts: list[str] = []
    for space, word in re.findall(r"(\s*)(\S+)", line):
        is_key = word.partition("=")[0] in (*SCHEMA, *NODE_PARAMETERS)
        if texts and texts[-1].startswith("collector.command=") and not is_key:
            texts[-1] += space + word  # A command runs on to the next setting.
        else:
            texts.append(word)
    values = parse_assignments(texts)
    for key, text in values.items():
        if not text:
            raise InputError(f"set: {key} has no value; give one, or leave it out.")
    return values


def _overruled(inputs: Inputs, parameters: Mapping[str, str]) -> Iterator[str]:
    """Name what the user's files give in vain, as the launch file's own values win over them."""
    given, files, assigned = inputs.arguments, inputs.files, inputs.assigned
    if "use_sim_time" in assigned:
        yield "use_sim_time in set:= is not read; give it as use_sim_time:=."
    if not inputs.has_every_file:
        return
    ours = {key: text for key, text in parameters.items() if text and key not in assigned}
    settings = files.settings.updated({key: ours[key] for key in ours if key in SCHEMA})
    before, after = files.settings.as_dict(), settings.as_dict()
    for key in sorted(key for key in files.given if before[key] != after[key]):
        yield f"This launch file sets {key} to {ours[key]}, over your files; give it in set:=."
    for key, text in {**ours, "use_sim_time": given["use_sim_time"]}.items():
        if key in files.node_parameters and files.node_parameters[key].texts != (text,):
            source = files.node_parameters[key].source
            yield f"{source}: {key} gives way to this launch's {text}; give it as an argument."
    if not given["field"] and "field_file" in {*files.node_parameters, *assigned}:
        yield "field_file is not read, as only field:= starts the map node; give it there."


def _node(inputs: Inputs, name: str, parameters: Mapping[str, str]) -> Node:
    given = inputs.arguments
    # Only its own, or the node would log the rest as unread. The operator needs the bridge's link.
    own = {
        key: text
        for key, text in parameters.items()
        if key in SCHEMA or name in NODE_PARAMETERS[key] or name == "operator_node"
    }
    texts = {**own, "config": given["config"], **inputs.assigned}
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
        on_exit=_end_launch(name) if ends_launch else None,
    )


def _config(name: str) -> str:
    return str(Path(get_package_share_directory("aoi_planner"), "config", name))
