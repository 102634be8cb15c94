"""Choose among a workbook's sheets or a GIS file's layers, for which `field.sheet` serves alike."""

import unicodedata
from collections.abc import Sequence

from aoi_planner.errors import InputError
from aoi_planner.field.wording import counted, listed, option, quoted
from aoi_planner.settings import FieldSettings


def named_sheet(names: Sequence[str], noun: str, options: FieldSettings, source: str) -> str | None:
    """Return the one that the settings name, if they name any. Raises InputError."""
    if not (wanted := _folded(options.sheet)):
        return None
    for name in names:
        if _folded(name) == wanted:
            return name
    raise InputError(
        f"{source}: field.sheet is {quoted(options.sheet)}, but the {noun}s are "
        f"{_listed(names)}; give one of these."
    )


def only_sheet(names: Sequence[str], noun: str, source: str) -> str:
    """Return the one of `names`, which all hold positions. Raises InputError for several."""
    if len(names) > 1:
        raise InputError(
            f"{source}: the {noun}s {_listed(names)} each hold positions; choose one, as in "
            f"{option('sheet', names[0])}."
        )
    return names[0]


def skipped_sheets(name: str, others: Sequence[str], noun: str) -> list[str]:
    note = f"read the {noun} {quoted(name)} and skipped {counted(len(others), 'other')}"
    return [f"{note} ({_listed(others)})"] if others else []


def _listed(names: Sequence[str]) -> str:
    return listed([quoted(name) for name in names])


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
