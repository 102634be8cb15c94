"""The same mission on a real autopilot and on the built-in vehicle. `-s` prints the times."""

import math
import random

import pytest

from aoi_planner.autopilots.vehicle import Vehicle
from aoi_planner.bridge.mission import build_mission
from aoi_planner.field import DEMO_HOME, Field, LocalPoint, Sensor
from aoi_planner.planning import plan_field
from aoi_planner.settings.loading import load_settings
from support.raw_client import raw_client
from support.sitl import why_unavailable

NIMBLE = {
    "px4": {"MPC_ACC_HOR": 5.0, "MPC_JERK_AUTO": 8.0, "MPC_Z_V_AUTO_UP": 2.0},
    "ardupilot": {"WPNAV_ACCEL": 400.0, "WPNAV_JERK": 3.0, "WPNAV_SPEED_UP": 400.0},
}
WIND = {"SIM_WIND_SPD": 6.0, "SIM_WIND_DIR": 250.0}
# The autopilot, the field's radius in metres, the altitude, the speed, and parameters.
FLIGHTS = {
    "px4-small": ("px4", 80, 20, 5, {}),
    "px4-large": ("px4", 400, 40, 9, {}),
    "px4-nimble": ("px4", 200, 30, 7, NIMBLE["px4"]),
    "ardupilot-small": ("ardupilot", 80, 20, 5, {}),
    "ardupilot-large": ("ardupilot", 400, 40, 9, {}),
    "ardupilot-nimble": ("ardupilot", 200, 30, 7, NIMBLE["ardupilot"]),
    "ardupilot-wind": ("ardupilot", 200, 30, 8, WIND),
}


def planned_mission(autopilot, radius_m, altitude_m, speed_mps, seed=1):
    dice, sensors = random.Random(f"{radius_m} {seed}"), []
    for number in range(6):
        range_m, angle = radius_m * math.sqrt(dice.random()), dice.uniform(0, math.tau)
        point = LocalPoint(range_m * math.cos(angle), range_m * math.sin(angle))
        sensors.append(Sensor(f"s{number}", point, data_bytes=dice.uniform(1e6, 3e7)))
    flight = {"flight.altitude_m": altitude_m, "flight.speed_mps": speed_mps}
    settings = load_settings(overrides=flight)
    plan = plan_field(Field(tuple(sensors)), settings, home=DEMO_HOME, vehicle=Vehicle(autopilot))
    return build_mission(plan, 1)


def phases_s(client, mission):
    """Fly it, and return the time in each phase. A hover lasts from 2 m before to 3 m after."""
    client.start(mission.items)
    start_s = client.started_s
    client.expect("MISSION_ITEM_REACHED", limit_s=100)
    times_s = {"take-off": client.time_s - start_s, "legs": 0.0, "hovers": 0.0}
    for hover in mission.hovers:
        place = (hover.stop.east_m, hover.stop.north_m)
        times_s["legs"] += client.until(lambda place=place: client.distance_m(*place) < 2)
        times_s["hovers"] += client.until(lambda place=place: client.distance_m(*place) > 3)
    times_s["legs"] += client.until(lambda: client.distance_m(0, 0) < 2)
    times_s["landing"] = client.until(lambda: not client.armed)
    return {**times_s, "whole": client.time_s - start_s}


@pytest.mark.parametrize("flight", FLIGHTS)
def test_the_built_in_vehicle_takes_as_long_as_the_real_one(flight, tmp_path):
    autopilot, *shape, parameters = FLIGHTS[flight]
    if reason := why_unavailable(autopilot):
        pytest.skip(reason)
    mission = planned_mission(autopilot, *shape)
    with raw_client(autopilot, tmp_path, parameters) as client:
        real_s = phases_s(client, mission)
    with raw_client(f"sim-{autopilot}", tmp_path, parameters) as client:
        built_in_s = phases_s(client, mission)
    print(
        f"\n{flight}", *(f"{k} {v:.1f} {built_in_s[k]:.1f}" for k, v in real_s.items()), sep=" | "
    )

    assert built_in_s["whole"] == pytest.approx(real_s["whole"], rel=0.04)
    # The real PX4's height estimate wanders, which moves its take-off and landing by seconds.
    assert built_in_s == pytest.approx(real_s, rel=0.05, abs=5 if autopilot == "px4" else 2)
