"""Whether an elevation model's heights are metres or feet."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS

from aoi_planner.airspace.terrain.ground import Terrain
from aoi_planner.airspace.terrain.source import UnusableError
from aoi_planner.errors import InputError
from aoi_planner.field import FOOT_M

_SETTINGS_M = {"m": 1.0, "ft": FOOT_M}
_FEET = re.compile(r"(?i)(?<![a-z])(us|intl?|survey)*(ft|foot|feet)(us)?(?![a-z])")
_UNITS_M = (
    (_FEET, FOOT_M),
    (re.compile(r"(?i)^(m|masl|met(er|re)s?)(?![a-z/0-9^])"), 1.0),
    (re.compile(r"(?i)^(dm|decimet(er|re)s?)$"), 0.1),
    (re.compile(r"(?i)^(cm|centimet(er|re)s?)$"), 0.01),
    (re.compile(r"(?i)^(mm|millimet(er|re)s?)$"), 0.001),
)
_NO_UNIT = ("", "unknown", "none", "unspecified")
# Sea level and the ellipsoid differ by up to about this, so a smaller gap proves nothing.
_DATUM_GAP_M = 110.0
_LEAST_RELIEF_M = 3.0


def height_unit_m(dataset: Any, band: int, crs: CRS, unit: str) -> float | None:
    """Return the metres in one unit of height, or None if nothing speaks for any unit."""
    if unit != "auto" and unit not in _SETTINGS_M:
        raise UnusableError(f"needs a flight.terrain_unit of auto, m or ft, not '{unit}'")
    if any(axis.direction == "down" for axis in crs.axis_info):
        raise UnusableError("holds depths and not heights")
    declared = {a.unit_name: a.unit_conversion_factor for a in crs.axis_info if a.direction == "up"}
    word = (dataset.units[band - 1] or "").strip()
    word_m = next((size_m for pattern, size_m in _UNITS_M if pattern.search(word)), None)
    if word_m is not None:
        declared.setdefault(word, word_m)
    names = " and in ".join(f"'{name}'" for name in declared)

    if unit != "auto":
        agreeing_m = [size_m for size_m in declared.values() if _same(size_m, _SETTINGS_M[unit])]
        if declared and not agreeing_m:
            raise UnusableError(f"gives its heights in {names}, but flight.terrain_unit is {unit}")
        return (agreeing_m or [_SETTINGS_M[unit]])[0]
    if declared:
        first_m, *others_m = declared.values()
        if all(_same(first_m, other_m) for other_m in others_m):
            return first_m
        doubt = f"gives its heights both in {names}"
    elif word.lower() not in _NO_UNIT:
        doubt = f"gives its heights in '{word}', which is no known unit of length"
    elif hint := _hint_of_feet(dataset, band, crs):
        doubt = f"does not give the unit of its heights, and {hint}"
    else:
        return None
    raise UnusableError(f"{doubt}, so set flight.terrain_unit to m or ft")


def check_unit(terrain: Terrain, elevations: Iterable[tuple[ArrayLike, float]]) -> None:
    """Refuse a model that was taken for metres, if (place_m, elevation_m) pairs show feet."""
    pairs = list(elevations)
    if not terrain.unit_is_assumed or not pairs:
        return
    places_m = np.array([place_m for place_m, _ in pairs], dtype=float)
    given_m = np.array([elevation_m for _, elevation_m in pairs], dtype=float)
    usable = terrain.is_known(places_m) & np.isfinite(given_m)
    if not usable.any():
        return
    given_m, model = given_m[usable], terrain.ground_m(places_m[usable]) + terrain.home_elevation_m

    gap_as_metres_m = np.median(np.abs(model - given_m))
    gap_as_feet_m = np.median(np.abs(model * FOOT_M - given_m))
    looks_like_feet = gap_as_metres_m > max(_DATUM_GAP_M, 5 * gap_as_feet_m)
    # Relief is the better witness, since it needs no common datum.
    has_relief = len(given_m) >= 3 and min(np.ptp(given_m), np.ptp(model)) >= _LEAST_RELIEF_M
    if has_relief and np.corrcoef(given_m, model)[0, 1] > 0.9:
        ratio = model.std() / given_m.std()
        looks_like_feet = 2.5 < ratio < 4.3 or (looks_like_feet and ratio > 1.5)
    if looks_like_feet:
        raise InputError(
            f"The terrain file {terrain.source} seems to be in feet, since its heights are about "
            "3.28 times the known elevations, so set flight.terrain_unit to ft (or to m if not)."
        )


def _same(first_m: float, second_m: float) -> bool:
    # The survey foot is two millionths longer than the foot.
    return math.isclose(first_m, second_m, rel_tol=1e-4)


def _hint_of_feet(dataset: Any, band: int, crs: CRS) -> str:
    if any(_FEET.search(axis.unit_name) for axis in crs.axis_info):
        return "its projection is in feet"
    texts = [dataset.descriptions[band - 1] or ""]
    texts += [f"{k} {v}" for tags in (dataset.tags(), dataset.tags(band)) for k, v in tags.items()]
    # GDAL drops the "Zunits FEET" of an old ESRI projection file.
    sidecars = [Path(name) for name in dataset.files if name.lower().endswith((".prj", "prj.adf"))]
    texts += [path.read_text("latin-1") for path in sidecars if path.is_file()]
    if any(map(_FEET.search, texts)):
        return "its metadata mentions feet"
    return "its name mentions feet" if _FEET.search(Path(dataset.name).name) else ""
