"""A route as it is commanded, and as it is flown."""

from typing import NamedTuple

from aoi_planner.model import Floats


class Course(NamedTuple):
    """N waypoints. The vehicle sets off from rest at the first, and lands below the last."""

    places_m: Floats  # (N, 3): east, north and up from home.
    speeds_mps: Floats  # (N,): commanded on the leg to each.
    holds_s: Floats  # (N,): as the mission commands them; 0 if passed. The first is not flown.
    wind_mps: tuple[float, float]  # The air's motion, east and north.


class Track(NamedTuple):
    """Where the vehicle is, from the start of the first leg to the start of the landing."""

    times_s: Floats  # (K,), rising from 0.
    places_m: Floats  # (K, 3).
    # (N,) each. At a hold: coming within the hover's radius, and the hold's end. Elsewhere both
    # are when the vehicle is nearest to the waypoint, or at the last one when the track ends.
    arrivals_s: Floats
    departures_s: Floats
    # Spans of time that a real flight may skip, as it need not stall where this one does.
    stalls_s: tuple[tuple[float, float], ...] = ()
