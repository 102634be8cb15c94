"""What every output says of a plan over a terrain model."""

import math
from collections.abc import Mapping

from aoi_planner.planning import HeightProfile, Plan, height_profile
from aoi_planner.report.zones import file_name


def terrain_name(plan: Plan) -> str:
    """Return the name of the plan's terrain model, or "" if it has none."""
    terrain = plan.surroundings.terrain if plan.surroundings else None
    return "" if terrain is None else file_name(terrain.source)


def list_profiles(plan: Plan) -> dict[int, HeightProfile]:
    """Return each sortie's, by its number; there are none without terrain."""
    profiles = {sortie: height_profile(plan, plan.route[sortie - 1]) for sortie in plan.sorties}
    return {sortie: profile for sortie, profile in profiles.items() if profile is not None}


def clearances_m(profiles: Mapping[int, HeightProfile]) -> tuple[float, float] | None:
    """Return the least and the greatest height above the ground, if that is known all along."""
    heights_m = [m for p in profiles.values() for m in (p.least_clearance_m, p.greatest_height_m)]
    if not heights_m or not all(map(math.isfinite, heights_m)):
        return None
    return min(heights_m), max(heights_m)
