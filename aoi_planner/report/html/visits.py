"""Each stop as the report shows it, and the sheets that a long route is divided into."""

import math
from dataclasses import dataclass

from aoi_planner.planning import COLLECTED, NOT_REACHED, SILENT, UNCONFIRMED, Flown, Plan, Stop
from aoi_planner.report.html.colours import AgeScale, ink_on
from aoi_planner.report.ranges import Stretch, list_stretches

# As many numbered stops as a phone's map has room for, and half a printed page has rows.
_STOPS_PER_SHEET = 26
_MISSED = {SILENT: "no upload", NOT_REACHED: "not reached", UNCONFIRMED: "unconfirmed"}


@dataclass(frozen=True)
class Visit:
    """`number` counts through all sorties. `missed` says why no sample is known, or is empty."""

    number: int
    stop: Stop
    predicted_age_s: float
    flown_age_s: float | None
    missed: str
    stretch: Stretch
    scale: AgeScale

    @property
    def age_s(self) -> float:
        return self.predicted_age_s if self.flown_age_s is None else self.flown_age_s

    @property
    def fill(self) -> str:
        return "#ffffff" if self.missed else self.scale.fill(self.age_s)

    @property
    def ink(self) -> str:
        return ink_on(self.fill)


@dataclass(frozen=True)
class Sheet:
    """Consecutive stops of one sortie, which get a map and a table of their own."""

    sortie: int
    part: int
    parts: int
    visits: list[Visit]


def list_visits(plan: Plan, flown: Flown | None) -> list[Visit]:
    results = {result.id: result for result in flown.stops} if flown else {}
    rows: list[tuple[Stop, float, float | None, str]] = []
    for stop in plan.stops:
        result = results.get(stop.id)
        if result is None:
            rows.append((stop, stop.age_s, None, _MISSED[NOT_REACHED] if flown else ""))
        elif result.outcome == COLLECTED:
            rows.append((stop, result.predicted_age_s, result.flown_age_s, ""))
        else:
            rows.append((stop, result.predicted_age_s, None, _MISSED[result.outcome]))
    scale = AgeScale(max(max(predicted_s, flown_s or 0.0) for _, predicted_s, flown_s, _ in rows))
    stretches = list_stretches(plan)
    return [Visit(index + 1, *row, stretches[index], scale) for index, row in enumerate(rows)]


def list_sheets(plan: Plan, visits: list[Visit]) -> list[Sheet]:
    sheets = []
    for sortie in plan.sorties:
        own = [visit for visit in visits if visit.stop.sortie == sortie]
        parts = math.ceil(len(own) / _STOPS_PER_SHEET)
        for part in range(parts):
            shown = own[part * len(own) // parts : (part + 1) * len(own) // parts]
            sheets.append(Sheet(sortie, part + 1, parts, shown))
    return sheets
