"""Both coordinates in one column, as WKT or as a pair."""

import pytest

from support.fields import places, read, refusal, xlsx

PLACES = [("a", 45, -117)]


@pytest.mark.parametrize(
    "text",
    [
        'WKT,name,description\n"POINT (-117 45)",a,',
        "WKT;name;description\nPOINT\xa0(-117\xa045);a;",
        "WKT\tname\nPOINT (-117 45)\ta",
        "name;the_geom\na;point(-117.0 45.0)",
        "name\tOrt\na\tMULTIPOINT ((-117 45))",
        "a,POINT (-117 45)",
        "Farm\n\nname,geometry\na,SRID=4326;POINT(-117 45)",
        "name,geometry\na,SRID=32611;POINT(500000 4982950.40)",
        'id,coordinates\na,"45.0, -117.0"',
        "id;Location\na;(45.0,-117.0)",
        "id;GPS\na;45,0 -117,0",
        'id,Lat/Long\na,"45, -117"',
        'id,"Lon, Lat"\na,"-117.0,45.0"',
        'id,lnglat\na,"[-117.0, 45.0]"',
        "id\tposition\na\t45°00'00.0\"N 117°00'00.0\"W",
        "id,position\na,N 45° 00.000 W 117° 00.000",
        "id,position\na,117.0W 45.0N",
        "id,geopoint\na,45.0 -117.0 410.2 4.9",
        '[{"id": "a", "location": "45.0,-117.0"}]',
        xlsx(A=[["id", "coords"], ["a", "45.0, -117.0"]]),
    ],
    ids=lambda text: text if isinstance(text, str) else "xlsx",
)
def test_forms(tmp_path, text):
    assert places(read(tmp_path, text)) == PLACES


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id,WKT\na,POINT (500000 4982950.40)", {"epsg": 32611}),
        ('id,coordinates\na,"500000, 4982950.40"', {"epsg": 32611}),
        ('id,coordinates\na,"45.0, -117.0"', {"epsg": 4326}),
        ('id,where\na,"45.0, -117.0"', {"latitude_column": "where"}),
        ('id,where\na,"45.0, -117.0"', {"latitude_column": "where", "longitude_column": "where"}),
        ('a,"45.0, -117.0"', {"latitude_column": 2, "longitude_column": 2}),
    ],
)
def test_with_options(tmp_path, text, options):
    assert places(read(tmp_path, text, **options)) == PLACES


def test_an_order_that_the_file_leaves_open_is_noted_with_the_option_that_turns_it(tmp_path):
    text = 'id,coordinates\na,"8.5, 47.3"'
    assert "--set field.longitude_column='coordinates 1'" in read(tmp_path, text).notes[0]
    turned = read(tmp_path, text, longitude_column="coordinates 1", latitude_column="coordinates 2")
    assert places(turned) == [("a", 47.3, 8.5)] and not turned.notes


def test_the_position_is_not_the_id(tmp_path):
    assert places(read(tmp_path, "WKT\nPOINT (-117 45)")) == [("1", 45, -117)]


def test_columns_of_their_own_win(tmp_path):
    assert places(read(tmp_path, "id,WKT,lat,lon\na,POINT (1 2),45,-117")) == PLACES


def test_heights_and_shapes_that_are_not_points(tmp_path):
    text = (
        'id,WKT\nfence,"POLYGON ((0 0, 1 0, 1 1, 0 0))"\na,POINT Z (-117 45 410)\n'
        'b,POINT Z (-117 46 0)\nc,POINT EMPTY\nroad,"LINESTRING (0 0, 1 1)"'
    )
    field = read(tmp_path, text)
    assert [(s.id, s.position.elevation_m) for s in field.sensors] == [("a", 410), ("b", None)]
    assert "skipped 1 polygon, 1 empty feature, 1 line" in field.notes[0]


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ('id,gps\na,\nb,"45.0, -117.0"', ["row 2", "two coordinates"]),
        ('id,gps\na,"45.0, -117.0"\nb,"45,5"', ["row 3", "'45,5'"]),
        ("id,Ort\na,\nb,POINT (-117 45)", ["row 2", "must be a point"]),
        ("id,WKT\na,POINT (-117)", ["row 2", "must be a point"]),
        ('id,WKT\na,"MULTIPOINT (1 2, 3 4)"', ["row 2", "2 points"]),
        ('id,WKT\na,"LINESTRING (1 2, 3 4)"', ["no sensors", "1 line"]),
        ("id,WKT\na,SRID=4326;POINT (1 2)\nb,SRID=4269;POINT (1 2)", ["different SRIDs"]),
        ("id;gps;data_bytes\na;45.0012, -117.0012;2.000", ["decimals or thousands"]),
        ("WKT,id\n**POINT (1 2)**,a\nPOINT (3 4),b", ["row 2", "must be a point"]),
        ("id;geom\na;POINT (8 47)\nb;47.1, 8.1", ["row 3", "must be a point"]),
        ("id,location\na,barn", ["no columns of positions"]),
    ],
)
def test_bad_positions(tmp_path, text, parts):
    message = refusal(tmp_path, text)
    assert all(part in message for part in parts), message
