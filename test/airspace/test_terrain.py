import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely

from aoi_planner.airspace.terrain import outline, reading
from aoi_planner.airspace.terrain.reading import read_terrain
from aoi_planner.field import DEMO_HOME

pytest.importorskip("rasterio")

from support.terrain import ground_under, local_crs, positions, write_model

BOUNDS_M = (-100, -100, 100, 100)
ROUNDING_M = 1e-3


def rough(east_m, north_m):
    spikes_m = 30 * (np.random.default_rng(1).random(east_m.shape) < 0.02)
    return 0.3 * east_m + np.random.default_rng(2).normal(0, 3, east_m.shape) + spikes_m


def holed(east_m, north_m):
    return np.where(np.hypot(east_m - 60, north_m) < 20, np.nan, 0.1 * north_m)


def scattered(count, half_m=100):
    return np.random.default_rng(3).uniform(-half_m, half_m, (count, 2))


def truth_m(terrain, places_m, method="bilinear"):
    return ground_under(terrain.source, *positions(places_m), method) - terrain.home_elevation_m


@pytest.fixture
def model(tmp_path, monkeypatch):
    def read(height_of, most_cells=None, bounds_m=BOUNDS_M, half_m=180, **options):
        if most_cells:
            monkeypatch.setattr(reading, "MOST_CELLS_KEPT", most_cells)
        path = write_model(tmp_path / "model.tif", height_of, half_m=half_m, **options)
        return read_terrain(path, DEMO_HOME, bounds_m)

    return read


GRIDS = [
    {"cell_m": 1},
    {"cell_m": 5, "turn_deg": 30},
    {"cell_m": 30, "crs": "EPSG:4326"},
    {"cell_m": 90, "south_up": True},
    {"cell_m": 5, "crs": "+proj=sinu +lon_0=-60 +datum=WGS84", "half_m": 400},
    {"cell_m": 1, "most_cells": 10_000},
    {"cell_m": 3, "most_cells": 500},
]


@pytest.mark.parametrize("grid", GRIDS, ids=str)
def test_the_bounds_hold_all_over_the_circle(model, grid):
    terrain, places_m = model(rough, **grid), scattered(200)
    turns = np.exp(2j * np.pi * np.arange(24) / 24)
    disc = np.outer([0, 0.3, 0.6, 0.8, 1], turns).ravel()
    for radius_m in (0, 3, 10):
        around_m = places_m[:, None] + radius_m * np.c_[disc.real, disc.imag]
        bilinear_m, nearest_m = truth_m(terrain, around_m), truth_m(terrain, around_m, "nearest")
        top_m = np.max([bilinear_m, nearest_m, terrain.ground_m(around_m)], axis=(0, 2))
        assert (terrain.highest_m(places_m, radius_m) >= top_m - ROUNDING_M).all()
        assert (terrain.lowest_m(places_m, radius_m) <= bilinear_m.min(axis=1) + ROUNDING_M).all()


@pytest.mark.parametrize("grid", GRIDS, ids=str)
def test_steps_along_a_line_miss_no_cell(model, grid):
    terrain = model(rough, **grid)
    assert 1 <= terrain.step_m <= 10
    along_m = (
        np.arange(0, 200, terrain.step_m)[:, None] + np.linspace(-0.5, 0.5, 21) * terrain.step_m
    )
    line_m = along_m[..., None] * (0.8, 0.6) - 80
    top_m = truth_m(terrain, line_m, "nearest").max(axis=1)
    assert (terrain.highest_m(line_m[:, 10], 0) >= top_m - ROUNDING_M).all()


@pytest.mark.parametrize("grid", GRIDS, ids=str)
def test_an_area_holds_only_ground_between_its_heights(model, grid):
    terrain, places_m = model(rough, **grid), scattered(20_000)
    area = terrain.area(-25, 25)
    inside_m = places_m[shapely.contains_xy(area.buffer(-0.02), *places_m.T)]
    assert area.is_valid
    assert len(inside_m) > 100
    for method in ("bilinear", "nearest"):
        assert np.abs(truth_m(terrain, inside_m, method)).max() <= 25 + ROUNDING_M


def test_a_coarse_cell_is_not_spread_over_its_neighbours(model):
    terrain = model(lambda e, n: 0.5 * e, cell_m=90, crs=local_crs(DEMO_HOME))
    assert terrain.highest_m([45, 45], 5) == pytest.approx(25, abs=0.1)
    assert terrain.lowest_m([45, 45], 5) == pytest.approx(20, abs=0.1)
    assert "coarse" in terrain.notes[1]


