"""PX4 1.18 neither regains its track nor turns back to a waypoint that it has missed."""

import numpy as np
import pytest

from aoi_planner.autopilots import Course, Vehicle
from aoi_planner.bridge.events import Reply
from aoi_planner.bridge.states import Request, State
from support.airspace import box, write_fence
from support.rig import Rig, make_plan


@pytest.fixture
def rig(tmp_path):
    """On its way to a waypoint that it is to pass, 200 m out."""
    fence = write_fence(tmp_path / "fence.geojson", [("out", box(190, -20, 210, 20))])
    rig, vehicle = Rig("px4", release="1.18"), Vehicle("px4", version="1.18")
    rig.take_off(make_plan(vehicle, {"a": (400, 0)}, flight__fence_file=fence))
    rig.run_until(lambda: rig.vehicle.position_m[0] > 50)
    return rig


def accept_heights_within(rig, metres):
    """Below 0 it accepts no waypoint, as when a gust holds it off its height."""
    rig.vehicle._firmware.parameters["NAV_MC_ALT_RAD"] = metres


def test_a_fly_away_is_paused_and_can_be_resumed(rig):
    accept_heights_within(rig, -1)
    rig.run_until(lambda: rig.status.state is State.PAUSED, timeout_s=120)
    rig.run(15)
    assert rig.vehicle.speed_mps < 0.5
    assert 210 < rig.vehicle.position_m[0] < 300
    assert sum("flying away" in text for text in rig.notices) == 1
    assert [reply.request for reply in rig.of_type(Reply)] == [Request.START]
    accept_heights_within(rig, 0.8)
    assert rig.ask("resume").success
    assert not rig.land().flown.missed


def test_a_pilot_who_leaves_the_route_is_not_paused(rig):
    rig.pilot_selects("Return", "RTL")
    sent = len(rig.sent)
    rig.land()
    assert not rig.orders(sent) and not any("flying away" in text for text in rig.notices)


def test_close_waypoints_are_predicted_as_1_18_flew_them():
    """In SIH it was within 60 m of this sensor for 8.3 s. Regaining the track would give 12.6."""
    bend_m = [
        (143.1, 158.7),
        (26.8, 155),
        (-33.4, 138),
        (-35.4, 136),
        (-39.8, 127.9),
        (-40.9, 121.9),
    ]
    places_m = np.array([(*place_m, 20.0) for place_m in (*bend_m, (0, 0))])
    course = Course(places_m, np.full(7, 8.0), np.zeros(7), (0.0, 0.0))
    track = Vehicle("px4", version="1.18").motion().track(course)
    in_range = np.linalg.norm(track.places_m - (-80, 150, 0), axis=1) < 60
    assert np.ptp(track.times_s[in_range]) == pytest.approx(8.3, abs=0.4)
