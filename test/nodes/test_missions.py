"""What the bridge makes of a Mission message that some other program wrote."""

import importlib
import math
from dataclasses import replace

import pytest

from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_HOME, Field, LocalPoint, Sensor, to_geographic
from aoi_planner.planning import (
    mission_warnings,
    plan_document,
    plan_field,
    plan_from_document,
    timed,
)
from aoi_planner.settings import Configuration, Settings
from support.rig import make_plan
from support.sitl import running_vehicle

pytest.importorskip("aoi_planner.msg", reason="needs the built package, as scripts/test sets up")
conversions = importlib.import_module("aoi_planner.nodes.conversions")


def bridge(**values):
    return Configuration().updated({key.replace("__", "."): each for key, each in values.items()})


def mission(stop=None, **values):
    """Sensor "a" lies 60 m east. As release 1 did, it leaves the route empty."""
    message = conversions.mission_message(make_plan("px4", {"a": (60, 0)}))
    message.route = []
    for name, value in (stop or {}).items():
        setattr(message.stops[0], name, float(value))
    for pair in message.settings:
        pair.value = str(values.get(pair.key.replace(".", "__"), pair.value))
    return message


def at(east_m, north_m=0):
    place = to_geographic(DEMO_HOME, east_m, north_m)
    return {"latitude": place.latitude_deg, "longitude": place.longitude_deg}


def refusal(message, own=None):
    with pytest.raises(InputError) as caught:
        conversions.plan_from(message, own)
    return str(caught.value)


def warnings(message, own=None):
    own = own or bridge()
    return list(mission_warnings(conversions.plan_from(message, own), own))


def hills(*grounds_m, **values):
    places = (LocalPoint(1500, 0, grounds_m[0]), LocalPoint(0, 40, grounds_m[1]))
    field = Field(tuple(map(Sensor, ("far", "near"), places)), LocalPoint(0, 0, 500))
    settings = Settings().updated({"flight.follow_ground": True, **values})
    return conversions.mission_message(plan_field(field, settings, home=DEMO_HOME))


def test_a_range_wins_only_if_it_is_set_on_the_bridge():
    far = {**at(8000), "east_m": 8000}
    lifted = mission(far, flight__max_range_m=None)
    assert conversions.plan_from(lifted, bridge()).stops[0].east_m == 8000
    assert "max_range_m (5000 m)" in refusal(lifted, bridge(flight__max_range_m=5000))
    assert "max_range_m (5000 m)" in refusal(mission(far), bridge())
    plan = conversions.plan_from(mission(far), bridge(flight__max_range_m=9000))
    assert plan_from_document(plan_document(plan)).stops == plan.stops  # As saved progress is.


@pytest.mark.parametrize(
    ("altitude_m", "theirs", "ours", "words"),
    [
        (120, {"flight__max_height_m": 50}, {"flight__max_height_m": 120}, ""),
        (121, {"flight__max_height_m": 500}, {"flight__max_height_m": 120}, "the bridge's flight"),
        (121, {"flight__max_height_m": 120}, {}, "over flight.max_height_m (120 m)"),
        (10, {"flight__altitude_m": 130}, {"flight__max_height_m": 120}, "waypoint 0 is 130 m"),
        (1010, {}, {}, ""),
        (1011, {}, {}, "neither flight.altitude_m (10 m) nor the ground explains"),
        (4000, {"flight__follow_ground": True}, {}, "nor the ground explains"),
        (4000, {"flight__altitude_m": 4000}, {}, ""),
        (4000, {"flight__max_height_m": 4000}, {}, ""),
        (4000, {"flight__max_height_m": 4000}, {"flight__max_height_m": None}, "explains"),
        (-89, {"flight__follow_ground": True}, {}, ""),
        (-91, {"flight__follow_ground": True}, {}, "91 m below home"),
    ],
)
def test_heights(altitude_m, theirs, ours, words):
    message = mission({"altitude_m": altitude_m}, **theirs)
    if words:
        assert words in refusal(message, bridge(**ours))
    else:
        assert conversions.plan_from(message, bridge(**ours)).stops[0].altitude_m == altitude_m


def test_the_ground_counts_towards_the_bridges_limit_only_if_the_bridge_follows_it_too():
    message = hills(2000, 510, **{"flight.max_height_m": 30})
    assert "follow_ground on the bridge too" in refusal(message, bridge(flight__max_height_m=30))
    shared = bridge(flight__max_height_m=30, flight__follow_ground=True)
    assert max(s.altitude_m for s in conversions.plan_from(message, shared).stops) == 1530
    next(stop for stop in message.stops if stop.id == "near").altitude_m = 101.0
    assert "stop 'near' is 101 m above home" in refusal(message, shared)


