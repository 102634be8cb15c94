"""Elevation models for tests, and a reader of them that shares nothing with the planner."""

import numpy as np
import pyproj
import rasterio
from rasterio.transform import Affine

from aoi_planner.field import DEMO_HOME


def utm_zone(home):
    zone = int((home.longitude_deg + 180) // 6) % 60 + 1
    return f"EPSG:{(32600 if home.latitude_deg >= 0 else 32700) + zone}"


def local_crs(home):
    return f"+proj=aeqd +lat_0={home.latitude_deg} +lon_0={home.longitude_deg} +datum=WGS84"


def positions(places_m, home=DEMO_HOME):
    """The latitudes and longitudes of (..., 2) metres east and north of home."""
    places_m = np.asarray(places_m, dtype=float)
    return pyproj.Proj(local_crs(home))(places_m[..., 0], places_m[..., 1], inverse=True)[::-1]


def ridge_m(east_m, north_m):
    """A ridge 50 m high and 130 m east of home, on ground that rises northwards."""
    return 50 * np.exp(-(((east_m - 130) / 45) ** 2)) + 0.12 * np.maximum(north_m, 0)


def write_model(
    path,
    height_of,
    *,
    home=DEMO_HOME,
    half_m=600,
    cell_m=5,
    crs=None,
    base_m=500,
    unit="m",
    unit_m=1.0,
    dtype="float32",
    nodata=-9999,
    turn_deg=0,
    south_up=False,
    driver="GTiff",
    **options,
):
    """Write base_m + height_of(east_m, north_m), with NaN for no data, and return `path`.

    The model is centred on home, in its UTM zone unless `crs` is given. `unit` is what the band
    declares (None for nothing), and `unit_m` what the heights are divided by.
    """
    crs = pyproj.CRS(crs or utm_zone(home))
    flat = (crs.sub_crs_list or [crs])[0]
    to_model = pyproj.Transformer.from_crs(local_crs(home), flat, always_xy=True)
    if flat.is_geographic:
        cell_y = cell_m / 111_200
        cell_x = cell_y / np.cos(np.radians(home.latitude_deg))
    else:
        cell_x = cell_y = cell_m / flat.axis_info[0].unit_conversion_factor
    count = round(2 * half_m / cell_m)
    cos, sin = np.cos(np.radians(turn_deg)), np.sin(np.radians(turn_deg))
    up = 1 if south_up else -1
    a, b, d, e = cell_x * cos, -cell_x * sin * up, cell_y * sin, cell_y * cos * up
    home_x, home_y = to_model.transform(0, 0)
    c, f = home_x - (a + b) * count / 2, home_y - (d + e) * count / 2

    rows, columns = np.mgrid[:count, :count] + 0.5
    east_m, north_m = to_model.transform(
        a * columns + b * rows + c, d * columns + e * rows + f, direction="INVERSE"
    )
    values = (base_m + np.broadcast_to(height_of(east_m, north_m), east_m.shape)) / unit_m
    if np.issubdtype(dtype, np.integer):
        values = np.round(values)
    if nodata is not None:
        values = np.where(np.isnan(values), nodata, values)
    profile = {"width": count, "height": count, "count": 1, "dtype": dtype, "nodata": nodata}
    profile |= {"crs": crs.to_wkt(), "transform": Affine(a, b, c, d, e, f)}
    # Outside an Env, rasterio 1.3.0 prints that the file is not there yet.
    with rasterio.Env(), rasterio.open(path, "w", driver, **profile, **options) as model:
        if unit:
            model.units = (unit,)
        model.write(values.astype(dtype), 1)
    return path


def ground_under(path, latitudes, longitudes, method="bilinear"):
    """The model's heights, in its own unit and datum; NaN off it, or if a cell used has no data."""
    with rasterio.open(path) as model:
        to_model = pyproj.Transformer.from_crs(4326, model.crs.to_wkt(), always_xy=True)
        x, y = to_model.transform(np.asarray(longitudes, float), np.asarray(latitudes, float))
        if model.crs.is_geographic:
            x = x + 360 * np.round((model.transform.c - x) / 360)
        a, b, c, d, e, f = (~model.transform)[:6]
        columns, rows = np.asarray(a * x + b * y + c), np.asarray(d * x + e * y + f)
        inside = (columns >= 0) & (columns < model.width) & (rows >= 0) & (rows < model.height)
        if not inside.any():
            return np.full(inside.shape, np.nan)
        # Only the window that the points need, since a model may be huge.
        top, left = (max(int(at[inside].min()) - 1, 0) for at in (rows, columns))
        bottom = min(int(rows[inside].max()) + 2, model.height)
        right = min(int(columns[inside].max()) + 2, model.width)
        cells = model.read(1, window=((top, bottom), (left, right)), masked=True)
        scale, offset = model.scales[0], model.offsets[0]
    rows, columns = np.where(inside, rows - top, 0), np.where(inside, columns - left, 0)

    def cell(row, column):
        row = np.clip(row, 0, cells.shape[0] - 1).astype(int)
        column = np.clip(column, 0, cells.shape[1] - 1).astype(int)
        is_void = np.ma.getmaskarray(cells)[row, column]
        return np.where(is_void, np.nan, cells.data[row, column].astype(float))

    if method == "nearest":
        heights = cell(rows, columns)
    else:
        assert method == "bilinear", method
        (row, down), (column, across) = np.divmod(rows - 0.5, 1), np.divmod(columns - 0.5, 1)
        upper = cell(row, column) * (1 - across) + cell(row, column + 1) * across
        lower = cell(row + 1, column) * (1 - across) + cell(row + 1, column + 1) * across
        heights = upper * (1 - down) + lower * down
    return np.where(inside, heights * scale + offset, np.nan)