def test_heights_count_from_the_ground_at_home_even_in_blocks(model):
    terrain = model(rough, cell_m=1, most_cells=10_000)
    assert truth_m(terrain, [0, 0]) == pytest.approx(0, abs=ROUNDING_M)
    assert terrain.grid.known.size < 10_500
    assert "cells of 1 m, and a bare-earth model knows no trees or wires" in terrain.notes[0]
    assert "blocks of 3 m" in terrain.notes[1]


@pytest.mark.parametrize("most_cells", [None, 3000])
def test_a_void_is_unknown_and_poisons_nothing(model, most_cells):
    terrain, places_m = model(holed, most_cells, cell_m=2), scattered(5000, 130)
    known = terrain.is_known(places_m)
    has_data = np.isfinite(truth_m(terrain, places_m, "nearest")) & (abs(places_m) <= 100).all(1)
    assert not (known & ~has_data).any()
    assert (known != has_data).mean() < (0.01 if most_cells else 0.001)
    assert (shapely.contains_xy(terrain.area(), *places_m.T) == known).all()
    everywhere_m = np.r_[places_m, [[1e7, -1e7]]]
    assert np.abs(terrain.ground_m(everywhere_m)).max() < 15
    assert terrain.highest_m(everywhere_m, 10).max() < 15
    assert terrain.lowest_m(everywhere_m, 10).min() > -15


def test_the_known_ground_ends_with_the_model(model):
    terrain = model(lambda e, n: 0, bounds_m=(-np.inf, -1e9, np.inf, 1e9), turn_deg=20)
    assert terrain.area().area == pytest.approx(360**2, rel=2e-3)
    assert terrain.is_known([[170, 0], [300, 0], [np.nan, 0]]).tolist() == [True, False, False]
    assert terrain.area(low_m=1).is_empty


def test_a_wide_window_is_mapped_to_centimetres(model):
    bounds_m = (-1e5, -1e5, 1e5, 1e5)
    terrain = model(
        lambda e, n: 900 * np.sin(e / 900) * np.sin(n / 900),
        bounds_m=bounds_m,
        half_m=1.1e5,
        cell_m=1000,
        base_m=1000,
        crs="EPSG:4326",
    )
    places_m = scattered(2000, 1e5)
    assert terrain.ground_m(places_m) == pytest.approx(truth_m(terrain, places_m), abs=0.02)


def test_speckle_is_left_out_without_costing_a_plain_edge_its_detail(model, monkeypatch):
    def speckled(east_m, north_m):
        is_void = (east_m < -40) & (np.random.default_rng(4).random(east_m.shape) < 0.3)
        return np.where(is_void, np.nan, holed(east_m, north_m))

    terrain, places_m = model(speckled, cell_m=1), scattered(20_000)
    east = shapely.box(0, -100, 100, 100)
    whole = terrain.area()
    monkeypatch.setattr(outline, "MOST_CORNERS", 1000)
    area = terrain.area()
    assert whole.is_valid and area.is_valid
    assert shapely.get_num_coordinates(area) < 1500 < shapely.get_num_coordinates(whole)
    assert terrain.is_known(places_m[shapely.contains_xy(area, *places_m.T)]).all()
    assert (area & east).area == pytest.approx((whole & east).area)


@pytest.mark.parametrize("shape", [(), (0,), (3,), (2, 3), (20_000,)])
def test_answers_keep_the_shape_of_the_places(model, shape):
    terrain, places_m = model(holed), np.zeros((*shape, 2))
    assert terrain.ground_m(places_m).shape == terrain.is_known(places_m).shape == shape
    assert terrain.highest_m(places_m, 3).shape == terrain.lowest_m(places_m, 10).shape == shape


def test_a_copy_answers_alike_from_many_threads(model):
    terrain, places_m = model(rough, cell_m=1), scattered(100)
    expected_m = [terrain.highest_m(places_m, radius_m) for radius_m in range(12)]
    expected_m2 = terrain.area(0).area
    copy = pickle.loads(pickle.dumps(terrain))
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(
            list(pool.map(lambda radius_m: copy.highest_m(places_m, radius_m), range(12))),
            expected_m,
        )
        assert pool.submit(copy.area, 0).result().area == expected_m2
