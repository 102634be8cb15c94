"""What has been seen of a sortie under way."""

from dataclasses import dataclass, field, replace

from aoi_planner.mavlink import Fix
from aoi_planner.planning import COLLECTED, NOT_REACHED, SILENT, UNCONFIRMED, FlownStop, Plan

_SAVE_EVERY_S = 5.0  # So that a restarted bridge knows how long it was away.


@dataclass(frozen=True)
class Receipt:
    """A driver's verdict on one sensor. `began_s` is on the autopilot's clock."""

    sensor_id: str
    done: bool
    began_s: float | None = None
    file: str = ""
    size_bytes: int | None = None
    problem: str = ""


@dataclass
class SortieRecord:
    """What must survive a restart of the bridge. Times are on the autopilot's clock."""

    started_s: float | None = None
    airborne: bool = False
    passed: int = 0  # How many of the sortie's uploads have had their turn.
    hovering: bool = False
    arrivals_s: dict[str, float] = field(default_factory=dict)
    visited: list[str] = field(default_factory=list)  # Seen to be hovered over, or in range.
    uploads: dict[str, bool] = field(default_factory=dict)
    overhead_s: float | None = None
    overridden: bool = False  # Someone else changed the mode, and no resume was asked since.
    unconfirmed: list[str] = field(default_factory=list)  # Passed in a gap that could hold a hover.
    furthest_seq: int = 0
    last_fix: Fix | None = None
    # With ranges: the visit under way, and the plan's time at the vehicle's place, as of when.
    visiting: str = ""
    is_in_turn: bool = False
    planned_s: float = 0.0
    planned_at_s: float | None = None
    has_collector: bool = False  # So only a report shows that a sensor's data is in.
    receipts: dict[str, Receipt] = field(default_factory=dict)  # The details of `uploads`.

    @property
    def summary(self) -> tuple[object, ...]:
        """Changes whenever the record is worth saving and showing again."""
        period = self.last_fix and self.last_fix.time_s // _SAVE_EVERY_S
        marks = (
            len(self.visited),
            len(self.unconfirmed),
            len(self.uploads),
            sum(self.uploads.values()),
        )
        visit = self.hovering, self.visiting
        return self.passed, visit, self.airborne, self.overridden, marks, period

    def needs_reports(self, sortie: Plan) -> bool:
        return self.has_collector or sortie.settings.hover.until_upload

    def note(self, receipt: Receipt) -> None:
        """Data that is in stays in, whatever is reported later."""
        if not self.uploads.get(receipt.sensor_id):
            self.uploads[receipt.sensor_id] = receipt.done
            self.receipts[receipt.sensor_id] = receipt

    def outcome(self, sensor_id: str, sortie: Plan) -> str:
        report = self.uploads.get(sensor_id)
        if report:
            return COLLECTED
        if sensor_id in self.visited:
            return SILENT if report is False or self.needs_reports(sortie) else COLLECTED
        if sensor_id in self.unconfirmed:
            return SILENT if report is False else UNCONFIRMED
        return NOT_REACHED

    def results(self, sortie: Plan, delivered_s: float | None) -> list[FlownStop]:
        """Return what became of each sensor, given when the data got home, if that was seen."""
        results, uses_ranges = [], sortie.route[0].uses_ranges
        for stop in sortie.stops:
            outcome, age_s = self.outcome(stop.id, sortie), None
            reported = self.uploads.get(stop.id, False)
            receipt = self.receipts.get(stop.id, Receipt(stop.id, reported))
            began_s = receipt.began_s
            if began_s is None and not receipt.file:  # A file with no time is an earlier flight's.
                began_s = self.arrivals_s.get(stop.id)
            if outcome == COLLECTED and delivered_s is not None and began_s is not None:
                age_s = max(delivered_s - began_s, 0.0)
            by_range = uses_ranges and stop.range_m is not None
            result = FlownStop(stop.id, outcome, stop.age_s, age_s, reported, by_range)
            if reported:
                result = replace(result, file=receipt.file, size_bytes=receipt.size_bytes)
            elif self.has_collector and outcome == SILENT:
                result = replace(result, problem=receipt.problem or "the collector did not report")
            else:
                result = replace(result, problem=receipt.problem)
            results.append(result)
        return results
