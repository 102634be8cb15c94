"""What every format is read into: shapes as they were drawn, counted against the limits."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from aoi_planner.airspace.zones import MOST_CORNERS, MOST_ZONES, Ring
from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint, check_position, quoted
from aoi_planner.field.readers import as_text

FORMATS = "GeoJSON, KML, KMZ, a QGroundControl plan or a Mission Planner fence"


@dataclass(frozen=True)
class Figure:
    """One feature's polygons, each as its rings, and circles, each as its centre and radius.

    `keeps_in` is None where the file does not say.
    """

    name: str
    keeps_in: bool | None
    polygons: Sequence[tuple[Ring, ...]] = ()
    circles: Sequence[tuple[GeoPoint, float]] = ()


@dataclass
class Drawing:
    """A file's figures, with what was skipped, by its noun, and the notes for the user."""

    source: str
    figures: list[Figure] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    with_heights: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _zones: int = 0
    _corners: int = 0

    def next_name(self) -> str:
        return f"zone {len(self.figures) + 1}"

    def error(self, name: str, cause: str) -> InputError:
        return InputError(f"{self.source}, {name}: {cause}.")

    def note(self, text: str) -> None:
        self.notes.append(f"{self.source}: {text}.")

    def add(self, figure: Figure) -> None:
        self._zones += len(figure.polygons) + len(figure.circles)
        if self._zones > MOST_ZONES:
            raise InputError(
                f"{self.source}: has more than {MOST_ZONES} zones; keep only those near the field."
            )
        for _, radius_m in figure.circles:
            # No place is farther than half the equator from any other.
            if not 0 < radius_m < 2e7:
                raise self.error(
                    figure.name,
                    f"its radius is {radius_m:.10g} m, but must be above 0 and fit on the Earth",
                )
        self.figures.append(figure)

    def ring(self, points: Iterable[GeoPoint]) -> Ring:
        """Return the corners without repeats, and stop reading as soon as they are too many."""
        corners: list[GeoPoint] = []
        for point in points:
            if not corners or point != corners[-1]:
                corners.append(point)
            if self._corners + len(corners) > MOST_CORNERS + 1:
                break
        else:
            if len(corners) > 1 and corners[0] == corners[-1]:
                corners.pop()
        self._corners += len(corners)
        if self._corners > MOST_CORNERS:
            raise InputError(
                f"{self.source}: has more than {MOST_CORNERS} corners; simplify the zones, or "
                "keep only those near the field."
            )
        return tuple(corners)

    def number(self, value: object, what: str, name: str) -> float:
        text = as_text(value).strip()
        try:
            return float(text.replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            raise self.error(name, f"{what} is {quoted(text)}, but must be a number") from None

    def point(self, latitude: object, longitude: object, name: str) -> GeoPoint:
        point = GeoPoint(
            self.number(latitude, "a latitude", name), self.number(longitude, "a longitude", name)
        )
        if abs(point.latitude_deg) > 180 or abs(point.longitude_deg) > 360:
            raise self.error(
                name,
                f"latitude {point.latitude_deg:.10g} and longitude {point.longitude_deg:.10g} "
                "are not degrees; export the file in WGS 84 (EPSG:4326)",
            )
        if abs(point.longitude_deg) > 180:  # Web maps count on across the antimeridian.
            point = GeoPoint(point.latitude_deg, (point.longitude_deg + 180) % 360 - 180)
        check_position(point, f"{self.source}, {name}")
        return point

    def pair(self, position: object, order: str, name: str) -> tuple[object, object]:
        """Return the first two values of a position, which should be as `order` says."""
        if not isinstance(position, list) or len(position) < 2:
            raise self.error(name, f"a position is {quoted(str(position))}, but must be {order}")
        return position[0], position[1]
