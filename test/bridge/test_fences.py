"""The bridge holds any mission to the vehicle's fence, and to the plan's own fence and ground."""

import json
from dataclasses import replace

import numpy as np
import pytest

from aoi_planner import plan_field
from aoi_planner.airspace import Limit
from aoi_planner.bridge import Landed, State, VehicleFound
from aoi_planner.bridge.progress.store import ProgressStore
from aoi_planner.errors import Code
from aoi_planner.field import DEMO_HOME, Field, LocalPoint, Sensor
from aoi_planner.mavlink import mavlink
from aoi_planner.planning import plan_from_document, plan_json
from support.airspace import box, heights_m, room_m, write_fence
from support.rig import Rig, make_plan
from support.terrain import write_model

PLACES = {"a": (150, 0), "b": (150, 160), "c": (0, 100)}
WALL = [("out", box(60, -60, 80, 60))]
ENABLED = {"px4": {}, "ardupilot": {"FENCE_ENABLE": 1}}


def fenced(autopilot, zones=WALL, **parameters):
    rig = Rig(autopilot, parameters={**ENABLED[autopilot], **parameters})
    rig.store_fence(zones)
    return watched(rig)


def watched(rig):
    rig.track = []
    rig.on_step = lambda: rig.vehicle.position_m[2] > 1 and rig.track.append(rig.vehicle.position_m)
    return rig


def for_vehicle(rig, places=PLACES, **values):
    rig.run_until(lambda: rig.of_type(VehicleFound))
    field = Field(tuple(Sensor(name, LocalPoint(*at)) for name, at in places.items()))
    settings = make_plan(rig.autopilot, places, **values).settings
    return plan_field(
        field, settings, home=DEMO_HOME, vehicle=rig.of_type(VehicleFound)[-1].vehicle
    )


@pytest.mark.parametrize("values", [{}, {"radio__range_m": 40}], ids=["hovering", "passing"])
def test_a_stored_zone_is_flown_round_as_predicted(autopilot, values):
    rig = fenced(autopilot)
    plan = rig.take_off(for_vehicle(rig, flight__altitude_m=20, **values))
    landed = rig.land()
    assert (landed.state, rig.breached) == (State.COMPLETE, False)
    assert room_m(WALL, rig.track) >= 10
    assert landed.flown.average_age_s == pytest.approx(plan.average_age_s, rel=0.04)
    assert not [m for m in rig.sent if m.get_type() == "MISSION_COUNT" and m.mission_type]


@pytest.mark.parametrize("values", [{}, {"radio__range_m": 25}], ids=["hovering", "passing"])
def test_a_mission_through_a_zone_is_refused_whoever_planned_it(autopilot, values):
    rig = fenced(autopilot)
    status = rig.load(make_plan(autopilot, {"a": (150, 0)}, **values))
    assert (status.state, status.code) == (State.FAILED, Code.FENCE_BREACH.value)
    assert "into keep-out zone 1 of the vehicle's fence, from home to a" in status.detail
    assert rig.ask("start").code is Code.FENCE_BREACH
    assert not rig.vehicle.armed


@pytest.mark.parametrize("limit", ["range", "height"])
def test_a_limit_that_the_field_exceeds_stops_the_start_and_names_the_sensors(autopilot, limit):
    name, value = {
        ("px4", "range"): ("GF_MAX_HOR_DIST", 120),
        ("px4", "height"): ("GF_MAX_VER_DIST", 12),
        ("ardupilot", "range"): ("FENCE_RADIUS", 120),
        ("ardupilot", "height"): ("FENCE_ALT_MAX", 12),
    }[autopilot, limit]
    rig = fenced(autopilot, [], **{name: value})
    plan = make_plan(autopilot, PLACES, flight__altitude_m=15)
    rig.load(plan)
    reply = rig.ask("start")
    assert reply.code is Code.FENCE_BREACH and f"{name} ({value} m)" in reply.text
    named = set(reply.text.partition(" m), at ")[2].partition(".")[0].replace(",", "").split())
    assert named == {"and", "a", "b"} | ({"c"} if limit == "height" else set())


