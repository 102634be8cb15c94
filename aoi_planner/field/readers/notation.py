"""Numbers and angles as people write them.

The parsers raise NotationError, whose text completes the sentence "latitude is '4x', ...".
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping

from aoi_planner.field.readers.table import StoredNumber

Units = Mapping[str, Callable[[float], float]]


def _scaled(**factors: float) -> dict[str, Callable[[float], float]]:
    return {unit: float(factor).__mul__ for unit, factor in factors.items()}


FOOT_M = 0.3048
LENGTH_UNITS: Units = _scaled(
    m=1, metre=1, metres=1, meter=1, meters=1, km=1e3, cm=1e-2, mm=1e-3, ft=FOOT_M, feet=FOOT_M
)
SIZE_UNITS: Units = _scaled(b=1, byte=1, bytes=1, bit=1 / 8, bits=1 / 8, kbit=125, mbit=125e3) | (
    _scaled(kb=1e3, mb=1e6, gb=1e9, kib=2**10, mib=2**20, gib=2**30)
)
POWER_UNITS: Units = _scaled(w=1, watt=1, watts=1, mw=1e-3) | {
    "dbm": lambda level_dbm: 10 ** (level_dbm / 10) / 1000
}

_LONGEST_NUMBER = 80
_NOT_DEGREES = "but must be a number of degrees, such as 47.3977 or 47°23'51.7\""
_LOOK_ALIKES = str.maketrans("−–‑º˚′’‘´`″”“", "---°°'''''\"\"\"")
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?", re.I)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ '_.,])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_WITH_UNIT = re.compile(r"(.*?[\d.]) ?([A-Za-z]*)")
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([+-]?) ?{_PART}(?:(?: ?(?:°|degrees|deg|d|\*|:|-) ?| )"
    rf"(?:{_PART}(?:(?: ?(?:'|min|m|:|-) ?| )(?:{_PART} ?(?:\"|''|sec)?)?)?)?)?"
)
_HEMISPHERE = r"(north|south|east|west|[nsew])"
_WITH_HEMISPHERE = re.compile(rf"(?:{_HEMISPHERE} ?)?(.*?)(?: ?{_HEMISPHERE})?")
_PAIR_DIVIDERS = (";", ",", r",\s", "/", r"\s+", r"(?<=.[NS])\s+(?=\d)", r"\s+(?=[EW]\s*\d)")


class NotationError(ValueError):
    """A value is not written in a form that has one meaning."""


def parse_degrees(text: str, hemispheres: str) -> float:
    """Return signed degrees. `hemispheres` is "ns" for a latitude and "ew" for a longitude."""
    # In 47d23m52s the last letter is seconds, not south.
    plain = re.sub(r"(m ?[\d.,]+ ?)s(?!outh|ec)", r'\1"', _normalised(text).lower())
    match = _WITH_HEMISPHERE.fullmatch(plain)
    if not match or (match[1] and match[3]):
        raise NotationError(_NOT_DEGREES)
    angle, letter = match[2], (match[1] or match[3] or "")[:1]
    degrees = _angle(angle)
    if not letter:
        return degrees
    if letter not in hemispheres:
        raise NotationError("so latitude and longitude look swapped; put each in its own place")
    if angle.startswith("-"):
        raise NotationError("which has both a sign and a hemisphere; keep one")
    return -degrees if letter in "sw" else degrees


def split_pair(text: str) -> list[str] | None:
    """Return the two parts of a position written as one text, or None if it has not two."""
    inner = text.strip().strip("()[]").strip()
    # With decimal commas, the two are divided by something more than a comma.
    splits = (re.split(divider, inner) for divider in _PAIR_DIVIDERS)
    return next((parts for parts in splits if len(parts) == 2), None)


def is_coordinate(text: str) -> bool:
    """Say whether `text` could be a coordinate of any kind, which tells data from headings."""
    for hemispheres in ("ns", "ew"):
        try:
            parse_degrees(text, hemispheres)
        except NotationError:
            continue
        return True
    try:
        parse_quantity(text, LENGTH_UNITS, "", ".")
    except NotationError:
        return False
    return True


def parse_quantity(text: str, units: Units, unit: str, decimal_mark: str | None) -> float:
    """Return a number in its base unit; it is in `unit` unless the text ends in one of `units`.

    `decimal_mark` settles 1,234 and 1.234: it is "." or ",", "" for either, or None if unknown.
    """
    match = _WITH_UNIT.fullmatch(_normalised(text))
    if not match:
        raise NotationError("but must be a number")
    if match[2] and match[2].lower() not in units:
        raise NotationError("but must be a number, in a unit that docs/field-files.md lists")
    number = _number(match[1], "." if isinstance(text, StoredNumber) else decimal_mark)
    unit = match[2].lower() or unit
    try:
        return units[unit](number) if unit else number
    except OverflowError:
        return math.inf


def decimal_marks(texts: Iterable[str], *, are_degrees: bool = False) -> set[str]:
    """Return the decimal marks that `texts` use beyond doubt."""
    marks = set()
    for text in texts:
        match = None if isinstance(text, StoredNumber) else _WITH_UNIT.fullmatch(_normalised(text))
        number = match[1] if match else ""
        if not are_degrees and _EITHER_WAY.fullmatch(number):
            continue
        if _PLAIN.fullmatch(number):
            marks |= set(number) & {".", ","}
        elif grouped := _GROUPED.fullmatch(number):
            marks |= set(grouped[3] or {".": ",", ",": "."}.get(grouped[2], ""))
    return marks


def _normalised(text: str) -> str:
    if len(text) > _LONGEST_NUMBER:
        return ""
    plain = unicodedata.normalize("NFKC", text.translate(_LOOK_ALIKES))
    # A leading apostrophe is how a spreadsheet marks a number kept as text.
    return " ".join(re.sub("[\u200b-\u200f\u202a-\u202e]", "", plain).split()).removeprefix("'")


def _number(text: str, decimal_mark: str | None) -> float:
    if either_way := _EITHER_WAY.fullmatch(text):
        if decimal_mark is None:
            whole, fraction = re.split("[.,]", text)
            raise NotationError(
                f"where {either_way[1]!r} may mark decimals or thousands; write "
                f"{whole}.{fraction}0 or {whole}{fraction}"
            )
        if decimal_mark not in ("", either_way[1]):
            return float(text.replace(either_way[1], ""))
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    raise NotationError("but must be a number")


def _angle(text: str) -> float:
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    match = _SEXAGESIMAL.fullmatch(text)
    if not match or text.endswith(("-", ":")):  # Accounts write a minus sign last.
        raise NotationError(_NOT_DEGREES)
    parts = [float(part.replace(",", ".")) for part in match.groups()[1:] if part]
    if any(not part.is_integer() for part in parts[:-1]) or any(part >= 60 for part in parts[1:]):
        raise NotationError(
            "but minutes and seconds must be below 60, and only the last part may have decimals"
        )
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if match[1] == "-" else degrees
