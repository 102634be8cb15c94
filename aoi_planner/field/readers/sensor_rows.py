"""Turn a table's rows into the sensors and the home of a checked field."""

from dataclasses import replace

from aoi_planner.errors import InputError
from aoi_planner.field.checks import ELEVATION_RANGE_M, check_field, check_position, check_sensor
from aoi_planner.field.readers.cells import Cells
from aoi_planner.field.readers.columns import choose_columns
from aoi_planner.field.readers.ids import row_ids
from aoi_planner.field.readers.joined_positions import split_positions
from aoi_planner.field.readers.notation import LENGTH_UNITS, POWER_UNITS, SIZE_UNITS
from aoi_planner.field.readers.positions import read_positions
from aoi_planner.field.readers.table import GEOMETRY_COLUMNS, Table
from aoi_planner.field.sensors import Field, Sensor
from aoi_planner.field.wording import counted, option
from aoi_planner.settings import FieldSettings

_NO_ELEVATION = ("", "na", "n/a", "#n/a", "null", "none", "-")


def field_from_table(table: Table, options: FieldSettings) -> Field:
    """Return the table's field. Raises InputError, naming the row, for whatever is wrong."""
    source, notes = table.source, list(table.notes)
    table, options = split_positions(table, options, notes)
    if not table.rows:
        found = f" ({'; '.join(notes)})" if notes else ""
        raise InputError(f"{source}: holds no sensors{found}; give at least one.")
    columns = choose_columns(table, options, notes)
    cells = Cells(table, columns)
    positions = read_positions(cells, options, notes)
    elevations_m = _elevations_m(cells, notes)
    sizes = cells.optional(columns.data_bytes, "data_bytes", SIZE_UNITS)
    powers_w = cells.optional(columns.tx_power_w, "tx_power_w", POWER_UNITS)
    ranges_m = cells.optional(columns.range_m, "range_m", LENGTH_UNITS)
    ids = row_ids(table, columns.id, bool(options.id_column.strip()), notes)

    sensors, home = [], None
    for index, row in enumerate(table.rows):
        position = replace(positions[index], elevation_m=elevations_m[index])
        if (name := ids[index]) is None:
            check_position(position, table.where(row))
            home = position
        else:
            radio = sizes[index], powers_w[index], ranges_m[index]
            sensors.append(Sensor(name, position, *radio, row[columns.address]))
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
    low_m, high_m = ELEVATION_RANGE_M
    for row, value in zip(cells.table.rows, values, strict=True):
        if value is not None and not low_m <= value <= high_m:
            raise InputError(
                f"{cells.table.where(row)}: elevation_m is {value:.10g}, but must be from "
                f"{low_m:g} to {high_m:g}; leave it empty, or ignore all elevations with "
                f"{option('elevation_column', 'none')}."
            )
    if 0 < (unknown := values.count(None)) < len(values):
        notes.append(f"no ground elevation is given for {counted(unknown, 'point')}")
    return values
