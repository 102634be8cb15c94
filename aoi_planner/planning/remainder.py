"""What is left of a sortie once some of its sensors are done."""

from collections.abc import Collection
from dataclasses import replace

from aoi_planner.errors import InputError
from aoi_planner.planning.plan import Plan
from aoi_planner.planning.route import BRIEF_STOP_S, Sortie
from aoi_planner.planning.surroundings import airspace_of
from aoi_planner.planning.timing import hovering_in_turn


def remainder(plan: Plan, sortie: Sortie, done: Collection[str]) -> Sortie:
    """Return the sortie less these sensors, for `timed`, with no short cut that is unsafe."""
    airspace, owed = airspace_of(plan), [u for u in sortie.uploads if u.stop.id not in done]
    if airspace is None or sortie.uses_ranges or len(owed) == len(sortie.uploads):
        return sortie.without(done, knows_ground=bool(airspace and airspace.has_terrain))
    try:
        if _has_only_our_detours(plan, sortie):
            return hovering_in_turn(plan, [[upload.stop for upload in owed]]).route[0]
    except InputError:
        pass
    # Someone else's detours may go round what we do not know of, so the route stays whole.
    points = (
        replace(point, above="", hold_s=BRIEF_STOP_S) if point.above in done else point
        for point in sortie.waypoints
    )
    return Sortie(tuple(points), tuple(owed))


def _has_only_our_detours(plan: Plan, sortie: Sortie) -> bool:
    ours = hovering_in_turn(plan, [[upload.stop for upload in sortie.uploads]]).route[0]
    places = [[round(m, 1) for p in each.waypoints for m in p.place_m] for each in (sortie, ours)]
    return places[0] == places[1]
