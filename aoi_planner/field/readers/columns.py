"""Choose the columns of a table that hold the ids, the positions and the rest."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from aoi_planner.errors import InputError
from aoi_planner.field.readers import headings
from aoi_planner.field.readers.id_column import likeliest_id_column
from aoi_planner.field.readers.notation import is_coordinate
from aoi_planner.field.readers.table import GEOMETRY_COLUMNS, Table
from aoi_planner.field.wording import listed, option, quoted
from aoi_planner.settings import FieldSettings

DEGREE_ROLES = ("longitude", "latitude")
METRE_ROLES = ("x", "y")
POSITION_ROLES = (*DEGREE_ROLES, *METRE_ROLES)
_NO_COLUMN = "none"
_SAMPLED_ROWS = 20


@dataclass(frozen=True)
class Columns:
    """Indices into the header. `east` and `north` are in degrees, or else in a length."""

    east: int
    north: int
    in_degrees: bool
    id: int | None
    elevation: int | None
    data_bytes: int | None
    tx_power_w: int | None
    range_m: int | None
    address: int | None


def candidates(header: Sequence[str], role: str, options: FieldSettings) -> list[int]:
    """Return the columns that the role's option names or, without one, whose headings fit."""
    if name := named_column(role, options):
        return columns_called(header, name)
    roles = [headings.role(heading) for heading in header]
    if role in METRE_ROLES and not set(roles) & set(POSITION_ROLES):
        axes = [headings.short_axis(heading) for heading in header]
        roles = axes if set(axes) >= set(METRE_ROLES) else roles
    if role == "longitude" and not set(roles) & {"longitude", *METRE_ROLES}:
        return headings.long_twins(header)
    found = [column for column, each in enumerate(roles) if each == role]
    own = [column for column in found if not headings.is_of_another_place(header[column])]
    # Half of a position must not come from another place than the half that the user named.
    named = [
        c
        for each in POSITION_ROLES
        for c in columns_called(header, named_column(each, options))
        if header[c]
    ]
    return found if any(headings.is_of_another_place(header[c]) for c in named) else own or found


def columns_called(header: Sequence[str], name: str) -> list[int]:
    """Return the columns that a user's `name` means: a heading, or a number from 1."""
    exact = [column for column, heading in enumerate(header) if heading == name]
    wanted = headings.words(name)
    alike = [
        column
        for column, heading in enumerate(header)
        if wanted and headings.words(heading) == wanted
    ]
    is_number = name.isdecimal() and len(name) < 5 and 1 <= int(name) <= len(header)
    return exact or alike or ([int(name) - 1] if is_number else [])


def position_roles(header: Sequence[str], options: FieldSettings) -> list[tuple[str, str]]:
    """Return the pairs of roles in the header that could give the positions, the best first."""
    if options.latitude_column or options.longitude_column:
        pairs = [DEGREE_ROLES]
    elif options.x_column or options.y_column:
        pairs = [METRE_ROLES]
    else:
        pairs = [METRE_ROLES, DEGREE_ROLES] if options.epsg else [DEGREE_ROLES, METRE_ROLES]
    return [pair for pair in pairs if all(candidates(header, role, options) for role in pair)]


def no_position_columns(
    header: Sequence[str], sample: Sequence[str], options: FieldSettings, source: str
) -> InputError:
    """Return the error for a table with no pair of coordinates. `sample` is one of its rows."""
    roles = {role for role in POSITION_ROLES if candidates(header, role, options)}
    for role in POSITION_ROLES:
        if named_column(role, options) and role not in roles:
            return _no_such_column(header, role, options, source)
    for pair in (DEGREE_ROLES, METRE_ROLES):
        if len(missing := set(pair) - roles) == 1:
            (role,) = missing
            return InputError(
                f"{source}: has no {role} column among {_names(header)}; add one, or name it "
                f"with {option(f'{role}_column', 'NAME')}."
            )
    return InputError(
        f"{source}: no columns of positions were found among {_names(header)}; head them "
        f"latitude,longitude or x,y, or name or number them as in {_likely_naming(sample)}."
    )


def _likely_naming(sample: Sequence[str]) -> str:
    """Return the options for the two neighbouring numbers that are written most precisely."""
    numbers = [re.fullmatch(r"-?(\d+)(?:[.,](\d+))?", cell) for cell in sample]
    pairs = [(n, a, b) for n, (a, b) in enumerate(pairwise(numbers), start=1) if a and b]
    if not pairs:
        return f"{option('latitude_column', 2)} {option('longitude_column', 3)}"
    first, a, b = max(pairs, key=lambda pair: min(len(pair[1][0]), len(pair[2][0])))
    if max(len(a[1]), len(b[1])) > 3:
        return f"{option('x_column', first)} {option('y_column', first + 1)}"
    return f"{option('latitude_column', first)} {option('longitude_column', first + 1)}"


