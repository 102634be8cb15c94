"""The one sheet of a workbook that holds positions, whichever program saved it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice

from aoi_planner.errors import InputError
from aoi_planner.field.readers.formats import header_row
from aoi_planner.field.readers.formats.header_row import Line
from aoi_planner.field.readers.formats.sheet_choice import named_sheet, only_sheet, skipped_sheets
from aoi_planner.field.readers.table import Table, check_values, stored_number, trimmed
from aoi_planner.field.wording import quoted
from aoi_planner.settings import FieldSettings

NumberedRow = tuple[int, list[str]]


@dataclass(frozen=True)
class Sheet:
    """`rows` reads the sheet afresh, giving each row's number and trimmed cells."""

    name: str
    is_visible: bool
    rows: Callable[[], Iterable[NumberedRow]]


def read_workbook(sheets: Sequence[Sheet], options: FieldSettings, source: str) -> Table:
    """Return the sensors' table. Raises InputError."""
    by_name = {sheet.name: sheet for sheet in sheets}
    wanted = named_sheet(list(by_name), "sheet", options, source)
    chosen = [wanted] if wanted else [sheet.name for sheet in sheets if sheet.is_visible]
    headers, filled = {}, []
    longest: list[Line] = []
    for name in chosen:
        top = list(islice(_lines(by_name[name], source), header_row.SEARCHED_ROWS))
        longest = max(longest, top, key=len)
        if header := header_row.find_header(top, options):
            headers[name] = header
            filled += [name] * (len(top) > header.first_row)
    if not headers:
        raise header_row.no_header(longest, options, source)
    name = only_sheet(filled or list(headers)[:1], "sheet", source)
    header = headers[name]
    lines = header_row.all_lines(
        lambda: _lines(by_name[name], source, len(header.headings)), header, source
    )
    table = header_row.to_table(lines, header, source)
    if wanted:
        return table
    others = [sheet.name for sheet in sheets if sheet.name != name and any(_lines(sheet, source))]
    return replace(table, notes=[*skipped_sheets(name, others, "sheet"), *table.notes])


def cell_text(value: object, number_format: str | None = "") -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return trimmed(str(value))
    # The id that the sheet shows as 007 is stored as 7.
    padded = re.fullmatch("0+", number_format or "")
    return stored_number(value, len(padded[0]) if padded else 0)


@contextmanager
def refusing_damage(source: str) -> Iterator[None]:
    """The libraries have no one error type for a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{source}: is a damaged or password-protected workbook ({quoted(str(error))}); save "
            "it again, or as CSV."
        ) from error


def _lines(sheet: Sheet, source: str, width: int | None = None) -> Iterator[Line]:
    """Cells beyond `width` are dropped after the first, as one far cell makes a row vast."""
    value_count = 0
    for number, cells in sheet.rows():
        filled = [column for column, cell in enumerate(cells) if cell]
        if not filled:
            continue
        value_count += len(filled)
        check_values(value_count, "filled cells", source)
        header_row.check_width(len(filled), len(cells), source)
        beyond = [cells[column] for column in filled if width and column >= width]
        yield Line(number, cells[: filled[-1] + 1][:width] + beyond[:1])
