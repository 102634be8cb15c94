"""Shapefiles and GeoPackages, in their own projections."""

import sqlite3
import sys
from contextlib import closing

import pytest

from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint, Sensor, read_field
from aoi_planner.field.geodesy import distance_m
from aoi_planner.settings import Settings
from support.fields import places, read, refusal, zipped
from support.stored_points import write_layer

HERE = ["POINT (-117 45)"]
PLACES = [("a", 45, -117)]
POLYGON = ["POLYGON ((0 0, 1 0, 1 1, 0 0))"]
each_format = pytest.mark.parametrize("name", ["f.shp", "f.gpkg"])


def read_at(path, **options):
    return read_field(path, Settings().updated({f"field.{k}": v for k, v in options.items()}))


def archive(folder, pattern, prefix=""):
    return zipped({prefix + path.name: path.read_bytes() for path in folder.glob(pattern)})


@each_format
def test_attributes_heights_and_home(tmp_path, name):
    shapes = ["POINT Z (8.25 47.5 410)", "POINT Z (8.3 47.6 0)", None, "POINT Z (8.2 47.4 400)"]
    columns = {
        "Id": [0] * 4,
        "Name": ["007", "北门", "lost", "home"],
        "data_bytes": [2500, float("nan"), 1, 1],
    }
    path = write_layer(tmp_path / name, shapes, kind="Point Z", latitude=[1] * 4, **columns)
    field = read_at(path)
    assert field.sensors == (
        Sensor("007", GeoPoint(47.5, 8.25, 410), 2500),
        Sensor("北门", GeoPoint(47.6, 8.3)),
    )
    assert field.home == GeoPoint(47.4, 8.2, 400) and "1 empty feature" in field.notes[0]


@each_format
@pytest.mark.parametrize(
    ("crs", "point"),
    [
        ("EPSG:32611", "500000 4982950.40"),
        ("+proj=tmerc +lat_0=45 +lon_0=-117 +x_0=100 +y_0=200 +datum=WGS84", "100 200"),
        ("+proj=tmerc +lat_0=45 +lon_0=-117 +x_0=304.8 +datum=WGS84 +units=ft", "1000 0"),
    ],
)
def test_the_files_own_projection_is_followed(tmp_path, name, crs, point):
    path = write_layer(tmp_path / name, [f"POINT ({point})"], crs, id=["a"])
    assert places(read_at(path)) == PLACES


@each_format
def test_heights_on_a_map_in_feet_are_not_taken_for_metres(tmp_path, name):
    shapes = ["POINT Z (6561666.667 1640416.667 1000)"]
    field = read_at(write_layer(tmp_path / name, shapes, "EPSG:2229", "Point Z", id=["a"]))
    assert distance_m(field.sensors[0].position, GeoPoint(33.5, -118)) < 2.5
    assert field.sensors[0].position.elevation_m is None and "heights" in field.notes[0]


@each_format
@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_with_no_projection_the_setting_settles_it(tmp_path, name):
    path = write_layer(tmp_path / name, HERE, None, id=["a"])
    with pytest.raises(InputError, match=r"--set field\.epsg=4326"):
        read_at(path)
    assert places(read_at(path, epsg=4326)) == PLACES


def test_any_file_of_a_shapefile_in_any_letter_case(tmp_path):
    write_layer(tmp_path / "f.shp", HERE, id=["a"])
    for path in list(tmp_path.iterdir()):
        path.rename(tmp_path / f"a [1]!.v2{path.suffix.upper()}")
    for suffix in ("SHP", "SHX", "DBF", "PRJ"):
        assert places(read_at(tmp_path / f"a [1]!.v2.{suffix}")) == PLACES


@pytest.mark.parametrize("suffix", [".dbf", ".shx"])
def test_a_shapefile_that_lacks_a_part(tmp_path, suffix):
    path = write_layer(tmp_path / "f.shp", HERE, id=["a"])
    path.with_suffix(suffix).unlink()
    with pytest.raises(InputError, match=f"lacks its {suffix}"):
        read_at(path)


