"""The track against courses flown on ArduPilot Copter 4.6.2 and PX4 SITL, one flight per case.

A waypoint is metres east, north and up, the speed of the leg to it and its hold; then the flown
arrival in seconds from the end of the take-off, and how far from it the vehicle then was.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from aoi_planner.autopilots import Course, Vehicle

FLIGHTS = json.loads(Path(__file__).with_name("flown_courses.json").read_text())
# Wider on PX4, whose simulated sensors are noisy.
TIME_SHARE = {"ardupilot": 0.005, "px4": 0.015}
CUT_TOLERANCE_M = {"ardupilot": 0.7, "px4": 1.2}


@pytest.mark.parametrize("name", FLIGHTS)
def test_the_track_gives_the_flown_times_and_cuts(name):
    flight = FLIGHTS[name]
    autopilot, rows = flight["autopilot"], np.array(flight["waypoints"], dtype=float)
    places_m, (speeds_mps, holds_s, flown_s, flown_cuts_m) = rows[:, :3], rows[:, 3:].T
    vehicle = Vehicle(autopilot, flight["parameters"], version=flight.get("version", ""))
    motion = vehicle.motion()
    track = motion.track(Course(places_m, speeds_mps, holds_s, tuple(flight["wind_mps"])))

    assert (np.abs(track.arrivals_s - flown_s) <= TIME_SHARE[autopilot] * flown_s + 0.5).all()
    east_m, north_m = (
        np.interp(track.arrivals_s, track.times_s, track.places_m[:, axis]) - places_m[:, axis]
        for axis in (0, 1)
    )
    cuts_m = np.hypot(east_m, north_m)
    assert cuts_m[:-1] == pytest.approx(flown_cuts_m[:-1], abs=CUT_TOLERANCE_M[autopilot])
