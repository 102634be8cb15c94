"""A sensor's radio range, and the other things that files call a range."""

import json
import math

import pytest

from aoi_planner.errors import InputError
from aoi_planner.field import Field, LocalPoint, Sensor, check_field
from support.fields import read, refusal, xlsx, zipped

KML = """<kml><Document>
<Placemark><name>a</name><LookAt><range>900</range></LookAt>
<ExtendedData><Data name="range_m"><value>120</value></Data></ExtendedData>
<Point><coordinates>8.5,47.3</coordinates></Point></Placemark>
<Placemark><name>b</name><LookAt><range>900</range></LookAt>
<Point><coordinates>8.6,47.3</coordinates></Point></Placemark>
</Document></kml>"""
FEATURES = [
    {"type": "Feature", "geometry": {"type": "Point", "coordinates": [8.5, 47.3]}, "properties": p}
    for p in ({"id": "a", "range_m": 120}, {"id": "b", "range_m": None})
]
FILES = {
    "f.csv": "id,x,y,range_m\na,1,2,120\nb,3,4,\n",
    "f.xlsx": xlsx(sensors=[["id", "x", "y", "range_m"], ["a", 1, 2, 120], ["b", 3, 4]]),
    "f.yaml": "sensors:\n- {id: a, x: 1, y: 2, range_m: 0.12 km}\n- {id: b, x: 3, y: 4}\n",
    "f.json": '[{"id": "a", "x": 1, "y": 2, "range_m": 120}, {"id": "b", "x": 3, "y": 4}]',
    "f.geojson": json.dumps({"type": "FeatureCollection", "features": FEATURES}),
    "f.kml": KML,
    "f.kmz": zipped({"doc.kml": KML}),
    "f.gpx": """<gpx><wpt lat="47.3" lon="8.5"><name>a</name>
        <extensions><range_m>120</range_m></extensions></wpt>
        <wpt lat="47.3" lon="8.6"><name>b</name></wpt></gpx>""",
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_carries_a_range_and_a_blank_is_none(tmp_path, name):
    field = read(tmp_path, FILES[name], name)
    assert [(sensor.id, sensor.range_m) for sensor in field.sensors] == [("a", 120), ("b", None)]
    assert field.notes == ()


@pytest.mark.parametrize(
    ("heading", "cell", "is_noted"),
    [
        ("RANGE_M", "152.4", False),
        ("Radio range", "500 ft", False),
        ("linkRangeKm", "0.1524", False),
        ("Wi-Fi range in metres", "152.4", False),
        ("radio range\n,,,ft", "500", False),
        ("Range (m)", "152.4", True),
        ("range_ft", "500", True),
    ],
)
def test_units_are_read_and_a_heading_that_names_no_radio_is_noted(
    tmp_path, heading, cell, is_noted
):
    field = read(tmp_path, f"id,x,y,{heading}\na,1,2,{cell}\n")
    assert field.sensors[0].range_m == pytest.approx(152.4)
    assert any(f"took {heading!r} as each radio's" in note for note in field.notes) == is_noted


@pytest.mark.parametrize(
    ("heading", "cell", "is_noted"),
    [
        ("range", "45", True),
        ("Range", "45E", True),
        ("Range (cm)", "400", True),
        ("range_mm", "4000", True),
        ("measuring range (m)", "10", True),
        ("radio range (miles)", "2", True),
        ("range", "Front Range", False),
        ("orange_m", "3", False),
    ],
)
def test_another_range_changes_no_sensor(tmp_path, heading, cell, is_noted):
    field = read(tmp_path, f"id,x,y,{heading}\na,1,2,{cell}\n")
    assert field.sensors == (Sensor("a", LocalPoint(1, 2)),)
    assert any("call it range_m" in note for note in field.notes) == is_noted


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,x,y,range_m\na,1,2,0", "row 2: range_m is 0"),
        ("id,x,y,range_m\na,1,2,-5", "row 2: range_m is -5"),
        ("id,x,y,range_m\na,1,2,far", "row 2: range_m is 'far'"),
        ("id,x,y,range_m\na,1,2,50-100", "row 2: range_m is '50-100'"),
        ("id,x,y,range_m\na,1,2,2 mi", "in a unit that"),
        ("id;x;y;range_m\na;1;2;1.500", "decimals or thousands"),
        ("id,x,y,range_m,radio range\na,1,2,90,80", "could each be the range_m"),
    ],
)
def test_a_bad_range_is_refused_by_row_and_value(tmp_path, text, cause):
    assert cause in refusal(tmp_path, text)


@pytest.mark.parametrize("range_m", [0, -1, math.nan, math.inf, 1e300])
def test_a_programs_field_is_checked_too(range_m):
    with pytest.raises(InputError, match="sensor 'a': range_m is"):
        check_field(Field((Sensor("a", LocalPoint(1, 2), range_m=range_m),)))
