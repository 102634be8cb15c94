"""From metres on the ground to pixels on a map, with north up and one scale on both axes."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

Point = tuple[float, float]

_SMALLEST_EXTENT_M = 20.0
# The bottom margin is the deepest, as it holds the scale bar and the north arrow.
_SIDE, _TOP, _BOTTOM = 30.0, 28.0, 62.0


@dataclass(frozen=True)
class Frame:
    """`origin` is the pixel of home; y grows downwards."""

    width: int
    height: int
    pixels_per_m: float
    origin: Point

    @classmethod
    def around(cls, points_m: Sequence[Point], width: int, heights: tuple[int, int]) -> "Frame":
        """Return the frame that shows `points_m` largest, with a height within `heights`."""
        easts_m, norths_m = zip(*points_m, strict=True)
        across_m = max(max(easts_m) - min(easts_m), _SMALLEST_EXTENT_M)
        down_m = max(max(norths_m) - min(norths_m), _SMALLEST_EXTENT_M)
        scale = min((width - 2 * _SIDE) / across_m, (heights[1] - _TOP - _BOTTOM) / down_m)
        height = max(round(down_m * scale + _TOP + _BOTTOM), heights[0])
        x = width / 2 - scale * (min(easts_m) + max(easts_m)) / 2
        y = (height + _TOP - _BOTTOM) / 2 + scale * (min(norths_m) + max(norths_m)) / 2
        return cls(width, height, scale, (x, y))

    def pixel(self, point_m: Point) -> Point:
        x, y = self.origin
        return x + self.pixels_per_m * point_m[0], y - self.pixels_per_m * point_m[1]

    def shows(self, pixel: Point, inset: float = 0.0) -> bool:
        return inset <= pixel[0] <= self.width - inset and inset <= pixel[1] <= self.height - inset

    def bounds_m(self, outset: float) -> tuple[float, float, float, float]:
        """Return the west, south, east and north of the map and `outset` pixels round it."""
        (x, y), scale = self.origin, self.pixels_per_m
        west, east = -outset - x, self.width + outset - x
        south, north = y - self.height - outset, y + outset
        return west / scale, south / scale, east / scale, north / scale

    @property
    def step_m(self) -> float:
        """The length of the scale bar and of a grid square: 1, 2 or 5 times a power of ten."""
        longest_m = min(self.width / 3, 150) / self.pixels_per_m
        power = 10.0 ** math.floor(math.log10(longest_m))
        return max((n * power for n in (2, 5) if n * power <= longest_m), default=power)

    @property
    def grid(self) -> str:
        """An SVG path whose lines cross at home."""
        step = self.step_m * self.pixels_per_m
        x, y = (coordinate % step for coordinate in self.origin)
        columns = (
            f"M{x + n * step:.1f} 0V{self.height}" for n in range(int(self.width / step) + 1)
        )
        rows = (f"M0 {y + n * step:.1f}H{self.width}" for n in range(int(self.height / step) + 1))
        return "".join((*columns, *rows))

    def line(self, points_m: Iterable[Point]) -> str:
        """Return an SVG path of the pieces that may be in view, without steps too small to see."""
        pixels: list[Point] = []
        for pixel in map(self.pixel, points_m):
            if not pixels or math.dist(pixel, pixels[-1]) >= 1:
                pixels.append(pixel)
        path, pen = [], None
        for start, end in itertools.pairwise(pixels):
            xs, ys = zip(start, end, strict=True)
            if max(xs) < 0 or min(xs) > self.width or max(ys) < 0 or min(ys) > self.height:
                continue
            if start != pen:
                path.append(f"M{start[0]:.1f} {start[1]:.1f}")
            path.append(f"L{end[0]:.1f} {end[1]:.1f}")
            pen = end
        return "".join(path)

    def area(self, rings_m: Iterable[Sequence[Point]]) -> str:
        """Return an SVG path of rings, each of which repeats its first corner at the end."""
        return "".join(
            f"M{' '.join(f'{x:.1f} {y:.1f}' for x, y in map(self.pixel, ring_m[:-1]))}z"
            for ring_m in rings_m
        )

    def dots(self, points_m: Iterable[Point]) -> str:
        """Return an SVG path whose round line caps mark the points in view."""
        pixels = filter(self.shows, map(self.pixel, points_m))
        return "".join(dict.fromkeys(f"M{x:.0f} {y:.0f}h0" for x, y in pixels))

    def circles(self, circles_m: Iterable[tuple[Point, float]]) -> str:
        """Return an SVG path of circles, each a centre in view and a radius; it fills as one."""
        path = []
        for centre_m, radius_m in circles_m:
            x, y = self.pixel(centre_m)
            # Any larger one covers the map just the same.
            if r := round(min(radius_m * self.pixels_per_m, self.width + self.height)):
                path.append(f"M{x - r:.0f} {y:.0f}a{r} {r} 0 0 0 {2 * r} 0 {r} {r} 0 0 0-{2 * r} 0")
        return "".join(dict.fromkeys(path))
