"""Mission files and maps, read back by other means than those that wrote them."""

import json
import math
import re
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from pymavlink import mavwp

from aoi_planner.autopilots.vehicle import Vehicle
from aoi_planner.bridge.mission import build_mission
from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_HOME, GeoPoint, read_field
from aoi_planner.field.geodesy import to_geographic
from aoi_planner.planning.flown import COLLECTED, NOT_REACHED, Flown, FlownStop
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.route import Stop
from aoi_planner.report import outputs
from aoi_planner.report.outputs import check_outputs, write_outputs
from aoi_planner.settings import Settings

KML = "{http://www.opengis.net/kml/2.2}"
OFFSETS_M = [(120, 30), (80, -60), (-40, 90)]
AUTOPILOTS = ["px4", "ardupilot"]


def make_plan(autopilot="px4", sorties=(1, 1, 1), home=DEMO_HOME, ids=("007", "b", "c")):
    stops = tuple(
        Stop(name, sortie, home and to_geographic(home, *at), *at, 30 + n, 0.134 * 10**n, 90 - n)
        for n, (name, sortie, at) in enumerate(zip(ids, sorties, OFFSETS_M, strict=True))
    )
    return Plan(
        stops=stops,
        sortie_times_s=(200.0,) * max(sorties),
        speed_mps=7.5,
        home=home,
        solver="dp",
        optimal=True,
        lower_bound_s=89.0,
        solve_time_s=0.01,
        settings=Settings(),
        vehicle=Vehicle(autopilot),
        source="field.csv",
        field_id="0",
    )


def text_of(folder, suffix, plan, flown=None):
    (path,) = write_outputs([folder / f"route{suffix}"], plan, flown)
    return path.read_text(encoding="utf-8")


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def comparable(command, frame, *params):
    *first, latitude, longitude, z = (None if p is None or math.isnan(p) else p for p in params)
    return command, frame, *first, round(latitude * 1e7), round(longitude * 1e7), z


def uploaded(plan, sortie):
    """Return what the bridge would upload, less ArduPilot's item for home."""
    items = build_mission(plan, sortie).items[plan.vehicle.autopilot == "ardupilot" :]
    return [comparable(i.command, i.frame, *i.params, i.x / 1e7, i.y / 1e7, i.z) for i in items]


@pytest.mark.parametrize(("autopilot", "firmware"), [("px4", 12), ("ardupilot", 3)])
def test_a_plan_file_holds_the_uploaded_items(tmp_path, autopilot, firmware):
    plan = make_plan(autopilot)
    document = strict_json(text_of(tmp_path, ".plan", plan))
    assert (document["fileType"], document["version"]) == ("Plan", 1)
    assert isinstance(document["groundStation"], str)
    assert document["geoFence"] == {"version": 2, "circles": [], "polygons": []}
    assert document["rallyPoints"] == {"version": 2, "points": []}
    mission = document["mission"]
    assert (mission["version"], mission["firmwareType"], mission["vehicleType"]) == (2, firmware, 2)
    assert mission["plannedHomePosition"] == [47.397742, 8.545594, 0]
    items = mission["items"]
    assert [comparable(i["command"], i["frame"], *i["params"]) for i in items] == uploaded(plan, 1)
    assert (items[0]["command"], items[-1]["command"]) == (22, 21)
    assert [item["doJumpId"] for item in items] == list(range(1, len(items) + 1))
    assert all(item["type"] == "SimpleItem" and item["autoContinue"] is True for item in items)


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_pymavlink_reads_each_sorties_items_from_a_waypoint_file(tmp_path, autopilot):
    plan = make_plan(autopilot, sorties=(1, 1, 2))
    paths = write_outputs([tmp_path / "route.waypoints"], plan)
    assert [path.name for path in paths] == ["route-1.waypoints", "route-2.waypoints"]
    for sortie, path in enumerate(paths, start=1):
        loader = mavwp.MAVWPLoader()
        loader.load(str(path))
        home, *items = (
            comparable(w.command, w.frame, w.param1, w.param2, w.param3, w.param4, w.x, w.y, w.z)
            for w in loader.wpoints
        )
        assert home == (16, 0, 0, 0, 0, 0, 473977420, 85455940, 0)
        assert items == uploaded(plan, sortie)


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_a_waypoint_file_is_spelt_as_the_ground_stations_need(tmp_path, autopilot):
    header, *rows = text_of(tmp_path, ".waypoints", make_plan(autopilot)).splitlines()
    assert header == "QGC WPL 110"
    for seq, row in enumerate(rows):
        assert re.fullmatch(rf"{seq}\t{int(seq == 0)}\t\d+\t\d+(\t(-?[\d.]+|NaN)){{7}}\t1", row)
    assert any("NaN" in row for row in rows) == (autopilot == "px4")


