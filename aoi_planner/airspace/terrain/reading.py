"""Reading `flight.terrain_file`. docs/terrain-files.md gives the formats and the limits."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from aoi_planner.airspace.terrain.cells import HIGHEST_LAND_M, LOWEST_LAND_M, Band
from aoi_planner.airspace.terrain.frame import Bounds, Frame, extent, fit_frame, lattice
from aoi_planner.airspace.terrain.grid import Grid
from aoi_planner.airspace.terrain.ground import Terrain
from aoi_planner.airspace.terrain.projection import Projection, crs_of, offline_projections
from aoi_planner.airspace.terrain.source import UnusableError, height_band, open_model
from aoi_planner.airspace.terrain.units import height_unit_m
from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint

MOST_CELLS_KEPT = 4_200_000
MOST_CELLS_READ = 1_000_000_000
FARTHEST_M = 200_000.0
# Read beyond the bounds, so that a circle round a place on their edge is seen whole.
_MARGIN_M = 25.0
# A cell of one arc-second, 31 m, is not yet coarse.
_COARSE_CELL_M = 32.0
# Seen from this high, cells at exactly 0 are likelier to be filler than sea.
_INLAND_M = 100.0


def read_terrain(
    path: str | os.PathLike[str], home: GeoPoint, bounds_m: Bounds, unit: str = "auto"
) -> Terrain:
    """Read the ground within (west, south, east, north) metres of home. The rest is unknown."""
    source = os.fspath(path)
    try:
        with (
            open_model(Path(os.path.expanduser(source))) as dataset,  # noqa: PTH111 (never raises)
            offline_projections(),
            # Points that a projection cannot reach come back infinite.
            np.errstate(invalid="ignore"),
        ):
            return _read(source, dataset, home, bounds_m, unit)
    except UnusableError as error:
        raise InputError(f"The terrain file {source} {error}.") from error


def _read(source: str, dataset: Any, home: GeoPoint, bounds_m: Bounds, unit: str) -> Terrain:
    number = height_band(dataset)
    crs = crs_of(dataset)
    projection = Projection(dataset, crs, home)
    unit_m = height_unit_m(dataset, number, crs, unit)
    band = Band(dataset, number, unit_m or 1.0, projection.period)
    home_elevation_m = _home_elevation_m(band, projection, home)

    west_m, south_m, east_m, north_m = np.clip(bounds_m, -FARTHEST_M, FARTHEST_M)
    corners_m = np.array([complex(west_m, south_m), complex(east_m, north_m), -1 - 1j, 1 + 1j])
    wanted_m = extent(corners_m, _MARGIN_M)
    columns, rows, block = _window(band, projection, wanted_m)
    frame = _frame(projection, columns, rows, block, extent(corners_m), wanted_m)
    grid = band.grid(columns, rows, block)
    if not grid.is_known(*frame.to_cells(np.zeros((1, 2))))[0]:
        raise UnusableError(f"has no data within {block * 2} cells of home ({_position(home)})")

    notes = _notes(frame, grid, home_elevation_m, unit_m is None)
    grid.lower(home_elevation_m)
    return Terrain(source, home_elevation_m, notes, unit_m is None, frame, grid)


def _home_elevation_m(band: Band, projection: Projection, home: GeoPoint) -> float:
    """From the file's own cells, even where the rest is reduced to blocks."""
    cell = projection.to_cells(np.zeros(1, complex))[0]
    if not (0 <= cell.real < band.dataset.width and 0 <= cell.imag < band.dataset.height):
        middle = np.array([complex(band.dataset.width, band.dataset.height) / 2])
        away_km = abs(projection.to_local(middle)[0]) / 1000
        where = f", which is {away_km:,.1f} km from its middle" if math.isfinite(away_km) else ""
        raise UnusableError(f"does not cover home ({_position(home)}){where}")
    left, top = int(cell.real) - 2, int(cell.imag) - 2
    around = band.grid(range(left, left + 5), range(top, top + 5))
    if not around.known[2, 2]:
        raise UnusableError(
            f"has no data at home ({_position(home)}), or none from {LOWEST_LAND_M:.0f} to "
            f"{HIGHEST_LAND_M:.0f} m with this flight.terrain_unit"
        )
    return float(around.at(np.array([cell.real - left]), np.array([cell.imag - top]))[0])


