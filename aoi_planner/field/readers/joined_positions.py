"""Split a column that holds both coordinates, as WKT or as "47.3977, 8.5456", into two."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from aoi_planner.errors import InputError
from aoi_planner.field.readers import headings
from aoi_planner.field.readers.columns import (
    METRE_ROLES,
    POSITION_ROLES,
    candidates,
    columns_called,
    named_column,
    position_roles,
)
from aoi_planner.field.readers.notation import NotationError, is_coordinate, split_pair
from aoi_planner.field.readers.projection import Projection
from aoi_planner.field.readers.shapes import NOT_A_POINT, shape_points
from aoi_planner.field.readers.table import Row, StoredNumber, Table
from aoi_planner.field.wording import listed, option, quoted, skipped_note
from aoi_planner.settings import FieldSettings

_WKT = re.compile(
    r"(?:SRID=(\d{1,6}); ?)?(?=(?:MULTI)?(?:POINT|LINESTRING|POLYGON)\s*(?:Z?M?\s*\(|EMPTY)"
    r"|GEOMETRYCOLLECTION)",
    re.I,
)
# ODK's and KoboToolbox's form: latitude, longitude, altitude and accuracy.
_GEOPOINT = re.compile(r"(-?\d+\.\d+) (-?\d+\.\d+) -?[\d.]+ [\d.]+")
_LONGEST_PAIR = 200
_HALF = re.compile(r"(.*) [12]")


def is_wkt(text: str) -> bool:
    return bool(_WKT.match(text)) and text[-5:].upper().endswith((")", "EMPTY"))


def is_position(text: str) -> bool:
    return is_wkt(text) or _pair(text) is not None


def headed(header: Sequence[str], options: FieldSettings) -> list[int]:
    """Return the columns that the settings name for both coordinates, or else whose headings do."""
    names = [name for role in POSITION_ROLES if (name := named_column(role, options))]
    if not names:
        return [c for c, heading in enumerate(header) if headings.holds_both_coordinates(heading)]
    found = [
        columns_called(header, name) or columns_called(header, _HALF.sub(r"\1", name))
        for name in names
    ]
    return found[0][:1] if all(columns == found[0] for columns in found) else []


def split_positions(
    table: Table, options: FieldSettings, notes: list[str]
) -> tuple[Table, FieldSettings]:
    """Return the table with the halves of column C as "C 1" and "C 2", and options that name them.

    A table that has a column for each coordinate comes back as it is. Raises InputError.
    """
    column = _joined_column(table, options)
    if column is None:
        return table, options
    heading = table.header[column] or str(column + 1)
    halves = [f"{heading} 1", f"{heading} 2"]
    rows, systems = _split_rows(table, column, notes)
    if len(systems) > 1:
        raise InputError(f"{table.source}: its points have different SRIDs; export it in one.")
    first = next(row for row in table.rows if not rows or row.place == rows[0].place)
    has_heights = not candidates(table.header, "elevation", options) and any(
        row[len(table.header) + 2] for row in rows
    )
    table = replace(
        table,
        header=[*table.header, *halves, *["point elevation"] * has_heights],
        rows=rows,
        system=next(iter(systems), None),
    )
    if not rows or (position_roles(table.header, options) and _names_a_half(halves, options)):
        return table, options

    system = options.epsg or table.system
    projection = Projection(system, table.source) if system else None
    unnamed = replace(options, latitude_column="", longitude_column="", x_column="", y_column="")
    if projection and projection.height_unit_m != 1:
        table = replace(table, header=table.header[: len(table.header) - has_heights])
    is_metric = any(named_column(role, options) for role in METRE_ROLES)
    if not projection.in_degrees if projection else is_metric:
        return table, replace(unnamed, x_column=halves[0], y_column=halves[1])
    east, north = halves if _is_east_first(table, first, column, halves, notes) else halves[::-1]
    return table, replace(unnamed, longitude_column=east, latitude_column=north)


def _joined_column(table: Table, options: FieldSettings) -> int | None:
    if table.has_geometry:
        return None
    for roles in position_roles(table.header, options):
        east, north = (candidates(table.header, role, options) for role in roles)
        if east != north:
            return None
    found = [
        column
        for column in headed(table.header, options)
        if any(is_position(row[column]) for row in table.rows)
    ]
    if not found and not any(named_column(role, options) for role in POSITION_ROLES):
        found = sorted({c for row in table.rows for c, cell in row.cells.items() if is_wkt(cell)})
    if len(found) > 1:
        names = [table.header[column] or str(column + 1) for column in found]
        raise InputError(
            f"{table.source}: the columns {listed([quoted(name) for name in names])} could each be "
            f"the position; choose one, as in {option('latitude_column', names[0])} "
            f"{option('longitude_column', names[0])}."
        )
    return found[0] if found else None


def _split_rows(table: Table, column: int, notes: list[str]) -> tuple[list[Row], set[int]]:
    """Return the rows that are points, and the SRIDs that they state."""
    rows, systems = [], set()
    skipped: Counter[str] = Counter()
    # WKT and pairs differ in their order, so a column may hold only one of them.
    has_wkt = any(is_wkt(row[column]) for row in table.rows)
    for row in table.rows:
        text = row[column]
        try:
            if wkt := _WKT.match(text):
                systems |= {int(wkt[1] or 0)} - {0}
                points = shape_points(text[wkt.end() :].replace("\xa0", " "), skipped)
            elif has_wkt:
                raise NotationError(NOT_A_POINT)
            elif pair := _pair(text):
                # Pasted from a map, its points do not tell the file's own decimal mark.
                points = [[part if "," in part else StoredNumber(part) for part in pair]]
            else:
                raise NotationError("but must be two coordinates, such as 47.3977, 8.5456")
            if len(points) > 1:
                raise NotationError(f"which holds {len(points)} points; give each its own row")
        except NotationError as error:
            raise InputError(
                f"{table.where(row)}: the position is {quoted(text)}, {error}."
            ) from None
        for point in points:
            # Map programs write 0 where they know no altitude.
            values = point[:2] if point[2:] == ["0"] else point
            rest = {other: cell for other, cell in row.cells.items() if other != column}
            rows.append(Row(row.place, rest | dict(enumerate(values, len(table.header)))))
    notes += skipped_note(skipped)
    return rows, systems


def _pair(text: str) -> list[str] | None:
    if len(text) > _LONGEST_PAIR:
        return None
    geopoint = _GEOPOINT.fullmatch(text)
    parts = [part.strip() for part in (geopoint.groups() if geopoint else split_pair(text) or ())]
    # 47,5 is one number, and 47 30 is one angle.
    is_one = all(re.fullmatch(r"-?\d+", part) for part in parts) and ", " not in text
    return parts if parts and not is_one and all(map(is_coordinate, parts)) else None


def _names_a_half(halves: Sequence[str], options: FieldSettings) -> bool:
    return any(
        headings.words(named_column(role, options)) == headings.words(half)
        for role in POSITION_ROLES
        for half in halves
    )


def _is_east_first(
    table: Table, row: Row, column: int, halves: Sequence[str], notes: list[str]
) -> bool:
    if is_wkt(row[column]):
        return True
    if letter := re.search("[NSEW]", row[column]):
        return letter[0] in "EW"
    if (stated := headings.puts_east_first(table.header[column])) is not None:
        return stated
    east_first = f"{option('longitude_column', halves[0])} {option('latitude_column', halves[1])}"
    # Programs write their lists in either order; people write the latitude first.
    if row[column].startswith("[") or "geom" in table.header[column].lower():
        raise InputError(
            f"{table.where(row)}: {quoted(row[column])} may be in either order; if the longitude "
            f"is first, add {east_first}, and otherwise swap those numbers."
        )
    notes.append(f"took {quoted(row[column])} as latitude, longitude; if not, add {east_first}")
    return False
