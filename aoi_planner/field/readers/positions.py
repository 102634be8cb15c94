"""Read a table's positions, and refuse those that could mean more than one place."""

import math
from collections.abc import Sequence

from aoi_planner.errors import InputError
from aoi_planner.field.readers import degrees_or_metres, headings
from aoi_planner.field.readers.cells import Cells
from aoi_planner.field.readers.columns import Columns
from aoi_planner.field.readers.degrees_or_metres import Pair
from aoi_planner.field.readers.notation import LENGTH_UNITS
from aoi_planner.field.readers.projection import Projection
from aoi_planner.field.readers.table import Table
from aoi_planner.field.sensors import GeoPoint, LocalPoint
from aoi_planner.field.wording import option
from aoi_planner.settings import FieldSettings

# UTM eastings start at 166 km, and national grids likewise keep their origins far away.
_GRID_RANGE_M = 100_000
_GRID_AXIS_M = 1000


def read_positions(
    cells: Cells, options: FieldSettings, notes: list[str]
) -> list[GeoPoint] | list[LocalPoint]:
    """Return each row's position, without elevation: in WGS 84, or in metres if it has no other."""
    table, columns = cells.table, cells.columns
    system = options.epsg or table.system
    projection = Projection(system, table.source) if system else None
    if columns.in_degrees and projection and not projection.in_degrees:
        raise InputError(
            f"{table.source}: field.epsg is {options.epsg}, a projected system, but the "
            "positions are headed as latitude and longitude; leave it out, or name field.x_column "
            "and field.y_column."
        )
    in_degrees = projection.in_degrees if projection else columns.in_degrees
    if in_degrees:
        east = cells.degrees(columns.east, "longitude")
        north = cells.degrees(columns.north, "latitude")
    else:
        units = projection.units if projection else LENGTH_UNITS
        east = cells.quantity(columns.east, "x", units)
        north = cells.quantity(columns.north, "y", units)
    pairs = [(east(row), north(row)) for row in table.rows]
    if in_degrees:
        _check_degrees(pairs, table, columns)
    if projection:
        return [
            # 0,0 means "no fix" in any system, and is refused as such by the checks.
            projection.locate(*pair, table.where(row)) if any(pair) else GeoPoint(0, 0)
            for pair, row in zip(pairs, table.rows, strict=True)
        ]
    if in_degrees:
        return [GeoPoint(latitude_deg, longitude_deg) for longitude_deg, latitude_deg in pairs]
    _check_metres(pairs, table, columns, options, notes)
    return [LocalPoint(*pair) for pair in pairs]


def _check_degrees(pairs: Sequence[Pair], table: Table, columns: Columns) -> None:
    where = table.where(table.rows[0])
    east, north = table.header[columns.east], table.header[columns.north]
    if not east or not north:
        east, north = str(columns.east + 1), str(columns.north + 1)
    if all(abs(longitude) <= 90 < abs(latitude) <= 180 for longitude, latitude in pairs):
        raise InputError(
            f"{where}: latitude is {pairs[0][1]:.10g}, beyond ±90, so latitude and longitude look "
            f"swapped; correct the file, or add {option('latitude_column', east)} "
            f"{option('longitude_column', north)}."
        )
    if all(_is_on_a_grid(pair) for pair in pairs):
        naming = "" if table.has_geometry else f" {option('x_column', east)} "
        naming += "" if table.has_geometry else option("y_column", north)
        raise InputError(
            f"{where}: latitude {pairs[0][1]:.10g} and longitude {pairs[0][0]:.10g} are not "
            "degrees; if they are UTM or another grid, give its EPSG code as in "
            f"{option('epsg', 32611)}{naming}."
        )


def _check_metres(
    pairs: Sequence[Pair], table: Table, columns: Columns, options: FieldSettings, notes: list[str]
) -> None:
    first = next((index for index, pair in enumerate(pairs) if any(pair)), 0)
    east, north = pairs[first]
    found = f"{table.where(table.rows[first])}: x {east:.10g} and y {north:.10g}"
    placed = [pair for pair in pairs if any(pair)]
    heading = table.header[columns.east]
    # Even measured from a home row, a grid's north is up to 3° off true north.
    if placed and (all(map(_is_on_a_grid, placed)) or "utm" in heading.lower()):
        raise InputError(
            f"{found} look like UTM or another grid, but the file gives no zone; give the EPSG "
            f"code as in {option('epsg', 32611)} (326NN is UTM zone NN north, 327NN south)."
        )
    if headings.unit(heading, LENGTH_UNITS) or not placed:
        return
    as_degrees = f"add {option('epsg', 4326)} if x is the longitude and y the latitude"
    is_named = bool(options.x_column or options.y_column)
    are_degrees = degrees_or_metres.look_like_degrees(pairs)
    if not is_named and (are_degrees or headings.says_degrees(heading)):
        raise InputError(
            f"{found} look like degrees, not metres; {as_degrees}, or "
            f"{option('x_column', heading)} if they are metres."
        )
    # Naming a column x says that it is metres. Naming any other may only say where it is.
    is_plain = headings.role(heading) == "x" or headings.short_axis(heading) == "x"
    is_sure = headings.says_degrees(heading) or degrees_or_metres.are_crowded(placed)
    if are_degrees and is_sure and not is_plain:
        raise InputError(
            f"{found} look like degrees, not metres; {as_degrees}, or head the column x_m if they "
            "are metres."
        )
    if are_degrees or degrees_or_metres.could_be_degrees(pairs):
        notes.append(f"took x and y as metres; they could be degrees, so {as_degrees}")


def _is_on_a_grid(pair: Pair) -> bool:
    return math.hypot(*pair) > _GRID_RANGE_M and min(map(abs, pair)) > _GRID_AXIS_M
