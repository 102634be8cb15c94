"""The built-in PX4 lands as the real releases were seen to."""

import numpy as np
import pytest

from aoi_planner.mavlink import mavlink
from support.landings import OFTEN_FLOWN, PX4_LANDINGS_S
from support.rig import Rig, make_plan


@pytest.mark.parametrize(("release", "altitude_m"), OFTEN_FLOWN)
def test_a_landing_takes_as_long_as_in_sih(release, altitude_m):
    rig = Rig("px4", release=release)
    rig.run_until(lambda: rig.bridge.connection.ready)
    vehicle, firmware = rig.bridge.telemetry.vehicle, rig.vehicle._firmware
    rig.take_off(make_plan(vehicle, {"a": (80, 0)}, flight__altitude_m=altitude_m))
    rig.run_until(lambda: firmware.landed_state == mavlink.MAV_LANDED_STATE_LANDING)
    began_s = rig.now_s
    rig.run_until(lambda: firmware.is_landed)
    flown_s = np.median(PX4_LANDINGS_S[release][altitude_m])
    assert rig.now_s - began_s == pytest.approx(flown_s, abs=1.5)
