"""Give each row its own id, and tell which of them is home."""

from itertools import count

from aoi_planner.errors import InputError
from aoi_planner.field.readers.id_column import (
    HOME_IDS,
    id_in,
    is_home,
    name_columns,
    states_ids,
    surest_id_column,
)
from aoi_planner.field.readers.table import Row, Table
from aoi_planner.field.wording import counted, listed, option, quoted


def row_ids(table: Table, column: int | None, is_named: bool, notes: list[str]) -> list[str | None]:
    """Return each row's id, and None for home. `is_named` says that the user chose `column`."""
    home = _home_row(table, column, is_named, notes)
    if column is None:
        numbers = map(str, count(1))
        return [None if row is home else next(numbers) for row in table.rows]
    used = {id_in(row, column) for row in table.rows}
    first_rows: dict[str, Row] = {}
    ids: list[str | None] = []
    unnamed, repeated = 0, []
    for number, row in enumerate(table.rows, start=1):
        name = id_in(row, column)
        if row is home:
            ids.append(None)
        elif name and first_rows.setdefault(name, row) is row:
            ids.append(name)
        elif name and states_ids(table, column) and not is_named:
            raise InputError(
                f"{table.where(row)}: the id {quoted(name)} is repeated from "
                f"{first_rows[name].place}; remove the one that is out of date, or keep both with "
                f"{option('id_column', table.header[column])}."
            )
        else:
            fresh = f"{name or 'point'}-{number}"
            while fresh in used:
                fresh += "b"
            used.add(fresh)
            ids.append(fresh)
            unnamed += not name
            repeated += [f"{row.place} is {quoted(fresh)}"] if name else []
    if unnamed:
        notes.append(f"named {counted(unnamed, 'point')} that had no name by number, as point-N")
    if repeated:
        notes.append(f"numbered {counted(len(repeated), 'repeated name')} ({listed(repeated, 1)})")
    return ids


def _home_row(table: Table, column: int | None, is_named: bool, notes: list[str]) -> Row | None:
    known = surest_id_column(table)
    columns = [column, *name_columns(table), *([] if is_named else known)]
    homes = [row for row in table.rows if is_home(row, columns)]
    if len(homes) > 1:
        raise InputError(
            f"{table.where(homes[1])}: is a second home, after {homes[0].place}; keep one, and "
            "rename the other if it is a sensor."
        )
    for row in table.rows:
        called = next((row[c] for c in (*columns, *known) if row[c].lower() in HOME_IDS), None)
        if called and not is_home(row, columns):
            notes.append(
                f"{row.place}, {quoted(called)}, is a sensor and not home, because of "
                "field.id_column"
            )
        elif called and row.place.lower() not in HOME_IDS:
            notes.append(
                f"{row.place}, {quoted(called)}, is taken as home, so it is not visited, even if "
                "another home is given; if it is a sensor, rename it"
            )
    return homes[0] if homes else None
