"""Release 1's settings: their keys, defaults, ranges and presets."""

from operator import attrgetter

import pytest
import yaml

from aoi_planner import InputError, Settings, load_settings
from release1.pinned import FILES, assert_holds, stored

# For each key its default, the ends of its range or all its choices, and values that are refused.
SCHEMA = stored("schema.json")
PRESETS = stored("presets.json")


@pytest.mark.parametrize("key", SCHEMA)
def test_a_setting_keeps_its_default_and_its_range(key):
    read = attrgetter(key)
    assert read(Settings()) == Settings().as_dict()[key] == pytest.approx(SCHEMA[key]["default"])
    for value in SCHEMA[key]["accepted"]:
        for given in (value, str(value)):
            assert read(Settings().updated({key: given})) == pytest.approx(value)
    for value in SCHEMA[key]["refused"]:
        with pytest.raises(InputError, match=key):
            Settings().updated({key: value})


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_keeps_its_values(name):
    defaults = {key: entry["default"] for key, entry in SCHEMA.items()}
    assert_holds(load_settings(name).as_dict(), defaults | PRESETS[name])


@pytest.mark.parametrize("name", ["settings.yaml", "ros-parameters.yaml"])
def test_a_settings_file_opens_whole(name):
    sections = yaml.safe_load((FILES / "settings.yaml").read_text())
    assert sections.pop("format_version") == 1
    values = {f"{part}.{key}": value for part in sections for key, value in sections[part].items()}
    assert values.keys() == SCHEMA.keys()
    assert_holds(load_settings(FILES / name).as_dict(), values)


def test_later_sources_win():
    settings = load_settings("paper", "lora", overrides={"flight.speed_mps": 3})
    values = (settings.flight.altitude_m, settings.radio.setup_s, settings.flight.speed_mps)
    assert values == pytest.approx((50, 6, 3))
