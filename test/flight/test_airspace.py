"""Fences and hills, judged from a ground station's link."""

import numpy as np
import pytest

from aoi_planner.autopilots import Vehicle
from aoi_planner.field import DEMO_HOME
from support.airspace import box, heights_m, metres, room_m
from support.processes import command, wait_for
from support.slopes import DESCENT_SETTINGS, descent_after_a_turn, dip_m
from support.terrain import ridge_m, write_model

FIELD = "id,x,y\nwest,-70,110\neast,110,110\n"
WALL = [("out", box(10, 60, 30, 170))]
ENABLED = {"px4": {"GF_ACTION": 2}, "ardupilot": {"FENCE_ENABLE": 1, "FENCE_RADIUS": 300}}
REAL = ["px4", "ardupilot"]


@pytest.fixture
def field(tmp_path):
    (tmp_path / "field.csv").write_text(FIELD)
    return tmp_path / "field.csv"


@pytest.fixture
def fenced(kind, boot):
    def start(zones, **parameters):
        station = boot(**ENABLED[kind.removeprefix("sim-")] | parameters)
        station.store_fence(zones)
        return station

    return start


def flown_m(station):
    samples = np.array([each for each in station.samples if each.height_m > 2])
    return np.c_[metres(samples[:, 1], samples[:, 2]), samples[:, 3]]


@pytest.mark.parametrize("kind", ["sim-px4", *REAL])
def test_fly_goes_round_a_stored_zone_and_its_log_is_reviewed(fenced, fly, field, tmp_path):
    station = fenced(WALL)
    result = fly(field, station, "--start").document()
    assert (len(result["visited"]), station.breached) == (2, False)
    assert room_m(WALL, flown_m(station)) >= 10
    assert result["flown_average_age_s"] == pytest.approx(result["average_age_s"], rel=0.04)
    (log,) = tmp_path.glob("state/aoi_planner/*.tlog")
    with command("review", log, field, "--json", folder=tmp_path) as program:
        review = program.document()
    assert review["max_age_s"] == pytest.approx(result["max_age_s"], rel=0.03)
    assert review["better_settings"] == {}


@pytest.mark.parametrize("kind", ["sim-ardupilot", *REAL])
def test_the_nodes_go_round_a_stored_zone_in_passing(fenced, ros, field):
    station = fenced(WALL)
    ros.start_pipeline(field, station.vehicle.url, {"radio.range_m": 50, "radio.setup_s": 2})
    ros.latest("mission", lambda mission: mission.vehicle.parameters and mission.home_latitude > 0)
    ros.reach("ready")
    response = ros.call("start")
    assert response.success, response.message
    assert ros.latest("age_report").complete
    assert room_m(WALL, flown_m(station)) >= 10 and not station.breached
    assert "keep_out" in {marker.ns for marker in ros.latest("markers").markers}


@pytest.mark.parametrize("kind", REAL)
@pytest.mark.parametrize(("limit", "names"), [(0, "sensor east is"), (1, "sensors west and east")])
def test_a_limit_that_the_field_exceeds_stops_the_start(kind, fenced, fly, field, limit, names):
    parameters = {
        "px4": ("GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"),
        "ardupilot": ("FENCE_RADIUS", "FENCE_ALT_MAX"),
    }
    name = parameters[kind][limit]
    station = fenced([], **{name: (150, 12)[limit]})
    flight = fly(field, station, "--start")
    assert flight.finish() == 2
    assert name in flight.stderr and names in flight.stderr
    assert not station.ever_armed


