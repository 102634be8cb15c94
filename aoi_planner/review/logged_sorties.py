"""Which logged flight hovered above which sensor, and what each hover came to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from aoi_planner.field import distance_m
from aoi_planner.model import HOVER_RADIUS_M
from aoi_planner.planning import COLLECTED, NOT_REACHED, UNCONFIRMED, Plan, Stop
from aoi_planner.review.logged_flights import LoggedFlight
from aoi_planner.review.logged_visits import LoggedVisit, Track


@dataclass(frozen=True)
class LoggedSortie:
    flight: LoggedFlight
    track: Track
    visits: list[LoggedVisit] = field(default_factory=list)

    @property
    def overhead_s(self) -> float | None:
        """When the vehicle came above home after the last of its `visits`."""
        return self.track.overhead_s(self.visits[-1].arrival_s)

    def delivered_s(self, layout: Plan, overhead_s: float | None) -> float | None:
        """Return when the data was delivered, or None unless the log shows that."""
        assert layout.home is not None
        if layout.settings.flight.delivery != "landed":
            return overhead_s
        away_m = distance_m(self.flight.fixes[-1].position, layout.home)
        is_home = away_m <= layout.settings.safety.max_home_offset_m
        return self.flight.landing.touchdown_s if is_home else None


def find_visits(sorties: Sequence[LoggedSortie], stops: Sequence[Stop], layout: Plan) -> None:
    """Add each stop's longest visit to its sortie, in the order flown."""
    for stop in stops:
        found = [(visit, sortie) for sortie in sorties if (visit := sortie.track.visit_to(stop))]
        if found:
            visit, sortie = max(
                found, key=lambda pair: pair[0].stay.duration_s if pair[0].stay else -1
            )
            sortie.visits.append(visit)
    for sortie in sorties:
        visits = sortie.visits
        visits.sort(key=lambda visit: visit.arrival_s)
        # Sensors at one spot share an arrival, but take their turns.
        for index in range(1, len(visits)):
            before, visit = visits[index - 1 : index + 1]
            if math.dist(before.place_m[:2], visit.place_m[:2]) <= HOVER_RADIUS_M:
                turn_s = before.arrival_s + layout.vehicle.profile.items.hold_s(before.stop.dwell_s)
                visits[index] = replace(visit, arrival_s=max(visit.arrival_s, turn_s))


def is_hidden(stop: Stop, sorties: Sequence[LoggedSortie], layout: Plan) -> bool:
    return any(sortie.track.may_hide(stop, layout.speed_mps) for sortie in sorties)


def hover_result(
    visit: LoggedVisit, delivered_s: float | None, sorties: Sequence[LoggedSortie], layout: Plan
) -> tuple[str, float | None]:
    """Return the visit's outcome and flown age."""
    # A log does not say whether an upload ended the hover, so coming to rest must do.
    stay, may_be_cut = visit.stay, layout.settings.hover.until_upload
    if not (stay and (stay.came_to_rest if may_be_cut else stay.holds(visit.stop.dwell_s))):
        return UNCONFIRMED if is_hidden(visit.stop, sorties, layout) else NOT_REACHED, None
    if not stay.is_dated or delivered_s is None:
        return COLLECTED, None
    return COLLECTED, delivered_s - visit.arrival_s
