"""What a column's heading says that it holds."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from aoi_planner.field.readers.notation import LENGTH_UNITS, POWER_UNITS, SIZE_UNITS, Units

_LONGEST_HEADING = 200
_LATITUDE = r"lat|latt?itud(?:e|es|ine)?|breite|breitengrad|широта|纬度|緯度"
_LONGITUDE = r"lon|lng|long|longt?itud(?:e|es|ine)?|laengengrad|langengrad|долгота|经度|経度"
_THING = r"sensor|node|device|logger|mote|tag"
_PLACE = r"station|site|point|waypoint|location|plot|marker"
# Words that may stand around a coordinate's name without changing what it is.
_FILLER = (
    rf"(?:{_THING}|{_PLACE}|gps|gnss|geo|decimal|dec|dd|dms|degrees?|deg|wgs|nad|\d|in|utm|local"
    r"|pos|position|coord(?:inate)?s?|final|m|met(?:er|re)s?|km|cm|ft|feet)*"
)
_ABOUT_A_COORDINATE = re.compile(
    r"err|error|acc|accuracy|sd|std|stdev|sigma|rms|uncertainty|precision|ref|hemisphere|dir"
    r"|direction"
)
_ROLES = {
    "latitude": rf"{_FILLER}(?:{_LATITUDE}){_FILLER}[ns]?",
    "longitude": rf"{_FILLER}(?:{_LONGITUDE}|lange|laenge){_FILLER}[ew]?",
    "x": rf"{_FILLER}(?:x(?:east|easting)?|(?:east|eastings?)x?|utme|rechtswert){_FILLER}",
    "y": rf"{_FILLER}(?:y(?:north|northing)?|(?:north|northings?)y?|utmn|hochwert){_FILLER}",
    "elevation": rf"{_FILLER}(?:(?:ground|terrain)?(?:elevation|elev|ele)(?:m?asl|a?msl)?"
    rf"|(?:ground|terrain)(?:level|height|altitude|alt)?|(?:altitude|alt)m?(?:asl|a?msl)){_FILLER}",
}
# A heading that holds one of these words is a candidate, whatever else it says.
_KEY_WORDS = {
    "latitude": _LATITUDE,
    "longitude": _LONGITUDE.replace("|long|", "|"),
    "x": "eastings?",
    "y": "northings?",
}
_SIZE_UNIT, _POWER_UNIT = "|".join(SIZE_UNITS), "|".join(POWER_UNITS)
_ROLES["data_bytes"] = (
    rf"(?:data|payload|packet|upload)(?:size|length|volume)(?:in)?(?:{_SIZE_UNIT})?|bytes"
    rf"|(?:data|payload|packet|upload|size)(?:in)?(?:{_SIZE_UNIT})(?:b|bytes)?"
)
_ROLES["tx_power_w"] = (
    rf"(?:tx|transmit|transmission)power(?:in)?(?:{_POWER_UNIT}){{0,2}}"
    rf"|(?:tx|power)(?:in)?(?:{_POWER_UNIT})"
)
_RADIO = r"radio|link|comms?|communications?|tx|transmit|transmission|wireless|wifi|rf"
_LENGTH_UNIT = "|".join(LENGTH_UNITS)
# "Range" alone may be a survey's or a mountain's, and one in mm or cm is what a sensor measures.
_ROLES["range_m"] = (
    rf"(?:{_RADIO})range(?:(?:in)?(?:{_LENGTH_UNIT})){{0,2}}"
    rf"|range(?:(?:in)?(?!mm|cm)(?:{_LENGTH_UNIT})){{1,2}}"
)
# Too short to mean anything but as a pair: a column "n" may be a count, or a hemisphere.
_SHORT_AXES = {"x": r"e|ost|est|este|oost", "y": r"n|nord|norte|noord"}
_BOTH_COORDINATES = (
    rf"{_FILLER}(?:wkt|(?:the)?geom(?:etry)?|shape|geopoint|koordinaten?|coordonnees|coordenadas|xy"
    rf"|(?:{_LATITUDE})(?:and)?(?:{_LONGITUDE})|(?:{_LONGITUDE})(?:and)?(?:{_LATITUDE})"
    rf"|gps|pos|position|location|point|coord(?:inate)?s?){_FILLER}"
)
_OF_ANOTHER_PLACE = re.compile(r"base|reference|origin|datum|gateway|home|takeoff|verbatim")
_NUMBER = r"(?:id|name|no|nr|num|number|code)"
# From the surest name of an id column to the least sure.
_ID_RANKS = (
    r"id",
    rf"(?:{_THING})(?:id)",
    rf"name|identifier|(?:{_THING}){_NUMBER}?",
    rf"(?:{_PLACE}){_NUMBER}|station",
    r"label|title|ident|nom|nome|nombre|naam|bezeichnung|serial(?:no|number)?",
    r"(?!(?:f|o|object|feature|ogcf)id$)\w+(?<!val|hum|flu|iqu|sol|tro|ybr)(?<!gr|ac)id",
    rf"{_PLACE}|{_NUMBER}|(?:f|o|object|feature|ogcf)id",
)
_MACHINE_KEY = r"(?:f|o|object|feature|ogcf|global|row)id|\w*[gu]uid"
_ID_WORDS = (
    rf"{_THING}|{_PLACE}|id|no|nr|number|sta|stn|stat|well|gauge|gage|trap|camera|unit|gcp|pt"
    r"|\w*(?<!file)(?<!user)name|\w*(?<!post)(?<!zip)code"
)
_NOT_ID_WORDS = (
    r"(?:note|comment|remark)s?|desc|descr|description|date|time|type|status|address|url|file"
    r"|model|version|firmware|user|owner|observer|operator|height|depth"
)
_HINTS = {
    "elevation": {"height", "altitude", "alt", "z", "elevation", "elev"},
    "data_bytes": {"data", "size", "bytes", "payload", "kb", "mb"},
    "tx_power_w": {"power", "tx", "txpower"},
    "range_m": {"range"},
}


def words(heading: str) -> list[str]:
    """Return the heading's words in lower case, without accents or punctuation."""
    decomposed = unicodedata.normalize("NFKD", heading[:_LONGEST_HEADING].replace("º", "°"))
    plain = "".join(mark for mark in decomposed if not unicodedata.combining(mark))
    return re.findall(r"[^\W_]+", plain.casefold())