def test_geojson_has_home_the_stops_and_a_route_for_each_sortie(tmp_path):
    plan = make_plan(sorties=(1, 1, 2))
    document = strict_json(text_of(tmp_path, ".geojson", plan))
    assert document["type"] == "FeatureCollection" and "crs" not in document
    home, a, b, c, first, second = (f["geometry"]["coordinates"] for f in document["features"])
    assert home == [8.545594, 47.397742]
    position = plan.stops[0].position
    assert a == pytest.approx([position.longitude_deg, position.latitude_deg], abs=1e-7)
    assert (first, second) == ([home, a, b, home], [home, c, home])
    expected = {"id": "c", "order": 3, "sortie": 2, "dwell_s": 13.4, "age_s": 88}
    assert expected.items() <= document["features"][3]["properties"].items()


@pytest.mark.parametrize("longitude_deg", [179.9995, -179.9999, 180, -180])
def test_lines_are_cut_at_the_180th_meridian(tmp_path, longitude_deg):
    plan = make_plan(home=GeoPoint(-16.8, longitude_deg))
    geometry = strict_json(text_of(tmp_path, ".geojson", plan))["features"][-1]["geometry"]
    assert geometry["type"] == "MultiLineString"
    pieces = geometry["coordinates"]
    for piece in pieces:
        assert len(piece) >= 2
        assert all(abs(start[0] - end[0]) < 0.01 for start, end in pairwise(piece))
        assert all(abs(lon) <= 180 and abs(lat + 16.8) < 0.001 for lon, lat in piece)
    for before, after in pairwise(pieces):
        assert abs(before[-1][0]) == 180 and after[0] == [-before[-1][0], before[-1][1]]
    lines = ElementTree.fromstring(text_of(tmp_path, ".kml", plan)).iter(f"{KML}LineString")
    texts = [line.findtext(f"{KML}coordinates").split() for line in lines]
    assert [[[float(n) for n in pair.split(",")] for pair in text] for text in texts] == pieces


def test_the_cut_lies_on_the_leg(tmp_path):
    plan = make_plan(home=GeoPoint(10.0, 179.999))
    plan = replace(plan, stops=(replace(plan.stops[0], position=GeoPoint(10.004, -179.997)),))
    geometry = strict_json(text_of(tmp_path, ".geojson", plan))["features"][-1]["geometry"]
    assert geometry["coordinates"][0] == [[179.999, 10.0], [180, 10.001]]


@pytest.mark.parametrize("suffix", [".geojson", ".kml"])
def test_a_map_reads_back_as_its_field(tmp_path, suffix):
    plan = make_plan(sorties=(1, 2, 2), ids=("007", "Mühle & <Co>", "北门"))
    (path,) = write_outputs([tmp_path / f"route{suffix}"], plan)
    field = read_field(path)
    assert field.home == GeoPoint(47.397742, 8.545594)
    for sensor, stop in zip(field.sensors, plan.stops, strict=True):
        assert sensor.id == stop.id and sensor.position.elevation_m is None
        assert sensor.position.latitude_deg == pytest.approx(stop.position.latitude_deg, abs=1e-7)


def test_ids_stay_text(tmp_path):
    ids = ("<img src=x>]]></name>", 'a"\t\n\\', "\x1b[1m\0\uffff")
    plan = make_plan(ids=ids)
    features = strict_json(text_of(tmp_path, ".geojson", plan))["features"]
    assert tuple(feature["properties"]["id"] for feature in features[1:4]) == ids
    marks = list(ElementTree.fromstring(text_of(tmp_path, ".kml", plan)).iter(f"{KML}Placemark"))
    names = [mark.findtext(f"{KML}name") for mark in marks[1:4]]
    assert names == [ids[0], 'a"\\t\\n\\', "\\x1b[1m\\x00\\uffff"]
    # A description is HTML, so there the id is escaped once more.
    assert "id: &lt;img src=x&gt;" in marks[1].findtext(f"{KML}description")
    for suffix in (".plan", ".waypoints"):
        assert text_of(tmp_path, suffix, plan) == text_of(tmp_path, suffix, make_plan())


