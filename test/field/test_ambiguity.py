"""A file that could mean two places is refused, and the option in the message settles it."""

import json
import re
import shlex

import pytest

from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint
from aoi_planner.field.geodesy import distance_m
from support.fields import places, read, refusal

# On zone 11's central meridian, 117°W, the meridian's arc to 45°N is 4984944.38 m × 0.9996.
UTM = "id,Easting,Northing\na,500000,4982950.40\n"


def first_advice(message):
    """Return the options that the message suggests first, as `read` takes them."""
    advice = re.search(r"(--set field\.\w+=('[^']*'|[\w]+) ?)+", message)[0]
    pairs = (word.removeprefix("field.").split("=") for word in shlex.split(advice)[1::2])
    return dict(pairs)


def point_json(*coordinates):
    return json.dumps({"type": "Point", "coordinates": coordinates})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,lat,lon\na,-117,45", "look swapped"),
        ("id,GPS Lat,GPS Lon\na,-117,45", "look swapped"),
        (point_json(45, -117), "look swapped"),
        (UTM, "no zone"),
        (UTM + "home,500010,4982900", "no zone"),
        ("id,x,y\na,500000,4982950.40", "no zone"),
        ("id,lat,lon\na,4982950.40,500000", "not degrees"),
        (point_json(500000, 4982950.40), "not degrees"),
        ("id,X,Y\na,-117,45\nb,-117.0012,45.0034", "look like degrees"),
        ("id,lat,lat_old,lon\na,45,46,-117", "could each be the latitude"),
        ("id,lat,lat,lon\na,45,46,-117", "could each be the latitude"),
        ("id,X,Y\na,-117,45.00000001\nb,-110.0012,41.0034\nc,-99.1234,47.1234", "like degrees"),
        ("id,E,N\na,500000,4982950.40", "no zone"),
        ("id,N,E\na,45,-117\nb,45.0034,-117.0012", "look like degrees"),
        ("id,lat,lat2,lon,lon2\na,45,46,-117,-118", "could each be the longitude"),
        ("WGS84 UTM 11N\n500000.00 4982950.40 901.5 1200 800 a.jpg", "no columns of positions"),
        ("id,cost,p,q\na,3,45.0000,-117.0000", "no columns of positions"),
        ("id,p,q\na,500000,4982950.40", "no columns of positions"),
        ('id,location\na,"-117.0, 45.0"', "look swapped"),
        ('id,coordinates\na,"[-117.0, 45.0]"', "either order"),
        ('id,gps,location\na,"45.0, -117.0","46.0, -117.0"', "could each be the position"),
        ('id,geometry\na,"-117.0,45.0"', "either order"),
        ("id,WKT\na,POINT (45 -117)", "look swapped"),
        ("id,WKT\na,POINT (500000 4982950.40)", "not degrees"),
        ("id,lat,lon\na,45,-117\na,45.1,-117", "is repeated"),
        ("name,lat,lon\na,45,-117\na,45,-117", "is there twice"),
        ("id,lat,lon,elev\na,45,-117,-9999", "elevation_m is -9999"),
        ("a,45,-117\nb,45.1,-117.1", "no columns of positions"),
        ("id,p,q\na,45,-117", "no columns of positions"),
    ],
)
def test_the_suggested_option_settles_it(tmp_path, text, cause):
    message = refusal(tmp_path, text)
    assert cause in message
    options = {}
    # One cause may hide another, but no advice may be given twice.
    while True:
        advice = first_advice(message)
        assert not advice.items() <= options.items(), message
        options |= advice
        try:
            field = read(tmp_path, text, **options)
            break
        except InputError as error:
            message = str(error)
    assert distance_m(field.sensors[0].position, GeoPoint(45, -117)) < 0.05


def test_a_hemisphere_in_the_wrong_column(tmp_path):
    assert "look swapped" in refusal(tmp_path, "id,lat,lon\na,8.5E,47.3N")


def test_degrees_win_over_utm_unless_a_system_is_named(tmp_path):
    text = "id,Easting,Northing,latitude,longitude,lat_error\na,500000,4982950.40,46,-118,0.1"
    assert places(read(tmp_path, text)) == [("a", 46, -118)]
    assert places(read(tmp_path, text, epsg=32611)) == [("a", 45, -117)]


def test_a_system_in_feet_takes_its_own_feet_or_named_metres(tmp_path):
    # EPSG:2229 has its false origin, 2000 km east and 500 km north, at 33.5°N 118°W.
    for text in (
        "id,x,y\na,6561666.667,1640416.667",
        "id,x (ft),y (ft)\na,6561666.667,1640416.667",
        "id,x_m,y_m\na,2000000,500000",
    ):
        position = read(tmp_path, text, epsg=2229).sensors[0].position
        assert distance_m(position, GeoPoint(33.5, -118)) < 2.5


