"""Workbooks, maps and lists."""

import datetime
import json

import pytest

from aoi_planner.field import GeoPoint, LocalPoint, Sensor
from support.fields import places, read, refusal, xlsx, zipped

ROWS = [["id", "lat", "lon"], ["a", 47.5, 8.25]]
PLACES = [("a", 47.5, 8.25)]


def kml(*placemarks):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        "<Document><name>Map</name><Folder>\n"
        + "\n".join(placemarks)
        + "</Folder></Document></kml>"
    )


def point(name, coordinates, mode="", extra=""):
    mode = mode and f"<altitudeMode>{mode}</altitudeMode>"
    return (
        f"<Placemark><name>{name}</name>{extra}<Point>{mode}"
        f"<coordinates>{coordinates}</coordinates></Point></Placemark>"
    )


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def feature(kind, coordinates, **properties):
    geometry = kind and {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def test_workbook_with_a_title_notes_and_other_sheets(tmp_path):
    rows = [
        ["Survey of May"],
        [],
        [None, "Station", " Latitude_in_deg", " Longitude_in_deg", "Start", "Height_above_geoid"],
        [None, 7, 47.5, "8,25", datetime.datetime(2024, 5, 1), 1265.797],
        [],
        [None, 401.0, 47.5, 8.25, datetime.time(12), 1266],
    ]

    def pad(book):
        book["Sensors"]["B4"].number_format = "000"
        book["Old"].sheet_state = "hidden"

    field = read(tmp_path, xlsx(pad, Notes=[["Read me"]], Sensors=rows, Old=ROWS), "f.xlsx")
    assert field.sensors == (
        Sensor("007", GeoPoint(47.5, 8.25)),
        Sensor("401", GeoPoint(47.5, 8.25)),
    )
    assert "skipped 2 others ('Notes', 'Old')" in field.notes[0]


def test_a_stored_number_is_never_read_as_thousands(tmp_path):
    content = xlsx(A=[["id", "x", "y"], ["a", 1.234, "2,5"]])
    assert places(read(tmp_path, content, "f.xlsx")) == [("a", 1.234, 2.5)]


def test_two_sheets_of_positions_need_a_choice(tmp_path):
    content = xlsx(North=[*ROWS, ["b", 47, 8]], South=ROWS)
    assert "--set field.sheet=North" in refusal(tmp_path, content, "f.xlsx")
    assert places(read(tmp_path, content, "f.xlsx", sheet="south")) == PLACES
    assert "'North', 'South'" in refusal(tmp_path, content, "f.xlsx", sheet="East")


def test_a_formula_with_no_saved_result_is_not_an_empty_row(tmp_path):
    content = xlsx(A=[*ROWS, ["=A2&1", "=B2+1", "=C2+1"]])
    message = refusal(tmp_path, content, "f.xlsx")
    assert "row 3" in message and "formula" in message


@pytest.mark.parametrize(
    ("content", "part"),
    [
        (xlsx(A=ROWS)[:900], "damaged"),
        (zipped({"[Content_Types].xml": "<a/>", "xl/workbook.xml": "<a/>"}), "damaged"),
        (zipped({"content.xml": "<a/>"}), "no workbook, KML or shapefile"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "password-protected"),
        (xlsx(A=[]), "is empty"),
    ],
    ids=["cut short", "hollow", "other archive", "xls", "empty"],
)
def test_unusable_workbooks(tmp_path, content, part):
    assert part in refusal(tmp_path, content, "f.xlsx")


def test_a_zero_or_missing_kml_altitude_is_not_ground_at_sea_level(tmp_path):
    text = kml(
        point("two", "8.25,47.5"),
        point("zero", "8.25,47.5,0"),
        point("absolute zero", "8.25,47.5,0", "absolute"),
        point("mast", "8.25,47.5,2.4", "relativeToGround"),
        point("clamped", "\n 8.25, 47.5, 30\n"),
        point("ground", "8.25,47.5,410.5", "absolute"),
    )
    field = read(tmp_path, text, "f.kml")
    assert [sensor.position.elevation_m for sensor in field.sensors] == [None] * 5 + [410.5]
    assert {place[1:] for place in places(field)} == {(47.5, 8.25)}
    assert "altitude of 2 points" in field.notes[0]


def test_kml_data_home_and_a_count_of_the_rest(tmp_path):
    data = '<ExtendedData><Data name="data_bytes"><value>2500</value></Data></ExtendedData>'
    view = "<LookAt><longitude>1</longitude><altitudeMode>absolute</altitudeMode></LookAt>"
    line = "<Placemark><LineString><coordinates>8,47 9,48</coordinates></LineString></Placemark>"
    text = kml(
        point("<![CDATA[<b>a</b>]]>", "8.25,47.5", extra=data + view),
        point("Home", "8.2,47.4"),
        point("", "8.3,47.6"),
        line,
        line,
        "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>",
        "<Placemark><address>Main Street</address></Placemark>",
    )
    field = read(tmp_path, text, "f.kml")
    assert field.home == GeoPoint(47.4, 8.2)
    assert field.sensors == (
        Sensor("<b>a</b>", GeoPoint(47.5, 8.25), 2500),
        Sensor("point-3", GeoPoint(47.6, 8.3)),
    )
    assert "skipped 2 lines, 1 network link, 1 other placemark" in field.notes[0]


@pytest.mark.parametrize(
    ("declared", "actual"),
    [("UTF-8", "utf-16"), ("UTF-16", "utf-8"), ("gbk", "gbk"), ("gbk", "utf-8")],
)
def test_xml_encodings(tmp_path, declared, actual):
    content = ("\n" + kml(point("北门", "8.25,47.5"))).replace("UTF-8", declared).encode(actual)
    assert read(tmp_path, content, "f.kml").sensors[0].id == "北门"


def test_kmz(tmp_path):
    members = {"files/old.kml": kml(), "doc.kml": kml(point("a", "8.25,47.5")), "icon.png": "x"}
    field = read(tmp_path, zipped(members), "f.kmz")
    assert places(field) == PLACES and "1 other KML file" in field.notes[0]


def test_a_placemark_keeps_its_point_beside_a_track(tmp_path):
    track = "<gx:Track><gx:coord>1 2 3</gx:coord><ExtendedData/></gx:Track>"
    field = read(tmp_path, kml(point("a", "8.25,47.5", extra=track)), "f.kml")
    assert places(field) == PLACES and "skipped 1 track" in field.notes[0]


def test_gpx_waypoints_but_not_tracks(tmp_path):
    text = (
        '<gpx xmlns="http://www.topografix.com/GPX/1/1"><metadata><name>Walk</name></metadata>'
        '<wpt lat="47.5" lon="8.25"><ele>410</ele><name>007</name></wpt>'
        '<wpt lat="47.6" lon="8.35"><ele>0.0</ele><name>b</name></wpt>'
        '<trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>'
    )
    field = read(tmp_path, text, "f.gpx")
    assert field.sensors == (
        Sensor("007", GeoPoint(47.5, 8.25, 410)),
        Sensor("b", GeoPoint(47.6, 8.35)),
    )
    assert "skipped 1 track" in field.notes[0]


def test_geojson(tmp_path):
    text = geojson(
        feature("Point", [8.25, 47.5, 410], id="007", data_bytes=2500, latitude=1),
        feature("MultiPoint", [[8.3, 47.6, 0], [8.4, 47.7]], id="pair"),
        feature("Point", [8.2, 47.4], id=0, name="Home"),
        feature("Polygon", [[[8, 47], [9, 47], [9, 48], [8, 47]]]),
        feature(None, None, id="lost"),
    )
    field = read(tmp_path, text, "f.geojson")
    assert field.home == GeoPoint(47.4, 8.2)
    assert field.sensors == (
        Sensor("007", GeoPoint(47.5, 8.25, 410), 2500),
        Sensor("pair-1", GeoPoint(47.6, 8.3)),
        Sensor("pair-2", GeoPoint(47.7, 8.4)),
    )
    assert "skipped 1 polygon, 1 empty feature" in field.notes[0]


@pytest.mark.parametrize(
    ("name", "coordinates"),
    [
        ("urn:ogc:def:crs:EPSG::32611", [500000, 4982950.40]),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", [-117, 45]),
        ("EPSG:4326", [-117, 45]),
    ],
)
def test_geojson_that_declares_its_system(tmp_path, name, coordinates):
    sensor = {**feature("Point", coordinates), "id": "a"}
    text = geojson(sensor, crs={"type": "name", "properties": {"name": name}})
    assert places(read(tmp_path, text, "f.json")) == [("a", 45, -117)]


@pytest.mark.parametrize(
    "text",
    [
        "- {id: 007, x: 1, y: 2}\n- {id: no, x: 3, y: 4}\n- {id: home, x: 5, y: 6}",
        "home: {x: 5, y: 6}\nsensors:\n- {name: 007, x: 1, y: 2}\n- {name: no, X: 3, Y: 4}",
        "format_version: 1\nsensors:\n  007: {x: 1, y: 2}\n  no: {x: 3, y: 4}\ndepot: {x: 5, y: 6}",
        "007: {position: {x: 1, y: 2}}\nno: {x:\xa03, y: 4}\nhome: {x: 5, y: 6}",
        '{"sensors": [{"id": "007", "x": 1, "y": 2}, {"id": "no", "x": 3, "y": 4}],'
        ' "home": {"x": 5, "y": 6}}',
    ],
)
def test_lists_in_yaml_and_json(tmp_path, text):
    field = read(tmp_path, text, "f.json" if text.startswith("{") else "f.yaml")
    assert places(field) == [("007", 1, 2), ("no", 3, 4)] and field.home == LocalPoint(5, 6)


def test_yaml_shares_values_and_counts_other_keys(tmp_path):
    text = (
        "big: &big {data_bytes: 9000}\nsensors:\n- {<<: *big, id: a, lat: 47.5, lon: 8.25}\n"
        "- {id: b, latitude: 47.6, longitude: 8.35, data_bytes: null}"
    )
    field = read(tmp_path, text, "f.yml")
    assert [sensor.data_bytes for sensor in field.sensors] == [9000, None]
    assert "1 key beside the sensors ('big')" in field.notes[0]


@pytest.mark.parametrize(
    ("name", "text", "parts"),
    [
        ("f.kml", kml(point("a", "8,25,47,5")), ["line 3", "'8,25,47,5'"]),
        ("f.kml", kml(point("a", "8,47 9,48")), ["line 3", "longitude,latitude"]),
        ("f.kml", kml(point("a", "0,0,0")), ["line 3", "0,0"]),
        ("f.kml", kml(point("a & b", "8,47")), ["line 3", "not valid XML"]),
        ("f.kml", "<html><body/></html>", ["not KML or GPX"]),
        ("f.gpx", "<gpx><rte/></gpx>", ["no sensors", "1 route"]),
        ("f.gpx", '<gpx><wpt lat="47"/></gpx>', ["line 1", "longitude is empty"]),
        ("f.geojson", geojson(feature("Point", [8])), ["feature 1", "[longitude, latitude]"]),
        ("f.geojson", geojson(feature("Point", [8, float("nan")])), ["feature 1", "'NaN'"]),
        ("f.geojson", geojson(feature("Point", [8, True])), ["feature 1", "'True'"]),
        ("f.geojson", geojson(feature("Circle", [8, 47])), ["feature 1", "'circle'"]),
        ("f.geojson", geojson(feature("Point", [8, 47], id="\ud800")), ["the id '\\ud800'"]),
        ("f.geojson", geojson(feature("Point", [8, 47]), crs="local"), ["field.epsg"]),
        ("f.geojson", geojson(), ["no sensors"]),
        ("f.json", '{"sensors":\n[}', ["line 2", "not valid JSON"]),
        ("f.yaml", "a: {x: 1, y: 2}\na: {x: 3, y: 4}", ["'a' is repeated"]),
        ("f.yaml", "a: [47.5, 8.25]", ["entry 'a'", "name its coordinates"]),
        ("f.yaml", "a: {lat: 47,5, lon: 8,25}", ["decimal comma"]),
        ("f.yaml", "- {lat: 47, latitude: 48, lon: 8}", ["given twice"]),
        ("f.yaml", "- {x: 1, y: 2}\n---\n- {x: 3, y: 4}", ["2 YAML documents"]),
        ("f.yaml", "east: [{x: 1, y: 2}]\nwest: [{x: 3, y: 4}]", ["'east', 'west'"]),
        ("f.yaml", "format_version: 2\nsensors: []", ["format_version is '2'"]),
        ("f.yaml", "sensors:\n\t- x: 1", ["line 2", "not tabs"]),
        ("f.yaml", "&a [*a]", ["*a"]),
        ("f.yaml", "# nothing", ["no sensors"]),
    ],
)
def test_bad_documents(tmp_path, name, text, parts):
    message = refusal(tmp_path, text, name)
    assert all(part in message for part in parts), message
