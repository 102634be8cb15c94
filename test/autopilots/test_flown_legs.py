"""The model against times flown on ArduPilot Copter 4.6.2 and PX4 SITL, one flight per case.

A leg is metres east, north and up, and the seconds from the end of one hold to the next's start.
"""

import numpy as np
import pytest

from aoi_planner.autopilots.vehicle import Vehicle
from aoi_planner.planning.leg_times import FlightModel
from aoi_planner.settings.schema import FlightSettings
from support.landings import OFTEN_FLOWN, PX4_LANDINGS_S

# Wider on PX4, whose simulated sensors are noisy and whose legs scatter accordingly.
TOLERANCE_S = {"ardupilot": 1.5, "px4": 2.5}

AGILE_ARDUPILOT = {
    "WPNAV_ACCEL": 400,
    "WPNAV_JERK": 4,
    "WPNAV_SPEED_UP": 400,
    "WPNAV_SPEED_DN": 250,
    "WPNAV_ACCEL_Z": 200,
    "LAND_SPEED": 80,
    "LAND_ALT_LOW": 600,
    "ANGLE_MAX": 4000,
    "ATC_INPUT_TC": 0.25,
}
GENTLE_PX4 = {
    "MPC_ACC_HOR": 2,
    "MPC_JERK_AUTO": 2,
    "MPC_Z_V_AUTO_UP": 2,
    "MPC_LAND_SPEED": 1,
    "MPC_Z_V_AUTO_DN": 2.5,
    "MPC_Z_VEL_MAX_DN": 2.5,
}

# The vehicle, the settings, take-off and overhead-to-touchdown in seconds, and the legs.
FLIGHTS = {
    "ardupilot level": (
        Vehicle("ardupilot"),
        FlightSettings(),
        (18.5, 40.3),
        [(1, 0, 0, 3.8), (5, 5, 0, 6.6), (-20, 0, 0, 9.5), (0, 60, 0, 14.1), (-200, 0, 0, 31.9)],
    ),
    "ardupilot sloped": (
        Vehicle("ardupilot"),
        FlightSettings(),
        (18.5, 40.3),
        [(0, 0, 10, 8.3), (0, -20, -20, 17.1), (100, 0, 40, 21.5), (-34, -94, -40, 31.7)],
    ),
    "ardupilot in wind": (
        Vehicle("ardupilot"),
        FlightSettings(wind_speed_mps=6, wind_from_deg=270),
        (18.5, 39.1),
        [(0, 300, 0, 44.1), (300, 0, 0, 43.8), (-300, 0, 0, 76.3), (-212, 212, 0, 58.8)],
    ),
    "ardupilot retuned": (
        Vehicle("ardupilot", AGILE_ARDUPILOT),
        FlightSettings(altitude_m=40, speed_mps=12),
        (15.9, 26.8),
        [(5, 5, 0, 5.0), (0, 60, 0, 10.2), (-200, 0, 0, 22.5), (-34, -94, -40, 20.1)],
    ),
    "px4 level": (
        Vehicle("px4"),
        FlightSettings(altitude_m=15, speed_mps=6),
        (16.4, 21.8),
        [(1, 0, 0, 0.0), (5, 5, 0, 3.7), (-20, 0, 0, 7.1), (0, 60, 0, 14.5), (-200, 0, 0, 39.0)],
    ),
    "px4 sloped": (
        Vehicle("px4"),
        FlightSettings(),
        (23.2, 34.4),
        [(0, 0, 10, 7.3), (0, -20, -20, 16.3), (100, 0, 40, 18.6), (-34, -94, -40, 31.3)],
    ),
    "px4 retuned, with less drag": (
        Vehicle("px4", GENTLE_PX4),
        FlightSettings(altitude_m=40, speed_mps=12, max_airspeed_mps=24.5),
        (34.6, 27.2),
        [(5, 5, 0, 3.7), (0, 60, 0, 12.9), (-200, 0, 0, 25.6), (-34, -94, -40, 23.1)],
    ),
}


@pytest.mark.parametrize("name", FLIGHTS)
def test_the_model_gives_the_flown_times(name):
    vehicle, flight, ground_s, legs = FLIGHTS[name]
    model = FlightModel(flight, vehicle)
    *offsets_m, flown_s = np.transpose(legs)
    tolerance_s = TOLERANCE_S[vehicle.autopilot]
    assert model.legs_s(*offsets_m) == pytest.approx(flown_s, abs=tolerance_s)
    predicted_s = (model.take_off_s, model.approach_s + model.landing_s)
    assert predicted_s == pytest.approx(ground_s, abs=tolerance_s)


@pytest.mark.parametrize("version", PX4_LANDINGS_S)
def test_px4_lands_as_flown_on_average_and_from_each_height_often_flown(version):
    motion = Vehicle("px4", version=version).motion()
    errors_s = {
        altitude_m: motion.landing_s(altitude_m) - np.array(flown_s)
        for altitude_m, flown_s in PX4_LANDINGS_S[version].items()
    }
    assert abs(np.concatenate(list(errors_s.values())).mean()) < 0.5
    medians_s = {m: np.median(each) for m, each in errors_s.items() if (version, m) in OFTEN_FLOWN}
    assert medians_s == pytest.approx(dict.fromkeys(medians_s, 0), abs=1)


@pytest.mark.parametrize("version", PX4_LANDINGS_S)
def test_px4s_stated_scatter_holds_19_landings_in_20(version):
    motion = Vehicle("px4", version=version).motion()
    least_s, most_s = motion.landing_scatter_s
    is_within = [
        least_s <= flown_s - motion.landing_s(altitude_m) <= most_s
        for altitude_m, landings_s in PX4_LANDINGS_S[version].items()
        for flown_s in landings_s
    ]
    assert np.mean(is_within) >= 0.95
