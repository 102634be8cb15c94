"""The points of a shapefile or GeoPackage, read by GDAL through pyogrio."""

import math
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy

from aoi_planner.errors import InputError
from aoi_planner.field.readers.formats.sheet_choice import named_sheet, only_sheet, skipped_sheets
from aoi_planner.field.readers.notation import NotationError
from aoi_planner.field.readers.projection import Projection
from aoi_planner.field.readers.shapes import shape_points
from aoi_planner.field.readers.table import (
    Record,
    Table,
    check_size,
    check_values,
    point_values,
    stored_number,
    tabulate,
)
from aoi_planner.field.wording import option, quoted, skipped_note
from aoi_planner.settings import FieldSettings

_BATCH = 1000
# More than the most points take, and GDAL would build each at ten times its size.
_LARGEST_SHAPE_BYTES = 5_000_000
_SHP_MARK = (9994).to_bytes(4, "big")


def read_gis(
    files: Mapping[str, bytes], encoding: str | None, options: FieldSettings, source: str
) -> Table:
    """Return the points of the one layer that has any. Raises InputError.

    `files` are by suffix: ".gpkg" and its journal, or ".shp" and those that go with it. GDAL gets
    copies, so that it can neither change the user's files nor take their names for addresses.
    """
    try:
        import pyogrio
        from pyogrio import errors
    except ImportError as error:
        raise InputError(
            f"{source}: needs pyogrio, so run `pip install '.[gis]'` in aoi_planner's folder."
        ) from error
    if _is_cut_short(files.get(".shp", b"")):
        raise InputError(f"{source}: is damaged (its .shp is cut short); export it again.")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of measures and dates, which are not used.
        for suffix, content in files.items():
            Path(folder, f"field{suffix}").write_bytes(content)
        path = str(Path(folder, "field.gpkg" if ".gpkg" in files else "field.shp"))
        try:
            layers = {str(name): str(kind) for name, kind in pyogrio.list_layers(path)}
            layer, notes = _choose_layer(layers, options, source) if ".gpkg" in files else (0, [])
            table = _read_layer(path, layer, encoding, options, source)
        except InputError:
            raise
        except (errors.DataSourceError, errors.DataLayerError, ValueError, LookupError) as error:
            reason = quoted(str(error).replace(f"{folder}/", ""))
            raise InputError(f"{source}: is damaged ({reason}); export it again.") from error
    return replace(table, notes=[*notes, *table.notes])


def _is_cut_short(shp: bytes) -> bool:
    """Its header gives its length in 16-bit words. Old pyogrio takes lost shapes for empty ones."""
    return shp.startswith(_SHP_MARK) and 2 * int.from_bytes(shp[24:28], "big") > len(shp)


def _choose_layer(
    layers: Mapping[str, str], options: FieldSettings, source: str
) -> tuple[str, list[str]]:
    if wanted := named_sheet(list(layers), "layer", options, source):
        return wanted, []
    mapped = [name for name, kind in layers.items() if kind != "None"]
    # A layer of mixed geometry may hold points too.
    names = [name for name in mapped if not any(k in layers[name] for k in ("Line", "Polygon"))]
    if not names:
        raise InputError(f"{source}: has no layer of points; export the sensors as one.")
    name = only_sheet(names, "layer", source)
    return name, skipped_sheets(name, [other for other in mapped if other != name], "layer")


def _read_layer(
    path: str, layer: str | int, encoding: str | None, options: FieldSettings, source: str
) -> Table:
    import pyogrio

    info = pyogrio.read_info(path, layer, encoding, force_feature_count=True)
    feature_count, field_count = int(info["features"]), len(info["fields"])
    check_size(feature_count, field_count, source)
    check_values(feature_count * field_count, "values", source)
    if _largest_shape_bytes(path, str(layer), info["geometry_name"]) > _LARGEST_SHAPE_BYTES:
        raise InputError(
            f"{source}: has a shape of more than {_LARGEST_SHAPE_BYTES // 10**6} MB; keep only the "
            "sensors to visit."
        )
    system = options.epsg or info["crs"]
    if not system or "undefined" in str(system)[:40].lower():
        raise InputError(
            f"{source}: does not say its projection, as a shapefile's .prj does; add "
            f"{option('epsg', 4326)} if it is in degrees, or its grid's EPSG code."
        )
    height_unit_m = Projection(system, source).height_unit_m
    skipped: Counter[str] = Counter()
    features = _features(path, layer, encoding, feature_count)
    records = _records(features, height_unit_m, skipped, source)
    table = tabulate(records, source, has_geometry=True)
    notes = skipped_note(skipped)
    if height_unit_m is None and " Z" in str(info["geometry_type"]):
        notes.append(
            "did not use the points' heights, as the map is not in metres and names no unit"
        )
    return replace(table, notes=notes, system=system)


def _largest_shape_bytes(path: str, layer: str, column: str) -> int:
    from pyogrio import raw

    if path.endswith(".shp"):
        # After its header, the index holds each shape's place and length, in 16-bit words.
        index = numpy.fromfile(Path(path).with_suffix(".shx"), ">u4", offset=100)
        return 2 * int(index[1::2].max(initial=0))
    table, column = (name.replace('"', '""') for name in (layer, column))
    *_, (largest,) = raw.read(path, sql=f'SELECT ifnull(max(length("{column}")), 0) FROM "{table}"')
    return int(largest[0])


def _features(
    path: str, layer: str | int, encoding: str | None, count: int
) -> Iterator[tuple[bytes | None, dict[str, str]]]:
    from pyogrio import raw

    for first in range(0, count, _BATCH):
        meta, _, shapes, columns = raw.read(
            path, layer, encoding, skip_features=first, max_features=_BATCH, datetime_as_string=True
        )
        for index, shape in enumerate(() if shapes is None else shapes):
            values = (_text(column[index]) for column in columns)
            yield shape, dict(zip(meta["fields"], values, strict=True))


def _records(
    features: Iterator[tuple[bytes | None, dict[str, str]]],
    height_unit_m: float | None,
    skipped: Counter[str],
    source: str,
) -> Iterator[Record]:
    for number, (shape, properties) in enumerate(features, start=1):
        place = f"feature {number}"
        try:
            points = shape_points(shape, skipped)
        except NotationError:
            raise InputError(
                f"{source}, {place}: its geometry is damaged; export it again."
            ) from None
        for part, (east, north, *up) in enumerate(points, start=1):
            heights = [stored_number(float(up[0]) * height_unit_m)] if up and height_unit_m else []
            coordinates = [east, north, *(height for height in heights if height != "nan")]
            yield place, point_values(coordinates, properties, part if len(points) > 1 else None)


def _text(value: Any) -> str:
    """A column of whole numbers that has a gap comes as floats, with NaN in the gap."""
    if value is None or isinstance(value, bytes):
        return ""
    if getattr(value, "dtype", None) is None or value.dtype.kind not in "iuf":
        return str(value)
    return "" if math.isnan(value) else stored_number(value.item())