def choose_columns(table: Table, options: FieldSettings, notes: list[str]) -> Columns:
    """Return the columns, adding to `notes`. Raises InputError if one is missing or ambiguous."""
    east, north, in_degrees = _position_columns(table, options)
    if east == north:
        raise InputError(
            f"{table.source}: both coordinates would come from the column "
            f"{quoted(table.header[east])}; name a column for each."
        )
    size = _only(table, "data_bytes", options)
    power = _only(table, "tx_power_w", options)
    reach = _only(table, "range_m", options)
    for role, column in (("data_bytes", size), ("tx_power_w", power), ("range_m", reach)):
        if column is None and (unused := _hinted(table, role)):
            notes.append(f"did not use {_names(unused)}; to replace radio.{role}, call it {role}")
    if reach is not None and not headings.is_surely_radio_range(table.header[reach]):
        notes.append(
            f"took {quoted(table.header[reach])} as each radio's range; if it is another range, "
            "rename it"
        )
    elevation = _elevation_column(table, options, notes)
    ids = _id_column(table, {east, north, size, power, reach, elevation}, options, notes)
    address = _address_column(table, options)
    return Columns(east, north, in_degrees, ids, elevation, size, power, reach, address)


def _address_column(table: Table, options: FieldSettings) -> int | None:
    """None if several could be it: only a collector needs one, and it says how to choose."""
    if named_column("address", options):
        return _only(table, "address", options)
    named = [n for n, heading in enumerate(table.header) if headings.words(heading) == ["address"]]
    found = _distinct(table, named)
    return found[0] if len(found) == 1 else None


def _position_columns(table: Table, options: FieldSettings) -> tuple[int, int, bool]:
    named = [role for role in POSITION_ROLES if named_column(role, options)]
    if set(named) & set(DEGREE_ROLES) and set(named) & set(METRE_ROLES):
        raise InputError(
            f"{table.source}: field.{named[0]}_column and field.{named[-1]}_column are both set; "
            "name latitude and longitude, or x and y."
        )
    if table.has_geometry and not named:
        return 0, 1, not (options.epsg or table.system)
    pairs = position_roles(table.header, options)
    if not pairs:
        sample = [table.rows[0][column] for column in range(len(table.header))]
        raise no_position_columns(table.header, sample, options, table.source)
    # A survey program writes the headings of both kinds, and fills one.
    filled = (
        pair for pair in pairs if _distinct(table, candidates(table.header, pair[0], options))
    )
    roles = next(filled, pairs[0])
    east, north = (_only(table, role, options) for role in roles)
    assert east is not None and north is not None
    return east, north, roles == DEGREE_ROLES


def _only(table: Table, role: str, options: FieldSettings) -> int | None:
    found = candidates(table.header, role, options)
    if not found and named_column(role, options):
        raise _no_such_column(table.header, role, options, table.source)
    found = _distinct(table, found) or found[:1]
    if len(found) > 1:
        raise _two_columns(table.header, found, role, table.source)
    return found[0] if found else None


def _elevation_column(table: Table, options: FieldSettings, notes: list[str]) -> int | None:
    if name := named_column("elevation", options):
        return None if name.lower() == _NO_COLUMN else _only(table, "elevation", options)
    found = _distinct(table, candidates(table.header, "elevation", options))
    if table.has_geometry and len(found) > 1:
        found = [column for column in found if column >= len(GEOMETRY_COLUMNS)]
    plain = [column for column in found if table.header[column].lower() == "elevation_m"]
    if len(plain or found) == 1:
        return (plain or found)[0]
    if unused := [table.header[column] for column in found] or _hinted(table, "elevation"):
        notes.append(
            f"did not use {_names(unused)}; if a column is the ground's elevation, not a mast's, "
            f"add {option('elevation_column', unused[0] if len(unused) == 1 else 'NAME')}"
        )
    return None


def _id_column(
    table: Table, taken: set[int | None], options: FieldSettings, notes: list[str]
) -> int | None:
    if name := named_column("id", options):
        return None if name.lower() == _NO_COLUMN else _only(table, "id", options)
    return likeliest_id_column(table, taken, notes)


def _hinted(table: Table, role: str) -> list[str]:
    """Return the headings of the columns of numbers that may, but need not, hold the role."""
    return [
        heading
        for column, heading in enumerate(table.header)
        if headings.hints_at(heading, role)
        and any(is_coordinate(row[column]) for row in table.rows[:_SAMPLED_ROWS])
    ]


def _distinct(table: Table, columns: Sequence[int]) -> list[int]:
    """Drop the columns that are empty or that only repeat an earlier one."""
    by_values: dict[tuple[str, ...], int] = {}
    for column in columns:
        by_values.setdefault(tuple(row[column] for row in table.rows), column)
    return [column for values, column in by_values.items() if any(values)]


def named_column(role: str, options: FieldSettings) -> str:
    """Return the name or number that the settings give for the role's column, or ""."""
    return str(getattr(options, f"{role}_column", "")).strip()


def _names(header: Sequence[str]) -> str:
    return listed([quoted(heading) for heading in header if heading], most=12)


def _no_such_column(
    header: Sequence[str], role: str, options: FieldSettings, source: str
) -> InputError:
    return InputError(
        f"{source}: field.{role}_column is {quoted(named_column(role, options))}, but the "
        f"columns are {_names(header)}; give one of these, or its number."
    )


def _two_columns(header: Sequence[str], found: Sequence[int], role: str, source: str) -> InputError:
    names = [header[column] for column in found]
    if role in DEGREE_ROLES and any({"min", "minutes"} & set(headings.words(n)) for n in names):
        advice = "if they are degrees and minutes, join them in one column, else rename all but one"
    elif hasattr(FieldSettings, f"{role}_column"):
        choice = names[0] if names.count(names[0]) == 1 else found[0] + 1
        advice = f"choose one, as in {option(f'{role}_column', choice)}"
    else:
        advice = "rename all but one"
    return InputError(f"{source}: the columns {_names(names)} could each be the {role}; {advice}.")