def test_maps_show_what_was_flown(tmp_path):
    stops = (FlownStop("007", COLLECTED, 90, 93.5), FlownStop("b", NOT_REACHED, 89))
    flown = Flown(stops, tracks=(((0, 0), (120, 30)), ((0, 0),)))
    features = strict_json(text_of(tmp_path, ".geojson", make_plan(), flown))["features"]
    home, first, second, _, _, track = features
    assert first["properties"]["flown_age_s"] == 93.5
    assert second["properties"]["outcome"] == NOT_REACHED
    assert track["geometry"]["coordinates"] == [f["geometry"]["coordinates"] for f in (home, first)]
    assert "Flown track 1" in text_of(tmp_path, ".kml", make_plan(), flown)


def test_json_needs_no_place_on_earth_and_case_does_not_matter(tmp_path):
    assert strict_json(text_of(tmp_path, ".JSON", make_plan(home=None)))["stops"][0]["id"] == "007"


@pytest.mark.parametrize("suffix", [".plan", ".waypoints", ".geojson", ".kml"])
def test_nothing_is_written_if_one_format_needs_a_home(tmp_path, suffix):
    with pytest.raises(InputError, match="--home LAT,LON"):
        write_outputs([tmp_path / "a.json", tmp_path / f"a{suffix}"], make_plan(home=None))
    assert not list(tmp_path.iterdir())


def test_nothing_is_written_if_one_sorties_name_is_taken(tmp_path):
    (tmp_path / "route-2.plan").mkdir()
    with pytest.raises(InputError, match=r"route-2\.plan: is a folder"):
        write_outputs([tmp_path / "route.plan"], make_plan(sorties=(1, 2, 2)))
    assert [path.name for path in tmp_path.iterdir()] == ["route-2.plan"]


def test_a_failure_part_way_names_the_files_that_are_new(tmp_path, monkeypatch):
    def fill_up(path, text):
        if path.stem == "route-2":
            raise InputError(f"{path}: cannot be written (No space left on device).")

    monkeypatch.setattr(outputs, "write_whole", fill_up)
    with pytest.raises(InputError, match=r"No space.*Only \S*route-1\.plan got"):
        write_outputs([tmp_path / "route.plan"], make_plan(sorties=(1, 2, 3)))


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("route.gpx", r"\.gpx is not a known format"),
        ("route", "no extension"),
        ("absent/route.plan", "no folder"),
        (".", "is a folder"),
        ("x" * 300 + ".plan", "cannot be written"),
    ],
    ids=["format", "bare", "no folder", "folder", "long"],
)
def test_unusable_paths(tmp_path, name, part):
    with pytest.raises(InputError, match=part):
        check_outputs([tmp_path / "fine.kml", tmp_path / name])


@pytest.mark.parametrize(
    ("before", "after", "left"),
    [
        ((1, 2, 3), (1, 2, 2), ["route-3.plan"]),
        ((1, 2, 2), (1, 1, 1), ["route-1.plan", "route-2.plan"]),
        ((1, 1, 1), (1, 2, 2), ["route.plan"]),
        ((1, 2, 2), (1, 1, 2), []),
    ],
)
def test_an_earlier_plans_sorties_are_named_and_kept(tmp_path, caplog, before, after, left):
    (tmp_path / "route-2024.plan").touch()
    write_outputs([tmp_path / "route.plan"], make_plan(sorties=before))
    write_outputs([tmp_path / "route.plan"], make_plan(sorties=after))
    assert re.findall(r"route[-\d]*\.plan", caplog.text) == left
    assert all((tmp_path / name).exists() for name in left)


def test_the_report_is_one_of_the_formats(tmp_path):
    text = text_of(tmp_path, ".html", make_plan(ids=("<i>a", "b", "c")))
    assert text.lower().startswith("<!doctype html") and "&lt;i&gt;a" in text and "<i>a" not in text
