"""Zones for a drawn plan, in metres from its home."""

from dataclasses import replace

from aoi_planner.airspace import Fence, Surroundings
from aoi_planner.field import DEMO_HOME, to_geographic
from support.drawn_plan import drawn_plan


def ring(*corners_m, home=DEMO_HOME):
    return tuple(to_geographic(home, *corner_m) for corner_m in corners_m)


def square(east_m, north_m, half_m, home=DEMO_HOME):
    signs = (-1, -1), (-1, 1), (1, 1), (1, -1)  # Clockwise.
    return ring(*((east_m + x * half_m, north_m + y * half_m) for x, y in signs), home=home)


def fenced(*zones, plan=None, **rest):
    plan = plan or drawn_plan()
    fence = Fence("/private/farm.kml", zones, **rest)
    return replace(plan, surroundings=Surroundings(plan.home, fence))
