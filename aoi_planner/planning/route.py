"""The route: the one value that carries a flight from the planner to everything else."""

import bisect
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from aoi_planner.field import GeoPoint
from aoi_planner.model import HOVER_RADIUS_M

Place = tuple[float, float, float]  # Metres east, north and up from home.
BRIEF_STOP_S = 0.1  # The hold that has the vehicle come to rest and go on.


@dataclass(frozen=True)
class Stop:
    """One sensor. Metres are from home; `position` is None on a field with no place on Earth.

    `altitude_m` is the flight's, above the sensor, and `dwell_s` is how long its upload takes.
    The last four are None for a sensor with no range, which uploads to a hover directly above.
    """

    id: str
    sortie: int  # Counted from 1.
    position: GeoPoint | None
    east_m: float
    north_m: float
    altitude_m: float
    dwell_s: float
    age_s: float
    range_m: float | None = None  # The radio's own, with no margin taken off.
    ground_m: float | None = None  # The sensor's height above home.
    data_bytes: float | None = None
    tx_power_w: float | None = None

    @property
    def antenna_m(self) -> Place:
        return self.east_m, self.north_m, self.ground_m or 0.0

    @property
    def height_m(self) -> float:
        """Of the flight above the sensor."""
        return self.altitude_m - (self.ground_m or 0.0)

    def radius_m(self, margin_m: float = 0.0) -> float:
        """Return how far to the side the range less `margin_m` reaches, at `altitude_m`."""
        if self.range_m is None:
            return 0.0
        reach_m, height_m = self.range_m - margin_m, self.height_m
        return math.sqrt(reach_m**2 - height_m**2) if reach_m > abs(height_m) else 0.0


@dataclass(frozen=True)
class Waypoint:
    """A place on a route, measured as a stop's is. `speed_mps` is that of the leg to it."""

    position: GeoPoint | None
    east_m: float
    north_m: float
    altitude_m: float
    speed_mps: float
    hold_s: float = 0.0  # The longest time at rest here.
    above: str = ""  # The sensor that the vehicle stops above, if any.
    time_s: float | None = field(default=None, compare=False)  # Predicted arrival, from arming.

    def __post_init__(self) -> None:
        if self.position and self.position.elevation_m is not None:  # That is the ground's.
            object.__setattr__(self, "position", replace(self.position, elevation_m=None))

    @property
    def place_m(self) -> Place:
        return self.east_m, self.north_m, self.altitude_m

    @property
    def is_hover(self) -> bool:
        return bool(self.above or self.hold_s)


def homecoming_height_m(waypoints: Sequence[Waypoint]) -> float | None:
    """Return the height that a last step above home leads to. With none, any height is home."""
    if len(waypoints) < 2:
        return None
    before, last = waypoints[-2:]
    is_above_home = math.hypot(before.east_m, before.north_m) <= HOVER_RADIUS_M
    is_step = abs(before.altitude_m - last.altitude_m) > HOVER_RADIUS_M
    return last.altitude_m if is_above_home and is_step else None


@dataclass(frozen=True)
class Upload:
    """`begin` and `end` count the sortie's waypoints: 2.5 is halfway from the third to the next."""

    stop: Stop
    begin: float
    end: float
    begin_s: float | None = field(default=None, compare=False)  # Predicted, from arming.


@dataclass(frozen=True)
class Sortie:
    """One flight, from above home after the take-off to above home before the landing."""

    waypoints: tuple[Waypoint, ...]
    uploads: tuple[Upload, ...]

    @property
    def uses_ranges(self) -> bool:
        """False if each upload is a hover directly above its sensor, as the paper has it."""
        return any(
            upload.begin != upload.end or self.waypoints[int(upload.begin)].above != upload.stop.id
            for upload in self.uploads
        )

    def place_m(self, along: float) -> Place:
        """Return the point on the drawn route, for a count of waypoints such as an upload's."""
        start, end = self.waypoints[int(along)], self.waypoints[math.ceil(along)]
        pairs = zip(start.place_m, end.place_m, strict=True)
        east_m, north_m, up_m = (a + along % 1 * (b - a) for a, b in pairs)
        return east_m, north_m, up_m

    def stretch_m(self, upload: Upload) -> list[Place]:
        """Return the drawn route along which an upload runs: one point, if it runs at rest."""
        between = range(math.ceil(upload.begin), int(upload.end) + 1)
        return [self.place_m(along) for along in sorted({upload.begin, *between, upload.end})]

    def without(self, ids: Collection[str], *, knows_ground: bool = False) -> "Sortie":
        """Return the sortie less these sensors' uploads, and the waypoints that only they need.

        With `knows_ground`, the caller sees to it that no short cut meets a hill.
        """
        uploads = [upload for upload in self.uploads if upload.stop.id not in ids]
        points, last = list(self.waypoints), len(self.waypoints) - 1
        kept = [index for index, point in enumerate(points) if point.above not in ids]
        if self.uses_ranges and 0 < len(uploads) < len(self.uploads):
            first, final = max(int(uploads[0].begin), 1), math.ceil(uploads[-1].end)
            if not knows_ground and len({point.altitude_m for point in points}) > 1:
                first, final = 1, last
            first = min(first, last - 1)
            kept = [0, *range(first, min(max(final, first), last - 1) + 1), last]
            for index in kept[1:]:
                if not any(each.begin <= index <= each.end for each in uploads):
                    points[index] = replace(points[index], hold_s=0.0)
                if points[index].above in ids:
                    points[index] = replace(points[index], hold_s=0.0, above="")
            # The way out and the way home need not be slow any more.
            for index in (i for i in kept if i <= uploads[0].begin or i > uploads[-1].end + 1):
                points[index] = replace(points[index], speed_mps=points[0].speed_mps)

        def moved(place: float) -> float:
            return bisect.bisect_left(kept, int(place)) + place % 1

        return Sortie(
            tuple(points[index] for index in kept),
            tuple(Upload(each.stop, moved(each.begin), moved(each.end)) for each in uploads),
        )

    def flown_from(self, home: GeoPoint) -> "Sortie":
        first, *between, last = self.waypoints
        ends = replace(first, position=home), replace(last, position=home)
        return replace(self, waypoints=(ends[0], *between, ends[1]))
