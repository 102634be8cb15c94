"""A plan with ranges in the table and the map files."""

import json
import math
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from aoi_planner.field import DEMO_HOME, GeoPoint, read_field, to_local
from aoi_planner.report import plan_table, visit_line, write_outputs
from aoi_planner.report.maps import route_geojson, route_kml
from support.drawn_plan import IDS, drawn_plan


def lines_m(plan, kind):
    """Return the GeoJSON's lines of one kind, by sensor, in metres from home."""
    return {
        feature["properties"].get("sensor"): [
            to_local(DEMO_HOME, GeoPoint(latitude, longitude))
            for longitude, latitude in feature["geometry"]["coordinates"]
        ]
        for feature in json.loads(route_geojson(plan))["features"]
        if feature["properties"]["kind"] == kind
    }


def rounded(points_m):
    return [(round(east_m), round(north_m)) for east_m, north_m in points_m]


def test_the_table_says_how_and_where_each_upload_runs():
    rows = [re.split(r"\s{2,}", line.strip()) for line in plan_table(drawn_plan()).splitlines()]
    assert [row[5:9] for row in rows[:6]] == [
        ["Range m", "Uploads", "Along route m", "Upload s"],
        ["50", "in passing", "100-140", "5.00"],
        ["50", "in passing", "380-415", "5.00"],
        ["50", "at rest", "700", "5.00"],
        ["50", "at rest", "700", "5.00"],
        ["-", "above", "1100", "5.00"],
    ]


@pytest.mark.parametrize(
    ("objective", "changes", "words"),
    [
        ("average", {}, "average age 60% lower"),
        ("max", {"max_age_s": 380.0}, "max age 50% lower"),
        ("average", {"average_age_s": 100.0, "sorties": 3}, "average age 20% higher"),
        ("average", {"average_age_s": 120.1}, "average age the same"),
    ],
)
def test_the_gain_is_the_objectives_and_a_loss_is_not_hidden(objective, changes, words):
    plan = drawn_plan()
    settings = plan.settings.updated({"planner.objective": objective})
    table = plan_table(replace(plan, settings=settings, hovering=replace(plan.hovering, **changes)))
    assert words in table
    assert ("in 3 sorties" in table) == ("sorties" in changes)


def test_a_visit_in_range_is_not_called_a_hover():
    assert visit_line("a", True, has_range=True) == "In range of a."
    assert visit_line("a", True) == "Hovering over a."


def test_the_map_has_the_route_each_range_and_each_stretch():
    plan = drawn_plan()
    assert rounded(lines_m(plan, "route")[None]) == [(0, 0), (400, 0), (400, 300), (0, 300), (0, 0)]
    rings = lines_m(plan, "range")
    assert tuple(rings) == IDS[:4]
    for stop, ring in zip(plan.stops, rings.values(), strict=False):
        away_m = [math.dist(point, (stop.east_m, stop.north_m)) for point in ring]
        assert away_m == pytest.approx([40] * len(ring), abs=0.05)
        assert ring[0] == ring[-1]
    uploads = lines_m(plan, "upload")
    assert rounded(uploads["passed"]) == [(100, 0), (140, 0)]
    assert rounded(uploads["corner"]) == [(380, 0), (400, 0), (400, 15)]
    assert max(math.dist(point, (400, 300)) for point in uploads["rest-1"]) < 2.1


def test_only_a_sensor_without_a_range_has_a_hover():
    features = json.loads(route_geojson(drawn_plan()))["features"]
    sensors = [each["properties"] for each in features if each["properties"]["kind"] == "sensor"]
    assert [each["hover_above_home_m"] for each in sensors] == [None] * 4 + [30]


@pytest.mark.parametrize("suffix", [".geojson", ".kml"])
@pytest.mark.parametrize("home", [DEMO_HOME, GeoPoint(-16.8, 179.9989)], ids=["zurich", "fiji"])
def test_a_map_reads_back_as_the_same_sensors_with_their_ranges(tmp_path, suffix, home):
    plan = drawn_plan(home=home)
    (path,) = write_outputs([tmp_path / f"route{suffix}"], plan)
    field = read_field(path)
    assert [(s.id, s.range_m) for s in field.sensors] == [(s.id, s.range_m) for s in plan.stops]
    places_m = [to_local(field.home, sensor.position) for sensor in field.sensors]
    assert rounded(places_m) == [(stop.east_m, stop.north_m) for stop in plan.stops]
    usual = "only points are sensors|'home', is taken as home"
    assert [note for note in field.notes if not re.search(usual, note)] == []


def test_ids_stay_text_in_kml_and_every_style_is_defined():
    root = ElementTree.fromstring(route_kml(drawn_plan(("<b>&\x1b", *IDS[1:]))))
    names = [name.text for name in root.iterfind(".//{*}Folder/{*}Placemark/{*}name")]
    assert {r"Range of <b>&\x1b", r"Upload of <b>&\x1b"} <= set(names)
    assert not any("<b>" in each.text for each in root.iterfind(".//{*}description"))
    used = {url.text[1:] for url in root.iterfind(".//{*}styleUrl")}
    assert {"range", "upload"} <= used <= {each.get("id") for each in root.iterfind(".//{*}Style")}
