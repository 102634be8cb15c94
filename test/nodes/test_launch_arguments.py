"""What the launch files make of their arguments. No node or simulator is started."""

import asyncio
import runpy
import signal

import pytest

from aoi_planner.errors import InputError
from support.processes import ROOT

pytest.importorskip("launch_ros", reason="needs launch_ros, which the ROS wheels lack")


@pytest.fixture
def warnings(monkeypatch, tmp_path):
    from launch import LaunchContext

    def run(name, text="format_version: 1", **arguments):
        said = []
        monkeypatch.setattr("aoi_planner.nodes.launching.warn", said.append)
        (tmp_path / "mine.yaml").write_text(f"/**:\n  ros__parameters:\n    {text}\n")
        context = LaunchContext()
        context.launch_configurations.update(arguments, params_file=str(tmp_path / "mine.yaml"))
        module = runpy.run_path(str(ROOT / "launch" / f"{name}.launch.py"))
        for action in module["generate_launch_description"]().entities:
            action.execute(context)
        return said

    return run


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("demo", {"confg": "lora"}, "no argument confg; did you mean config?"),
        ("demo", {"flight.speed_mps": "3"}, "as set:=flight.speed_mps=VALUE"),
        ("demo", {"config": "paper"}, "sets hover.until_upload to true, over your files"),
        ("demo", {"text": "speedup: 3"}, "speedup gives way to this launch's 20"),
        ("demo", {"text": "use_sim_time: true"}, "use_sim_time gives way"),
        ("demo", {"set": "use_sim_time=true"}, "give it as use_sim_time:="),
        ("sitl", {"location": "1,2"}, "location is only for a simulator that is started here"),
        ("sitl", {"world": "windy"}, "world is only for a simulator that is started here"),
        ("flight", {"connect": "x", "text": "field_file: f.csv"}, "only field:= starts the map"),
    ],
)
def test_what_has_no_effect_is_named(warnings, name, arguments, words):
    (warning,) = warnings(name, **arguments)
    assert words in warning


def test_what_has_an_effect_or_is_another_launch_files_is_not(warnings):
    assert warnings("demo", config="paper", set="hover.until_upload=false", robot="r2") == []
    assert warnings("sitl", "flight.altitude_m: 9") == []
    assert warnings("flight", "home: 47,8", connect="x") == []


def test_a_setting_without_a_value_is_refused(warnings):
    with pytest.raises(InputError, match=r"flight\.max_height_m has no value"):
        warnings("demo", set="flight.max_height_m=")


@pytest.mark.parametrize(
    ("name", "arguments", "collects", "simulates"),
    [
        ("flight", {"connect": "x"}, False, False),
        ("flight", {"connect": "x", "set": "collector.url=http://h/{id}"}, True, False),
        ("flight", {"connect": "x", "text": "collector.command: get {id}"}, True, False),
        ("sitl", {}, False, True),
        ("sitl", {"collect": "true"}, True, True),
        ("demo", {"set": "collector.command=get 'a  b' n={id} flight.speed_mps=3"}, True, False),
    ],
)
def test_either_setting_starts_the_collector(
    warnings, monkeypatch, name, arguments, collects, simulates
):
    from aoi_planner.nodes import launching

    nodes = {}
    monkeypatch.setattr(launching, "ParameterValue", lambda text, value_type: text)
    monkeypatch.setattr(
        launching, "Node", lambda **given: nodes.update({given["executable"]: given})
    )
    assert warnings(name, **arguments) == []
    assert ("collector_node" in nodes, "sensor_node" in nodes) == (collects, simulates)
    if name == "demo":
        values = nodes["collector_node"]["parameters"][-1]
        assert (values["collector.command"], values["flight.speed_mps"]) == (
            "get 'a  b' n={id}",
            "3",
        )
        assert values["collector.directory"].endswith("demo/data")


def test_ctrl_c_is_raised_only_outside_launchs_loop(warnings):
    async def interrupt():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            return "raised"

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    loop = asyncio.new_event_loop()
    try:
        warnings("sitl")
        assert loop.run_until_complete(interrupt()) is None
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    finally:
        loop.close()
        signal.signal(signal.SIGINT, before)
