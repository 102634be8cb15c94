"""Routes that change height, and the tracks that are flown along them."""

import cmath
import math
from dataclasses import replace

import numpy as np

from aoi_planner.field import DEMO_HOME, Field, LocalPoint, Sensor, to_geographic
from aoi_planner.planning import Waypoint, plan_field, timed
from aoi_planner.settings import Settings

_CORNER_M, _HEIGHT_M, _RUN_M, _DROP_M = 120.0, 70.0, 150.0, 40.0
OVER_THE_RIDGE = {"a": (260, 0), "b": (270, 200), "c": (130, 260), "d": (0, 170)}
DESCENT_SETTINGS = {
    "flight.follow_ground": True,
    "flight.home_elevation_m": DEMO_HOME.elevation_m,
    "flight.altitude_m": _HEIGHT_M,
}


def descent_after_a_turn(vehicle, turn_deg):
    """A level leg, a turn, and a long descent to a sensor."""
    low_m = _CORNER_M + cmath.rect(_RUN_M, math.radians(turn_deg))
    place = LocalPoint(low_m.real, low_m.imag, elevation_m=DEMO_HOME.elevation_m - _DROP_M)
    settings = Settings().updated(DESCENT_SETTINGS)
    plan = plan_field(Field((Sensor("low", place),)), settings, home=DEMO_HOME, vehicle=vehicle)
    (sortie,) = plan.route
    first, *rest = sortie.waypoints
    position = to_geographic(DEMO_HOME, _CORNER_M, 0)
    corner = Waypoint(position, _CORNER_M, 0.0, _HEIGHT_M, first.speed_mps)
    uploads = tuple(replace(upload, begin=2, end=2) for upload in sortie.uploads)
    return timed(plan, [replace(sortie, waypoints=(first, corner, *rest), uploads=uploads)])


def flown_m(rig, plan):
    places_m = []
    rig.take_off(plan)
    rig.on_step = lambda: places_m.append(rig.vehicle.position_m)
    flown = rig.land().flown
    assert not (flown.aborted or flown.missed), rig.status
    return flown, np.array([each for each in places_m if np.hypot(*each[:2]) > 5])


def dip_m(track_m):
    """How far below the descent a track gets, from the turn to the sensor."""
    east_m, north_m, up_m = np.array(track_m).T
    out_m = np.hypot(east_m - _CORNER_M, north_m)
    turn = np.argmax(out_m < 8)
    descent = slice(turn, turn + np.argmax(out_m[turn:] > _RUN_M - 3))
    return (_HEIGHT_M - _DROP_M * out_m / _RUN_M - up_m)[descent].max()
