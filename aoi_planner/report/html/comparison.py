"""The routes that a plan is shown beside."""

from dataclasses import dataclass, replace

from aoi_planner.errors import InputError
from aoi_planner.planning import Plan, ordered
from aoi_planner.report.ranges import objective_age_s

_SEARCH_S = 1.0


@dataclass(frozen=True)
class Rival:
    name: str
    note: str
    max_age_s: float
    average_age_s: float
    flight_time_s: float
    sorties: int

    @classmethod
    def of(cls, name: str, note: str, plan: Plan) -> "Rival":
        ages_s = plan.max_age_s, plan.average_age_s
        return cls(name, note, *ages_s, plan.flight_time_s, len(plan.sorties))


def list_rivals(plan: Plan) -> list[Rival]:
    """Return the plan, then the other objective's route and greedy's through the same stops.

    The last two are left out if the stops cannot be planned with these settings, as may be so
    for a flight read from a log. A plan with ranges is set beside a hover above each sensor.
    """
    own = Rival.of("This plan", f"for {plan.objective} age, by {plan.solver}", plan)
    if plan.hovering:
        return [own, Rival("Hover above each", "without the ranges", **vars(plan.hovering))]
    if plan.has_ranges:
        return [own]
    objective = "max" if plan.objective == "average" else "average"
    try:
        other = _replanned(plan, objective, "auto", _SEARCH_S)
        # Greedy's time would go only into its bound, which is not shown.
        greedy = _replanned(plan, plan.objective, "greedy", 0.01)
    except InputError:
        return [own]
    note = "proven optimal" if other.optimal else "from a short search"
    if _rank(plan, objective) <= _rank(other, objective):
        other, note = plan, "this plan; none better was found"
    return [
        own,
        Rival.of(f"Route for {objective} age", note, other),
        Rival.of("Greedy route", "nearest first, back from home", greedy),
    ]


def _replanned(plan: Plan, objective: str, solver: str, time_limit_s: float) -> Plan:
    planner = replace(
        plan.settings.planner, objective=objective, solver=solver, time_limit_s=time_limit_s
    )
    return ordered(replace(plan, settings=replace(plan.settings, planner=planner)))


def _rank(plan: Plan, objective: str) -> tuple[int, float]:
    return len(plan.sorties), round(objective_age_s(objective, plan), 6)
