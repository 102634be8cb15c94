"""Where local metres lie in an elevation model's own columns and rows."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyproj import CRS, Geod, network
from pyproj.aoi import AreaOfInterest
from pyproj.enums import TransformDirection
from pyproj.exceptions import ProjError
from pyproj.transformer import TransformerGroup

from aoi_planner.airspace.terrain.frame import Points
from aoi_planner.airspace.terrain.source import UnusableError
from aoi_planner.field import GeoPoint

_WGS84 = Geod(ellps="WGS84")


@contextmanager
def offline_projections() -> Iterator[None]:
    """Keep PROJ from fetching datum grids, whatever PROJ_NETWORK says."""
    was_enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(was_enabled)


def crs_of(dataset: Any) -> CRS:
    if not dataset.crs:
        raise UnusableError(
            "has no projection, so assign it one, or put its .prj file beside an ASCII grid"
        )
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise UnusableError("has no transform that places its cells, so export it as a GeoTIFF")
    try:
        return CRS.from_wkt(dataset.crs.to_wkt(version="WKT2_2019"))
    except ProjError as error:
        raise UnusableError("has a projection that PROJ does not know") from error


class Projection:
    """The exact mapping, which is too slow for queries."""

    def __init__(self, dataset: Any, crs: CRS, home: GeoPoint) -> None:
        self._home = home
        self._affine = dataset.transform
        self._transformer = _transformer(crs, home)
        self._home_x = self._transformer.transform(home.longitude_deg, home.latitude_deg)[0]
        self._turn = 0.0
        # The columns after which a model of the whole Earth repeats, or 0.
        self.period = 0
        if crs.is_geographic and math.isfinite(self._home_x):
            self._turn = math.tau / crs.axis_info[0].unit_conversion_factor
            middle_x, _ = _apply(self._affine, dataset.width / 2, dataset.height / 2)
            self._home_x += self._turn * round((middle_x - self._home_x) / self._turn)
            if self._affine.b == self._affine.d == 0:
                columns = self._turn / abs(self._affine.a)
                if abs(columns - round(columns)) < 1e-3 and round(columns) <= dataset.width:
                    self.period = round(columns)

    def to_cells(self, places_m: Points) -> Points:
        longitudes_deg, latitudes_deg, _ = _WGS84.fwd(
            *self._homes(places_m),
            np.degrees(np.arctan2(places_m.real, places_m.imag)),
            np.abs(places_m),
        )
        x, y = self._transformer.transform(longitudes_deg, latitudes_deg)
        if self._turn:
            x = x + self._turn * np.round((self._home_x - x) / self._turn)
        columns, rows = _apply(~self._affine, x, y)
        return np.asarray(columns + 1j * rows)

    def to_local(self, cells: Points) -> Points:
        x, y = _apply(self._affine, cells.real, cells.imag)
        position_deg = self._transformer.transform(x, y, direction=TransformDirection.INVERSE)
        azimuths_deg, _, ranges_m = _WGS84.inv(*self._homes(cells), *position_deg)
        return np.asarray(ranges_m * 1j * np.exp(-1j * np.radians(azimuths_deg)))

    def _homes(self, like: Points) -> tuple[Any, Any]:
        home = self._home
        return np.full(like.shape, home.longitude_deg), np.full(like.shape, home.latitude_deg)


def _apply(affine: Any, x: Any, y: Any) -> tuple[Any, Any]:
    return affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f


def _transformer(crs: CRS, home: GeoPoint) -> Any:
    """Return the one best operation at home: a choice for each point could tear the window."""
    at_home: Any = AreaOfInterest(*(home.longitude_deg, home.latitude_deg) * 2)
    flat = crs.to_2d() if hasattr(crs, "to_2d") else (crs.sub_crs_list or [crs])[0]
    if flat.is_geographic or flat.is_projected:
        for area in (at_home, None):
            try:
                with warnings.catch_warnings():
                    # A datum grid that is not installed.
                    warnings.simplefilter("ignore")
                    group = TransformerGroup(4326, flat, always_xy=True, area_of_interest=area)
            except (ProjError, IndexError):
                continue
            if group.transformers:
                return group.transformers[0]
    raise UnusableError(f"has no projection that ties it to the Earth, only '{crs.name}'")
