"""What has been seen of a sortie under way."""

from dataclasses import dataclass, field

from aoi_planner.planning import COLLECTED, NOT_REACHED, SILENT, FlownStop, Plan


@dataclass
class SortieRecord:
    """What must survive a restart of the bridge. Times are on the autopilot's clock."""

    started_s: float | None = None
    airborne: bool = False
    passed: int = 0  # How many of the sortie's hovers lie behind.
    hovering: bool = False
    arrivals_s: dict[str, float] = field(default_factory=dict)
    visited: list[str] = field(default_factory=list)
    uploads: dict[str, bool] = field(default_factory=dict)
    overhead_s: float | None = None
    overridden: bool = False  # Someone else changed the mode, and no resume was asked since.

    @property
    def summary(self) -> tuple[object, ...]:
        """Changes whenever the record is worth saving and showing again."""
        return self.passed, self.hovering, self.airborne, self.overridden, len(self.uploads)

    def outcome(self, sensor_id: str, sortie: Plan) -> str:
        if sensor_id not in self.visited:
            return NOT_REACHED
        reports_expected = sortie.settings.hover.until_upload
        return COLLECTED if self.uploads.get(sensor_id, not reports_expected) else SILENT

    def close(self, sortie: Plan, delivered_s: float | None) -> list[FlownStop]:
        """Return what became of each sensor, given when the data got home, if that was seen."""
        # A hover that was cut short still counts if its upload was reported.
        cut_short = sortie.stops[self.passed : self.passed + self.hovering]
        self.visited += [stop.id for stop in cut_short if self.uploads.get(stop.id)]
        results = []
        for stop in sortie.stops:
            outcome, age_s = self.outcome(stop.id, sortie), None
            arrival_s = self.arrivals_s.get(stop.id)
            if outcome == COLLECTED and delivered_s is not None and arrival_s is not None:
                age_s = delivered_s - arrival_s
            results.append(FlownStop(stop.id, outcome, stop.age_s, age_s))
        return results
