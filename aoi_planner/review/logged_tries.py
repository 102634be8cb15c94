"""A manifest's tries on a log's tracks, and in the vehicle's time."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aoi_planner.bridge import GAP_S
from aoi_planner.collector import Attempt, Manifest
from aoi_planner.errors import InputError
from aoi_planner.field import Field, GeoPoint, Sensor, to_local
from aoi_planner.model import Floats
from aoi_planner.planning import Plan, Stop
from aoi_planner.review.logged_sorties import LoggedSortie
from aoi_planner.review.pace import Pace

_ON_TRACK_M = 4.0  # A log with a position a second cuts corners by less.
_SAME_CLOCK_S = 5.0
_SAMPLES = 33


@dataclass(frozen=True)
class Try:
    """Times are on the vehicle's clock. `data_s` is the first byte's and the last's, if any."""

    sensor: Sensor
    attempt: Attempt
    sortie: LoggedSortie
    antenna_m: tuple[float, float, float]
    begin_s: float
    data_s: tuple[float, float] | None
    end_s: float

    def offsets_m(self, from_s: float, to_s: float) -> Floats:
        """Return the vehicle's places from the antenna, evenly through that time."""
        places_m = self.sortie.track.path.at(np.linspace(from_s, to_s, _SAMPLES))
        return np.asarray(places_m - self.antenna_m)

    def distances_m(self, from_s: float, to_s: float) -> Floats:
        return np.asarray(np.linalg.norm(self.offsets_m(from_s, to_s), axis=1))

    @property
    def is_tracked(self) -> bool:
        """Whether the log shows where the vehicle was until the try's last byte, or its end."""
        return _is_seen(self.sortie, self.begin_s, self.data_s[1] if self.data_s else self.end_s)


@dataclass(frozen=True)
class PlacedTries:
    """`tries` are in the order made. `clock_offset_s` is the manifest's clock less the log's."""

    tries: list[Try]
    left_out: int
    pace: float
    clock_offset_s: float


_Made = tuple[Sensor, Attempt]


def place_tries(
    manifest: Manifest, source: str, sorties: Sequence[LoggedSortie], layout: Plan, field: Field
) -> PlacedTries:
    """Raises InputError for a manifest of another field, or with no try that the log covers."""
    made = _made(manifest, source, layout, field)
    stops = {stop.id: stop for stop in layout.stops}
    found = [(sortie, *_made_in(sortie, made, layout)) for sortie in sorties]
    # A later flight of the same plan can be at the same place at the same time after its boot.
    found.sort(key=lambda each: abs(each[2]))
    tries: dict[int, Try] = {}
    paces, offsets_s = [], []
    for sortie, own, offset_s in found:
        if abs(found[0][2]) <= _SAME_CLOCK_S < abs(offset_s):
            break
        own = [(sensor, attempt) for sensor, attempt in own if id(attempt) not in tries]
        if own:
            pace = _pace(sortie, own)
            paces.append(pace.usual or 1.0)
            offsets_s.append(offset_s)
        for sensor, attempt in own:
            antenna_m = _antenna_m(stops[sensor.id], layout)
            tries[id(attempt)] = Try(sensor, attempt, sortie, antenna_m, *_times_s(attempt, pace))
    if not tries:
        raise InputError(
            f"{source}: this manifest is of another flight, as none of its tries lies on the "
            "log's track; give the round that was collected while this log was recorded."
        )
    turns = {id(sortie): turn for turn, sortie in enumerate(sorties)}
    in_order = sorted(tries.values(), key=lambda each: (turns[id(each.sortie)], each.begin_s))
    count = sum(len(entry.attempts) for entry in manifest.entries.values())
    offset_s = offsets_s[0] if abs(offsets_s[0]) > _SAME_CLOCK_S else 0.0
    return PlacedTries(in_order, count - len(tries), statistics.median(paces), offset_s)


