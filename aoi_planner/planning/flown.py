"""What became of a plan in the air."""

from dataclasses import dataclass

COLLECTED = "collected"
SILENT = "silent"  # The vehicle waited, but no upload was reported, or it failed.
NOT_REACHED = "not_reached"
UNCONFIRMED = "unconfirmed"  # The mission passed it during a gap long enough for the hover.


@dataclass(frozen=True)
class FlownStop:
    """`flown_age_s` is None where telemetry did not show both the arrival and the delivery.

    Without `upload_reported`, a sensor that counts as collected was only seen to be near.
    """

    id: str
    outcome: str
    predicted_age_s: float
    flown_age_s: float | None = None
    upload_reported: bool = False
    by_range: bool = False  # Its turn was a window in range, and not a hover above it.
    # As the driver reported them: where the data is and how much, or why it did not come.
    file: str = ""
    size_bytes: int | None = None
    problem: str = ""

    @property
    def words(self) -> str:
        """The outcome, for people."""
        if self.outcome == COLLECTED and not self.upload_reported:
            return "in range" if self.by_range else "hovered"
        return self.outcome.replace("_", " ")


@dataclass(frozen=True)
class Flown:
    """Every sensor of a plan, over all the sorties flown so far.

    `aborted` is why the latest sortie was cut short, or empty, and `aborted_code` names it.
    Each of `tracks` is one sortie's path, in metres east and north of the plan's home.
    """

    stops: tuple[FlownStop, ...]
    sortie_times_s: tuple[float, ...] = ()
    aborted: str = ""
    tracks: tuple[tuple[tuple[float, float], ...], ...] = ()
    aborted_code: str = ""

    def ids(self, *outcomes: str) -> list[str]:
        return [stop.id for stop in self.stops if stop.outcome in outcomes]

    @property
    def missed(self) -> list[str]:
        """The silent sensors and, after an abort, those not reached."""
        return self.ids(SILENT, NOT_REACHED) if self.aborted else self.ids(SILENT)

    @property
    def stored(self) -> list[FlownStop]:
        """The sensors whose data is in a file."""
        return [stop for stop in self.stops if stop.file]

    @property
    def max_age_s(self) -> float | None:
        return max(self._ages_s(), default=None)

    @property
    def average_age_s(self) -> float | None:
        ages_s = self._ages_s()
        return sum(ages_s) / len(ages_s) if ages_s else None

    def _ages_s(self) -> list[float]:
        return [stop.flown_age_s for stop in self.stops if stop.flown_age_s is not None]
