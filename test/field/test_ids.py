"""The ids are chosen and announced, and no row changes its role in silence."""

import json

import pytest

from aoi_planner.field import GeoPoint
from support.fields import read, refusal

UUIDS = [f"{{{n}f0e4c2a-77b1-4c0e-9d55-0123456789ab}}" for n in range(3)]


def csv(**columns):
    rows = zip(*columns.values(), strict=True)
    lines = [",".join([*map(str, row), f"47.{n},8.5"]) for n, row in enumerate(rows, start=1)]
    return "\n".join([",".join([*columns, "lat,lon"]), *lines])


def geojson(**columns):
    features = [
        {
            "type": "Feature",
            "properties": {name: value or None for name, value in zip(columns, row, strict=True)},
            "geometry": {"type": "Point", "coordinates": [8.5, 47 + n / 10]},
        }
        for n, row in enumerate(zip(*columns.values(), strict=True), start=1)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def ids(field):
    return [sensor.id for sensor in field.sensors]


@pytest.mark.parametrize("form", [csv, geojson])
@pytest.mark.parametrize(
    ("columns", "chosen"),
    [
        (
            {
                "deploymentID": "def",
                "locationName": ["Glade 1", "Glade 2", "Bog"],
                "locationID": "abc",
            },
            "locationID",
        ),
        ({"name": "aba", "station_code": ["001", "002", "003"]}, "station_code"),
        ({"project_id": "777", "deployment_id": "abc"}, "deployment_id"),
        ({"id": ["1", "", ""], "Name": "abc"}, "Name"),
        ({"Id": "000", "Well name": "abc"}, "Well name"),
        ({"NET": ["XX"] * 3, "STA": ["ZZ01", "ZZ02", "ZZ03"]}, "STA"),
        ({"OBJECTID": "123", "GlobalID": UUIDS, "site": "abc"}, "site"),
        ({"fid": "123", "placename": "abc"}, "placename"),
        ({"record_id": UUIDS, "code": "abc"}, "code"),
        ({"OBJECTID": "123", "name": "aab"}, "OBJECTID"),
        ({"station": ["a", "", "c"], "site_code": ["S1", "S2", "S3"]}, "site_code"),
        ({"sensor_id": "123", "node_id": "abc"}, "node_id"),
        ({"kind": "aaa", "remark": ["A1", "B2", "C3"], "Messung": ["M1", "M2", "M3"]}, "Messung"),
    ],
)
def test_the_likeliest_whole_column_is_taken_and_named(tmp_path, form, columns, chosen):
    field = read(tmp_path, form(**columns))
    assert ids(field) == list(columns[chosen])
    assert f"took the ids from {chosen!r}" in field.notes[-1]


@pytest.mark.parametrize("values", [UUIDS, "123"])
def test_a_column_headed_id_is_the_id_whatever_it_holds(tmp_path, values):
    field = read(tmp_path, csv(name="abc", id=values))
    assert ids(field) == list(values) and not field.notes


@pytest.mark.parametrize(
    "columns",
    [
        {"n": "777", "when": ["2025-05-01", "2025-05-02", "2025-05-03"]},
        {"n": "777", "crop": ["wheat", "rye", "oats"], "level": ["1.5", "2.5", "3.5"]},
        {"project_id": "777"},
    ],
)
def test_dates_words_and_readings_are_no_ids(tmp_path, columns):
    field = read(tmp_path, csv(**columns))
    assert ids(field) == ["1", "2", "3"] and "numbered from 1" in field.notes[0]


@pytest.mark.parametrize("form", [csv, geojson])
def test_with_no_whole_column_the_names_are_kept_and_told_apart(tmp_path, form):
    field = read(tmp_path, form(name=["a", "a", "", "a-2"]))
    assert ids(field) == ["a", "a-2b", "point-3", "a-2"]
    assert "1 point that had no name" in field.notes[-2] and "is 'a-2b'" in field.notes[-1]


def test_a_map_with_an_unnamed_point_keeps_its_other_names(tmp_path):
    assert ids(read(tmp_path, geojson(name=["a", "", "c"], fid="123"))) == ["a", "point-2", "c"]


def test_a_row_that_is_there_twice_is_named(tmp_path):
    text = "project_id,trap_id,lat,lon\n7,a,47,8\n7,b,47.1,8\n7,b,47.1,8"
    message = refusal(tmp_path, text)
    assert "row 4" in message and "row 3" in message and "project_id" not in message


def test_the_column_that_the_user_names_is_taken(tmp_path):
    assert ids(read(tmp_path, csv(id="123", kind="aab"), id_column="kind")) == ["a", "a-2", "b"]


@pytest.mark.parametrize("form", [csv, geojson])
@pytest.mark.parametrize(
    "columns",
    [
        {"station": ["a", "HOME", "c"]},
        {"STA": ["a", "Depot", "c"]},
        {"id": ["a", "", "c"], "name": ["x", "Home", "y"]},
        {"id": ["1", "home", "1"], "code": "abc"},
    ],
)
def test_a_row_that_becomes_home_is_announced(tmp_path, form, columns):
    field = read(tmp_path, form(**columns))
    assert ids(field) == ["a", "c"] and field.home == GeoPoint(47.2, 8.5)
    assert "is taken as home, so it is not visited" in field.notes[-1]


def test_a_home_row_that_becomes_a_sensor_is_announced(tmp_path):
    field = read(tmp_path, csv(id=["home", "a"]), id_column="none")
    assert field.home is None and "row 2, 'home', is a sensor and not home" in field.notes[0]


def test_a_home_beside_a_list_is_always_home_and_needs_no_note(tmp_path):
    text = "home: {lat: 47, lon: 8}\nsensors: [{id: a, lat: 47.1, lon: 8}]"
    for options in ({}, {"id_column": "none"}):
        field = read(tmp_path, text, "f.yaml", **options)
        assert field.home == GeoPoint(47, 8) and not field.notes
