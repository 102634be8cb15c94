"""The sheets of an Excel workbook (.xlsx)."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from functools import partial
from itertools import islice
from typing import Any

from aoi_planner.field.readers.formats.workbook import (
    NumberedRow,
    Sheet,
    cell_text,
    read_workbook,
    refusing_damage,
)
from aoi_planner.field.readers.formats.xml_parser import survey_xml
from aoi_planner.field.readers.table import Table
from aoi_planner.settings import FieldSettings

_LAST_EXCEL_ROW = 1_048_576


def read_xlsx(
    content: bytes, parts: Mapping[str, bytes], options: FieldSettings, source: str
) -> Table:
    """Return the sensors' table. `parts` are the workbook's XML members. Raises InputError."""
    from openpyxl import load_workbook  # Slow to import.

    load = partial(load_workbook, read_only=True, keep_links=False)
    for part in parts.values():
        survey_xml(part, source)
    has_formulas = any(re.search(rb"<(\w+:)?f[ >]", part) for part in parts.values())
    with refusing_damage(source), warnings.catch_warnings(), ExitStack() as books:
        # These are about styles and extensions, which are not read.
        warnings.filterwarnings("ignore", module="openpyxl")
        values = books.enter_context(closing(load(io.BytesIO(content), data_only=True)))
        formulas = has_formulas and books.enter_context(closing(load(io.BytesIO(content))))
        sheets = [
            Sheet(
                sheet.title,
                sheet.sheet_state == "visible",
                partial(_numbered_rows, sheet, formulas and formulas[sheet.title]),
            )
            for sheet in values.worksheets
        ]
        return read_workbook(sheets, options, source)


def _numbered_rows(values: Any, formulas: Any) -> Iterator[NumberedRow]:
    formula_rows = _rows(formulas) if formulas else None
    for number, row in enumerate(_rows(values), start=1):
        cells = ["" if c.value is None else cell_text(c.value, c.number_format) for c in row]
        for column, cell in enumerate(next(formula_rows) if formula_rows else ()):
            # A formula that no spreadsheet has yet worked out must not pass for an empty cell.
            if cell.data_type == "f" and row[column].value is None and row[column].data_type == "n":
                cells[column] = f"{cell.value} (a formula with no saved result)"
        yield number, cells


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs write a wrong size, which would hide rows.
    return islice(sheet.iter_rows(), _LAST_EXCEL_ROW)
