"""Read a field file of any supported format, or a position typed as text."""

import re
from dataclasses import replace
from pathlib import Path

from aoi_planner.errors import InputError
from aoi_planner.field.checks import check_position
from aoi_planner.field.readers import decoding, formats
from aoi_planner.field.readers.decoding import FORMATS
from aoi_planner.field.readers.notation import NotationError, parse_degrees
from aoi_planner.field.readers.sensor_rows import field_from_table
from aoi_planner.field.readers.table import Table
from aoi_planner.field.sensors import Field, GeoPoint
from aoi_planner.field.wording import counted, option, quoted
from aoi_planner.settings import FieldSettings, Settings

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_field(path: str | Path, settings: Settings | None = None) -> Field:
    """Return the field in a CSV, text, xlsx, GeoJSON, KML, KMZ, GPX or YAML file.

    The `field` section of `settings` settles what the file leaves open. The field's `notes` say
    what was skipped or assumed, and its `home` is None unless a row is called home or depot.

    Raises InputError, naming the row and the value, for a file that is wrong or ambiguous.
    """
    options = (settings or Settings()).field
    source = str(path)
    content = decoding.read_bytes(path)
    if content.startswith(_OLD_OFFICE):
        raise InputError(
            f"{source}: is an old (.xls) or password-protected workbook; save it as xlsx or CSV."
        )
    if not content.startswith(_ZIP):
        return _read_text(content, Path(path).suffix.lower(), options, source)

    parts = decoding.unpack(content, (".xml", ".rels", ".kml"), source)
    if "[Content_Types].xml" in parts and any(name.startswith("xl/") for name in parts):
        return field_from_table(formats.read_xlsx(content, parts, options, source), options)
    return _read_kmz(parts, options, source)


def parse_position(text: str) -> GeoPoint:
    """Return the position written as LAT,LON, in degrees of any usual form. Raises InputError."""
    inner = text.strip().strip("()[]").strip()
    # With decimal commas, the two are divided by something more than a comma.
    splits = (re.split(divider, inner) for divider in (";", ",", r",\s", r"\s+"))
    parts = next((parts for parts in splits if len(parts) == 2), None)
    if parts is None:
        raise InputError(
            f"home is {quoted(text)}, but must be LAT,LON in degrees, such as 47.3977,8.5456."
        )
    degrees = []
    for part, name, hemispheres in zip(parts, ("latitude", "longitude"), ("ns", "ew"), strict=True):
        try:
            degrees.append(parse_degrees(part, hemispheres))
        except NotationError as error:
            raise InputError(f"home {quoted(text)}: {name} is {quoted(part)}, {error}.") from None
    point = GeoPoint(degrees[0], degrees[1])
    check_position(point, f"home {quoted(text)}")
    return point


def _read_kmz(parts: dict[str, bytes], options: FieldSettings, source: str) -> Field:
    names = [name for name in parts if name.lower().endswith(".kml")]
    if not names:
        raise InputError(f"{source}: is an archive with no workbook or KML; save it as {FORMATS}.")
    main = min(names, key=lambda name: (name.lower() != "doc.kml", name.count("/")))
    field = _read_text(parts[main], ".kml", options, source)
    if len(names) == 1:
        return field
    return _noted(
        field, f"read {quoted(main)} and skipped {counted(len(names) - 1, 'other KML file')}"
    )


def _read_text(content: bytes, suffix: str, options: FieldSettings, source: str) -> Field:
    text, is_guessed = decoding.decode(content, options.encoding, source)
    field = field_from_table(_parse(text, suffix, options, source), options)
    ids = [sensor.id for sensor in field.sensors if not sensor.id.isascii()]
    if not (is_guessed and ids):
        return field
    decoding.check_guessed_ids(ids, source)
    return _noted(
        field,
        f"is not UTF-8 and was read as Windows-1252; if the id {quoted(ids[0])} is wrong, name "
        f"the encoding as in {option('encoding', 'cp1250')}",
    )


def _parse(text: str, suffix: str, options: FieldSettings, source: str) -> Table:
    text = decoding.without_markdown(text)
    start = text.lstrip()[:200]
    if not start:
        raise InputError(f"{source}: is empty; give at least one sensor.")
    if suffix in (".yaml", ".yml"):
        return formats.read_sensor_list(formats.parse_yaml(text, source), source)
    if suffix in (".kml", ".gpx") or re.match(r"<(\?xml|!|kml|gpx|html)", start, re.I):
        return formats.read_kml_or_gpx(text, source)
    if suffix in (".json", ".geojson") or re.match(r'(\[\s*)?\{\s*"', start):
        tree = formats.parse_json(text, source)
        if formats.is_geojson(tree):
            return formats.read_geojson(tree, options.epsg is not None, source)
        return formats.read_sensor_list(tree, source)
    return formats.read_delimited(text, options, source)


def _noted(field: Field, note: str) -> Field:
    return replace(field, notes=(*field.notes, f"{field.source}: {note}."))