def _made(manifest: Manifest, source: str, layout: Plan, field: Field) -> list[_Made]:
    """Return the tries at this field's sensors that say where the vehicle was."""
    sensors = {sensor.id: sensor for sensor in field.sensors}
    entries = [entry for entry in manifest.entries.values() if entry.id in sensors]
    if manifest.field_id not in ("", layout.field_id) or (manifest.entries and not entries):
        raise InputError(
            f"{source}: this manifest is of another field, whose ids or positions are not those "
            f"of {field.source}; give the field that was flown."
        )
    made = [
        (sensors[entry.id], each)
        for entry in entries
        for each in entry.attempts
        if None not in (each.vehicle_time_s, each.latitude, each.longitude)
    ]
    if not made:
        raise InputError(
            f"{source}: no try in this manifest has a position of the vehicle, so it cannot be "
            "laid on a log; give a round that was collected in flight."
        )
    return made


def _made_in(sortie: LoggedSortie, made: list[_Made], layout: Plan) -> tuple[list[_Made], float]:
    """Return the tries of this flight, and how far their clock is ahead of the log's."""
    clock = _logged_pace(sortie)
    seen = [(s, each) for s, each in made if _is_seen(sortie, _begin_s(each), _begin_s(each))]
    if not seen:
        return [], math.inf
    is_on_track = np.array([_is_on_track(attempt, sortie, layout) for _, attempt in seen])
    offsets_s = np.array([each.began_unix_s - clock.wall_s(_begin_s(each)) for _, each in seen])
    # Whatever clock stamped the log, the tries of one flight are equally far from it.
    for offset_s in sorted(offsets_s[is_on_track], key=abs):
        if sortie.flight.is_ours and abs(offset_s) > _SAME_CLOCK_S:
            break
        is_same = (np.abs(offsets_s - offset_s) <= _SAME_CLOCK_S) | (clock.usual == 0)
        # One of another flight's hovers may fall on this track by chance, but not most of them.
        if is_on_track[is_same].mean() > 0.5:
            return [seen[index] for index in np.flatnonzero(is_same & is_on_track)], float(offset_s)
    return [], math.inf


def _is_seen(sortie: LoggedSortie, from_s: float, to_s: float) -> bool:
    times_s = sortie.track.path.times_s
    first, last = np.searchsorted(times_s, from_s, "right") - 1, np.searchsorted(times_s, to_s)
    is_inside = first >= 0 and last < len(times_s)
    return bool(is_inside and (np.diff(times_s[first : last + 1]) <= GAP_S).all())


def _is_on_track(attempt: Attempt, sortie: LoggedSortie, layout: Plan) -> bool:
    assert layout.home and attempt.latitude is not None and attempt.longitude is not None
    if abs(attempt.latitude) > 90 or abs(attempt.longitude) > 180:
        return False
    place_m = to_local(layout.home, GeoPoint(attempt.latitude, attempt.longitude))
    return math.dist(place_m, sortie.track.path.at(_begin_s(attempt))[:2]) <= _ON_TRACK_M


def _logged_pace(sortie: LoggedSortie) -> Pace:
    return Pace([fix.time_s for fix in sortie.flight.fixes], sortie.flight.stamps_s)


def _pace(sortie: LoggedSortie, made: list[_Made]) -> Pace:
    if (pace := _logged_pace(sortie)).usual:
        return pace
    # A converted log may have no real stamps, but each try has both times.
    pairs = sorted({_begin_s(attempt): attempt.began_unix_s for _, attempt in made}.items())
    return Pace([vehicle_s for vehicle_s, _ in pairs], [wall_s for _, wall_s in pairs])


def _begin_s(attempt: Attempt) -> float:
    assert attempt.vehicle_time_s is not None
    return attempt.vehicle_time_s


def _times_s(attempt: Attempt, pace: Pace) -> tuple[float, tuple[float, float] | None, float]:
    begin_s = _begin_s(attempt)
    end_s = pace.after_s(begin_s, attempt.duration_s)
    if attempt.setup_s is None or min(attempt.setup_s, attempt.transfer_s) < 0:
        return begin_s, None, end_s
    first_s = pace.after_s(begin_s, attempt.setup_s)
    last_s = pace.after_s(first_s, attempt.transfer_s)
    return begin_s, (first_s, last_s), max(end_s, last_s)


def _antenna_m(stop: Stop, layout: Plan) -> tuple[float, float, float]:
    if stop.range_m is not None:
        return stop.antenna_m
    # A hover's stop does not keep its ground, but is at the flight's height above it.
    return stop.east_m, stop.north_m, stop.altitude_m - layout.settings.flight.altitude_m
