"""A plan: who is visited when, and how old each sample will be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from aoi_planner.airspace import Fence, Surroundings
from aoi_planner.autopilots import Vehicle
from aoi_planner.field import GeoPoint
from aoi_planner.planning.route import Sortie, Stop, Upload, Waypoint
from aoi_planner.settings import Settings


def fences_of(surroundings: Surroundings | None, vehicle: Vehicle) -> tuple[Fence, ...]:
    """Return the file's fence, whose keep-in zones combine as the vehicle's, and the vehicle's."""
    own = surroundings.fence if surroundings else None
    from_file = replace(own, is_union=vehicle.unites_keep_ins) if own else None
    return tuple(fence for fence in (from_file, vehicle.fence) if fence)


@dataclass(frozen=True)
class Baseline:
    """What a hover above each sensor would give, on a field with ranges."""

    max_age_s: float
    average_age_s: float
    flight_time_s: float
    sorties: int


@dataclass(frozen=True)
class Plan:
    """The stops in visiting order, sortie after sortie, with the proof of their quality.

    `lower_bound_s` bounds the objective of any plan for this field with as many sorties or fewer.
    `sortie_times_s` run from arming to touchdown, with the longest hovers allowed. `speed_mps` is
    the speed to command, after any cap. `field_id` is the same for the same sensors, whatever
    the settings and wherever home is. With ranges, the bound is on any plan that uses them.
    `route` has each sortie's waypoints and uploads; unless it is given for these very stops, it
    is a hover above each.
    """

    stops: tuple[Stop, ...]
    sortie_times_s: tuple[float, ...]
    speed_mps: float
    home: GeoPoint | None
    solver: str
    optimal: bool
    lower_bound_s: float
    solve_time_s: float
    settings: Settings
    vehicle: Vehicle
    source: str
    field_id: str
    warnings: tuple[str, ...] = ()
    route: tuple[Sortie, ...] = field(default=(), repr=False)
    hovering: Baseline | None = None
    # What flight.fence_file and flight.terrain_file hold, once they are read.
    surroundings: Surroundings | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        routed = [upload.stop for sortie in self.route for upload in sortie.uploads]
        if routed != list(self.stops):
            route = tuple(self.hovering_over(self.stops_of(sortie)) for sortie in self.sorties)
            object.__setattr__(self, "route", route)

    @property
    def objective(self) -> str:
        return self.settings.planner.objective

    @property
    def max_age_s(self) -> float:
        return max(stop.age_s for stop in self.stops)

    @property
    def average_age_s(self) -> float:
        return sum(stop.age_s for stop in self.stops) / len(self.stops)

    @property
    def value_s(self) -> float:
        """The age that the objective names."""
        return self.max_age_s if self.objective == "max" else self.average_age_s

    @property
    def flight_time_s(self) -> float:
        return sum(self.sortie_times_s)

    @property
    def sorties(self) -> range:
        return range(1, len(self.sortie_times_s) + 1)

    @property
    def fences(self) -> tuple[Fence, ...]:
        return fences_of(self.surroundings, self.vehicle)

    @property
    def has_ranges(self) -> bool:
        return any(stop.range_m is not None for stop in self.stops)

    def stops_of(self, sortie: int) -> tuple[Stop, ...]:
        return tuple(stop for stop in self.stops if stop.sortie == sortie)

    def longest_hover_s(self, stop: Stop) -> float:
        """Return the hover that the mission carries; an upload may end it sooner."""
        hover = self.settings.hover
        return hover.longest_s if hover.until_upload else stop.dwell_s

    def hovering_over(self, stops: Sequence[Stop]) -> Sortie:
        """Return the sortie that stops above each of these sensors in turn."""
        home = Waypoint(self.home, 0.0, 0.0, self.settings.flight.altitude_m, self.speed_mps)
        hovers = (
            Waypoint(s.position, s.east_m, s.north_m, s.altitude_m, self.speed_mps, hold_s, s.id)
            for s, hold_s in zip(stops, map(self.longest_hover_s, stops), strict=True)
        )
        uploads = (Upload(stop, index, index) for index, stop in enumerate(stops, start=1))
        return Sortie((home, *hovers, home), tuple(uploads))

    @property
    def certificate(self) -> str:
        """Say in words how good the order is known to be."""
        if self.optimal:
            return "proven optimal"
        if self.lower_bound_s <= 0:
            return "no bound on the optimum"
        # Rounded up, so that the claim stays true.
        tenths = max(1, math.ceil(1000 * (self.value_s / self.lower_bound_s - 1)))
        return f"within {tenths / 10:.1f}% of optimal"
