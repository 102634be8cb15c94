"""The one worksheet of an xlsx workbook that holds positions."""

import io
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from aoi_planner.errors import InputError
from aoi_planner.field.readers.formats import header_row
from aoi_planner.field.readers.formats.header_row import Line
from aoi_planner.field.readers.formats.xml_parser import check_xml
from aoi_planner.field.readers.table import MAX_ROWS, StoredNumber, Table, check_size, trimmed
from aoi_planner.field.wording import counted, listed, option, quoted
from aoi_planner.settings import FieldSettings

_LAST_EXCEL_ROW = 1_048_576


def read_xlsx(
    content: bytes, parts: Mapping[str, bytes], options: FieldSettings, source: str
) -> Table:
    """Return the sensors' table. `parts` are the workbook's XML members. Raises InputError."""
    from openpyxl import load_workbook  # Slow to import.

    load = partial(load_workbook, read_only=True, keep_links=False)
    for part in parts.values():
        check_xml(part, source)
    has_formulas = any(re.search(rb"<(\w+:)?f[ >]", part) for part in parts.values())
    try:
        with warnings.catch_warnings():
            # These are about styles and extensions, which are not read.
            warnings.filterwarnings("ignore", module="openpyxl")
            with (
                closing(load(io.BytesIO(content), data_only=True)) as values,
                closing(load(io.BytesIO(content), data_only=False)) as formulas,
            ):
                return _read(values, formulas if has_formulas else None, options, source)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file.
        raise InputError(
            f"{source}: is a damaged workbook ({quoted(str(error))}); save it again, or as CSV."
        ) from error


def _read(values: Any, formulas: Any, options: FieldSettings, source: str) -> Table:
    def lines(name: str, most: int) -> list[Line]:
        return list(islice(_lines(values[name], formulas[name] if formulas else None), most))

    names = [sheet.title for sheet in values.worksheets]
    if wanted := _folded(options.sheet):
        chosen = [name for name in names if _folded(name) == wanted][:1]
        if not chosen:
            raise InputError(
                f"{source}: field.sheet is {quoted(options.sheet)}, but the sheets are "
                f"{listed([quoted(name) for name in names])}; give one of these."
            )
    else:
        chosen = [name for name in names if values[name].sheet_state == "visible"]
    tops = {name: lines(name, header_row.SEARCHED_ROWS) for name in chosen}
    headers = {
        name: found for name in chosen if (found := header_row.find_header(tops[name], options))
    }
    if not headers:
        raise header_row.no_header(max(tops.values(), key=len, default=[]), options, source)
    filled = [name for name in headers if len(tops[name]) > headers[name].first_row]
    if len(filled) > 1:
        raise InputError(
            f"{source}: the sheets {listed([quoted(name) for name in filled])} each hold "
            f"positions; choose one, as in {option('sheet', filled[0])}."
        )
    name = (filled or list(headers))[0]
    rows = lines(name, MAX_ROWS + header_row.SEARCHED_ROWS + 1)
    check_size(len(rows) - headers[name].first_row, 0, source)
    table = header_row.to_table(rows, headers[name], source)
    others = [quoted(other) for other in names if other != name and lines(other, 1)]
    if others and not wanted:
        note = f"read the sheet {quoted(name)} and skipped {counted(len(others), 'other')}"
        return replace(table, notes=[f"{note} ({listed(others)})", *table.notes])
    return table


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _lines(values: Any, formulas: Any) -> Iterator[Line]:
    formula_rows = _rows(formulas) if formulas else None
    for number, row in enumerate(_rows(values), start=1):
        cells = [_text(cell) for cell in row]
        for column, cell in enumerate(next(formula_rows) if formula_rows else ()):
            # A formula that no spreadsheet has yet worked out must not pass for an empty cell.
            if cell.data_type == "f" and row[column].value is None and row[column].data_type == "n":
                cells[column] = f"{cell.value} (a formula with no saved result)"
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Line(number, cells)


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs write a wrong size, which would hide rows.
    return islice(sheet.iter_rows(), _LAST_EXCEL_ROW)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return trimmed(str(value))
    if isinstance(value, float) and not value.is_integer():
        return StoredNumber(repr(value))
    # The id that the sheet shows as 007 is stored as 7.
    padded = re.fullmatch("0+", cell.number_format or "")
    return StoredNumber(str(int(value)).zfill(len(padded[0]) if padded else 0))
