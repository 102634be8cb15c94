"""What release 1 offers, later releases keep. They may add keys and, at the end, fields.

`files` holds an invented field, and what release 1 wrote, published and uploaded for it, beside
dumps of its settings and messages. Never write them anew: a test that fails here means that a
user's program or file has stopped working. For the same reason these tests use only the public
names, and run the command and the nodes as processes.
"""

import json
import re
from pathlib import Path

import pytest

FILES = Path(__file__).with_name("files")
# Relative, as the field's name goes into the plan. The `folder` fixture holds both.
FIELD = ("field.yaml", "--config", "settings.yaml")
# Release 1 predicted PX4's landing from this field's 15 m too long. With that error put back,
# every time is as it was.
OLD_LANDING = {"flight.landing_offset_s": 1.9772}
AUTOPILOTS = ("px4", "ardupilot")


def stored(name):
    return json.loads((FILES / name).read_text())


def assert_holds(actual, pinned, path="the value"):
    """Every key and value of `pinned` is in `actual`, which may have more keys."""
    if isinstance(pinned, dict):
        for key, value in pinned.items():
            assert key in actual, f"{path} has lost {key}"
            assert_holds(actual[key], value, f"{path}[{key!r}]")
    elif isinstance(pinned, list):
        assert len(actual) == len(pinned), f"{path} is {actual}, not {pinned}"
        for index, value in enumerate(pinned):
            assert_holds(actual[index], value, f"{path}[{index}]")
    elif isinstance(pinned, float):
        may_be_degrees = re.search("itude'|coordinates|params|Position", path)
        margin = 1e-7 if may_be_degrees else 1e-3
        assert actual == pytest.approx(pinned, abs=margin), f"{path} is {actual}, not {pinned}"
    else:
        assert actual == pinned, f"{path} is {actual!r}, not {pinned!r}"


def without(document, *keys):
    return {key: value for key, value in document.items() if key not in keys}
