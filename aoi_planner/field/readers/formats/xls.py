"""The sheets of a workbook of Excel 97 to 2003 (.xls)."""

import gc
import io
from collections.abc import Iterator
from functools import partial
from typing import Any

from aoi_planner.errors import InputError
from aoi_planner.field.readers.formats.workbook import (
    NumberedRow,
    Sheet,
    cell_text,
    read_workbook,
    refusing_damage,
)
from aoi_planner.field.readers.table import Table
from aoi_planner.settings import FieldSettings

XLS_MARK = b"\xd0\xcf\x11\xe0"
# xlrd holds a whole sheet, at up to ten times its size in the file.
MAX_XLS_BYTES = 10_000_000


def read_xls(content: bytes, options: FieldSettings, source: str) -> Table:
    """Return the sensors' table. Raises InputError."""
    try:
        import xlrd
    except ImportError as error:
        raise InputError(
            f"{source}: needs xlrd, so run `pip install xlrd`, or save it as xlsx."
        ) from error
    if len(content) > MAX_XLS_BYTES:
        raise InputError(
            f"{source}: is larger than the {MAX_XLS_BYTES // 10**6} MB allowed for .xls, or is "
            "password-protected; save it as xlsx or CSV."
        )
    with (
        refusing_damage(source),
        xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            encoding_override=options.encoding.strip() or None,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        ) as book,
    ):
        sheets = [
            Sheet(name, not _alone(book, index).visibility, partial(_rows, book, index))
            for index, name in enumerate(book.sheet_names())
        ]
        return read_workbook(sheets, options, source)


def _alone(book: Any, index: int) -> Any:
    """Return a sheet, with no other left in memory."""
    if not book.sheet_loaded(index):
        for other in range(book.nsheets):
            book.unload_sheet(other)
        gc.collect()  # A sheet refers to itself.
    return book.sheet_by_index(index)


def _rows(book: Any, index: int) -> Iterator[NumberedRow]:
    sheet = _alone(book, index)
    for row in range(sheet.nrows):
        yield row + 1, [_text(cell, book) for cell in sheet.row(row)]


def _text(cell: Any, book: Any) -> str:
    import xlrd

    # All three are stored as numbers, and must not pass for one.
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE:
        return str(xlrd.xldate.xldate_as_datetime(cell.value, book.datemode))
    if cell.ctype != xlrd.XL_CELL_NUMBER:
        return cell_text(cell.value)
    number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return cell_text(cell.value, number_format and number_format.format_str)
