"""An .ods or .xls workbook is read as the same xlsx is."""

import sys

import pytest

from support.fields import places, read, refusal
from support.stored_points import ods, ods_cell, ods_row, xls

ROWS = [["id", "lat", "lon"], ["a", 47.5, 8.25]]
each_format = pytest.mark.parametrize("write", [ods, xls])


@each_format
def test_titles_text_numbers_and_other_sheets(tmp_path, write):
    rows = [
        ["May"],
        [],
        [None, "id", "lat", "lon"],
        [None, "Mühle", 47.5, "8,25"],
        [None, 4, 1.234, 8],
    ]
    field = read(tmp_path, write(["Old"], Notes=[["Read me"]], Sensors=rows, Old=ROWS), "f")
    assert places(field) == [("Mühle", 47.5, 8.25), ("4", 1.234, 8)]
    assert "skipped 2 others ('Notes', 'Old')" in field.notes[0]


@each_format
def test_two_sheets_need_a_choice(tmp_path, write):
    content = write(North=[*ROWS, ["b", 47, 8]], South=ROWS)
    assert "--set field.sheet=North" in refusal(tmp_path, content, "f")
    assert places(read(tmp_path, content, "f", sheet="south")) == [("a", 47.5, 8.25)]


def test_ids_are_as_shown_and_positions_as_stored(tmp_path):
    for content in (
        ods(A=[ROWS[0], [ods_cell(7, "007"), ods_cell(47.54321, "47,5"), ods_cell(8.25, "8")]]),
        xls(A=[ROWS[0], [(7, "000"), (47.54321, "0.0"), (8.25, "0")]]),
    ):
        assert places(read(tmp_path, content, "f")) == [("007", 47.54321, 8.25)]


def test_an_error_or_a_date_does_not_pass_for_a_number(tmp_path):
    for content in (
        ods(A=[ROWS[0], ["a", ods_cell(0, "#N/A"), 8]]),
        xls(A=[ROWS[0], ["a", "#N/A", 8]]),
    ):
        assert "row 2: latitude is '#N/A'" in refusal(tmp_path, content, "f")
    dated = xls(A=[["id", "x", "y"], ["a", (45000, "d.m."), 8]])
    assert "x is '2023-03-15" in refusal(tmp_path, dated, "f")


def test_runs_of_like_cells_and_rows(tmp_path):
    rest = ods_cell(None, repeats=16_000)
    rows = [
        ods_row([rest], repeats=5),
        ["id", ods_cell(None, repeats=2), "x", "y", rest],
        ["a", ods_cell(9, repeats=4), rest],
        ods_row([rest], repeats=1_048_000),
    ]
    assert places(read(tmp_path, ods(A=rows), "f.ods")) == [("a", 9, 9)]
    assert "row 1048008" in refusal(tmp_path, ods(A=[*rows, ["b"]]), "f.ods")


@pytest.mark.parametrize(("write", "library"), [(ods, "odfdo"), (xls, "xlrd")])
def test_a_missing_library_is_named(tmp_path, monkeypatch, write, library):
    content = write(A=ROWS)
    monkeypatch.setitem(sys.modules, library, None)
    assert f"pip install {library}" in refusal(tmp_path, content, "f")


@each_format
def test_a_file_cut_short(tmp_path, write):
    content = write(A=ROWS)
    assert "damaged" in refusal(tmp_path, content[: len(content) // 3], "f")
