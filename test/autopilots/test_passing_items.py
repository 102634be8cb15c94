"""How a waypoint that is passed is written in a mission."""

from dataclasses import replace

import pytest

from aoi_planner.bridge.mission import build_mission
from aoi_planner.mavlink import mavlink
from support.rig import make_plan


@pytest.mark.parametrize(
    ("autopilot", "radii_m"), [("px4", [3, 8, 2, 0]), ("ardupilot", [0, 0, 0, 0])]
)
def test_only_px4_gets_a_radius_which_grows_with_the_speed(autopilot, radii_m):
    plan = make_plan(autopilot, {"a": (100, 0)})
    (sortie,) = plan.route
    first, hover, last = sortie.waypoints
    passed = [replace(hover, above="", hold_s=0.0, speed_mps=speed_mps) for speed_mps in (1, 9)]
    uploads = tuple(replace(upload, begin=3, end=3) for upload in sortie.uploads)
    sortie = replace(sortie, waypoints=(first, *passed, hover, last), uploads=uploads)
    items = build_mission(replace(plan, route=(sortie,)), 1).items
    waypoints = [item for item in items if item.command == mavlink.MAV_CMD_NAV_WAYPOINT][-4:]
    assert [item.params[1] for item in waypoints] == radii_m
    assert [item.params[0] for item in waypoints[:2]] == [0, 0]
