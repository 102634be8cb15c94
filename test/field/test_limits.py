"""Oversized and damaged files are refused with a sentence, and reading stays light."""

import contextlib
import json
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aoi_planner
from aoi_planner.errors import InputError
from aoi_planner.field import read_field
from aoi_planner.field.checks import check_field
from aoi_planner.field.readers.decoding import MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from aoi_planner.field.readers.table import MAX_COLUMNS, MAX_DEPTH, MAX_ROWS, MAX_VALUES
from support.fields import places, read, refusal, xlsx, zipped
from support.stored_points import ods, ods_cell, ods_row

ENTITY = '<!DOCTYPE kml [<!ENTITY a "text">]><kml><name>&a;</name></kml>'
SAMPLES = {
    "f.csv": b'Title\nid;lat;lon;data_bytes\n"a";47,5;8 15 W;1.000\nhome;47,4;8,2;\n',
    "f.txt": b'# id x y elevation\n"a b" 1.5 2 3\nc 4 5 6\n',
    "f.kml": b"<kml><Placemark><name>a</name><Point><coordinates>8,47,3</coordinates></Point>"
    b"</Placemark></kml>",
    "f.json": b'{"type":"FeatureCollection","crs":null,"features":[{"type":"Feature","id":1,'
    b'"properties":{"name":"a"},"geometry":{"type":"MultiPoint","coordinates":[[8,47]]}}]}',
    "f.yaml": b"d: &d {data_bytes: 1}\nhome: {x: 1, y: 9}\nsensors:\n- {<<: *d, id: a, x: 1, y: 2}",
    "wkt.csv": b'name,WKT,gps\na,"SRID=4326;POINT Z (8 47 3)",\nb,"LINESTRING (1 2, 3 4)",1\n',
    "pair.csv": b"STA;Lat/Lon\na;47.5, 8.25\na;47.5N 8.3E\nhome;(47.4,8.2)\n",
    "f.xlsx": xlsx(A=[["id", "x", "y"], ["a", 1, 2]]),
}


def test_missing_files_and_folders(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            read_field(path)


def test_file_size(tmp_path):
    assert "larger than 50 MB" in refusal(tmp_path, bytes(MAX_FILE_BYTES + 1))
    assert "5 MB allowed for YAML" in refusal(tmp_path, "#" * 5_000_001, "f.yaml")


def test_unpacked_size(tmp_path):
    content = zipped({"doc.kml": b" " * (MAX_UNPACKED_BYTES + 1)})
    assert "unpacks to more than 50 MB" in refusal(tmp_path, content, "f.kmz")


def test_rows_and_columns(tmp_path):
    assert "1100000 lines" in refusal(tmp_path, "x,y\n1,2" + "\n" * 1_100_000)
    assert f"{MAX_ROWS} rows" in refusal(tmp_path, "x,y\n" + "1,2\n" * (MAX_ROWS + 1))
    assert f"{MAX_COLUMNS} columns" in refusal(tmp_path, "x,y" + ",a" * MAX_COLUMNS + "\n1,2")


@pytest.mark.parametrize("depth", [MAX_DEPTH + 1, 100_000])
@pytest.mark.parametrize(
    ("name", "start", "end"),
    [("f.kml", "<kml>", "</kml>"), ("f.json", "[", "]"), ("f.yaml", "[", "]")],
)
def test_nesting(tmp_path, name, start, end, depth):
    assert f"more than {MAX_DEPTH} levels" in refusal(tmp_path, start * depth + end * depth, name)


def test_xml_entities_are_not_expanded(tmp_path):
    (tmp_path / "note.txt").write_text("text")
    external = ENTITY.replace('"text"', f'SYSTEM "{(tmp_path / "note.txt").as_uri()}"')
    workbook = zipped({"[Content_Types].xml": "<a/>", "xl/sharedStrings.xml": ENTITY})
    for name, content in (
        ("f.kml", ENTITY),
        ("f.gpx", external),
        ("f.kmz", zipped({"doc.kml": ENTITY})),
        ("f.xlsx", workbook),
    ):
        assert "entities are not expanded" in refusal(tmp_path, content, name)


def test_yaml_aliases_are_not_copied(tmp_path):
    levels = "".join(f"l{n + 1}: &l{n + 1} [*l{n}, *l{n}]\n" for n in range(50))
    text = f"l0: &l0 [x]\n{levels}sensors: [{{id: a, x: 1, y: 2, note: *l50}}]"
    assert places(read(tmp_path, text, "f.yaml")) == [("a", 1, 2)]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_valid_field_or_a_sentence(tmp_path, name):
    sample = SAMPLES[name]
    assert read(tmp_path, sample, name).sensors
    pieces = st.binary(max_size=2) | st.text("\"',;:#-[]{}<>&*\n\t .0e", max_size=3).map(str.encode)
    edits = st.tuples(st.integers(0, len(sample)), st.integers(0, 12), pieces)

    @settings(max_examples=120)
    @given(st.lists(edits, min_size=1, max_size=3))
    def damage(changes):
        content = sample
        for start, length, piece in changes:
            content = content[:start] + piece + content[start + length :]
        field = None
        with contextlib.suppress(InputError):
            field = read(tmp_path, content, name)
        if field:
            check_field(field)

    damage()


def test_reading_csv_imports_nothing_heavy():
    code = (
        "import sys; from aoi_planner import field; field.read_field(field.DEMO_FIELD);"
        "print([name for name in ('openpyxl', 'numba', 'pymavlink') if name in sys.modules])"
    )
    root = Path(aoi_planner.__file__).parents[1]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True) == "[]\n"


def test_too_many_points_are_refused_before_any_is_read(tmp_path):
    """Each file's first point is wrong, and reading it would say so."""
    count = MAX_ROWS + 1
    for name, content in (
        ("f.kml", f"<kml><Placemark>{'<Point/>' * count}</Placemark></kml>"),
        ("f.geojson", "[" + '{"type": "Point"},' * count),
        ("f.json", "[" + '{"lat": 1},' * count),
    ):
        assert f"{MAX_ROWS} rows or points" in refusal(tmp_path, content, name)


def test_a_vast_line_beside_the_sensors_is_no_bar(tmp_path):
    line = {"type": "LineString", "coordinates": [[8, 47]] * (MAX_VALUES // 2)}
    point = {"type": "MultiPoint", "coordinates": [[8, 47]]}
    text = json.dumps({"type": "GeometryCollection", "geometries": [line, point]})
    assert places(read(tmp_path, text, "f.geojson")) == [("1", 47, 8)]
    assert "JSON values" in refusal(tmp_path, text.replace("coordinates", "other"), "f.geojson")


def test_a_small_workbook_that_repeats_itself_past_the_limits(tmp_path):
    header = ["x", "y"]
    assert f"{MAX_ROWS} rows" in refusal(tmp_path, ods(A=[header, ods_row([1, 2], 10**9)]), "f.ods")
    wide = ods_row([ods_cell(1, repeats=10**9)])
    assert f"{MAX_COLUMNS} columns" in refusal(tmp_path, ods(A=[header, wide]), "f.ods")