@pytest.mark.parametrize("kind", ["ardupilot"])
def test_limits_above_sea_level_are_kept_to(fenced, fly, tmp_path):
    home_m = DEMO_HOME.elevation_m
    station = fenced([], FENCE_TYPE=9)
    if station.release() < (4, 7):
        pytest.skip("only from Copter 4.7 may a limit be above sea level")
    # Copter's simulator panics if it checks such a limit before it has a position.
    wait_for(lambda: station.samples[-1].latitude, "a position")
    station.watch(20)
    for name, height_m in (("FENCE_ALT_MIN", 8), ("FENCE_ALT_MAX", 25)):
        station.set_parameter(name, home_m + height_m)
        station.set_parameter(f"{name}_TP", 0)
    near = tmp_path / "near.csv"
    near.write_text("id,x,y\na,60,0\nb,60,50\n")
    for altitude_m, name in ((30, "FENCE_ALT_MAX"), (6, "FENCE_ALT_MIN")):
        refused = fly(near, station, "--start", f"--set=flight.altitude_m={altitude_m}")
        assert refused.finish() == 2 and f"the vehicle's {name}" in refused.stderr
    assert not station.ever_armed

    flight = fly(near, station, "--start", "--set=flight.altitude_m=22")
    assert (len(flight.document()["visited"]), station.breached) == (2, False)
    assert "513 m above sea level" in flight.stderr

    # The autopilot does measure from the sea: 5 m lower, its ceiling cuts the same flight short.
    flight = fly(near, station, "--start", "--set=flight.altitude_m=22")
    flight.says("Leaving")
    station.set_parameter("FENCE_ALT_MAX", home_m + 20)
    assert "fence breached" in flight.document(exit_code=1)["aborted"].lower()


@pytest.fixture
def hills(tmp_path):
    (tmp_path / "hills.csv").write_text("id,x,y\na,260,0\nb,270,200\nc,130,260\nd,0,170\n")
    return tmp_path / "hills.csv", write_model(tmp_path / "dem.tif", ridge_m)


def clearances_m(path, station):
    track_m = flown_m(station)
    return heights_m(path, track_m[np.hypot(*track_m.T[:2]) > 5])


@pytest.mark.parametrize("kind", REAL)
@pytest.mark.parametrize("flags", [(), ("--set=radio.range_m=60",)], ids=["hovering", "passing"])
def test_a_route_with_climbs_keeps_its_clearance_and_its_ages(boot, fly, hills, flags):
    (field, path), station = hills, boot()
    result = fly(field, station, "--start", f"--set=flight.terrain_file={path}", *flags).document()
    found_m = clearances_m(path, station)
    print(result["average_age_s"], result["flown_average_age_s"], found_m.min(), found_m.max())
    assert len(result["visited"]) == 4
    assert found_m.min() >= 15 and found_m.max() <= 120
    assert result["flown_average_age_s"] == pytest.approx(result["average_age_s"], rel=0.03)


@pytest.mark.parametrize("kind", REAL)
def test_a_descent_after_a_sharp_turn_is_kept_to(boot, ros):
    from aoi_planner.nodes.conversions import mission_message  # Needs ROS.

    station = boot(speedup=8)
    vehicle = Vehicle(station.vehicle.autopilot, version="{}.{}".format(*station.release()))
    if not vehicle.release.flies_slopes:
        pytest.skip("this release changes height in steps")
    ros.start("bridge_node", {"connect": station.vehicle.url, **DESCENT_SETTINGS})
    ros.publish("mission", mission_message(descent_after_a_turn(vehicle, 115)))
    ros.reach("ready")
    response = ros.call("start")
    assert response.success, response.message
    assert ros.latest("age_report").complete
    print(f"{dip_m(flown_m(station)):.1f} m below the leg")
    assert dip_m(flown_m(station)) < 2


@pytest.mark.parametrize("kind", REAL)
def test_the_nodes_keep_the_clearance_through_a_pause_in_a_climb(boot, ros, hills):
    (field, path), station = hills, boot(speedup=8)
    ros.start_pipeline(field, station.vehicle.url, {"flight.terrain_file": str(path)})
    ros.latest("mission", lambda mission: mission.vehicle.parameters and mission.home_latitude > 0)
    ros.reach("ready")
    response = ros.call("start")
    assert response.success, response.message
    wait_for(lambda: station.samples[-1].height_m > 40, "the first climb")
    assert ros.call("pause").success
    station.watch(8)
    response = ros.call("resume")
    assert response.success, response.message
    assert ros.latest("age_report").complete
    found_m = clearances_m(path, station)
    assert found_m.min() >= 15 and found_m.max() <= 120
