"""Reading a band's cells as metres, with NaN wherever there is no data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from aoi_planner.airspace.terrain.grid import Grid, Heights, gather

# No land lies outside these, so they catch most marks for no data that a file does not declare.
LOWEST_LAND_M, HIGHEST_LAND_M = -500.0, 9000.0
_STRIP_CELLS = 1_000_000


@dataclass(frozen=True)
class Band:
    dataset: Any
    number: int
    unit_m: float
    # The columns after which the model repeats, or 0.
    period: int

    def grid(self, columns: range, rows: range, block: int = 1) -> Grid:
        """Read a window, which may overhang the model, and whose sides are multiples of `block`."""
        return gather(self._strips_m(columns, rows, block), block)

    def _strips_m(self, columns: range, rows: range, block: int) -> Iterator[Heights]:
        count = max(_STRIP_CELLS // (len(columns) * block), 1) * block
        width = self.period or self.dataset.width
        for top in rows[::count]:
            strip_m = np.full((min(count, rows.stop - top), len(columns)), np.nan, np.float32)
            first, last = max(top, 0), min(top + len(strip_m), self.dataset.height)
            for shift in (-width, 0, width) if self.period else (0,):
                left, right = max(columns.start, shift), min(columns.stop, shift + width)
                if left < right and first < last:
                    self._read(
                        ((first, last), (left - shift, right - shift)),
                        strip_m[
                            first - top : last - top, left - columns.start : right - columns.start
                        ],
                    )
            yield strip_m

    def _read(self, window: tuple[tuple[int, int], tuple[int, int]], out_m: Heights) -> None:
        dataset, index = self.dataset, self.number - 1
        values = dataset.read(self.number, window=window)
        scale_m = dataset.scales[index] * self.unit_m
        offset_m = dataset.offsets[index] * self.unit_m
        is_scaled = scale_m != 1 or offset_m != 0
        with np.errstate(over="ignore", invalid="ignore"):
            out_m[...] = values * scale_m + offset_m if is_scaled else values
            valid = (out_m >= LOWEST_LAND_M) & (out_m <= HIGHEST_LAND_M)
            if dataset.nodatavals[index] is not None:
                valid &= values != dataset.nodatavals[index]
        if is_scaled:
            # Scaled, these could pass for land. Only with an offset is -9999 a likely height.
            for mark in (-32768, -32767, 32767, 65535, *(() if offset_m else (-9999,))):
                valid &= values != mark
        if not {flag.name for flag in dataset.mask_flag_enums[index]} <= {"all_valid"}:
            valid &= dataset.read_masks(self.number, window=window) > 0
        # GDAL takes an alpha band for a mask only with 8 or 16 bits.
        for number, colour in enumerate(dataset.colorinterp, 1):
            if colour.name == "alpha":
                valid &= dataset.read(number, window=window) > 0
        out_m[~valid] = np.nan