def test_a_zone_that_is_stored_after_the_upload_stops_the_start(autopilot):
    rig = fenced(autopilot, [])
    assert rig.load(for_vehicle(rig)).state is State.READY
    rig.store_fence(WALL)
    assert rig.ask("start").code is Code.FENCE_BREACH
    rig.run(1)
    rig.take_off(for_vehicle(rig))
    assert (rig.land().state, rig.breached) == (State.COMPLETE, False)


def test_a_mission_inside_the_margin_or_with_an_unsafe_return_is_flown_with_a_warning():
    rig = fenced("px4", [("out", box(60, 5, 80, 60))])
    rig.take_off(make_plan("px4", PLACES))
    assert any("within 5.0 m of keep-out zone 1" in text for text in rig.notices)
    assert sum("own return would cross a fence" in text for text in rig.notices) == 1


def ridge(e, n):
    return 45 * np.exp(-(((e - 70) / 25) ** 2))


@pytest.mark.parametrize("values", [{}, {"radio__range_m": 30}], ids=["hovering", "passing"])
def test_the_rest_of_a_sortie_is_led_round_and_over_after_a_restart(values, tmp_path):
    files = {
        "flight__fence_file": write_fence(tmp_path / "f.geojson", WALL),
        "flight__terrain_file": write_model(tmp_path / "dem.tif", ridge, half_m=300),
    }
    places = {"far": (20, 250), "a": (150, 120), "b": (150, 0)}
    rig, store = Rig("ardupilot", parameters={"RTL_ALT": 7000}), ProgressStore(tmp_path)
    rig.save = store.save
    plan = rig.take_off(make_plan("ardupilot", places, flight__altitude_m=20, **files, **values))
    rig.run_until(lambda: len(rig.visits) == 2)
    rig.run(2)
    rig.ask("return_home")
    assert rig.land().state is State.ABORTED
    rig.vehicle.reboot()
    rig.restart_bridge(store.load())
    watched(rig).take_off(plan_from_document(json.loads(plan_json(plan))))
    assert rig.land().state is State.COMPLETE
    away = [point for point in rig.track if np.hypot(*point[:2]) > 5]
    assert room_m(WALL, away) >= 10
    assert heights_m(files["flight__terrain_file"], away).min() >= 15
    saved_s = plan.flight_time_s - rig.of_type(Landed)[-1].flown.sortie_times_s[-1]
    assert saved_s > (0 if values else 15)  # In passing, the first sensor lies on the way.


def test_a_mission_into_the_ground_or_without_its_model_is_refused(tmp_path):
    path = write_model(tmp_path / "dem.tif", ridge, half_m=300)
    level = make_plan("px4", {"a": (150, 0)})
    plan = replace(level, settings=level.settings.updated({"flight.terrain_file": path}))
    status = Rig("px4").load(plan)
    assert status.code == Code.GROUND_CLEARANCE.value and "35 m under the ground" in status.detail
    path.unlink()
    status = Rig("px4").load(plan)
    assert status.code == Code.BAD_MISSION.value and "dem.tif" in status.detail


def test_no_resume_sends_the_vehicle_through_a_fence(autopilot, tmp_path):
    zones = [("out", box(40, 25, 60, 45))]
    fence = write_fence(tmp_path / "f.geojson", zones)
    rig = Rig(autopilot)
    rig.take_off(make_plan(autopilot, {"a": (150, 0), "b": (150, 110)}, flight__fence_file=fence))
    rig.run_until(lambda: rig.vehicle.position_m[0] > 20)
    assert rig.ask("pause").success and rig.ask("resume").success
    rig.run_until(lambda: rig.status.target and rig.vehicle.position_m[1] > 70)
    rig.ask("return_home")
    rig.run_until(lambda: rig.vehicle.position_m[0] < 5)
    reply = rig.ask("resume")
    assert reply.code is Code.FENCE_BREACH and "runs into keep-out zone 'z1'" in reply.text


def test_no_wait_for_a_late_upload_breaches_a_fence(autopilot):
    zones = [("out", box(70, -40, 130, 40)), ("out", box(150, 60, 260, 100))]
    rig = fenced(autopilot, zones)
    places = {"a": (100, 30), "b": (200, 130), "c": (170, 0), "d": (60, -60)}
    values = {"radio__range_m": 55, "hover__until_upload": True, "hover__longest_s": 15}
    rig.take_off(for_vehicle(rig, places, **values))
    rig.land()
    assert room_m(zones, rig.track) > 0 and not rig.breached
    assert set(rig.status.missed) == set(places)


