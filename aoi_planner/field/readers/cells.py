"""Read the numbers in a table's cells, by what their headings and neighbours say of them."""

import math
from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import cached_property

from aoi_planner.errors import InputError
from aoi_planner.field.readers import headings, notation
from aoi_planner.field.readers.columns import Columns
from aoi_planner.field.readers.notation import NotationError, Units
from aoi_planner.field.readers.table import Row, Table
from aoi_planner.field.wording import quoted

CellReader = Callable[[Row], float]


@dataclass
class Cells:
    """Makes a reader for each column; a reader raises InputError naming the row and the value."""

    table: Table
    columns: Columns

    def degrees(self, column: int, role: str) -> CellReader:
        hemispheres = "ns" if role == "latitude" else "ew"
        is_backwards = headings.counts_backwards(self.table.header[column])
        letter_column = column + 1 if self._has_hemisphere_columns else None

        def parse(row: Row) -> float:
            text = f"{row[column]} {row[letter_column]}".strip()
            degrees = notation.parse_degrees(text, hemispheres)
            has_letter = text[0].isalpha() or text[-1].isalpha()
            return -abs(degrees) if is_backwards and not has_letter else degrees

        return self._explained(parse, column, role)

    def quantity(self, column: int, role: str, units: Units) -> CellReader:
        unit = headings.unit(self.table.header[column], units)
        mark = self._decimal_mark(column, role)
        return self._explained(
            lambda row: notation.parse_quantity(row[column], units, unit, mark), column, role
        )

    def optional(
        self, column: int | None, role: str, units: Units, blanks: Container[str] = ("",)
    ) -> list[float | None]:
        """Return each row's quantity, or None where it is one of `blanks` or has no column."""
        if column is None:
            return [None] * len(self.table.rows)
        read = self.quantity(column, role, units)
        return [None if row[column].lower() in blanks else read(row) for row in self.table.rows]

    def _explained(self, parse: CellReader, column: int, role: str) -> CellReader:
        def read(row: Row) -> float:
            where = self.table.where(row)
            if not row[column]:
                raise InputError(f"{where}: {role} is empty; fill it in, or remove the entry.")
            try:
                value = parse(row)
                if not math.isfinite(value):
                    raise NotationError("but must be a finite number")
            except NotationError as error:
                raise InputError(f"{where}: {role} is {quoted(row[column])}, {error}.") from None
            return value

        return read

    def _decimal_mark(self, column: int, role: str) -> str | None:
        if role == "tx_power_w":  # No sensor sends with a kilowatt.
            return ""
        marks = self._marks_in(column) or self._marks_in_table
        if marks:
            return next(iter(marks)) if len(marks) == 1 else None
        has_comma = any("," in row[column] for row in self.table.rows)
        if role in ("data_bytes", "range_m") and not has_comma and self.table.decimal_mark == ",":
            return None
        return (self.table.decimal_mark or None) if has_comma else "."

    @cached_property
    def _marks_in_table(self) -> set[str]:
        columns = self.columns
        numeric = (columns.east, columns.north, columns.elevation, columns.data_bytes)
        return set().union(*map(self._marks_in, (*numeric, columns.tx_power_w, columns.range_m)))

    def _marks_in(self, column: int | None) -> set[str]:
        columns = self.columns
        are_degrees = columns.in_degrees and column in (columns.east, columns.north)
        return notation.decimal_marks(
            (row[column] for row in self.table.rows), are_degrees=are_degrees
        )

    @cached_property
    def _has_hemisphere_columns(self) -> bool:
        """Say whether N or S, and E or W, stand in columns of their own, as GPS logs have them."""
        return all(
            row[self.columns.north + 1].upper() in ("N", "S")
            and row[self.columns.east + 1].upper() in ("E", "W")
            for row in self.table.rows
        )
