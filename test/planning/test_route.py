"""The route value, and that everything downstream reads it."""

import json
import math
import re
from dataclasses import replace

import pytest

from aoi_planner.bridge.states import State
from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_HOME
from aoi_planner.field.geodesy import to_geographic
from aoi_planner.planning.document import plan_document, plan_from_document, plan_json
from aoi_planner.planning.route import Waypoint
from aoi_planner.planning.timing import timed
from aoi_planner.report.html.drawing import WIDE, draw_field
from aoi_planner.report.html.fencing import Fencing
from aoi_planner.report.html.visits import list_sheets, list_visits
from aoi_planner.report.maps import route_geojson
from support.rig import make_plan

FAR_APART = {"east": (300, 0), "east2": (300, 30), "west": (-300, 0)}


def with_detour(plan):
    """Add a waypoint that no sensor explains, before the last one."""
    (sortie,) = plan.route
    corner = Waypoint(to_geographic(DEMO_HOME, -70, 20), -70.0, 20.0, 15.0, plan.speed_mps)
    waypoints = (*sortie.waypoints[:-1], corner, sortie.waypoints[-1])
    return timed(plan, [replace(sortie, waypoints=waypoints)])


def test_each_sortie_runs_from_above_home_over_its_stops_to_above_home(autopilot):
    document = plan_document(make_plan(autopilot, FAR_APART, flight__endurance_s=190))
    assert len(document["sortie_times_s"]) == 2
    for number, time_s in enumerate(document["sortie_times_s"], start=1):
        points = [point for point in document["route"] if point["sortie"] == number]
        stops = [stop for stop in document["stops"] if stop["sortie"] == number]
        assert [point["above"] for point in points] == ["", *(stop["id"] for stop in stops), ""]
        for end in (points[0], points[-1]):
            assert (end["east_m"], end["north_m"], end["altitude_m"]) == (0, 0, 10)
        for stop in stops:
            point = points[stop["upload_begin"]]
            assert (point["latitude"], point["hold_s"]) == (stop["latitude"], stop["dwell_s"])
            assert point["time_s"] + stop["age_s"] == pytest.approx(time_s)
        times_s = [0, *(point["time_s"] for point in points), time_s]
        assert times_s == sorted(set(times_s))


def test_a_waypoint_that_is_no_sensor_is_kept_drawn_exported_and_flown(rig):
    straight = make_plan(rig.autopilot)
    plan = plan_from_document(json.loads(plan_json(with_detour(straight))))
    assert plan.max_age_s > straight.max_age_s + 10
    line = json.loads(route_geojson(plan))["features"][-1]["geometry"]["coordinates"]
    assert len(line) == 6
    drawing = draw_field(
        plan, None, list_sheets(plan, list_visits(plan, None)), WIDE, Fencing.of(plan)
    )
    assert len(re.findall(r"-?[\d.]+", drawing.lines[0].carrying)) == 2 * 5
    rig.take_off(plan)
    rig.run_until(lambda: math.dist(rig.vehicle.position_m, (-70, 20, 15)) < 4)
    assert rig.land().state is State.COMPLETE


def test_stops_that_an_older_program_changed_win_over_a_route_of_hovers():
    document = plan_document(make_plan("px4"))
    del document["stops"][0]
    plan = plan_from_document(document)
    assert [point.above for point in plan.route[0].waypoints[1:-1]] == [s.id for s in plan.stops]
    assert "route differs from the stops" in plan.warnings[-1]


@pytest.mark.parametrize(
    ("key", "index", "change", "words"),
    [
        ("route", 4, {"latitude": 48.0}, "waypoint 4 is beyond flight.max_range_m"),
        ("route", 4, {"altitude_m": -3.0}, "waypoint 4 is at an altitude of -3 m"),
        ("route", 5, {"latitude": 47.3978}, "does not begin and end above home"),
        ("stops", 0, {"upload_begin": 4.0}, "does not hover above its stops"),
        ("stops", 0, {"altitude_m": 50.0}, "does not hover above its stops"),
    ],
)
def test_any_other_route_is_checked(key, index, change, words):
    document = plan_document(with_detour(make_plan("px4")))
    document[key][index].update(change)
    with pytest.raises(InputError, match=words):
        plan_from_document(document)
