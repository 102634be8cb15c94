"""Ranges in the messages and in RViz's markers."""

import importlib
import math

import pytest

from aoi_planner.bridge import Landed, State
from aoi_planner.errors import InputError
from aoi_planner.field import Field, LocalPoint, Sensor, check_field
from aoi_planner.planning import COLLECTED, Flown, FlownStop
from support.drawn_plan import drawn_plan
from support.rig import make_plan

msg = pytest.importorskip("aoi_planner.msg", reason="needs the built package")
conversions = importlib.import_module("aoi_planner.nodes.conversions")
display = importlib.import_module("aoi_planner.nodes.display")
flight_messages = importlib.import_module("aoi_planner.nodes.flight_messages")


def markers(plan, namespace):
    message = display.markers_message(plan, msg.MissionStatus(), msg.Mission().header)
    return [marker for marker in message.markers if marker.ns == namespace]


def test_a_sensor_map_carries_ranges_and_0_is_none():
    field = Field((Sensor("a", LocalPoint(1, 2), range_m=80), Sensor("b", LocalPoint(3, 4))))
    message = conversions.field_message(field)
    assert [sensor.range_m for sensor in message.sensors] == [80, 0]
    assert conversions.field_from(message) == field
    message.sensors[1].range_m = -1.0
    with pytest.raises(InputError, match="'b': range_m is -1"):
        check_field(conversions.field_from(message))


def test_a_mission_carries_a_plan_with_ranges_whole():
    plan = drawn_plan()
    received = conversions.plan_from(conversions.mission_message(plan))
    assert received == plan
    assert [upload.begin_s for upload in received.route[0].uploads] == [30, 70, 110, 115, 175]


def test_an_age_report_tells_a_pass_from_a_hover():
    stops = FlownStop("a", COLLECTED, 9, 8, by_range=True), FlownStop("b", COLLECTED, 5, 4)
    message = flight_messages.report_message(Landed("", Flown(stops), drawn_plan(), State.COMPLETE))
    assert [stop.words for stop in flight_messages.flown_from(message).stops] == [
        "in range",
        "hovered",
    ]


@pytest.mark.parametrize("empty", [0.0, math.nan])
def test_a_mission_that_leaves_the_new_fields_empty_has_no_ranges(empty):
    plan = make_plan("px4")
    message = conversions.mission_message(plan)
    for stop in message.stops:
        stop.upload_begin_s = stop.range_m = empty
        stop.ground_m = stop.data_bytes = stop.tx_power_w = empty
    received = conversions.plan_from(message)
    assert (received.stops, received.route, received.hovering) == (plan.stops, plan.route, None)
    assert {upload.begin_s for upload in received.route[0].uploads} == {None}


def test_markers_show_each_range_and_stretch_at_the_flights_height():
    plan = drawn_plan()
    discs = [(m.pose.position.x, m.pose.position.z, m.scale.x) for m in markers(plan, "ranges")]
    assert discs == [(east_m, 30, 80) for east_m in (120, 390, 420, 400)]
    begins, lines = (
        [(round(point.x), round(point.y)) for point in marker.points]
        for marker in markers(plan, "uploads")
    )
    assert begins == [(100, 0), (380, 0), (400, 300), (400, 300), (0, 300)]
    assert lines == [(100, 0), (140, 0), (380, 0), (400, 0), (400, 0), (400, 15)]
    assert markers(make_plan("px4"), "uploads") == []
