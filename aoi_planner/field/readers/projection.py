"""From the coordinates of a reference system to WGS 84."""

import math

from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from aoi_planner.errors import InputError
from aoi_planner.field.readers.notation import FOOT_M, LENGTH_UNITS, Units
from aoi_planner.field.sensors import GeoPoint
from aoi_planner.field.wording import option, quoted

_WGS84_EPSG = 4326
# Surveys stretch a zone over a border, but not by a whole further zone.
_AREA_MARGIN_DEG = 4.0


class Projection:
    """A projected or geographic reference system, with east always before north."""

    def __init__(self, system: int | str, source: str) -> None:
        """`system` is an EPSG code, or what a GIS file says of itself."""
        is_code = isinstance(system, int)
        try:
            self._crs = CRS.from_epsg(system) if is_code else CRS.from_user_input(system)
            if not (self._crs.is_projected or self._crs.is_geographic):
                raise ProjError("not a system of map coordinates")
            # A "ballpark" step ignores the shift between datums, which can be hundreds of metres.
            self._transformer = Transformer.from_crs(
                self._crs, _WGS84_EPSG, always_xy=True, allow_ballpark=False
            )
        except ProjError as error:
            raise InputError(
                f"{source}: {f'EPSG code {system}' if is_code else 'its projection'} is not a "
                "system of map coordinates that can be converted to WGS 84; give one as in "
                f"{option('epsg', 32611)} (UTM zone 11 north)."
            ) from error
        self.name = f"EPSG:{system} ({self._crs.name})" if is_code else quoted(self._crs.name)
        self.in_degrees = bool(self._crs.is_geographic)

    @property
    def height_unit_m(self) -> float | None:
        """Return the unit of a point's third coordinate; None on a map in feet that names none."""
        east, _, *up = self._crs.axis_info
        if up:
            return float(up[0].unit_conversion_factor)
        return 1.0 if self.in_degrees or east.unit_conversion_factor == 1 else None

    @property
    def units(self) -> Units:
        """Return the conversions from each named length to this system's own unit."""
        unit_m = self._crs.axis_info[0].unit_conversion_factor

        def factor(length_m: float) -> float:
            # In a system of survey feet, "ft" means those.
            is_own = length_m == FOOT_M and math.isclose(unit_m, FOOT_M, rel_tol=1e-4)
            return 1.0 if is_own else length_m / unit_m

        return {name: factor(to_m(1.0)).__mul__ for name, to_m in LENGTH_UNITS.items()}

    def locate(self, east: float, north: float, where: str) -> GeoPoint:
        """Return the point in WGS 84. Raises InputError if the system does not cover it."""
        longitude_deg, latitude_deg = self._transformer.transform(east, north)
        if not self._covers(longitude_deg, latitude_deg):
            is_swapped = self._covers(*self._transformer.transform(north, east))
            advice = "the two look swapped, so check" if is_swapped else "check field.epsg and"
            raise InputError(
                f"{where}: east {east:.10g}, north {north:.10g} is outside the area of "
                f"{self.name}; {advice} field.x_column and field.y_column."
            )
        return GeoPoint(latitude_deg, longitude_deg)

    def _covers(self, longitude_deg: float, latitude_deg: float) -> bool:
        if not (abs(longitude_deg) <= 180 and abs(latitude_deg) <= 90):
            return False
        area = self._crs.area_of_use
        if area is None:
            return True
        width_deg = (area.east - area.west) % 360 or 360
        from_west_deg = (longitude_deg - area.west + _AREA_MARGIN_DEG) % 360
        return bool(
            from_west_deg <= width_deg + 2 * _AREA_MARGIN_DEG
            and area.south - _AREA_MARGIN_DEG <= latitude_deg <= area.north + _AREA_MARGIN_DEG
        )
