"""Gather the files that make up one shapefile or GeoPackage, from a folder or an archive."""

import glob
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from aoi_planner.errors import InputError
from aoi_planner.field.readers import decoding
from aoi_planner.field.readers.formats.sheet_choice import named_sheet, only_sheet, skipped_sheets
from aoi_planner.settings import FieldSettings

SHAPEFILE_MARK = b"\0\0\x27\x0a"
GEOPACKAGE_MARK = b"SQLite format 3\0"
SHAPEFILE_SUFFIXES = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SHAPE_TYPE_AT = 32
# Point and MultiPoint: plain, with heights and with measures.
_POINT_TYPES = (1, 8, 11, 18, 21, 28)
_CODE_PAGE_AT = 29
# None, and "whatever this Windows uses".
_UNSTATED_CODE_PAGES = (b"\0", b"\x57")

Files = dict[str, bytes]


def geopackage_at(path: Path, content: bytes) -> Files:
    """While a GIS program has the file open, its latest edits are in the journal beside it."""
    journal = path.with_name(f"{path.name}-wal")
    return {".gpkg": content} | (
        {".gpkg-wal": decoding.read_bytes(journal)} if journal.exists() else {}
    )


def shapefile_at(path: Path, source: str) -> Files:
    """Return the shapefile that `path` is one of the files of."""
    siblings = sorted(path.parent.glob(f"{glob.escape(path.stem)}.???"))
    parts = [each for each in siblings if each.suffix.lower() in SHAPEFILE_SUFFIXES]
    if sum(each.stat().st_size for each in parts) > decoding.MAX_FILE_BYTES:
        raise InputError(
            f"{source}: is larger than {decoding.MAX_FILE_BYTES // 10**6} MB with the files that "
            "go with it; keep only the sensors' positions in it."
        )
    return _whole({each.suffix.lower(): decoding.read_bytes(each) for each in parts}, source)


def shapefile_among(
    members: Mapping[str, bytes], options: FieldSettings, source: str
) -> tuple[Files, list[str]]:
    """Return the archive's one shapefile of points, and a note if it has others."""
    by_stem: dict[str, Files] = {}
    for name, content in members.items():
        path = PurePosixPath(name)
        if path.suffix.lower() in SHAPEFILE_SUFFIXES:
            by_stem.setdefault(str(path.with_suffix("")), {})[path.suffix.lower()] = content
    shapefiles = {stem: files for stem, files in by_stem.items() if ".shp" in files}
    short = {PurePosixPath(stem).name: files for stem, files in shapefiles.items()}
    layers = short if len(short) == len(shapefiles) else shapefiles
    if wanted := named_sheet(list(layers), "layer", options, source):
        return _whole(layers[wanted], source), []
    points = [name for name, files in layers.items() if _holds_points(files[".shp"])]
    name = only_sheet(points or list(layers)[:1], "layer", source)
    others = [other for other in layers if other != name]
    return _whole(layers[name], source), skipped_sheets(name, others, "layer")


def table_encoding(files: Files, options: FieldSettings) -> tuple[str | None, bool]:
    """Return the encoding of a shapefile's table (None if it states one), and if it is a guess."""
    table = files.get(".dbf", b"")
    if table and options.encoding.strip():
        return options.encoding.strip(), False
    if ".cpg" in files or table[_CODE_PAGE_AT : _CODE_PAGE_AT + 1] not in _UNSTATED_CODE_PAGES:
        return None, False
    records = table[int.from_bytes(table[8:10], "little") :]
    return ("utf-8", False) if decoding.is_utf8(records) else ("cp1252", True)


def _holds_points(shapes: bytes) -> bool:
    return int.from_bytes(shapes[_SHAPE_TYPE_AT : _SHAPE_TYPE_AT + 4], "little") in _POINT_TYPES


def _whole(files: Files, source: str) -> Files:
    """Without the .dbf the points can still be read, but would lose their ids unseen."""
    if missing := [suffix for suffix in SHAPEFILE_SUFFIXES[:3] if suffix not in files]:
        raise InputError(
            f"{source}: is part of a shapefile that lacks its {' and '.join(missing)}; put all "
            "of its files together, under one name."
        )
    if not files[".shp"].startswith(SHAPEFILE_MARK):
        raise InputError(f"{source}: its .shp is damaged; export it again.")
    return files
