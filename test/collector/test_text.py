"""Ids and addresses stay text, and passwords stay secret."""

import csv
from pathlib import Path
from urllib.parse import unquote

import httpx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aoi_planner.bridge import RoundAges
from aoi_planner.collector.folder import safe_name
from aoi_planner.collector.templates import CommandTemplate, Unfit, UrlTemplate
from aoi_planner.errors import InputError
from aoi_planner.planning import COLLECTED, SILENT, Flown, FlownStop, plan_json
from aoi_planner.report import write_outputs
from aoi_planner.settings import Settings, load_settings, parse_assignments
from support.collecting import Desk
from support.fields import read
from support.rig import make_plan

IDS = [
    *("../../up", "/etc/x", "..", ".", "a/b", "a_b", "a b", "A_B", "a\\b", "-rf", "CON", "x" * 300),
    *("x" * 301, "ages", "manifest", "é", "e\u0301", "水位", "a\nb", "=1+1", "@x", "+1", 'q";=2'),
    "a.bin.1.part",
]
TEXT = st.text(st.sampled_from("ab./\\?#@:%&= -[]{}'\"\n\0é") | st.characters(), min_size=1)


def test_each_id_has_a_file_of_its_own_in_the_folder(tmp_path):
    with Desk(tmp_path, command="printf %s {id}") as desk:
        files = {name: Path(desk.collect(name).file) for name in IDS}
        stops = [FlownStop(name, COLLECTED, 10.0, 9.0) for name in IDS]
        stops.append(FlownStop("mute", SILENT, 5.0, problem="=why"))
        desk.collector.hear(RoundAges("r", Flown(tuple(stops))))
    assert {name: file.read_text() for name, file in files.items()} == {name: name for name in IDS}
    assert {file.parent for file in files.values()} == {desk.folder()}
    assert len({file.name.casefold() for file in files.values()}) == len(IDS)
    assert not any(file.name.startswith(("-", ".")) for file in files.values())
    assert [entry["id"] for entry in desk.manifest()["files"]] == IDS

    with (desk.folder() / "ages.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["file"] for row in rows] == [*(file.name for file in files.values()), ""]
    assert [row["id"].replace("'", "") for row in rows] == [*IDS, "mute"]
    pieces = [piece for row in rows for cell in row.values() for piece in cell.split(";")]
    assert not any(piece.startswith(("=", "+", "-", "@")) for piece in pieces)
    assert (rows[0]["predicted_age_s"], rows[0]["flown_age_s"]) == ("10.0", "9.0")
    assert (rows[-1]["outcome"], rows[-1]["problem"]) == (SILENT, "'=why")


def test_a_round_cannot_leave_the_folder_either(tmp_path):
    with Desk(tmp_path, command="true") as desk:
        assert Path(desk.collect(round_id="../up").file).parents[1] == tmp_path / "data"


@given(TEXT)
def test_a_name_is_one_short_word(text):
    name = safe_name(text)
    assert Path(name).name == name and name[0] not in ".-"
    assert len(name.encode()) < 200 and not set(name) & set("/\\\0\n :'\"")


@given(TEXT, TEXT)
def test_no_text_changes_the_shape_of_a_url(sensor_id, address):
    try:
        text = UrlTemplate("http://{address}/logs/{id}?n={id}").fill(sensor_id, address)
    except Unfit:
        text = ""
    if text:
        assert text.startswith(f"http://{address.strip()}/") or "[" in text[:8]
        assert "@" not in text and "#" not in text and text.count("/") == 4
    try:
        url = httpx.URL(UrlTemplate("http://gateway/logs/{id}?n={id}").fill(sensor_id, ""))
    except Unfit:
        assert sensor_id in (".", "..") or not sensor_id.isprintable()
        return
    path, query = url.raw_path.decode().split("?")
    assert (url.host, [unquote(part) for part in path.split("/")]) == (
        "gateway",
        ["", "logs", sensor_id],
    )
    assert "&" not in query and unquote(query) == f"n={sensor_id}"


@pytest.mark.parametrize(
    ("template", "address", "url"),
    [
        ("http://{address}/d", " 10.0.0.7:81 ", "http://10.0.0.7:81/d"),
        ("http://{address}:81/d", "fe80::1", "http://[fe80::1]:81/d"),
        ("http://10.0.0.{address}/d", "7", "http://10.0.0.7/d"),
        ("http://gateway:{address}", "8001", "http://gateway:8001"),
        ("http://gateway/{address}", "AA:BB", "http://gateway/AA%3ABB"),
        ("http://{address}/d", "a/b", None),
        ("http://{address}/d", "me:pw@b", None),
        ("http://{address}:81/d", "a:82", None),
        ("http://{address}.local/d", "a:80#", None),
        ("http://gateway:{address}/d", "x", None),
    ],
)
def test_an_address_is_a_host_only_where_it_is_one(template, address, url):
    if url:
        assert UrlTemplate(template).fill("a", address) == url
    else:
        with pytest.raises(Unfit, match="does not make a host"):
            UrlTemplate(template).fill("a", address)


@pytest.mark.parametrize(
    "text", ["sh -c 'get {id}'", "sudo /bin/bash -lc 'get {id}'", "ssh pi@gateway get {id}"]
)
def test_only_a_plain_word_goes_into_a_shells_script(text):
    assert "s1" in CommandTemplate(text).fill("s1", "")[-1]
    with pytest.raises(Unfit, match="a shell would read its id"):
        CommandTemplate(text).fill("a; reboot", "")
    assert CommandTemplate("sh -c 'get \"$1\"' sh {id}").fill("a; b", "")[-1] == "a; b"


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("f.csv", "id,x,y,Address\na,1,2,007\nb,3,4,\n", {}),
        ("f.csv", "id;x;y;address;MAC\na;1;2;High St;007\nb;3;4;;\n", {"address_column": "mac"}),
        ("f.yaml", "sensors:\n- {id: a, x: 1, y: 2, address: 007}\n- {id: b, x: 3, y: 4}", {}),
    ],
)
def test_an_address_is_read_as_it_is_written(tmp_path, name, content, options):
    field = read(tmp_path, content, name, **options)
    assert [sensor.address for sensor in field.sensors] == ["007", ""]


@pytest.mark.parametrize("key", ["url", "command"])
def test_a_password_is_in_no_plan_or_export(tmp_path, key):
    plan = make_plan("px4", **{f"collector__{key}": "http://me:hunter2@h/{id}"})
    suffixes = ("html", "json", "kml", "geojson", "plan")
    paths = write_outputs([tmp_path / f"out.{suffix}" for suffix in suffixes], plan, None)
    texts = [repr(plan), plan_json(plan), *(path.read_text() for path in paths)]
    assert not any("hunter2" in text for text in texts)


def test_a_password_is_in_no_error(tmp_path):
    (tmp_path / "s.yaml").write_text("collector.command: a hunter2\ncollector: {command: b}")
    for action in (
        lambda: Settings().updated({"colector.comand": "get hunter2"}),
        lambda: Settings().updated({"link": "http://me:hunter2@h"}),
        lambda: Settings().updated({"collector.command": ["get", "hunter2"]}),
        lambda: parse_assignments(["http://me:hunter2@h"]),
        lambda: load_settings(tmp_path / "s.yaml"),
    ):
        with pytest.raises(InputError, match="not shown") as caught:
            action()
        assert "hunter2" not in str(caught.value)
