"""Choose the column of the ids."""

import re
import unicodedata
from collections.abc import Container, Sequence

from aoi_planner.errors import InputError
from aoi_planner.field.readers import headings
from aoi_planner.field.readers.notation import is_coordinate
from aoi_planner.field.readers.table import Row, Table
from aoi_planner.field.wording import option, quoted

HOME_IDS = ("home", "depot")
# Up to this rank a heading says "id" outright, so its values are meant to be the ids.
_STATED_RANK = 1
_LONGEST_READABLE = 40
_UUID = re.compile(r"(?:uuid:)?\{?[\da-f]{8}(?:-?[\da-f]{4}){3}-?[\da-f]{8,}\}?", re.I)
_DATE_OR_TIME = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d\d|\d\d?:\d\d")
# Such as ZZ01, B-7 or ANMO, but not a word or a quantity.
_CODE = re.compile(r"(?=.*\d|[A-Z]+$)[^\W\d_][\w.-]{1,19}")
_MEASURED = re.compile(r"-?\d+[.,]\d+")
_ADVICE = f"to choose a column, add {option('id_column', 'NAME')}"


def likeliest_id_column(table: Table, taken: Container[int | None], notes: list[str]) -> int | None:
    """Return the column, or None to number the sensors. Raises InputError for a doubled row."""
    free = [c for c in range(len(table.header)) if c not in taken and _is_filled(table, c)]
    known = _known_columns(table, free)
    homes = name_columns(table) + known[:1]
    rows = [row for row in table.rows if not is_home(row, homes)]
    keys = [column for column in free if _is_machine_key(table, column)]
    named = [column for column in known if column not in keys]
    others = [column for column in free if column not in (*known, *keys)]
    hinted = [c for c in others if headings.hints_at_ids(table.header[c]) and _is_readable(rows, c)]
    first = [0] if 0 in others and not all(is_coordinate(row[0]) for row in table.rows) else []
    leading = first if first and not known and _is_readable(rows, 0) else []
    codes = [column for column in others if _holds_codes(table, rows, column)]
    ranking = [*named, *leading, *_shortest_first(rows, hinted), *keys, *first, *codes]

    # A map's few unnamed points are no reason to lose the names of the rest.
    spared = named[:1] if table.has_geometry else []
    usable = (c for c in ranking if _tells_apart(rows, c, len(rows) // 2 if c in spared else 0))
    column = next(usable, None)
    if column is None and named:
        _refuse_doubled_rows(table)
    if column is None and (named or hinted):
        column = _most_telling(rows, [*named, *hinted])
    if column is None:
        notes.append(f"found no ids, so the sensors are numbered from 1; {_ADVICE}")
    elif table.header[column].lower() not in _evident_headings(table, free):
        heading = table.header[column]
        notes.append(
            f"took the ids from {quoted(heading) if heading else f'column {column + 1}'}; {_ADVICE}"
        )
    return column


def surest_id_column(table: Table) -> list[int]:
    """Return the column whose heading says most surely that it holds ids, if any does."""
    filled = [column for column in range(len(table.header)) if _is_filled(table, column)]
    return _known_columns(table, filled)[:1]


def is_home(row: Row, columns: Sequence[int | None]) -> bool:
    """The home beside a YAML list has its key for its place."""
    return any(text.lower() in HOME_IDS for text in (row.place, *(row[c] for c in columns)))


def id_in(row: Row, column: int) -> str:
    """Accents and spaces that look the same make the same id, whichever system saved them."""
    return unicodedata.normalize("NFC", row[column].replace("\xa0", " "))


def name_columns(table: Table) -> list[int]:
    return [column for column, heading in enumerate(table.header) if heading.lower() == "name"]


def states_ids(table: Table, column: int) -> bool:
    rank = headings.id_rank(table.header[column])
    return rank is not None and rank <= _STATED_RANK


def _evident_headings(table: Table, free: Sequence[int]) -> tuple[str, ...]:
    """Return those that need no note: a map whose points have only names leaves no choice."""
    return ("id", "name") if table.has_geometry and len(free) == 1 else ("id",)


def _known_columns(table: Table, columns: Sequence[int]) -> list[int]:
    """Return those with a usual heading for ids, the surest first."""
    ranks = {column: headings.id_rank(table.header[column]) for column in columns}
    known = [column for column in columns if ranks[column] is not None]
    return sorted(
        _shortest_first(table.rows, known),
        key=lambda c: (ranks[c] or 0, -len({row[c] for row in table.rows} - {""})),
    )


def _shortest_first(rows: Sequence[Row], columns: Sequence[int]) -> list[int]:
    """Names and codes come before bare numbers."""
    return sorted(
        columns,
        key=lambda c: (all(row[c].isdigit() for row in rows), sum(len(row[c]) for row in rows)),
    )


def _is_filled(table: Table, column: int) -> bool:
    """GIS programs fill the id column that nobody has touched with zeros."""
    blanks = ("", "0") if len(table.rows) > 1 else ("",)
    return any(row[column] not in blanks for row in table.rows)


def _is_machine_key(table: Table, column: int) -> bool:
    return headings.is_machine_key(table.header[column]) or (
        headings.hints_at_ids(table.header[column]) is not False
        and not states_ids(table, column)
        and all(_UUID.fullmatch(row[column]) for row in table.rows)
    )


def _is_readable(rows: Sequence[Row], column: int) -> bool:
    return not any(
        len(text) > _LONGEST_READABLE or _DATE_OR_TIME.match(text) or _MEASURED.fullmatch(text)
        for text in (row[column] for row in rows)
    )


def _holds_codes(table: Table, rows: Sequence[Row], column: int) -> bool:
    """In a single row any value differs from the rest, which tells nothing."""
    return (
        len(rows) > 1
        and headings.hints_at_ids(table.header[column]) is not False
        and all(_CODE.fullmatch(row[column]) for row in rows)
        and _is_readable(rows, column)
    )


def _tells_apart(rows: Sequence[Row], column: int, most_empty: int) -> bool:
    ids = [id_in(row, column) for row in rows if row[column]]
    return len(rows) - len(ids) <= most_empty and len(set(ids)) == len(ids)


def _most_telling(rows: Sequence[Row], columns: Sequence[int]) -> int | None:
    """Return the column with the most different values, unless most of those are repeats."""
    values = {column: [row[column] for row in rows if row[column]] for column in columns}
    best = max(columns, key=lambda column: len(set(values[column])))
    return best if 2 * len(set(values[best])) >= len(values[best]) else None


def _refuse_doubled_rows(table: Table) -> None:
    first_rows: dict[frozenset[tuple[int, str]], Row] = {}
    for row in table.rows:
        first = first_rows.setdefault(frozenset(row.cells.items()), row)
        if first is not row:
            shown = quoted(", ".join(row.cells.values()))
            raise InputError(
                f"{table.where(row)}: {shown} is there twice, as {first.place} is the same; remove "
                f"one, or visit both with {option('id_column', 'none')}."
            )
