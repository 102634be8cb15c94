"""The points in a geometry that is written as WKT or WKB."""

import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

from aoi_planner.field.readers.notation import NotationError
from aoi_planner.field.readers.table import stored_number

NOT_A_POINT = "but must be a point, such as POINT (8.5456 47.3977)"
NOT_POINTS = {
    "linestring": "line",
    "multilinestring": "line",
    "polygon": "polygon",
    "multipolygon": "polygon",
}


def shape_points(written: str | bytes | None, skipped: Counter[str]) -> list[list[str]]:
    """Return each point's x, y and perhaps z, and count all else. Raises NotationError."""
    from shapely import errors, wkb, wkt  # Slow to import.

    if written is None:
        skipped["empty feature"] += 1
        return []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of NaN, which is refused with its row.
            shape = wkt.loads(written) if isinstance(written, str) else wkb.loads(written)
    except (errors.ShapelyError, NotImplementedError) as error:
        raise NotationError(NOT_A_POINT) from error
    return list(_points(shape, skipped))


def _points(shape: Any, skipped: Counter[str]) -> Iterator[list[str]]:
    kind = shape.geom_type.lower()
    if shape.is_empty or kind in NOT_POINTS:
        skipped[NOT_POINTS.get(kind, "empty feature")] += 1
    elif kind == "point":
        yield [stored_number(value) for value in shape.coords[0][: 2 + shape.has_z]]
    else:
        for part in getattr(shape, "geoms", ()):
            yield from _points(part, skipped)