def test_a_hover_above_the_highest_ground_is_explained_by_a_far_hill():
    message = hills(2000, None)
    assert [stop.altitude_m for stop in conversions.plan_from(message).stops] == [1530, 1530]
    assert warnings(message) == []


def test_zero_degrees_are_refused_wherever_they_stand():
    null = {"latitude": 0, "longitude": 0}
    assert "stop 'a' is at 0,0" in refusal(mission(null, flight__max_range_m=None))
    message = mission(flight__max_range_m=None)
    message.home_latitude = message.home_longitude = 0.0
    assert "its home is at 0,0" in refusal(message)
    message = conversions.mission_message(make_plan("px4"))
    message.route[2].latitude = message.route[2].longitude = 0.0
    assert "waypoint 2 is at 0,0" in refusal(message)


def test_degrees_must_agree_with_their_metres_to_within_the_bridges_own_offset():
    assert conversions.plan_from(mission(at(71))).stops[0].east_m == 60
    lifted = mission(at(72), safety__max_home_offset_m=1000)
    assert "degrees of stop 'a' lie 12 m from its east_m and north_m" in refusal(lifted)
    assert conversions.plan_from(lifted, bridge(safety__max_home_offset_m=20)).stops[0].east_m == 60
    assert "lie 85 m" in refusal(mission(at(0, 60)))


def test_metres_left_at_zero_are_worked_out_from_the_degrees():
    (stop,) = conversions.plan_from(mission({**at(300, -400), "east_m": 0})).stops
    assert (stop.east_m, stop.north_m) == pytest.approx((300, -400))
    assert "no valid position" in refusal(mission({"latitude": math.inf, "east_m": 0}))


def test_a_saved_sortie_whose_home_moved_still_opens():
    plan, home = make_plan("px4"), to_geographic(DEMO_HOME, 500, 0)
    sortie = timed(replace(plan, home=home), [plan.route[0].flown_from(home)])
    assert plan_from_document(plan_document(sortie)) == sortie


def test_a_detour_of_no_sortie_is_refused():
    message = conversions.mission_message(make_plan("px4"))
    message.route.insert(1, type(message.route[0])(**at(-70), altitude_m=10.0))
    assert "waypoint 1 is of sortie 0" in refusal(message)


def test_what_goes_unused_or_is_unusually_high_is_named():
    shared = {"flight__speed_mps": 30, "safety__min_battery_percent": 60}  # PX4 caps that speed.
    assert warnings(conversions.mission_message(make_plan("px4", **shared)), bridge(**shared)) == []
    slow = mission()
    slow.speed_mps = 3.0
    for message, own, words in (
        (mission({"altitude_m": 121}), None, "more than 120 m high at stop 'a'"),
        (slow, None, "speed_mps is 3, but its settings give 8 m/s"),
        (mission(safety__min_battery_percent=60), None, "its own safety.min_battery_percent"),
        (mission(), bridge(hover__until_upload=True), "hover.until_upload, not the bridge's"),
    ):
        (warning,) = warnings(message, own)
        assert words in warning


@pytest.mark.parametrize("way", ["parameter", "params_file", "config"])
def test_the_node_holds_missions_to_limits_that_are_set_at_their_defaults(ros, tmp_path, way):
    limits = {"flight.max_range_m": 5000, "flight.max_height_m": 120}
    file = tmp_path / "limits.yaml"
    file.write_text(f"/**:\n  ros__parameters: {limits}")
    parameters = {"parameter": limits, "config": {"config": file}}.get(way, {})
    words = ("--params-file", file) if way == "params_file" else ()
    lifted = {"flight__max_range_m": None, "flight__max_height_m": 5000}
    with running_vehicle("sim-px4", tmp_path) as vehicle:
        node = ros.start("bridge_node", {"connect": vehicle.url, **parameters}, *words)
        ros.reach("idle")
        for stop, limit in (
            ({**at(8000), "east_m": 8000}, "5000 m"),
            ({"altitude_m": 121}, "120 m"),
        ):
            ros.publish("mission", mission(stop, **lifted))
            status = ros.latest("mission_status", lambda s, m=limit: f"({m})" in s.refusal)
            assert status.refusal_code == "bad_mission"
        assert vehicle.sim.stored_items == ()
        ros.publish("mission", mission({"altitude_m": 120}, safety__min_battery_percent=5))
        ros.reach("ready")
        node.says("The bridge keeps its own safety.min_battery_percent")
        assert max(item.z for item in vehicle.sim.stored_items) == 120


def test_a_wind_is_left_for_the_real_vehicle_to_judge():
    assert warnings(mission(flight__wind_speed_mps=30)) == []
