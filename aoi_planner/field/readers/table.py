"""The table that every file format is turned into, and the limits on its size."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from aoi_planner.errors import InputError
from aoi_planner.field.wording import quoted

MAX_ROWS = 100_000
MAX_COLUMNS = 1000
MAX_DEPTH = 64
# XML elements, JSON values or filled cells: each becomes an object of about 100 bytes.
MAX_VALUES = 2_000_000
# The columns into which a map format puts each point's own coordinates.
GEOMETRY_COLUMNS = ("longitude", "latitude", "point elevation")


class StoredNumber(str):
    """A number that the file stores as one, so its point is a decimal point in any locale."""

    __slots__ = ()


def stored_number(value: float, digits: int = 0) -> StoredNumber:
    """Return a stored number's text. A whole one is padded to `digits`, as the id 007 is."""
    is_whole = isinstance(value, int) or value.is_integer()
    return StoredNumber(str(int(value)).zfill(digits) if is_whole else repr(value))


@dataclass(frozen=True)
class Row:
    """`place` finds the row in the file ("row 3"). `cells` holds those not empty, by column."""

    place: str
    cells: Mapping[int, str]

    def __getitem__(self, column: int | None) -> str:
        return "" if column is None else self.cells.get(column, "")


@dataclass(frozen=True)
class Table:
    """One row for each sensor, and perhaps one for home. `source` names the file in messages.

    With `has_geometry` the header starts with GEOMETRY_COLUMNS. `system` is the EPSG code or the
    WKT of the coordinates that the file declares, and `decimal_mark` what its separator suggests.
    """

    source: str
    header: Sequence[str]
    rows: Sequence[Row]
    notes: Sequence[str] = ()
    has_geometry: bool = False
    system: int | str | None = None
    decimal_mark: str = ""

    def where(self, row: Row) -> str:
        return f"{self.source}, {row.place}"


Record = tuple[str, Mapping[str, str]]


def tabulate(records: Iterable[Record], source: str, *, has_geometry: bool = False) -> Table:
    """Return the table of records, each of which is a place and its values by name."""
    header = list(GEOMETRY_COLUMNS if has_geometry else ())
    columns = {name.casefold(): column for column, name in enumerate(header)}
    rows, value_count = [], 0
    for place, values in records:
        cells: dict[int, str] = {}
        for name, value in values.items():
            column = columns.setdefault(name.strip().casefold(), len(header))
            if column == len(header):
                header.append(name.strip())
            if (text := trimmed(value)) and cells.setdefault(column, text) != text:
                raise InputError(f"{source}, {place}: {quoted(name)} is given twice; keep one.")
        rows.append(Row(place, cells))
        value_count += len(cells)
        check_size(len(rows), len(header), source)
        check_values(value_count, "values", source)
    return Table(source, header, rows, has_geometry=has_geometry)


def point_values(
    coordinates: Sequence[str], properties: Mapping[str, str], part: int | None = None
) -> dict[str, str]:
    """Return a map point's values. `part` tells apart the points that share one name."""
    values = {}
    for name, value in properties.items():
        key = name.strip().casefold()
        is_shared = part is not None and value and key in ("id", "name", "feature id")
        values[f"{name} property" if key in GEOMETRY_COLUMNS else name] = (
            f"{value}-{part}" if is_shared else value
        )
    return values | dict(zip(GEOMETRY_COLUMNS, coordinates, strict=False))


def check_size(row_count: int, column_count: int, source: str) -> None:
    if row_count > MAX_ROWS or column_count > MAX_COLUMNS:
        excess = f"{MAX_ROWS} rows or points" if row_count > MAX_ROWS else f"{MAX_COLUMNS} columns"
        raise InputError(f"{source}: has more than {excess}; keep only the sensors to visit.")


def check_values(count: int, noun: str, source: str) -> None:
    if count > MAX_VALUES:
        raise InputError(f"{source}: has more than {MAX_VALUES} {noun}; keep only the sensors.")


class TooDeepError(InputError):
    """Its advice is for a field, so the readers of other files word their own."""


def too_deep(source: str) -> InputError:
    return TooDeepError(
        f"{source}: is nested more than {MAX_DEPTH} levels deep; save the sensors as a flat list."
    )


def as_text(value: object) -> str:
    return value if isinstance(value, str) else "" if value is None else str(value)


def trimmed(cell: str) -> str:
    """Remove the spaces and invisible marks that exports and pasting leave around a value."""
    return cell if isinstance(cell, StoredNumber) else cell.strip().strip("\0\ufeff\u200b").strip()
