"""CSV and its relatives: cells divided by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from aoi_planner.errors import InputError
from aoi_planner.field.readers.formats import header_row
from aoi_planner.field.readers.formats.header_row import Header, Line
from aoi_planner.field.readers.table import MAX_ROWS, Table, check_size, trimmed
from aoi_planner.field.wording import quoted
from aoi_planner.settings import FieldSettings

# Columns lined up with wide gaps may have single spaces inside their cells.
_GAPS = "  "
_SPACES = " "
_SEPARATORS = (",", ";", "\t", "|", _GAPS, _SPACES)
_CELL_PATTERNS = {
    _GAPS: re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+(?: \S+)*)'),
    _SPACES: re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)'),
}
# Excel's "sep=;", bare separators, and the rulers of a table drawn in text.
_DECORATION = re.compile(r'"?sep=.?"?|[,;| ]+|[-=+|: ]*[-=]{3}[-=+|: ]*')
# A numbered id, or a spreadsheet's error (#N/A, #REF!, #WERT!) or overflow (####).
_VALUE_WITH_HASH = re.compile(r"#\d|#(N/?[ADV]|[A-ZÀ-Þ¡¿/0]+[!?]|#{3,})$")
_SAMPLE_CHARACTERS = 200_000
_LONGEST_LINE = 100_000
# A spreadsheet may export every one of its 1,048,576 rows, though nearly all are empty.
_MAX_LINES = 1_100_000


def read_delimited(text: str, options: FieldSettings, source: str) -> Table:
    """Return the table in `text`, under the separator that makes the most sense of it."""
    if text.count("\n") > _MAX_LINES:
        raise InputError(f"{source}: has more than {_MAX_LINES} lines; keep only the sensors.")
    separator = _choose_separator(text[:_SAMPLE_CHARACTERS], options, source)
    lines = list(islice(_split(text, separator, source), MAX_ROWS + header_row.SEARCHED_ROWS + 1))
    header = header_row.find_header(lines, options)
    check_size(len(lines) - (header.first_row if header else 0), 0, source)
    if header is None:
        raise header_row.no_header(lines, options, source)

    body = lines[header.first_row :]
    marks_ids = all(line[0].startswith("#") for line in body if header.has_position(line))
    comments = [line for line in body if _is_comment(line, header, marks_ids)]
    numbers = {line.number for line in comments}
    body = [line for line in body if line.number not in numbers]
    for line in body:
        _check_shape(line, header, separator, f"{source}, row {line.number}")
    table = header_row.to_table([*lines[: header.first_row], *body], header, source)
    notes = [header_row.skipped_rows(comments, "marked with #")] if comments else []
    decimal_mark = "," if separator == ";" else ""
    return replace(table, notes=[*table.notes, *notes], decimal_mark=decimal_mark)


def _choose_separator(sample: str, options: FieldSettings, source: str) -> str:
    def merit(separator: str) -> tuple[int, ...]:
        lines: list[Line] = []
        with suppress(InputError):  # Reported later, if this separator is the one.
            lines.extend(islice(_split(sample, separator, source), header_row.SEARCHED_ROWS + 20))
        header = header_row.find_header(lines, options)
        is_mark = separator not in _CELL_PATTERNS
        if header is None:
            widths = sorted(len(line.cells) for line in lines)
            width = widths[len(widths) // 2] if widths else 0
            return 0, 0, is_mark and width > 1, separator != ",", width
        width = len(header.headings)
        fitting = sum(
            header.has_position(line)
            and (not any(line.cells[width:]) if is_mark else len(line.cells) == width)
            for line in lines[header.first_row :]
        )
        return fitting, 1

    return max(_SEPARATORS, key=merit)


def _split(text: str, separator: str, source: str) -> Iterator[Line]:
    split = _split_at_spaces if separator in _CELL_PATTERNS else _split_at_mark
    for number, raw_cells in split(text, separator, source):
        cells = [trimmed(cell) for cell in raw_cells]
        filled = [cell for cell in cells if cell]
        if filled and not _DECORATION.fullmatch(" ".join(filled)[:500]):
            yield Line(number, cells, spans_lines="\n" in "".join(raw_cells))


def _split_at_spaces(text: str, separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(io.StringIO(text), start=1):
        if len(line) > _LONGEST_LINE:
            raise InputError(
                f"{source}, row {number}: is too long to be a sensor's row; remove it."
            )
        found = _CELL_PATTERNS[separator].findall(line)
        cells = [bare or in_quotes.replace('""', '"') for in_quotes, bare in found]
        # The # before a header is no column.
        yield number, [f"# {cells[1]}", *cells[2:]] if cells[:1] == ["#"] and cells[1:] else cells


def _split_at_mark(text: str, separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    lines = text.split("\n")
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True
    )
    while reader.line_num < len(lines):
        number = reader.line_num + 1
        try:
            yield number, next(reader)
        except csv.Error as error:
            line = lines[number - 1]
            if line.count('"') % 2 or reader.line_num > number or len(line) > _LONGEST_LINE:
                raise _open_quote(f"{source}, row {number}", line) from error
            # Text after a closing quote, which is harmless within one line.
            yield number, next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _is_comment(line: Line, header: Header, marks_ids: bool) -> bool:
    if not line[0].startswith("#") or (line.filled > 1 and _VALUE_WITH_HASH.match(line[0])):
        return False
    return not (marks_ids and header.has_position(line))


def _check_shape(line: Line, header: Header, separator: str, where: str) -> None:
    """Refuse a row whose cells may have slipped into their neighbours' columns."""
    width = len(header.headings)
    if separator in _CELL_PATTERNS:
        if len(line.cells) != width:
            raise InputError(
                f"{where}: has {len(line.cells)} values for {width} columns; with spaces as the "
                "separator, fill every column and put quotes around text that has spaces."
            )
        return
    if any(line.cells[width:]) or (separator == "," and _has_split_decimals(line, header)):
        raise InputError(
            f"{where}: {quoted(separator.join(line.cells))} has more values than the header has "
            f"names; name every column, and put quotes around any value that holds {separator!r}."
        )
    # Two ditto marks make valid CSV in which one row swallows the next.
    for cell in line.cells if line.spans_lines else ():
        if any(_is_row(part, header, separator) for part in cell.split("\n")):
            raise _open_quote(where, cell)


def _has_split_decimals(line: Line, header: Header) -> bool:
    def are_whole(cells: Sequence[str]) -> bool:
        return all(cell.lstrip("+-").isdigit() for cell in cells)

    named = [column for column, heading in enumerate(header.headings) if heading]
    unnamed = [cell for cell in line.cells[named[-1] + 1 :] if cell] if named else []
    return bool(unnamed) and are_whole([*unnamed, *(line[column] for column in header.pair)])


def _is_row(text: str, header: Header, separator: str) -> bool:
    return header.has_position(Line(0, [trimmed(cell) for cell in text.split(separator)]))


def _open_quote(where: str, text: str) -> InputError:
    return InputError(
        f"{where}: a quote in {quoted(text)} is never closed, or a value is far too long; "
        "correct the row."
    )
