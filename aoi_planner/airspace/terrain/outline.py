"""A mask of cells as polygons, with a bounded number of corners."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry import shape

Mask = NDArray[np.bool_]

MOST_CORNERS = 60_000
_TILE_CELLS = 32


def outline(mask: Mask) -> shapely.MultiPolygon:
    """Return the true cells, in columns and rows. Past MOST_CORNERS, some are left out."""
    from rasterio.features import shapes

    mask = _simplified(mask)
    # Tracing is much quicker with the few distinct rows and columns of a plain mask.
    rows = np.flatnonzero(np.r_[True, (mask[1:] != mask[:-1]).any(axis=1), True])
    columns = np.flatnonzero(np.r_[True, (mask[:, 1:] != mask[:, :-1]).any(axis=0), True])
    distinct = mask[np.ix_(rows[:-1], columns[:-1])]
    traced = shapes(distinct.astype(np.uint8), mask=distinct)
    return shapely.transform(
        shapely.MultiPolygon([shape(polygon) for polygon, _ in traced]),
        lambda at: np.c_[columns[at[:, 0].astype(int)], rows[at[:, 1].astype(int)]].astype(float),
    )


def _simplified(mask: Mask) -> Mask:
    """Grow the gaps in the most ragged tiles, so that a speckled lake costs the rest no detail."""
    height, width = mask.shape
    mask = np.pad(mask, ((0, -height % _TILE_CELLS), (0, -width % _TILE_CELLS)), mode="edge")
    for size in (2, 4, 8, 16, _TILE_CELLS):
        corners = _corners_by_tile(mask)
        if corners.sum() <= MOST_CORNERS:
            break
        # The plainest tiles are kept as they are, up to half of the allowance.
        order = np.argsort(corners, axis=None, kind="stable")
        ragged = np.zeros(corners.shape, bool)
        ragged.flat[order] = np.cumsum(corners.flat[order]) > MOST_CORNERS / 2
        whole = np.asarray(_blocks(mask, size).all(axis=(1, 3)))
        mask &= _enlarged(whole, size) | ~_enlarged(ragged, _TILE_CELLS)
    return mask[:height, :width]


def _corners_by_tile(mask: Mask) -> NDArray[np.intp]:
    padded = np.pad(mask, ((1, 0), (1, 0)), mode="edge").view(np.int8)
    corners = np.abs(np.diff(np.diff(padded, axis=0), axis=1))
    return np.asarray(corners.reshape(_blocks(mask, _TILE_CELLS).shape).sum(axis=(1, 3)))


def _blocks(mask: Mask, size: int) -> Mask:
    return mask.reshape(mask.shape[0] // size, size, -1, size)


def _enlarged(mask: Mask, size: int) -> Mask:
    return mask.repeat(size, axis=0).repeat(size, axis=1)
