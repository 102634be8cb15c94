"""Read a table's positions, and refuse those that could mean more than one place."""

import math
from collections.abc import Sequence

from aoi_planner.errors import InputError
from aoi_planner.field.readers import headings
from aoi_planner.field.readers.cells import Cells
from aoi_planner.field.readers.columns import Columns
from aoi_planner.field.readers.notation import LENGTH_UNITS
from aoi_planner.field.readers.projection import Projection
from aoi_planner.field.readers.table import Table
from aoi_planner.field.sensors import GeoPoint, LocalPoint
from aoi_planner.field.wording import option
from aoi_planner.settings import FieldSettings

# UTM eastings start at 166 km, and national grids likewise keep their origins far away.
_GRID_RANGE_M = 100_000
_GRID_AXIS_M = 1000

Pair = tuple[float, float]


def read_positions(cells: Cells, options: FieldSettings) -> list[GeoPoint] | list[LocalPoint]:
    """Return each row's position, without elevation: in WGS 84, or in metres if it has no other."""
    table, columns = cells.table, cells.columns
    epsg = options.epsg or table.epsg
    projection = Projection(epsg, table.source) if epsg else None
    if columns.in_degrees and projection and not projection.in_degrees:
        raise InputError(
            f"{table.source}: field.epsg is {epsg}, a projected system, but the positions are "
            "headed as latitude and longitude; leave it out, or name field.x_column and "
            "field.y_column."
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
    _check_metres(pairs, table, columns, options)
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
    pairs: Sequence[Pair], table: Table, columns: Columns, options: FieldSettings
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
    says_metres = options.x_column or options.y_column or headings.unit(heading, LENGTH_UNITS)
    has_origin = len(placed) < len(pairs)
    if not (says_metres or has_origin) and _look_like_degrees(placed):
        raise InputError(
            f"{found} look like degrees, not metres; add {option('epsg', 4326)} if x is the "
            f"longitude and y the latitude, or {option('x_column', heading)} if they are metres."
        )


def _is_on_a_grid(pair: Pair) -> bool:
    return math.hypot(*pair) > _GRID_RANGE_M and min(map(abs, pair)) > _GRID_AXIS_M


def _look_like_degrees(pairs: Sequence[Pair]) -> bool:
    """Say whether the points crowd into a square metre, to a precision that no tape gives."""
    values = [value for pair in pairs for value in pair]
    if not values or not 1 < max(map(abs, values)) <= 180:
        return False
    is_precise = any(round(value, 3) != value for value in values)
    extents = [max(axis) - min(axis) for axis in zip(*pairs, strict=True)]
    # Longitudes on both sides of the 180th meridian are as close as any.
    extent: float = max(min(extent, 360 - extent) if is_precise else extent for extent in extents)
    return extent < 1 if is_precise else 0 < extent < 0.2
