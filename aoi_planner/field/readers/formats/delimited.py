"""CSV and its relatives: cells divided by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from aoi_planner.errors import InputError
from aoi_planner.field.readers import headings
from aoi_planner.field.readers.formats import header_row
from aoi_planner.field.readers.formats.header_row import Header, Line
from aoi_planner.field.readers.table import Table, trimmed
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
_SAMPLE_BYTES = 200_000
_LONGEST_LINE = 100_000
_LONGEST_ROW_BYTES = 1_000_000
# A spreadsheet may export every one of its 1,048,576 rows, though nearly all are empty.
_MAX_LINES = 1_100_000


def read_delimited(text: bytes, options: FieldSettings, source: str) -> Table:
    """Return the table in `text`, under the separator that makes the most sense of it."""
    if text.count(b"\n") > _MAX_LINES:
        raise InputError(f"{source}: has more than {_MAX_LINES} lines; keep only the sensors.")
    separator = _choose_separator(text[:_SAMPLE_BYTES], options, source)

    def read_lines() -> Iterator[Line]:
        for line in _split(text, separator, source):
            header_row.check_width(line.filled, len(line.cells), source)
            yield line

    top = list(islice(read_lines(), header_row.SEARCHED_ROWS + 1))
    header = _find_header(top, separator, options)
    if header is None:
        raise header_row.no_header(top, options, source)
    lines = header_row.all_lines(read_lines, header, source)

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


def _find_header(lines: Sequence[Line], separator: str, options: FieldSettings) -> Header | None:
    """Columns given by number fit any line of words, so tell a title by the rows' shape."""
    header = header_row.find_header(lines, options)
    if header is None or not any(header.headings) or header.first_row >= len(lines):
        return header
    first = lines[header.first_row]
    is_named = any(headings.role(header.headings[column]) for column in header.pair)
    may_be_split = separator == "," and not all("." in first[column] for column in header.pair)
    if is_named or may_be_split or _fits(first, header, separator):
        return header
    untitled = header_row.find_header([first], options)
    return replace(untitled, first_row=header.first_row) if untitled else header


def _fits(line: Line, header: Header, separator: str) -> bool:
    width = len(header.headings)
    return len(line.cells) == width if separator in _CELL_PATTERNS else not any(line.cells[width:])


def _choose_separator(sample: bytes, options: FieldSettings, source: str) -> str:
    def merit(separator: str) -> tuple[int, ...]:
        lines: list[Line] = []
        with suppress(InputError):  # Reported later, if this separator is the one.
            lines.extend(islice(_split(sample, separator, source), header_row.SEARCHED_ROWS + 20))
        header = _find_header(lines, separator, options)
        if header is None:
            is_mark = separator not in _CELL_PATTERNS
            widths = sorted(len(line.cells) for line in lines)
            width = widths[len(widths) // 2] if widths else 0
            return 0, 0, is_mark and width > 1, separator != ",", width
        fitting = sum(
            header.has_position(line) and _fits(line, header, separator)
            for line in lines[header.first_row :]
        )
        return fitting, 1

    return max(_SEPARATORS, key=merit)


def _split(text: bytes, separator: str, source: str) -> Iterator[Line]:
    split = _split_at_spaces if separator in _CELL_PATTERNS else _split_at_mark
    for number, raw_cells in split(text, separator, source):
        cells = [trimmed(cell) for cell in raw_cells]
        filled = [cell for cell in cells if cell]
        if filled and not _DECORATION.fullmatch(" ".join(filled)[:500]):
            yield Line(number, cells, spans_lines="\n" in "".join(raw_cells))


def _text_lines(text: bytes, longest: int, source: str) -> Iterator[str]:
    stream = io.BytesIO(text)
    for number, line in enumerate(iter(lambda: stream.readline(longest + 1), b""), start=1):
        if len(line) > longest:
            raise InputError(
                f"{source}, row {number}: is too long to be a sensor's row; remove it."
            )
        # A sample may end within a character.
        yield line.decode(errors="ignore").removesuffix("\n") + "\n"


def _split_at_spaces(text: bytes, separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(_text_lines(text, _LONGEST_LINE, source), start=1):
        found = _CELL_PATTERNS[separator].findall(line)
        cells = [bare or in_quotes.replace('""', '"') for in_quotes, bare in found]
        # The # before a header is no column.
        yield number, [f"# {cells[1]}", *cells[2:]] if cells[:1] == ["#"] and cells[1:] else cells


def _split_at_mark(text: bytes, separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    row_lines: list[str] = []

    def lines() -> Iterator[str]:
        size = 0
        for line in _text_lines(text, _LONGEST_ROW_BYTES, source):
            size = len(line) + (size if row_lines else 0)
            row_lines.append(line)
            if size > _LONGEST_ROW_BYTES:
                raise csv.Error
            yield line

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        number = reader.line_num + 1
        row_lines.clear()
        try:
            yield number, next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            line = row_lines[0].removesuffix("\n")
            if line.count('"') % 2 or len(row_lines) > 1 or len(line) > _LONGEST_LINE:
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
