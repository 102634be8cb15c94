"""The fence in a QGroundControl plan leaves the same room as the plan's own."""

import json
from dataclasses import replace

import pytest
import shapely

from aoi_planner.airspace import Fence, Limit, Surroundings, Zone
from aoi_planner.airspace.fence_files import read_fence_file
from aoi_planner.autopilots.vehicle import Vehicle
from aoi_planner.field import DEMO_HOME, to_geographic, to_local
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.route import Stop
from aoi_planner.report.maps import route_geojson, route_kml
from aoi_planner.report.missions import qgc_plan
from aoi_planner.settings import Settings

PLAN = Plan(
    stops=(Stop("a", 1, to_geographic(DEMO_HOME, 20, 0), 20, 0, 30, 1, 50),),
    sortie_times_s=(100.0,),
    speed_mps=5.0,
    home=DEMO_HOME,
    solver="dp",
    optimal=True,
    lower_bound_s=50.0,
    solve_time_s=0.01,
    settings=Settings(),
    vehicle=Vehicle("px4"),
    source="field.csv",
    field_id="0",
)


def boxes(keeps_in, *bounds_m):
    rings = (shapely.box(*bounds).exterior.coords[:-1] for bounds in bounds_m)
    corners = tuple(tuple(to_geographic(DEMO_HOME, *at) for at in ring) for ring in rings)
    return Zone("zone", keeps_in, corners)


def circle(keeps_in, east_m, radius_m):
    return Zone("zone", keeps_in, centre=to_geographic(DEMO_HOME, east_m, 0), radius_m=radius_m)


def shape(zone):
    if zone.centre:
        return shapely.Point(to_local(DEMO_HOME, zone.centre)).buffer(zone.radius_m, quad_segs=64)
    outer, *holes = ([to_local(DEMO_HOME, corner) for corner in ring] for ring in zone.rings)
    return shapely.Polygon(outer, holes)


def room(*fences):
    allowed = shapely.box(-1000, -1000, 1000, 1000)
    for fence in fences:
        if inside := [shape(zone) for zone in fence.zones if zone.keeps_in]:
            allowed &= (shapely.union_all if fence.is_union else shapely.intersection_all)(inside)
        for zone in fence.zones:
            allowed = allowed if zone.keeps_in else allowed - shape(zone)
    return allowed


def exported(own, stored=None):
    vehicle = replace(PLAN.vehicle, fence=stored)
    return qgc_plan(replace(PLAN, vehicle=vehicle, surroundings=Surroundings(DEMO_HOME, own)), 1)


WEST = boxes(True, (-300, -100, 100, 100), (-200, -20, -150, 20), (40, 40, 80, 80))
EAST = boxes(True, (-50, -150, 300, 150))
MOAT = boxes(
    False, (-400, -400, 400, 400), (-99, -99, 99, 99), (-50, 200, 50, 250), (200, 0, 250, 9)
)
CASES = {
    "holes in a keep-in": ((WEST, circle(False, -80, 15)), ()),
    "holes in a keep-out": ((MOAT,), ()),
    "overlapping keep-ins": ((WEST, EAST), ()),
    "a circle and a polygon": ((WEST, circle(True, 60, 150)), ()),
    "the vehicle's too": ((WEST,), (EAST, boxes(False, (10, 10, 30, 30)))),
}


@pytest.mark.parametrize("is_union", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_it_reads_back_as_the_same_room_however_keep_ins_combine(tmp_path, case, is_union):
    fences = [Fence("fence", zones, is_union) for zones in CASES[case]]
    path = tmp_path / "route.plan"
    path.write_text(exported(*fences))
    found = read_fence_file(path, DEMO_HOME)
    assert not found.notes
    assert not any(shape(zone).exterior.is_ccw for zone in found.zones if zone.rings)
    assert sum(zone.keeps_in for zone in found.zones) <= 1
    assert (room(found) ^ room(*fences)).buffer(-0.15).is_empty


def test_a_zone_in_both_fences_is_written_once_and_a_circle_stays_one():
    fence = Fence("fence", (circle(True, 0, 200), boxes(False, (10, 10, 30, 30))))
    written = json.loads(exported(fence, fence))["geoFence"]
    centre = [DEMO_HOME.latitude_deg, DEMO_HOME.longitude_deg]
    assert written["circles"] == [
        {"version": 1, "inclusion": True, "circle": {"center": centre, "radius": 200}}
    ]
    (polygon,) = written["polygons"]
    assert (polygon["version"], polygon["inclusion"], len(polygon["polygon"])) == (1, False, 4)


@pytest.mark.parametrize("render", [route_geojson, route_kml])
def test_a_map_reads_back_as_just_its_zones(tmp_path, render):
    fence = Fence("fence", (WEST, circle(False, -80, 15)))
    path = tmp_path / "map"
    path.write_text(render(replace(PLAN, surroundings=Surroundings(DEMO_HOME, fence))))
    found = read_fence_file(path, DEMO_HOME)
    assert (len(found.zones), found.notes) == (2, ())
    assert (room(found) ^ room(fence)).buffer(-0.15).is_empty


def test_without_zones_the_fence_is_empty():
    text = qgc_plan(PLAN, 1)
    assert (
        json.dumps(json.loads(text)["geoFence"]) == '{"version": 2, "circles": [], "polygons": []}'
    )
    assert exported(None, Fence("fence", max_range=Limit(300, "GF_MAX_HOR_DIST"))) == text
