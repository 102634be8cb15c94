"""Zones in RViz's markers."""

import importlib
import math
from dataclasses import replace

import pytest

from aoi_planner.airspace import Fence, Limit, Surroundings, Zone
from aoi_planner.field import DEMO_HOME, to_geographic
from support.drawn_plan import drawn_plan

msg = pytest.importorskip("aoi_planner.msg", reason="needs the built package")
display = importlib.import_module("aoi_planner.nodes.display")
serialization = importlib.import_module("rclpy.serialization")

BARN_M = {(100, 100), (200, 100), (200, 180)}


def markers(plan):
    message = display.markers_message(plan, msg.MissionStatus(), msg.Mission().header)
    assert serialization.serialize_message(message)
    return message.markers


def test_each_zone_is_a_named_wire_frame_up_to_the_flight():
    barn = Zone("barn", False, (tuple(to_geographic(DEMO_HOME, *at) for at in BARN_M),))
    fence = Fence("farm.kml", (barn,), max_range=Limit(600.0, "FENCE_RADIUS"))
    shown = markers(replace(drawn_plan(), surroundings=Surroundings(DEMO_HOME, fence)))
    assert len({(marker.ns, marker.id) for marker in shown}) == len(shown)
    wires, name = (marker for marker in shown if marker.ns == "keep_out")
    assert name.text == "barn"
    assert {(round(end.x), round(end.y), end.z) for end in wires.points} == {
        (*corner_m, up_m) for corner_m in BARN_M for up_m in (0, 30)
    }
    wires, name = (marker for marker in shown if marker.ns == "keep_in")
    assert name.text == "FENCE_RADIUS"
    assert all(math.hypot(end.x, end.y) == pytest.approx(600) for end in wires.points)


def test_a_plan_with_no_fence_clears_the_zones_of_the_last():
    first, *rest = markers(drawn_plan())
    assert (first.action, first.ns) == (first.DELETEALL, "")
    assert not {"keep_in", "keep_out"} & {marker.ns for marker in rest}
