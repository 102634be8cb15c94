"""Zones for a drawn plan, in metres from its home."""

from dataclasses import replace

from aoi_planner.airspace import Fence, Limit, Surroundings, Zone
from aoi_planner.autopilots import Vehicle
from aoi_planner.field import DEMO_HOME, to_geographic
from support.drawn_plan import drawn_plan

YARD = "</name></title></svg>&amp;<b>"


def ring(*corners_m, home=DEMO_HOME):
    return tuple(to_geographic(home, *corner_m) for corner_m in corners_m)


def square(east_m, north_m, half_m, home=DEMO_HOME):
    signs = (-1, -1), (-1, 1), (1, 1), (1, -1)  # Clockwise.
    return ring(*((east_m + x * half_m, north_m + y * half_m) for x, y in signs), home=home)


def fenced(*zones, plan=None, **rest):
    plan = plan or drawn_plan()
    fence = Fence("/private/farm.kml", zones, **rest)
    return replace(plan, surroundings=Surroundings(plan.home, fence))


def farm():
    plan = fenced(
        Zone(YARD, False, (square(200, 150, 80), square(200, 150, 30))),
        Zone("mast", False, (), to_geographic(DEMO_HOME, 60, 200), 25.0),
        Zone("farm", True, (square(200, 150, 260),)),
    )
    limits = Fence("the vehicle's fence", max_range=Limit(600.0, "FENCE_RADIUS"))
    return replace(plan, vehicle=Vehicle("ardupilot", fence=limits))