def test_a_mission_that_px4_itself_finds_infeasible_is_reported():
    rig = fenced("px4", [], GF_MAX_HOR_DIST=50)
    rig.downlink.drops = lambda message: getattr(message, "param_id", "") == "GF_MAX_HOR_DIST"
    rig.load(make_plan("px4", PLACES))
    reply = rig.ask("start")
    assert reply.code is Code.COMMAND_REFUSED and "refused to start the mission" in reply.text
    assert not rig.vehicle.armed


def between_sea_levels(floor_m, ceiling_m):
    """A Copter 4.7 whose limits, given here above home, are set above sea level."""
    parameters = {"FENCE_ENABLE": 1, "FENCE_TYPE": 9, "FENCE_ALT_MIN_TP": 0, "FENCE_ALT_MAX_TP": 0}
    parameters["FENCE_ALT_MIN"] = DEMO_HOME.elevation_m + floor_m
    parameters["FENCE_ALT_MAX"] = DEMO_HOME.elevation_m + ceiling_m
    return Rig("ardupilot", release="4.7", parameters=parameters)


def test_limits_above_sea_level_are_flown_between():
    rig = between_sea_levels(8, 30)
    plan = rig.take_off(for_vehicle(rig, {"a": (40, 0)}, flight__altitude_m=20))
    fence = plan.vehicle.fence
    assert (fence.min_height, fence.max_height) == (
        Limit(8, "FENCE_ALT_MIN"),
        Limit(30, "FENCE_ALT_MAX"),
    )
    assert any("518 m above sea level: 30 m above home" in text for text in plan.warnings)
    assert (rig.land().state, rig.breached) == (State.COMPLETE, False)


@pytest.mark.parametrize(("altitude_m", "name"), [(35, "FENCE_ALT_MAX"), (5, "FENCE_ALT_MIN")])
def test_a_mission_beyond_a_limit_above_sea_level_is_refused(altitude_m, name):
    status = between_sea_levels(8, 30).load(make_plan("ardupilot", flight__altitude_m=altitude_m))
    assert status.code == Code.FENCE_BREACH.value and name in status.detail


def test_nothing_is_uploaded_until_a_limit_above_sea_level_can_be_placed():
    rig = between_sea_levels(8, 30)
    rig.downlink.drops = lambda message: message.get_type() == "HOME_POSITION"
    rig.bridge.set_plan(make_plan("ardupilot", flight__altitude_m=35))
    rig.run(20)
    assert "until the vehicle has a home" in rig.bridge.telemetry.vehicle.fence.notes[0]
    assert not (rig.ask("start").success or rig.orders() or rig.of_type(VehicleFound))


@pytest.mark.parametrize(("drift_m", "limits_m"), [(0.3, (8, 30)), (4, (8, 26)), (-4, (12, 30))])
def test_limits_above_sea_level_allow_for_the_home_that_arming_will_set(drift_m, limits_m):
    rig = between_sea_levels(8, 30)
    for_vehicle(rig)
    as_sent = rig.from_vehicle

    def drifted(message):
        if message.get_type() == "GLOBAL_POSITION_INT":
            message.relative_alt = round(1000 * drift_m)
        return as_sent(message)

    rig.from_vehicle = drifted
    rig.run(2)
    fence = rig.of_type(VehicleFound)[-1].vehicle.fence
    assert (fence.min_height.metres, fence.max_height.metres) == limits_m


def test_the_built_in_4_7_measures_such_a_limit_from_the_sea():
    rig = between_sea_levels(8, 30)
    rig.take_off(for_vehicle(rig, flight__altitude_m=20))
    rig.fly_to_leg(1)
    ceiling = (b"FENCE_ALT_MAX", DEMO_HOME.elevation_m + 18, mavlink.MAV_PARAM_TYPE_REAL32)
    rig.from_ground_station(mavlink.MAVLink_param_set_message(1, 1, *ceiling))
    assert "Max Alt fence breached" in rig.land().flown.aborted
