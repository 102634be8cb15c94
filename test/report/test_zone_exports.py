"""Zones in the map exports, the wire frames and the terminal's table."""

import json
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from shapely.geometry import LinearRing, Point, shape

from aoi_planner.airspace import Zone
from aoi_planner.airspace.fence_files import read_fence_file
from aoi_planner.field import DEMO_HOME, GeoPoint, read_field, to_local
from aoi_planner.report import list_cages, plan_table, write_outputs
from aoi_planner.report.maps import route_geojson, route_kml
from support.drawn_plan import drawn_plan
from support.zones import YARD, farm, fenced, square

KML = "{http://www.opengis.net/kml/2.2}"


def test_the_exports_add_the_zones_and_change_nothing_else():
    plain = json.loads(route_geojson(drawn_plan()))["features"]
    features = json.loads(route_geojson(farm()))["features"]
    assert features[: len(plain)] == plain
    zones = features[len(plain) :]
    assert [zone["properties"] for zone in zones] == [
        {"name": YARD, "kind": "keep_out", "source": "farm.kml"},
        {"name": "mast", "kind": "keep_out", "source": "farm.kml"},
        {"name": "farm", "kind": "keep_in", "source": "farm.kml"},
        {"name": "FENCE_RADIUS", "kind": "keep_in", "source": "the vehicle's fence"},
    ]
    polygons = [zone["geometry"]["coordinates"] for zone in zones]
    windings = [[LinearRing(each).is_ccw for each in polygon] for polygon in polygons]
    assert windings == [[True, False], [True], [True], [True]]
    mast_m, range_m = (
        LinearRing([to_local(DEMO_HOME, GeoPoint(lat, lon)) for lon, lat in polygons[n][0]])
        for n in (1, 3)
    )
    assert 24.99 < mast_m.distance(Point(60, 200)) < 25.1
    assert 599.88 < range_m.distance(Point(0, 0)) < 600

    marks = ElementTree.fromstring(route_kml(farm())).findall(f".//{KML}Polygon/..")
    for mark, zone, polygon in zip(marks, zones, polygons, strict=True):
        data = {each.get("name"): each[0].text for each in mark.iter(f"{KML}Data")}
        assert data == zone["properties"]
        assert polygon == [
            [list(map(float, position.split(","))) for position in each.text.split()]
            for each in mark.iter(f"{KML}coordinates")
        ]
        assert len(mark.findall(f".//{KML}innerBoundaryIs")) == len(polygon) - 1


def test_a_zone_is_cut_at_the_180th_meridian():
    home = GeoPoint(-16.8, 179.9995)
    plan = fenced(Zone("reef", False, (square(100, 100, 80, home),)), plan=drawn_plan(home=home))
    reef = shape(json.loads(route_geojson(plan))["features"][-1]["geometry"])
    assert [piece.exterior.is_ccw for piece in reef.geoms] == [True, True]
    assert sum(piece.length for piece in reef.geoms) < 0.01


@pytest.mark.parametrize("suffix", [".geojson", ".kml"])
def test_an_export_with_zones_is_still_a_field_file(tmp_path, suffix):
    (path,) = write_outputs([tmp_path / f"route{suffix}"], farm())
    assert [sensor.id for sensor in read_field(path).sensors] == [s.id for s in farm().stops]


@pytest.mark.parametrize("suffix", [".geojson", ".kml"])
def test_an_export_is_a_fence_file_too(tmp_path, suffix):
    (path,) = write_outputs([tmp_path / f"route{suffix}"], farm())
    zones = read_fence_file(path, DEMO_HOME).zones
    assert [zone.keeps_in for zone in zones] == [False, False, True, True]
    assert [len(zone.rings) for zone in zones] == [2, 1, 1, 1]


def test_the_table_names_the_fences_only_if_there_are_any():
    assert plan_table(farm()).splitlines()[-1] == (
        "Fences       farm.kml: 1 keep-in zone, 2 keep-out zones; the vehicle's fence: range 600 m "
        "(FENCE_RADIUS); margin 10 m"
    )
    assert not re.search("Fences|Clearance", plan_table(drawn_plan()))


def test_a_cage_follows_its_zone_at_both_heights():
    yard, *others = list_cages(farm().fences, DEMO_HOME, -5.0, 30.0)
    assert [cage.kind for cage in others] == ["keep_out", "keep_in", "keep_in"]
    corners = {(round(east_m), up_m) for east_m, _, up_m in yard.ends_m}
    assert corners == {(east_m, up_m) for east_m in (120, 170, 230, 280) for up_m in (-5, 30)}


def test_a_plan_with_no_zones_needs_no_shapely(tmp_path):
    program = (
        "import sys; sys.modules['shapely'] = None; sys.path[:0] = sys.argv[2:]\n"
        "from aoi_planner.report import write_outputs\n"
        "from support.drawn_plan import drawn_plan\n"
        "write_outputs([sys.argv[1] + s for s in ('.html', '.kml', '.geojson')], drawn_plan())"
    )
    subprocess.run([sys.executable, "-c", program, tmp_path / "a", *sys.path], check=True)
