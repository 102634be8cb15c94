"""Read a fence file of any supported format, which its content tells."""

from pathlib import Path

from aoi_planner.airspace.fence_files import mission_planner
from aoi_planner.airspace.fence_files.drawing import FORMATS, Drawing
from aoi_planner.airspace.fence_files.geojson import read_geojson
from aoi_planner.airspace.fence_files.kml import read_kml
from aoi_planner.airspace.fence_files.qgc_plan import is_qgc_plan, read_qgc_plan
from aoi_planner.airspace.fence_files.settling import settle
from aoi_planner.airspace.zones import MOST_CORNERS, MOST_ZONES, Fence
from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint, counted, listed
from aoi_planner.field.readers import (
    ZIP_MARK,
    Purpose,
    TooDeepError,
    decode,
    first_words,
    is_geojson,
    parse_json,
    read_bytes,
    unpack,
)

MOST_BYTES = 20_000_000
_PURPOSE = Purpose("fence file", FORMATS, "the zones near the field", MOST_BYTES, MOST_BYTES)


def read_fence_file(path: str | Path, home: GeoPoint) -> Fence:
    """Return the zones in a GeoJSON, KML, KMZ, QGroundControl or Mission Planner file.

    A zone that does not say its kind keeps in if it holds `home`. The fence's `notes` say what
    was skipped or assumed. Raises InputError, naming the zone and the cause.
    """
    drawing = Drawing(str(path))
    content = read_bytes(path, _PURPOSE)
    if content.startswith(ZIP_MARK):
        _read_kmz(content, home, drawing)
    else:
        _read_text(content, Path(path).suffix.lower(), home, drawing)
    skipped = listed([counted(count, noun) for noun, count in drawing.skipped.items()])
    if not drawing.figures:
        raise InputError(
            f"{drawing.source}: holds no zone{f', only {skipped}' if skipped else ''}; draw at "
            "least one polygon or circle."
        )
    zones = settle(drawing, home)
    if skipped:
        drawing.note(f"skipped {skipped}; only polygons, closed lines and circles are zones")
    if drawing.with_heights:
        drawing.note(
            f"the heights of {listed(drawing.with_heights)} are ignored, as a zone holds at every "
            "height"
        )
    return Fence(drawing.source, zones, notes=tuple(drawing.notes))


def _read_kmz(content: bytes, home: GeoPoint, drawing: Drawing) -> None:
    parts = unpack(content, (".kml",), drawing.source, _PURPOSE)
    if not parts:
        raise InputError(f"{drawing.source}: is an archive with no KML; save it as {FORMATS}.")
    # The main file may only link to the others, and a zone in one of those must not be lost.
    for part in parts.values():
        _read_text(part, ".kml", home, drawing)
    if len(parts) > 1:
        drawing.note(f"read the zones of all its {len(parts)} KML files")


def _read_text(content: bytes, suffix: str, home: GeoPoint, drawing: Drawing) -> None:
    text, _ = decode(content, "", drawing.source, _PURPOSE)
    start = first_words(text)[1][:1]
    if not start:
        raise InputError(f"{drawing.source}: is empty; draw at least one polygon or circle.")
    _check_bulk(text, start, drawing)
    try:
        if start == "<":
            read_kml(text, drawing)
        elif start in "{[":
            _read_json(text, home, drawing)
        elif mission_planner.is_item_list(lines := text.decode()):
            mission_planner.read_item_list(lines, drawing)
        elif mission_planner.is_corner_list(lines):
            mission_planner.read_corner_list(lines, suffix, drawing)
        else:
            raise InputError(f"{drawing.source}: holds no fence; save the zones as {FORMATS}.")
    except TooDeepError as error:
        raise InputError(
            f"{drawing.source}: is nested too deeply; save the zones as a flat list."
        ) from error


def _read_json(text: bytes, home: GeoPoint, drawing: Drawing) -> None:
    tree = parse_json(text, drawing.source)
    if is_geojson(tree):
        read_geojson(tree, drawing)
    elif is_qgc_plan(tree):
        read_qgc_plan(tree, home, drawing)
    else:
        raise InputError(
            f"{drawing.source}: is JSON, but neither GeoJSON nor a QGroundControl plan; save the "
            "zones as one of those."
        )


def _check_bulk(text: bytes, start: str, drawing: Drawing) -> None:
    """Refuse, before a parser makes an object of each, more values than the limits can need."""
    marks, per_corner = (b",[{<", 6) if start in "<{[" else (b"\n", 3)
    if sum(map(text.count, marks)) > per_corner * MOST_CORNERS:
        raise InputError(
            f"{drawing.source}: holds more than a fence of {MOST_ZONES} zones and {MOST_CORNERS} "
            "corners can; simplify the zones, or keep only those near the field."
        )