@lru_cache(maxsize=4096)
def role(heading: str) -> str | None:
    """Return latitude, longitude, x, y, elevation, data_bytes, tx_power_w, range_m or None."""
    parts = words(heading)
    for name, pattern in _ROLES.items():
        if re.fullmatch(pattern, "".join(parts)):
            return name
    if any(_ABOUT_A_COORDINATE.fullmatch(part) for part in parts):
        return None
    found = [
        name
        for name, pattern in _KEY_WORDS.items()
        if any(re.fullmatch(pattern, part) for part in parts)
    ]
    return found[0] if len(found) == 1 else None


def short_axis(heading: str) -> str | None:
    """Return x or y for a heading such as "E" or "N (m)"."""
    joined = "".join(words(heading))
    for name, letters in _SHORT_AXES.items():
        if re.fullmatch(rf"{_FILLER}(?:{letters})(?:lv)?{_FILLER}", joined):
            return name
    return None


def long_twins(header: Sequence[str]) -> list[int]:
    """Return the columns in which "long" is short for longitude, as "dec_lat_va" shows it to be."""
    latitudes = [words(heading) for heading in header if role(heading) == "latitude"]
    twins = [
        ["long" if word == "lat" else word for word in each] for each in latitudes if "lat" in each
    ]
    return [column for column, heading in enumerate(header) if words(heading) in twins]


def holds_both_coordinates(heading: str) -> bool:
    is_spoilt_point = re.search(r"\(\s*-?\d", heading)
    return not is_spoilt_point and bool(re.fullmatch(_BOTH_COORDINATES, "".join(words(heading))))


def puts_east_first(heading: str) -> bool | None:
    """Say whether a heading of both coordinates names the longitude first; None if neither."""
    first = re.search(rf"({_LONGITUDE}|xy)|{_LATITUDE}", "".join(words(heading)))
    return first and bool(first[1])


def is_of_another_place(heading: str) -> bool:
    """Say whether a coordinate is not the row's own, as a survey's "Base longitude" is not."""
    return bool(_OF_ANOTHER_PLACE.match("".join(words(heading))))


def says_degrees(heading: str) -> bool:
    names = {"deg", "degree", "degrees", "dd"}
    return role(heading) in ("latitude", "longitude") or not names.isdisjoint(words(heading))


def is_machine_key(heading: str) -> bool:
    return bool(re.fullmatch(_MACHINE_KEY, "".join(words(heading))))


def hints_at_ids(heading: str) -> bool | None:
    """Say whether a word speaks for ids, as in "Well name", or against; None if none does."""
    parts = words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))
    if any(re.fullmatch(_NOT_ID_WORDS, part) for part in parts):
        return False
    return any(re.fullmatch(_ID_WORDS, part) for part in parts) or None


def id_rank(heading: str) -> int | None:
    """Return how surely the heading names the ids, 0 being the surest, or None if it does not."""
    joined = "".join(words(heading))
    return next((rank for rank, name in enumerate(_ID_RANKS) if re.fullmatch(name, joined)), None)


def hints_at(heading: str, role_name: str) -> bool:
    """Say whether the heading might mean the role, as "height" might mean the elevation."""
    return not _HINTS[role_name].isdisjoint(words(heading))


def is_surely_radio_range(heading: str) -> bool:
    """Say whether a range's heading rules out other ranges, as "Range (m)" does not."""
    return heading.lower() == "range_m" or bool(re.match(_RADIO, "".join(words(heading))))


def unit(heading: str, units: Units) -> str:
    """Return the one of `units` that the heading names last, or "" if it names none."""
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])|(?<=^[xy])(?=[A-Z])", " ", heading)
    parts = words(spaced)
    named = [part for part in parts if part in units]
    # Run together, as in TXPOWERDBM; a single letter there could be any word's last.
    fused = [name for name in units if len(name) > 1 and "".join(parts).endswith(name)]
    return named[-1] if named else max(fused, key=len, default="")


def counts_backwards(heading: str) -> bool:
    """Say whether the heading gives degrees south or west, as "Longitude (°W)" does."""
    named = {
        part[0] for part in words(heading) if re.fullmatch("[nsew]|(nor|sou)th|(ea|we)st", part)
    }
    return named in ({"s"}, {"w"})
