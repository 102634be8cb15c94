"""How much longer than predicted a log's landings took, and whether chance explains that."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from aoi_planner.autopilots import Vehicle
from aoi_planner.planning import FlightModel
from aoi_planner.review.logged_sorties import LoggedSortie
from aoi_planner.settings import FlightSettings

_SETTING = "flight.landing_offset_s"
_SLIGHT_S = 3.0
_LONGEST_OFFSET_S = 20.0  # More than this was a pause or the pilot, not the airframe.


def seen_landing(
    vehicle: Vehicle, flight: FlightSettings, sorties: Sequence[LoggedSortie]
) -> tuple[dict[str, float], list[str]]:
    """Return the offset as a setting if the landings prove it, or as a note if they only hint."""
    offsets_s = [s for s in _offsets_s(vehicle, flight, sorties) if abs(s) <= _LONGEST_OFFSET_S]
    if not offsets_s:
        return {}, []
    offset_s = round(statistics.mean(offsets_s), 1)
    late_s = offset_s - flight.landing_offset_s
    if abs(late_s) <= _SLIGHT_S:
        return {}, []
    earliest_s, latest_s = vehicle.motion().landing_scatter_s
    if not earliest_s <= late_s * math.sqrt(len(offsets_s)) <= latest_s:
        return {_SETTING: offset_s}, []
    landings = "The landing" if len(offsets_s) == 1 else "On average the landings"
    return {}, [
        f"{landings} took {abs(late_s):.1f} s {'more' if late_s > 0 else 'less'} than predicted, "
        f"which on {vehicle.profile.title} can be chance. If other flights agree, set {_SETTING} "
        f"to {offset_s:g}."
    ]


def _offsets_s(
    vehicle: Vehicle, flight: FlightSettings, sorties: Sequence[LoggedSortie]
) -> Iterator[float]:
    for sortie in sorties:
        overhead_s, touchdown_s = sortie.track.return_s(), sortie.flight.landing.touchdown_s
        if overhead_s is None or touchdown_s is None:
            continue
        # From the height that it really had, so that a wrong altitude is not taken for the landing.
        heights_m = sortie.track.path.at(np.array([overhead_s - 1, touchdown_s]))[:, 2]
        altitude_m = max(float(heights_m[0] - heights_m[1]), 1.0)
        plain = replace(
            flight,
            altitude_m=altitude_m,
            motion="multicopter",
            landing_offset_s=0,
            wind_speed_mps=0,
        )
        model = FlightModel(plain, vehicle)
        yield touchdown_s - overhead_s - model.approach_s - model.landing_s
