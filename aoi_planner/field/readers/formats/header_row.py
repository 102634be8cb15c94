"""Find the table in a sheet or CSV: below titles, above totals, among empty rows."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from aoi_planner.errors import InputError
from aoi_planner.field.readers import headings, joined_positions
from aoi_planner.field.readers.columns import candidates, no_position_columns, position_roles
from aoi_planner.field.readers.notation import LENGTH_UNITS, is_coordinate
from aoi_planner.field.readers.table import MAX_COLUMNS, MAX_ROWS, Row, Table, check_size
from aoi_planner.field.wording import counted, listed, quoted
from aoi_planner.settings import FieldSettings

# The header must be among this many rows that are not empty.
SEARCHED_ROWS = 200
# A spreadsheet may export all of its 16,384 columns, though nearly all are empty.
_WIDEST_LINE = 20_000
_UNIT_WORDS = {*LENGTH_UNITS, *"nsew", "north", "east", "south", "west"}
_UNIT_WORDS |= {"dd", "dms", "deg", "degree", "degrees", "decimal", "wgs84"}
_NOT_AN_ID = {"unit", "units", "text", "string", "none"}
_TOTAL = re.compile(r"(grand )?totals?|sum|summe|gesamt|average|mean")


@dataclass(frozen=True, slots=True)
class Line:
    """A row that is not empty, with its trimmed cells and its number in the file."""

    number: int
    cells: Sequence[str]
    spans_lines: bool = False

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


@dataclass(frozen=True)
class Header:
    """`first_row` indexes the line below the headings; `pair` holds the coordinates' columns.

    It holds one column twice if that has both coordinates.
    """

    headings: Sequence[str]
    first_row: int
    pair: tuple[int, int]

    def has_position(self, line: Line) -> bool:
        east, north = self.pair
        if east == north and joined_positions.is_position(line[east]):
            return True
        return is_coordinate(line[east]) and is_coordinate(line[north])


def find_header(lines: Sequence[Line], options: FieldSettings) -> Header | None:
    """Return the header that stands nearest above the data, as a title may name columns too."""
    found = None
    for index, line in enumerate(lines[:SEARCHED_ROWS]):
        if found and found.has_position(line):
            break
        if line.filled > MAX_COLUMNS:
            continue
        headers = [
            Header(line.cells, index + 1, (east[0], north[0]))
            for roles in position_roles(line.cells, options)
            for east, north in [[candidates(line.cells, role, options) for role in roles]]
        ]
        if not headers:
            continue
        below = lines[index + 1 : index + 3]
        header = max(headers, key=lambda each: any(map(each.has_position, below)))
        # Only columns given by number can match a row of data.
        if header.has_position(line) or any(is_coordinate(line[column]) for column in header.pair):
            return found or Header([""] * len(line.cells), index, header.pair)
        # Below a header, "north,east" is its units, or a sensor with words for numbers.
        is_lesser = found and _id_columns(found) and not _id_columns(header)
        if not (found and (is_lesser or _is_units_row(line, found))):
            found = header
    return found or _joined_header(lines, options)


def _joined_header(lines: Sequence[Line], options: FieldSettings) -> Header | None:
    """Return the header of a table whose positions each stand in one cell."""
    headed: dict[int, int] = {}
    for index, line in enumerate(lines[:SEARCHED_ROWS]):
        # Rows that have lost their position may stand between it and the header.
        for column, at in headed.items():
            if joined_positions.is_position(line[column]):
                return Header(lines[at].cells, at + 1, (column, column))
        for column, cell in enumerate(line.cells):
            if joined_positions.is_wkt(cell):
                above = [at for at in range(index) if lines[at][column]]
                if not above:
                    return Header([""] * len(line.cells), index, (column, column))
                return Header(lines[above[-1]].cells, above[-1] + 1, (column, column))
        headed |= dict.fromkeys(joined_positions.headed(line.cells, options), index)
    return None


def check_width(filled: int, cell_count: int, source: str) -> None:
    check_size(0, cell_count if cell_count > _WIDEST_LINE else filled, source)


def all_lines(lines: Callable[[], Iterator[Line]], header: Header, source: str) -> list[Line]:
    """Return what `lines` yields, having first counted them, so that too many take no memory."""
    check_size(
        sum(1 for _ in islice(lines(), header.first_row, header.first_row + MAX_ROWS + 1)),
        0,
        source,
    )
    return list(lines())


def no_header(lines: Sequence[Line], options: FieldSettings, source: str) -> InputError:
    """Return the error for a file without a header, quoting its likeliest row."""
    if not lines:
        return InputError(f"{source}: is empty; give one row for each sensor, below a header.")
    widest = max(lines[:SEARCHED_ROWS], key=lambda line: line.filled)
    sample = lines[min(len(lines) - 1, lines.index(widest) + 1)]
    return no_position_columns(widest.cells[:MAX_COLUMNS], sample.cells, options, source)


def to_table(lines: Sequence[Line], header: Header, source: str) -> Table:
    """Return the rows below `header`, with a note of every line that is not one of them."""
    has_headings = any(header.headings)
    above = lines[: header.first_row - has_headings]
    for line in above:
        if header.has_position(line):
            raise InputError(
                f"{source}, row {line.number}: holds a position but stands above the header; "
                "move it below, or remove it."
            )
    skipped = {"above the header": list(above)}
    body = list(lines[header.first_row :])
    names = list(header.headings)
    if has_headings and body and _is_units_row(body[0], header):
        units = body.pop(0)
        skipped["of units"] = [units]
        names = [_with_unit(name, units[column]) for column, name in enumerate(names)]
    if len(body) > 1 and _is_total(body[-1], body[:-1], header):
        skipped["of totals"] = [body.pop()]
    rows = []
    for line in body:
        if line.cells == header.headings:
            skipped.setdefault("repeating the header", []).append(line)
        else:
            rows.append(Row(f"row {line.number}", {c: v for c, v in enumerate(line.cells) if v}))
    notes = [skipped_rows(found, why) for why, found in skipped.items() if found]
    return Table(source, names, rows, notes)


def skipped_rows(lines: Sequence[Line], why: str) -> str:
    places = [f"row {line.number}, {quoted(next(filter(None, line.cells)))}" for line in lines]
    return f"skipped {counted(len(lines), 'row')} {why} ({listed(places, most=1)})"


def _with_unit(name: str, unit: str) -> str:
    """Join a unit to its heading where the heading then keeps its meaning."""
    joined = f"{name} ({unit})"
    role = headings.role(name)
    return joined if role and headings.words(unit) and headings.role(joined) == role else name


def _id_columns(header: Header) -> list[int]:
    names = enumerate(header.headings)
    return [column for column, name in names if name and headings.id_rank(name) is not None]


def _is_units_row(line: Line, header: Header) -> bool:
    """Say whether `line` has no number, no id, and at most a unit under each coordinate."""
    id_cells = [line[column] for column in _id_columns(header) or [0] if column not in header.pair]
    return (
        not any(is_coordinate(cell) for cell in line.cells)
        and all(set(headings.words(line[column])) <= _UNIT_WORDS for column in header.pair)
        and all(set(headings.words(cell)) <= _NOT_AN_ID for cell in id_cells)
    )


def _is_total(line: Line, rows: Sequence[Line], header: Header) -> bool:
    """Say whether `line` sums up `rows`; a sensor that is merely called Total does not."""
    if not any(_TOTAL.fullmatch(" ".join(headings.words(cell))) for cell in line.cells[:2]):
        return False
    if not header.has_position(line):
        return True
    try:
        last, *others = (float(row[header.pair[1]].replace(",", ".")) for row in (line, *rows))
    except ValueError:
        return False
    return any(abs(last - sum(others) / count) < 0.006 for count in (1, len(others)))