def _window(band: Band, projection: Projection, wanted_m: Bounds) -> tuple[range, range, int]:
    """Return the columns and rows to read, and the side of the blocks that they are reduced to."""
    cells = projection.to_cells(lattice(wanted_m, 33))
    if not np.isfinite(cells).all():
        raise _torn()
    left, top, right, bottom = map(math.floor, extent(cells, 2))
    if not band.period:
        left, right = max(left, 0), min(right + 1, band.dataset.width)
    top, bottom = max(top, 0), min(bottom + 1, band.dataset.height)
    width, height = right - left, bottom - top
    if width * height > MOST_CELLS_READ:
        raise UnusableError(
            f"has {width:,} × {height:,} cells round this field, and the limit is "
            f"{MOST_CELLS_READ:,} in all, so resample it to larger cells"
        )
    block = math.ceil(math.sqrt(width * height / MOST_CELLS_KEPT))
    return range(left, right + -width % block), range(top, bottom + -height % block), block


def _frame(
    projection: Projection,
    columns: range,
    rows: range,
    block: int,
    bounds_m: Bounds,
    wanted_m: Bounds,
) -> Frame:
    corner = complex(columns.start, rows.start)
    window = lattice((columns.start, rows.start, columns.stop, rows.stop))
    # The fit need not reach where the model does not.
    covered_m = extent(projection.to_local(window), _MARGIN_M)
    west_m, south_m = map(max, wanted_m[:2], covered_m[:2])
    east_m, north_m = map(min, wanted_m[2:], covered_m[2:])
    frame = fit_frame(
        lambda places_m: (projection.to_cells(places_m) - corner) / block,
        lambda cells: projection.to_local(cells * block + corner),
        (len(rows) // block, len(columns) // block),
        bounds_m,
        (west_m, south_m, east_m, north_m),
    )
    if frame is None:
        raise _torn()
    return frame


def _notes(frame: Frame, grid: Grid, home_m: float, unit_is_assumed: bool) -> tuple[str, ...]:
    block_m = 1 / min(frame.cells_per_m)
    cell_m = block_m / grid.block
    notes = [
        f"The terrain model has cells of {_size(cell_m)}, and a bare-earth model knows no trees "
        "or wires."
    ]
    if cell_m > _COARSE_CELL_M:
        notes.append(
            f"Cells of {_size(cell_m)} are coarse: a ridge or a cliff can stand well above the "
            "model, so allow more clearance."
        )
    if grid.block > 1:
        notes.append(
            f"The terrain model is used in blocks of {_size(block_m)}, each with its highest and "
            "lowest ground."
        )
    if unit_is_assumed:
        notes.append(
            f"The terrain model names no unit and is read as metres, with home at {home_m:.0f} m; "
            "if it is in feet, set flight.terrain_unit to ft."
        )
    if home_m > _INLAND_M and (grid.low_m == 0).any():
        notes.append(
            "Some of the terrain model's cells are exactly 0 and are read as ground; if 0 means "
            "no data there, declare it in the file."
        )
    return tuple(notes)


def _size(size_m: float) -> str:
    return f"{size_m:.0f} m" if size_m >= 10 else f"{size_m:.2g} m"


def _position(home: GeoPoint) -> str:
    return f"{home.latitude_deg:.5f}, {home.longitude_deg:.5f}"


def _torn() -> UnusableError:
    return UnusableError(
        "has a projection that tears or bends too much round this field, so reproject it to a "
        "local one"
    )
