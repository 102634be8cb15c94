"""What every output says of a plan with ranges: where each upload runs, and what that gains."""

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise

from aoi_planner.planning import Plan

_SAME_PLACE_M = 0.01


@dataclass(frozen=True)
class Stretch:
    """`from_m` and `to_m` are measured along the sortie's drawn route, from above home.

    `manner` is "above", "at rest" or "in passing"; the last may take in a hold on the way.
    `points_m` are east, north and up from home.
    """

    points_m: list[tuple[float, float, float]]
    from_m: float
    to_m: float
    manner: str

    @property
    def is_point(self) -> bool:
        return self.to_m - self.from_m < _SAME_PLACE_M

    @property
    def span(self) -> str:
        """The metres along the route, for a table."""
        return "-".join(dict.fromkeys((f"{self.from_m:.0f}", f"{self.to_m:.0f}")))


def list_stretches(plan: Plan) -> list[Stretch]:
    """Return one for each of `plan.stops`."""
    stretches = []
    for sortie in plan.route:
        places_m = [point.place_m for point in sortie.waypoints]
        along_m = [0.0, *accumulate(math.dist(*leg) for leg in pairwise(places_m))]
        for upload in sortie.uploads:
            points_m, before = sortie.stretch_m(upload), int(upload.begin)
            from_m = along_m[before] + math.dist(places_m[before], points_m[0])
            length_m = sum(math.dist(*leg) for leg in pairwise(points_m))
            waypoint, manner = sortie.waypoints[before], "in passing"
            if waypoint.is_hover and from_m + length_m - along_m[before] < _SAME_PLACE_M:
                manner = "above" if waypoint.above == upload.stop.id else "at rest"
            stretches.append(Stretch(points_m, from_m, from_m + length_m, manner))
    return stretches


def objective_age_s(objective: str, result: object) -> float:
    """As `Plan.value_s`, for any objective, and for a flight's or a baseline's ages too."""
    return float(getattr(result, f"{objective}_age_s"))


def gain_words(plan: Plan) -> str:
    """Say how the objective compares with a hover above each sensor, as "70% lower"; or nothing.

    It can be higher, where hovering needs more sorties and so brings data home sooner.
    """
    if plan.hovering is None:
        return ""
    hovering_s = objective_age_s(plan.objective, plan.hovering)
    percent = round(100 * (plan.value_s / hovering_s - 1)) if hovering_s > 0 else 0
    return f"{abs(percent)}% {'lower' if percent < 0 else 'higher'}" if percent else "the same"
