"""Read a field file of any supported format, or a position typed as text."""

import re
from dataclasses import replace
from pathlib import Path

from aoi_planner.errors import InputError
from aoi_planner.field.checks import check_position
from aoi_planner.field.readers import decoding, formats
from aoi_planner.field.readers.decoding import FORMATS, ZIP_MARK
from aoi_planner.field.readers.formats import gis_files
from aoi_planner.field.readers.notation import NotationError, parse_degrees, split_pair
from aoi_planner.field.readers.sensor_rows import field_from_table
from aoi_planner.field.readers.table import Table
from aoi_planner.field.sensors import Field, GeoPoint
from aoi_planner.field.wording import counted, option, quoted
from aoi_planner.settings import FieldSettings, Settings

_UNPACKED = (".xml", ".rels", ".kml", ".gpkg", *gis_files.SHAPEFILE_SUFFIXES)


def read_field(path: str | Path, settings: Settings | None = None) -> Field:
    """Return the field in a text file, workbook, map or GIS file, as docs/field-files.md lists.

    The `field` section of `settings` settles what the file leaves open. The field's `notes` say
    what was skipped or assumed, and its `home` is None unless a row is called home or depot.

    Raises InputError, naming the row and the value, for a file that is wrong or ambiguous.
    """
    options = (settings or Settings()).field
    source = str(path)
    content = decoding.read_bytes(path)
    file = Path(path).expanduser()
    if content.startswith(formats.XLS_MARK):
        return field_from_table(formats.read_xls(content, options, source), options)
    if content.startswith(ZIP_MARK):
        return _read_archive(content, options, source)
    if content.startswith(gis_files.GEOPACKAGE_MARK):
        return _read_gis(gis_files.geopackage_at(file, content), options, source)
    if content.startswith(gis_files.SHAPEFILE_MARK) or file.suffix.lower() in (".dbf", ".prj"):
        del content
        return _read_gis(gis_files.shapefile_at(file, source), options, source)
    text, is_guessed = decoding.decode(content, options.encoding, source)
    del content  # Up to 50 MB, which the parser will need.
    return _from_text(_parse(text, file.suffix.lower(), options, source), is_guessed, options)


def parse_position(text: str) -> GeoPoint:
    """Return the position written as LAT,LON, in degrees of any usual form. Raises InputError."""
    parts = split_pair(text)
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


def _read_archive(content: bytes, options: FieldSettings, source: str) -> Field:
    parts = decoding.unpack(content, _UNPACKED, source)

    def named(suffix: str) -> list[str]:
        return [name for name in parts if name.lower().endswith(suffix)]

    if "[Content_Types].xml" in parts and any(name.startswith("xl/") for name in parts):
        return field_from_table(formats.read_xlsx(content, parts, options, source), options)
    if "content.xml" in parts and "META-INF/manifest.xml" in parts:
        return field_from_table(formats.read_ods(parts["content.xml"], options, source), options)
    if names := named(".kml"):
        main = min(names, key=lambda name: (name.lower() != "doc.kml", name.count("/")))
        text, is_guessed = decoding.decode(parts.pop(main), options.encoding, source)
        field = _from_text(_parse(text, ".kml", options, source), is_guessed, options)
        skipped = counted(len(names) - 1, "other KML file")
        return _noted(field, *[f"read {quoted(main)} and skipped {skipped}"] * (len(names) > 1))
    if named(".shp"):
        files, notes = gis_files.shapefile_among(parts, options, source)
        return _noted(_read_gis(files, options, source), *notes)
    packages = [parts[name] for name in named(".gpkg")]
    if len(packages) == 1 and packages[0].startswith(gis_files.GEOPACKAGE_MARK):
        return _read_gis({".gpkg": packages[0]}, options, source)
    raise InputError(
        f"{source}: is an archive with no workbook, KML or shapefile; unpack it, and give a file "
        f"that is {FORMATS}."
    )


def _read_gis(files: gis_files.Files, options: FieldSettings, source: str) -> Field:
    encoding, is_guessed = gis_files.table_encoding(files, options)
    return _from_text(formats.read_gis(files, encoding, options, source), is_guessed, options)


def _from_text(table: Table, is_guessed: bool, options: FieldSettings) -> Field:
    """Return the field of a table whose text's encoding may have been guessed."""
    field = field_from_table(table, options)
    ids = [sensor.id for sensor in field.sensors if not sensor.id.isascii()]
    if not (is_guessed and ids):
        return field
    decoding.check_guessed_ids(ids, table.source)
    return _noted(
        field,
        f"is not UTF-8 and was read as Windows-1252; if the id {quoted(ids[0])} is wrong, name "
        f"the encoding as in {option('encoding', 'cp1250')}",
    )


def _parse(text: bytes, suffix: str, options: FieldSettings, source: str) -> Table:
    _, start = decoding.first_words(text)
    if not start:
        raise InputError(f"{source}: is empty; give at least one sensor.")
    if suffix in (".yaml", ".yml"):
        return formats.read_sensor_list(formats.parse_yaml(text, source), source)
    if suffix in (".kml", ".gpx") or re.match(r"<(\?xml|!|kml|gpx|html)", start, re.I):
        return formats.read_kml_or_gpx(text, source)
    if suffix in (".json", ".geojson") or re.match(r'(\[\s*)?\{\s*"', start):
        tree = formats.parse_points_json(text, source)
        if formats.is_geojson(tree):
            return formats.read_geojson(tree, options.epsg is not None, source)
        return formats.read_sensor_list(tree, source)
    return formats.read_delimited(text, options, source)


def _noted(field: Field, *notes: str) -> Field:
    return replace(field, notes=(*field.notes, *(f"{field.source}: {note}." for note in notes)))