@pytest.mark.parametrize(
    ("encoding", "name", "is_stated"),
    [("UTF-8", "Mühle", False), ("cp1252", "Mühle", False), ("cp1251", "Поле", True)],
)
def test_a_shapefiles_encoding(tmp_path, encoding, name, is_stated):
    path = write_layer(tmp_path / "f.shp", HERE, encoding=encoding, id=[name])
    assert read_at(path).sensors[0].id == name
    path.with_suffix(".cpg").unlink()
    if is_stated:
        with pytest.raises(InputError, match=r"field\.encoding"):
            read_at(path)
    assert read_at(path, encoding=encoding * is_stated).sensors[0].id == name


def test_an_archive_of_shapefiles(tmp_path):
    write_layer(tmp_path / "wells.shp", HERE, id=["a"])
    write_layer(tmp_path / "border.shp", POLYGON, kind="Polygon", id=["x"])
    field = read(tmp_path, archive(tmp_path, "[wb]*", "export/"), "f.zip")
    assert places(field) == PLACES and "skipped 1 other ('border')" in field.notes[0]
    write_layer(tmp_path / "bores.shp", HERE, id=["b"])
    content = archive(tmp_path, "[wb]*")
    assert "each hold positions" in refusal(tmp_path, content, "f.zip")
    assert places(read(tmp_path, content, "f.zip", sheet="wells")) == PLACES


def test_the_layers_of_a_geopackage(tmp_path):
    path = write_layer(tmp_path / "f.gpkg", POLYGON, kind="Polygon", layer="border", id=["x"])
    with pytest.raises(InputError, match="no layer of points"):
        read_at(path)
    write_layer(path, ["MULTIPOINT (8 47, 9 48)"], kind="MultiPoint", layer="wells", id=["a"])
    field = read(tmp_path, archive(tmp_path, "f.gpkg"), "f.zip")
    assert places(field) == [("a-1", 47, 8), ("a-2", 48, 9)] and "'border'" in field.notes[0]
    write_layer(path, HERE, layer="bores", id=["a"])
    with pytest.raises(InputError, match=r"each hold positions.*field\.sheet"):
        read_at(path)
    assert places(read_at(path, sheet="Bores")) == PLACES


def test_edits_in_an_open_geopackages_journal_are_read_and_its_files_left_alone(tmp_path):
    path = write_layer(tmp_path / "f.gpkg", HERE, id=["old"])
    with closing(sqlite3.connect(path)) as database:
        for (name,) in database.execute(
            "SELECT name FROM sqlite_master WHERE type='trigger'"
        ).fetchall():
            database.execute(f'DROP TRIGGER "{name}"')
        database.executescript("PRAGMA journal_mode=WAL; UPDATE f SET id='a';")
        before = {file: file.stat().st_mtime_ns for file in tmp_path.iterdir()}
        assert places(read_at(path)) == PLACES
        assert {file: file.stat().st_mtime_ns for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize("name", ["f.shp", "f.dbf", "f.shx", "f.gpkg"])
def test_a_file_cut_short_loses_no_sensor_unseen(tmp_path, name):
    shapes, names = [f"POINT (8.{n} 47)" for n in range(1, 60)], [f"s{n}" for n in range(1, 60)]
    path = write_layer(
        tmp_path / name.replace("dbf", "shp").replace("shx", "shp"), shapes, id=names
    )
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content[: len(content) // 2])
    with pytest.raises(InputError, match="damaged"):
        read_at(path)


@each_format
def test_one_vast_shape(tmp_path, name):
    shapes = [f"MULTIPOINT ({'8 47,' * 320_000} 8 47)"]
    with pytest.raises(InputError, match="a shape of more than 5 MB"):
        read_at(write_layer(tmp_path / name, shapes, kind="MultiPoint", id=["a"]))


def test_without_the_extra(tmp_path, monkeypatch):
    path = write_layer(tmp_path / "f.gpkg", HERE, id=["a"])
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"pip install '\.\[gis\]'"):
        read_at(path)
