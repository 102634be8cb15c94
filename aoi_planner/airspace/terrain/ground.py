"""The ground around home, in metres east, north and up from the ground at home."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from aoi_planner.airspace.terrain.frame import TOLERANCE_M, Frame
from aoi_planner.airspace.terrain.grid import Grid, Heights
from aoi_planner.airspace.terrain.outline import outline
from aoi_planner.model import Floats

# Past this radius, cells are small enough that one look-up in a dilated grid is tight too.
_MOST_SAMPLED_RADIUS_CELLS = 1.5
_MOST_DILATIONS = 4
# Keeps the temporary arrays of a large query small.
_PLACES_AT_ONCE = 16_384
# A cell's straight side bends by millimetres over this length in local metres.
_LONGEST_SIDE_M = 200.0


@dataclass(frozen=True, eq=False)
class Terrain:
    """An elevation model. Every `places_m` has the shape (..., 2): east and north of home."""

    source: str
    home_elevation_m: float
    notes: tuple[str, ...]
    unit_is_assumed: bool
    frame: Frame = field(repr=False)
    grid: Grid = field(repr=False)
    _dilations: dict[tuple[bool, int, int], Heights] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_dilations": {}}

    @property
    def step_m(self) -> float:
        """Samples of `highest_m` or `lowest_m` this far apart miss nothing on their line."""
        return min(max(0.5 / max(self.frame.cells_per_m), 1.0), 10.0)

    def ground_m(self, places_m: ArrayLike) -> Floats:
        """Return the bilinear ground. Unknown cells take the nearest known height."""
        return _in_chunks(places_m, lambda chunk_m: self.grid.at(*self.frame.to_cells(chunk_m)))

    def highest_m(self, places_m: ArrayLike, radius_m: float, *, by_cell: bool = True) -> Floats:
        """Bound the bilinear ground, and `by_cell` each cell's own, within at least step_m / 2."""
        return _in_chunks(places_m, lambda some_m: self._extreme_m(some_m, radius_m, True, by_cell))

    def lowest_m(self, places_m: ArrayLike, radius_m: float) -> Floats:
        """Bound the bilinear ground from below, within at least step_m / 2."""
        return _in_chunks(
            places_m, lambda chunk_m: self._extreme_m(chunk_m, radius_m, False, False)
        )

    def is_known(self, places_m: ArrayLike) -> NDArray[np.bool_]:
        return _in_chunks(places_m, self._is_known)

    def area(self, low_m: float = -math.inf, high_m: float = math.inf) -> BaseGeometry:
        """Return the known cells that lie wholly between two heights, however they are read."""
        cells = outline(self.grid.between(low_m, high_m))
        cells = shapely.segmentize(cells, _LONGEST_SIDE_M * min(self.frame.cells_per_m))
        ground = shapely.transform(cells, self.frame.to_local)
        if not ground.is_valid:
            ground = ground.buffer(0)
        parts = shapely.get_parts(ground.intersection(shapely.box(*self.frame.bounds_m)))
        polygons = [part for part in parts if part.area > 0]
        return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)

    def _is_known(self, places_m: Floats) -> NDArray[np.bool_]:
        return self.frame.holds(places_m) & self.grid.is_known(*self.frame.to_cells(places_m))

    def _extreme_m(self, places_m: Floats, radius_m: float, upper: bool, by_cell: bool) -> Floats:
        """Search the square, along the grid, that holds the circle round each place."""
        grid = self.grid
        columns, rows = self.frame.to_cells(places_m)
        reach_m = max(radius_m, self.step_m / 2) + TOLERANCE_M
        across, down = (reach_m * cells_per_m for cells_per_m in self.frame.cells_per_m)
        if max(across, down) > _MOST_SAMPLED_RADIUS_CELLS:
            dilated_m = self._dilated_m(upper, math.ceil(across + 0.5), math.ceil(down + 0.5))
            return dilated_m[grid.index(columns, rows)].astype(float)

        # The bilinear surface of the file's own cells feels a block from half a cell outside it.
        spill = 0.5 / grid.block if grid.block > 1 else 0.0
        columns = _turning_points(columns, across + spill)[:, None]
        rows = _turning_points(rows, down + spill)[None]
        heights_m = grid.at(columns, rows)
        pick = np.maximum if upper else np.minimum
        if by_cell or grid.block > 1:
            heights_m = pick(
                heights_m, (grid.high_m if upper else grid.low_m)[grid.index(columns, rows)]
            )
        return np.asarray(pick.reduce(heights_m, axis=(0, 1)))

    def _dilated_m(self, upper: bool, across: int, down: int) -> Heights:
        # No lock: at worst two threads work out the same array.
        dilated_m = self._dilations.get((upper, across, down))
        if dilated_m is None:
            spread = ndimage.maximum_filter if upper else ndimage.minimum_filter
            heights_m = self.grid.high_m if upper else self.grid.low_m
            dilated_m = spread(heights_m, (2 * down + 1, 2 * across + 1), mode="nearest")
            for oldest in list(self._dilations)[: 1 - _MOST_DILATIONS]:
                self._dilations.pop(oldest, None)
            self._dilations[upper, across, down] = dilated_m
        return dilated_m


def _turning_points(middles: Floats, half: float) -> Floats:
    """Return each span's ends and the cell centres between: a bilinear peak can be nowhere else."""
    first, last = middles - half, middles + half
    centres = np.floor(first - 0.5) + 0.5 + np.arange(math.ceil(2 * half) + 2)[:, None]
    return np.asarray(np.minimum(np.maximum(centres, first), last))


def _in_chunks(places_m: ArrayLike, answer: Callable[[Floats], NDArray[Any]]) -> NDArray[Any]:
    places = np.asarray(places_m, dtype=float)
    if places.shape == (0,):
        places = places.reshape(0, 2)
    if places.shape[-1:] != (2,):
        raise ValueError(f"places must have the shape (..., 2), not {places.shape}")
    flat = places.reshape(-1, 2)
    starts = range(0, max(len(flat), 1), _PLACES_AT_ONCE)
    answers = [answer(flat[start : start + _PLACES_AT_ONCE]) for start in starts]
    return np.concatenate(answers).reshape(places.shape[:-1])
