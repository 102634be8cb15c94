"""The heights of a window of an elevation model, by column and row."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from aoi_planner.model import Floats

Heights = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Grid:
    """Each cell stands for `block` × `block` of the file's. The first one's centre is (0.5, 0.5).

    Heights are finite everywhere. With a `block` of 1, the three arrays of them are one.
    """

    mean_m: Heights
    low_m: Heights
    high_m: Heights
    known: NDArray[np.bool_]
    block: int

    def at(self, columns: Floats, rows: Floats) -> Floats:
        """Return the bilinear surface, which is level beyond the outer centres."""
        where = np.empty((2, *np.broadcast_shapes(columns.shape, rows.shape)))
        where[0], where[1] = rows - 0.5, columns - 0.5
        return np.asarray(
            ndimage.map_coordinates(self.mean_m, where, np.float64, order=1, mode="nearest")
        )

    def index(self, columns: Floats, rows: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Return the index of the nearest cells."""
        height, width = self.known.shape
        return (
            np.fmin(np.fmax(rows, 0), height - 1).astype(np.intp),
            np.fmin(np.fmax(columns, 0), width - 1).astype(np.intp),
        )

    def is_known(self, columns: Floats, rows: Floats) -> NDArray[np.bool_]:
        height, width = self.known.shape
        inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        return np.asarray(inside & self.known[self.index(columns, rows)])

    def between(self, low_m: float, high_m: float) -> NDArray[np.bool_]:
        """Return the known cells whose own heights and bilinear surface stay within both."""
        chosen = self.known.copy()
        if low_m > -math.inf:
            chosen &= self._peaks_m(-self.low_m) <= -low_m
        if high_m < math.inf:
            chosen &= self._peaks_m(self.high_m) <= high_m
        return chosen

    def _peaks_m(self, heights_m: Heights) -> Heights:
        if self.block > 1:
            # The file's highest cell may lie right at a block's edge.
            return np.asarray(ndimage.maximum_filter(heights_m, 3, mode="nearest"))
        # A bilinear peak is at the cell's centre, the middle of a side, or a corner.
        peaks_m = heights_m.copy()
        padded_m = np.pad(heights_m, 1, mode="edge")
        for rows_m in (padded_m[:-2], padded_m[1:-1], padded_m[2:]):
            line_m = (rows_m + padded_m[1:-1]) / 2
            for columns_m in (line_m[:, :-2], line_m[:, 1:-1], line_m[:, 2:]):
                np.maximum(peaks_m, (columns_m + line_m[:, 1:-1]) / 2, out=peaks_m)
        return peaks_m

    def lower(self, by_m: float) -> None:
        """Move the zero of the heights, in place."""
        for heights_m in (self.mean_m, self.low_m, self.high_m)[: 3 if self.block > 1 else 1]:
            heights_m -= np.float32(by_m)


def gather(strips_m: Iterable[Heights], block: int) -> Grid:
    """Join strips of rows, with NaN for no data, whose sides are multiples of `block`."""
    if block == 1:
        layers_m = [np.concatenate(list(strips_m))] * 3
    else:
        reduced = (_reduced(strip_m, block) for strip_m in strips_m)
        layers_m = [np.concatenate(parts) for parts in zip(*reduced, strict=True)]
    mean_m, low_m, high_m = layers_m
    known = ~np.isnan(mean_m)
    if known.any() and not known.all():
        nearest = ndimage.distance_transform_edt(
            ~known, return_distances=False, return_indices=True
        )
        mean_m[~known] = mean_m[nearest[0][~known], nearest[1][~known]]
        if block > 1:
            # A block with a void is unknown, but a peak among its other cells is still there.
            np.fmin(low_m, mean_m, out=low_m)
            np.fmax(high_m, mean_m, out=high_m)
    return Grid(mean_m, low_m, high_m, known, block)


def _reduced(strip_m: Heights, block: int) -> tuple[Heights, Heights, Heights]:
    def fold(operation: np.ufunc) -> Heights:
        # Whole rows at a time, since numpy is slow over a short last axis.
        rows_m = operation.reduce(strip_m.reshape(-1, block, strip_m.shape[1]), axis=1)
        return np.asarray(operation.reduce([rows_m[:, first::block] for first in range(block)]))

    return fold(np.add) / np.float32(block**2), fold(np.fmin), fold(np.fmax)
