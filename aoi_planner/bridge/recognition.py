"""Whether an armed vehicle flies one of our sorties, though this run did not start it."""

from collections.abc import Iterable

from aoi_planner.bridge.mission import build_mission
from aoi_planner.bridge.progress.job import Job, Underway
from aoi_planner.bridge.progress.record import SortieRecord
from aoi_planner.mavlink import Connection, Procedure, Telemetry, first_difference, transfer


def recognise(
    connection: Connection, candidates: Iterable[tuple[Job, Underway]]
) -> Procedure[tuple[Job, Underway] | None]:
    """Return the first candidate whose mission the vehicle holds. It only reads."""
    stored = yield from transfer.download(connection.channel)
    yield from connection.channel.wait_until(lambda: connection.telemetry.fix is not None, 2.0)
    for job, underway in candidates:
        if not first_difference(build_mission(underway.sortie, 1), stored):
            if _is_of_an_earlier_flight(underway, connection.telemetry):
                return job, Underway(underway.sortie, SortieRecord())
            return job, underway
    return None


def _is_of_an_earlier_flight(underway: Underway, telemetry: Telemetry) -> bool:
    """The pilot may have started the stored mission again, which sets clock or index back."""
    record = underway.record
    last_s = record.last_fix.time_s if record.last_fix else 0.0
    latest_s = max([record.started_s or 0.0, *record.arrivals_s.values(), last_s])
    if telemetry.fix is not None and telemetry.fix.time_s < latest_s:
        return True
    if not record.passed or telemetry.mission_seq is None or not telemetry.in_mission_mode:
        return False
    route = underway.sortie.route[0]
    waypoint = build_mission(underway.sortie, 1).waypoint_at(telemetry.mission_seq)
    # An upload in passing may begin a little before its place.
    passed = int(route.uploads[record.passed - 1].begin) - route.uses_ranges
    return waypoint is not None and waypoint < passed
