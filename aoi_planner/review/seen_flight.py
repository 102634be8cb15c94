"""What a log shows of the vehicle and the wind, as settings and in words."""

import cmath
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from aoi_planner.planning import Plan
from aoi_planner.review.calibration import ObservedSortie, better_settings, is_ambiguous
from aoi_planner.review.lean import SeenLean, seen_lean
from aoi_planner.review.logged_sorties import LoggedSortie
from aoi_planner.review.logged_visits import LoggedVisit
from aoi_planner.review.seen_landing import seen_landing
from aoi_planner.settings import FlightSettings

_LIGHT_WIND_MPS = 1.5
_OTHER_DRAG = 0.2
_AT_THE_LIMIT = 0.9  # Of the thrust that the lean limit gives.


@dataclass(frozen=True)
class SeenFlight:
    """`settings` would have predicted it better. `notes` say what they rest on, or lack."""

    settings: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def seen_flight(plan: Plan, sorties: Sequence[LoggedSortie], has_legs: bool) -> SeenFlight:
    """`has_legs` says that it flew straight from hover to hover, so that leg times can be fitted.

    What the log states outright comes first, then what the lean shows; the legs explain the rest.
    A wind in the settings is the user's measurement, and is never changed.
    """
    found = _stated(plan, sorties) if has_legs else {}
    notes = []
    lean = seen_lean([sortie.flight for sortie in sorties])
    if isinstance(lean, SeenLean):
        found |= _wind(lean, plan.settings.flight) | _airframe(lean, plan)
        notes += _lean_notes(lean, plan.settings.flight)
    elif not has_legs:
        notes.append(f"Neither the wind nor the airframe is fitted, as {lean}.")
    if has_legs:
        flight = plan.settings.updated(found).flight
        observed = [_observed(sortie, flight) for sortie in sorties]
        fitted = better_settings(observed, flight, plan.vehicle, isinstance(lean, SeenLean))
        if isinstance(lean, str) and is_ambiguous(observed, flight, plan.vehicle, fitted):
            notes.append(_ambiguity(lean, flight))
        found |= fitted
    landing, doubts = seen_landing(plan.vehicle, plan.settings.updated(found).flight, sorties)
    return SeenFlight(found | landing, (*notes, *doubts))


def _stated(plan: Plan, sorties: Sequence[LoggedSortie]) -> dict[str, float]:
    flight, stated = plan.settings.flight, {}
    higher_m = statistics.median(
        visit.height_m - visit.stop.altitude_m for sortie in sorties for visit in sortie.visits
    )
    if abs(higher_m) > 1 and flight.altitude_m + higher_m >= 1:
        stated["flight.altitude_m"] = float(round(flight.altitude_m + higher_m))
    speed_mps = sorties[0].flight.speed_mps
    if speed_mps and min(abs(speed_mps - v) for v in (plan.speed_mps, flight.speed_mps)) > 0.05:
        stated["flight.speed_mps"] = round(speed_mps, 2)
    return stated


def _wind(lean: SeenLean, flight: FlightSettings) -> dict[str, float]:
    if flight.wind_speed_mps or abs(lean.wind_mps) < _LIGHT_WIND_MPS:
        return {}
    return {
        "flight.wind_speed_mps": round(abs(lean.wind_mps), 1),
        "flight.wind_from_deg": float(round(lean.wind_from_deg) % 360),
    }


def _airframe(lean: SeenLean, plan: Plan) -> dict[str, float]:
    flight = plan.settings.flight
    assumed = plan.vehicle.motion(flight.max_airspeed_mps, flight.drag_per_s).airframe
    is_like = abs(assumed.drag_mps2(np.array(lean.airspeed_mps)) / lean.drag_mps2 - 1) < _OTHER_DRAG
    if is_like and lean.airspeed_mps < 1.03 * assumed.top_airspeed_mps:
        return {}
    # Beyond the airspeed seen, drag grows at least as the airspeed and at most as its square. The
    # top airspeed moves no further than that proves.
    spare = max(assumed.thrust_mps2 / lean.drag_mps2, 1.0)
    least_mps, most_mps = lean.airspeed_mps * math.sqrt(spare), lean.airspeed_mps * spare
    top_mps = min(max(assumed.top_airspeed_mps, least_mps), most_mps)
    found = {"flight.max_airspeed_mps": math.floor(10 * top_mps) / 10}
    if flight.drag_per_s or lean.drag_mps2 < _AT_THE_LIMIT * assumed.thrust_mps2:
        drag_per_s = min(lean.drag_mps2, assumed.thrust_mps2) / lean.airspeed_mps
        found["flight.drag_per_s"] = min(max(round(drag_per_s, 2), 0.01), 3.0)
    return found


def _lean_notes(lean: SeenLean, flight: FlightSettings) -> list[str]:
    wind = f"a wind of {abs(lean.wind_mps):.1f} m/s from {lean.wind_from_deg:.0f}°"
    notes = [
        f"The lean shows {wind if abs(lean.wind_mps) >= _LIGHT_WIND_MPS else 'little or no wind'}, "
        f"and a drag of {lean.drag_mps2:.1f} m/s² at {lean.airspeed_mps:.1f} m/s, the highest "
        "airspeed held."
    ]
    given_mps = -1j * cmath.rect(flight.wind_speed_mps, -math.radians(flight.wind_from_deg))
    if given_mps and abs(given_mps - lean.wind_mps) > _LIGHT_WIND_MPS:
        notes.append(
            f"That is not the {flight.wind_speed_mps:g} m/s from {flight.wind_from_deg:g}° that "
            "you gave, which is kept; leave it out to take the lean's."
        )
    return notes


def _ambiguity(why: str, flight: FlightSettings) -> str:
    remedy = "The wind that you gave is kept, so the airframe is only as right as that."
    if not flight.wind_speed_mps:
        remedy = "Measure the wind, and give it as flight.wind_speed_mps and flight.wind_from_deg."
    return f"This log cannot tell the wind from the airframe's drag, as {why}. {remedy}"


def _observed(sortie: LoggedSortie, flight: FlightSettings) -> ObservedSortie:
    return ObservedSortie(
        np.array([(0.0, 0.0, flight.altitude_m), *(each.place_m for each in sortie.visits)]),
        np.array([visit.stop.dwell_s for visit in sortie.visits]),
        np.array([_dated_s(visit) for visit in sortie.visits]),
        sortie.overhead_s,
    )


def _dated_s(visit: LoggedVisit) -> float:
    """An arrival that fell in a gap teaches nothing, and a pass nothing of legs between hovers."""
    stay = visit.stay
    is_hover = stay and (stay.came_to_rest or stay.holds(visit.stop.dwell_s))
    return visit.arrival_s if stay and is_hover and stay.is_dated else math.nan
