import re

import pytest

from aoi_planner.errors import InputError
from aoi_planner.settings import Settings, load_settings
from aoi_planner.settings.loading import load_configuration, preset_names
from aoi_planner.settings.schema import SCHEMA
from support.processes import ROOT

PARAMETER_FILE = ROOT / "config" / "aoi_planner.yaml"


def load(tmp_path, content, *before):
    path = tmp_path / "mine.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_settings(*before, path)


@pytest.mark.parametrize(
    "content",
    [
        "flight.speed_mps: 6\nradio.bandwidth_hz: 1e6",
        "format_version: 1\nflight:\n  speed_mps: 6.0\nradio: {bandwidth_hz: '1000000'}",
        "/**:\n  ros__parameters:\n    connect: x\n    flight: {speed_mps: 6}\n"
        "planner_node:\n  ros__parameters:\n    radio.bandwidth_hz: 1.0e+6\n    config: [a, b]",
        "# µ\r\nflight.speed_mps: 6\r\nradio.bandwidth_hz: 1e6\r\n".encode("utf-16"),
        "# µ\nflight.speed_mps: 6\nradio.bandwidth_hz: 1e6".encode("utf-8-sig"),
        "# µ\nflight.speed_mps: 6\nradio.bandwidth_hz: 1e6".encode("cp1252"),
        "flight.speed_mps:\u00a06\nradio.bandwidth_hz: 1e6",
    ],
)
def test_every_way_of_writing_a_file_gives_the_same_settings(tmp_path, content):
    settings = load(tmp_path, content)
    assert (settings.flight.speed_mps, settings.radio.bandwidth_hz) == (6, 1e6)


def test_later_files_win_and_overrides_win_over_all(tmp_path):
    settings = load(tmp_path, "flight.speed_mps: 6", "paper")
    assert (settings.flight.speed_mps, settings.flight.altitude_m) == (6, 50)
    assert load_settings("paper", overrides={"flight.altitude_m": 9}).flight.altitude_m == 9


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("flight.sped_mps: 6", "unknown setting flight.sped_mps = '6'; did you mean flight.speed_"),
        ("speed_mps: 6", "did you mean flight.speed_mps"),
        ("flight.speed_mps: 0", "flight.speed_mps is '0', but must be a number at least 0.2"),
        ("flight.speed_mps: .nan", "flight.speed_mps is '.nan'"),
        ("flight.speed_mps: nan", "flight.speed_mps is 'nan'"),
        ("flight.speed_mps: true", "flight.speed_mps is 'true'"),
        ("flight.speed_mps: [1]", "line 1: flight.speed_mps must be one value"),
        ("flight.max_range_m:", "flight.max_range_m has no value"),
        ("flight.motion: fast", "one of constant, multicopter"),
        ("planner.seed: 1.5", "a whole number"),
        ("flight.speed_mps: 6\nflight: {speed_mps: 7}", "is both '6' and '7'"),
        ("format_version: 2", "format_version is '2'"),
        ("flight:\n\tspeed_mps: 6", "line 2: not valid YAML"),
        ("just words", "settings are lines such as"),
        ("a: &a {b: *a}", "must be one value"),
        (b"\x00\x01\x81", "save it as UTF-8"),
        ("field.sheet: Датчики".encode("cp1251"), "save it as UTF-8"),
        ("", "holds no settings"),
    ],
)
def test_a_bad_file_is_refused_by_name_key_and_value(tmp_path, content, words):
    with pytest.raises(InputError, match=r"mine\.yaml.*" + re.escape(words)):
        load(tmp_path, content)


def test_a_missing_file_lists_the_presets():
    with pytest.raises(InputError, match=r"papr: neither a preset \(.*paper"):
        load_settings("papr")


@pytest.mark.parametrize("name", preset_names())
def test_each_preset_changes_something(name):
    assert load_settings(name) != Settings()


def test_the_parameter_file_lists_every_default_and_overrides_no_preset(tmp_path):
    assert load_settings("paper", PARAMETER_FILE) == load_settings("paper")
    text = re.sub(r"(?m)^    # (\w+\.\w+:)", r"    \1", PARAMETER_FILE.read_text())
    assert re.findall(r"(?m)^    (\w+\.\w+):", text) == list(SCHEMA)
    assert load(tmp_path, text, "paper") == Settings()


@pytest.mark.parametrize(
    ("values", "expected_m"),
    [
        ({}, (15, 120)),
        ({"flight.altitude_m": 8}, (8, 120)),
        ({"flight.altitude_m": 200}, (15, 200)),
        ({"flight.altitude_m": 8, "flight.min_clearance_m": 15}, (15, 120)),
        ({"flight.min_clearance_m": 0, "flight.max_height_m": 20}, (0, 20)),
    ],
)
def test_the_clearance_and_the_ceiling_follow_the_altitude_unless_set(values, expected_m):
    flight = Settings().updated(values).flight
    assert (flight.wanted_clearance_m, flight.ceiling_m) == expected_m


def test_the_least_voltage_is_optional_and_above_zero():
    key = "safety.min_battery_voltage_v"
    assert Settings().safety.min_battery_voltage_v is None
    assert Settings().updated({key: "14.8"}).safety.min_battery_voltage_v == 14.8
    with pytest.raises(InputError, match="above 0"):
        Settings().updated({key: 0})


def test_a_key_counts_as_given_even_at_its_default(tmp_path):
    (tmp_path / "mine.yaml").write_text("flight.max_range_m: 5000")
    loaded = load_configuration(tmp_path / "mine.yaml", PARAMETER_FILE)
    assert (loaded.settings, loaded.given) == (Settings(), {"flight.max_range_m"})
    assert "flight.max_range_m" in load_configuration("paper").given


def test_a_files_own_config_comes_before_its_values_and_may_name_the_file(tmp_path, caplog):
    text = f"flight.speed_mps: 6\nconfig: [paper, absent.yaml, {tmp_path / 'mine.yaml'}]"
    settings = load(tmp_path, text)
    assert (settings.flight.speed_mps, settings.flight.altitude_m) == (6, 50)
    (message,) = caplog.messages
    assert "its config absent.yaml is neither a preset nor a file" in message


def test_node_parameters_are_kept_and_two_values_matter_only_once_asked_for(tmp_path, caplog):
    (tmp_path / "first.yaml").write_text("autopilot: px4\nhome: [47.4, 8.5]\nsilent: a")
    (tmp_path / "second.yaml").write_text(
        "autopilot: ardupilot\nfield_file:\n"
        "one: {ros__parameters: {connect: a}}\ntwo: {ros__parameters: {connect: b}}"
    )
    loaded = load_configuration(tmp_path / "first.yaml", tmp_path / "second.yaml")
    texts = [loaded.node_parameter(name) for name in ("autopilot", "home", "field_file")]
    assert texts == ["ardupilot", "47.4,8.5", ""]
    with pytest.raises(InputError, match=r"second\.yaml: connect is both 'a' and 'b'"):
        loaded.node_parameter("connect")
    assert load_settings(tmp_path / "second.yaml") == Settings()
    assert "autopilot is no setting" in caplog.messages[0]


@pytest.mark.parametrize("config", [["paper", "lora"], {"flight.speed_mps": 3}, None])
def test_an_argument_that_names_no_file_is_refused(config):
    with pytest.raises(InputError, match="neither a preset's name nor a path"):
        load_settings(config)
