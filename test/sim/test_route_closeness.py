"""Routes of twenty passed waypoints, on a real autopilot and built in. `-s` prints the gaps."""

import cmath
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from aoi_planner.field import DEMO_HOME, GeoPoint, to_local
from aoi_planner.mavlink.wire import mavlink
from support.raw_client import order, raw_client

NIMBLE = {"MPC_ACC_HOR": 5.0, "MPC_JERK_AUTO": 8.0, "MPC_XY_TRAJ_P": 0.8}
WIDE = {"WPNAV_ACCEL": 400.0, "WPNAV_JERK": 3.0, "WPNAV_RADIUS": 600.0}
# The autopilot, the cruise speed, parameters, and the seconds that the real one took.
ROUTES = {
    "px4-slow": ("px4", 5, {}, 441.0),
    "px4-fast": ("px4", 8, {}, 426.3),
    "px4-nimble": ("px4", 7, NIMBLE, 386.4),
    "ardupilot-slow": ("ardupilot", 5, {}, 389.5),
    "ardupilot-fast": ("ardupilot", 8, {}, 353.9),
    "ardupilot-wide": ("ardupilot", 7, WIDE, 315.8),
}


def route(client, cruise_mps):
    """Some waypoints lie on a straight line, and some legs are slow."""
    dice, items, point_m, heading_rad = random.Random(cruise_mps), [], 0j, 0.0
    for _ in range(20):
        if abs(point_m) > 300:
            heading_rad = cmath.phase(-point_m)
        elif dice.random() < 0.75:
            heading_rad += math.radians(dice.uniform(-150, 150))
        speed_mps = dice.choice([1, 2, 3.5, *[cruise_mps] * 4])
        point_m += cmath.rect(speed_mps * dice.uniform(6, 28), heading_rad)
        item = client.waypoint(point_m.real, point_m.imag, dice.uniform(19, 21))
        items.append(order(mavlink.MAV_CMD_DO_CHANGE_SPEED, 1, speed_mps, -1))
        items.append(replace(item, params=(0.0, min(2.0 + speed_mps, 8.0), *item.params[2:])))
    items.append(order(mavlink.MAV_CMD_DO_CHANGE_SPEED, 1, cruise_mps, -1))
    return client.mission(*items, height_m=20)


def flown(kind, name, folder):
    """Return the time and the track, from 3 m after home to the start of the landing."""
    _, cruise_mps, parameters, _ = ROUTES[name]
    with raw_client(kind, folder, parameters) as client:
        items = route(client, cruise_mps)
        client.start(items)
        client.until(lambda: client.distance_m(0, 0) > 3)
        mark, start_s = len(client.log), client.time_s
        for seq in range(client.first_stop, len(items) - 1):
            client.until(lambda seq=seq: client.latest["MISSION_ITEM_REACHED"].seq >= seq)
        fixes = client.since(mark, "GLOBAL_POSITION_INT")
        points = (GeoPoint(fix.lat / 1e7, fix.lon / 1e7) for fix in fixes)
        return client.time_s - start_s, np.array([complex(*to_local(DEMO_HOME, p)) for p in points])


@pytest.mark.parametrize("name", ROUTES)
def test_the_built_in_vehicle_takes_the_time_recorded_on_the_real_one(name, tmp_path):
    autopilot, *_, real_s = ROUTES[name]
    assert flown(f"sim-{autopilot}", name, tmp_path)[0] == pytest.approx(real_s, rel=0.02)


@pytest.mark.parametrize("name", ROUTES)
def test_the_built_in_vehicle_keeps_to_the_real_ones_time_and_path(name, tmp_path):
    autopilot = ROUTES[name][0]
    real_s, real_m = flown(autopilot, name, tmp_path)
    built_in_s, built_in_m = flown(f"sim-{autopilot}", name, tmp_path)
    steps = np.arange(len(built_in_m))
    path_m = np.interp(np.arange(0, steps[-1], 0.2), steps, built_in_m)
    gap_m = max(np.abs(path_m - point_m).min() for point_m in real_m)
    print(f"\n{name} | {real_s:.1f} {built_in_s:.1f} s | {gap_m:.1f} m")

    assert built_in_s == pytest.approx(real_s, rel=0.02)
    assert gap_m < 2
