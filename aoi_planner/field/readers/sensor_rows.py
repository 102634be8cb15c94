"""Turn a table's rows into the sensors and the home of a checked field."""

import unicodedata
from dataclasses import replace

from aoi_planner.errors import InputError
from aoi_planner.field.checks import check_field, check_position, check_sensor
from aoi_planner.field.readers.cells import Cells
from aoi_planner.field.readers.columns import Columns, choose_columns
from aoi_planner.field.readers.notation import LENGTH_UNITS, POWER_UNITS, SIZE_UNITS
from aoi_planner.field.readers.positions import read_positions
from aoi_planner.field.readers.table import GEOMETRY_COLUMNS, Row, Table
from aoi_planner.field.sensors import Field, Sensor
from aoi_planner.field.wording import counted, option, quoted
from aoi_planner.settings import FieldSettings

HOME_IDS = ("home", "depot")
_NO_ELEVATION = ("", "na", "n/a", "#n/a", "null", "none", "-")


def field_from_table(table: Table, options: FieldSettings) -> Field:
    """Return the table's field. Raises InputError, naming the row, for whatever is wrong."""
    source, notes = table.source, list(table.notes)
    if not table.rows:
        found = f" ({'; '.join(table.notes)})" if table.notes else ""
        raise InputError(f"{source}: holds no sensors{found}; give at least one.")
    columns = choose_columns(table, options, notes)
    cells = Cells(table, columns)
    positions = read_positions(cells, options)
    elevations_m = _elevations_m(cells, notes)
    sizes = cells.optional(columns.data_bytes, "data_bytes", SIZE_UNITS)
    powers_w = cells.optional(columns.tx_power_w, "tx_power_w", POWER_UNITS)
    ranges_m = cells.optional(columns.range_m, "range_m", LENGTH_UNITS)
    ids = _ids(table, columns, notes)

    sensors, home = [], None
    for index, row in enumerate(table.rows):
        position = replace(positions[index], elevation_m=elevations_m[index])
        if ids[index] == HOME_IDS[0]:
            check_position(position, table.where(row))
            home = position
        else:
            radio = sizes[index], powers_w[index], ranges_m[index]
            sensors.append(Sensor(ids[index], position, *radio, row[columns.address]))
            check_sensor(sensors[-1], table.where(row))
    field = Field(tuple(sensors), home, source, tuple(f"{source}: {note}." for note in notes))
    check_field(field)
    return field


def _elevations_m(cells: Cells, notes: list[str]) -> list[float | None]:
    column = cells.columns.elevation
    values = cells.optional(column, "elevation_m", LENGTH_UNITS, _NO_ELEVATION)
    if cells.table.has_geometry and column in range(len(GEOMETRY_COLUMNS)):
        # Map programs write 0 where they know no altitude.
        values = [value or None for value in values]
    if 0 < (unknown := values.count(None)) < len(values):
        notes.append(f"no ground elevation is given for {counted(unknown, 'point')}")
    return values


def _ids(table: Table, columns: Columns, notes: list[str]) -> list[str]:
    """Return each row's id, with the data centre's spelt "home"."""
    names = [column for column, heading in enumerate(table.header) if heading.lower() == "name"]
    first_rows: dict[str, Row] = {}
    unnamed = 0
    for number, row in enumerate(table.rows, start=1):
        where = table.where(row)
        # Accents and spaces that look the same make the same id, whichever system saved them.
        name = unicodedata.normalize("NFC", row[columns.id].replace("\xa0", " "))
        if any(row[column].lower() in HOME_IDS for column in (columns.id, *names)):
            name = HOME_IDS[0]
        elif columns.id is None:
            name = str(number - (HOME_IDS[0] in first_rows))
        elif not name and table.has_geometry:
            name, unnamed = f"point-{number}", unnamed + 1
        elif not name:
            raise InputError(
                f"{where}: the id is empty; fill it in, or number all the sensors with "
                f"{option('id_column', 'none')}."
            )
        first = first_rows.setdefault(name, row)
        if first is not row and name == HOME_IDS[0]:
            raise InputError(f"{where}: is a second home, after {first.place}; keep one.")
        if first is not row:
            raise InputError(
                f"{where}: the id {quoted(name)} is repeated from {first.place}; give each sensor "
                f"its own, or number them all with {option('id_column', 'none')}."
            )
    if unnamed:
        notes.append(f"named {counted(unnamed, 'point')} that had no name by number, as point-N")
    return list(first_rows)