@pytest.mark.parametrize(
    ("text", "options", "part"),
    [
        (UTM, {"epsg": 999}, "EPSG code 999"),
        (UTM, {"epsg": 5703}, "EPSG code 5703"),
        ("id,x,y\na,4982950,500000", {"epsg": 32611}, "look swapped"),
        ("id,x,y\na,500000,4982950\nb,0,0", {"epsg": 32611}, "0,0"),
        ("id,lat,lon\na,45,-117", {"epsg": 32611}, "leave it out"),
        (UTM, {"x_column": "E"}, "field.x_column is 'E'"),
        (UTM, {"epsg": 32611, "id_column": "tag"}, "field.id_column is 'tag'"),
        (UTM, {"x_column": "Northing"}, "both coordinates"),
        ("id,lat,lon\na,45,-117", {"latitude_column": "lat", "x_column": "lon"}, "both set"),
    ],
)
def test_an_option_that_does_not_fit_the_file(tmp_path, text, options, part):
    assert part in refusal(tmp_path, text, **options)


def test_columns_by_number_lose_no_row(tmp_path):
    options = {"id_column": 1, "latitude_column": 2, "longitude_column": 3}
    for header in ("", "who,p,q\n"):
        field = read(tmp_path, f"{header}7,45,-117\n8,45.1,-117", **options)
        assert places(field) == [("7", 45, -117), ("8", 45.1, -117)]
    assert "'4x'" in refusal(tmp_path, "7,4x,-117\n8,45.1,-117", **options)


@pytest.mark.parametrize(
    "title",
    [
        "WGS84 UTM 11N",
        "EPSG:32611",
        "+proj=utm +zone=11 +ellps=WGS84 +datum=WGS84 +units=m +no_defs",
    ],
)
@pytest.mark.parametrize("rest", ["901.5", "901.5 1200 800 a.jpg", "901.5 1200 800 a.jpg gcp1"])
def test_numbered_columns_below_a_title_of_any_width(tmp_path, title, rest):
    text = f"{title}\n500000 4982950.40 {rest}\n500000 4982950.40 {rest}"
    field = read(tmp_path, text, epsg=32611, x_column=1, y_column=2)
    assert [place[1:] for place in places(field)] == [(45, -117)] * 2


def test_numbered_columns_do_not_take_decimal_commas_for_a_title(tmp_path):
    options = {"latitude_column": 2, "longitude_column": 3}
    assert "more values" in refusal(tmp_path, "id,p,q\na,47,39,8,54", **options)


@pytest.mark.parametrize("header", ["E,N", "E (m),N (m)", "Ost,Nord", "E_LV95,N_LV95"])
def test_short_headings_of_a_grid(tmp_path, header):
    text = f"Well,{header}\nW1,500000,4982950.40"
    assert places(read(tmp_path, text, epsg=32611)) == [("W1", 45, -117)]


def test_a_column_n_is_no_northing_beside_other_positions(tmp_path):
    assert places(read(tmp_path, "id,x,y,e,n\na,1,2,3,4")) == [("a", 1, 2)]
    assert "no y column" in refusal(tmp_path, "id,x,e,n\na,1,3,4")


SURVEY = (
    "Name,Easting,Northing,Longitude,Latitude,Easting RMS,Northing RMS,Base easting,"
    "Base northing,Base longitude,Base latitude\n"
)


@pytest.mark.parametrize(
    ("row", "options"),
    [
        ("a,,,-117,45,0.01,0.01,,,-118,46", {}),
        ("a,500000,4982950.40,,,0.01,0.01,400000,4900000,,", {"epsg": 32611}),
        ("a,500000,4982950.40,-117,45,0.01,0.01,400000,4900000,-118,46", {}),
        ("a,500000,4982950.40,-117,45,0.01,0.01,400000,4900000,-118,46", {"epsg": 32611}),
    ],
)
def test_a_survey_with_its_base_station_in_every_row(tmp_path, row, options):
    assert places(read(tmp_path, SURVEY + row, **options)) == [("a", 45, -117)]


def test_a_named_base_latitude_is_not_paired_with_the_rows_own_longitude(tmp_path):
    text = SURVEY + "a,,,-117,45,0.01,0.01,,,-118,46"
    assert "could each be the longitude" in refusal(tmp_path, text, latitude_column="Base latitude")
