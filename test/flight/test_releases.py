"""Flights that tell releases apart. They fly whichever release the environment names."""

import math

import pytest
from pymavlink import mavutil

from support.processes import command

# PX4's landings scatter by 2 s, which on a much smaller field is more than the goal by itself.
FIELD = """id,x,y
s0,-67.4,-213.3
s1,-175.6,71.2
s2,-169.5,19.9
s3,-23.3,-370.2
s4,-343.5,138.6
s5,124.7,-32.1
s6,-78.5,200.2
s7,248.3,210.2
"""
# Each autopilot ignores the names that its release lacks.
TUNED = {
    "ardupilot": {
        "WPNAV_ACCEL": 100,
        "WPNAV_SPEED_DN": 100,
        "LAND_SPEED": 30,
        "WP_ACC": 1,
        "WP_SPD_DN": 1,
        "LAND_SPD_MS": 0.3,
    },
    "px4": {"MPC_ACC_HOR": 2, "MPC_JERK_AUTO": 2, "MPC_Z_V_AUTO_DN": 1, "MPC_Z_V_AUTO_UP": 2},
}
FLIGHTS = {
    "stock": ((), 0.02),
    "tuned_and_slow": (("--set", "flight.speed_mps=3"), 0.02),
    "in_passing": (("--set", "radio.range_m=60", "--set", "flight.speed_mps=5"), 0.03),
}


@pytest.mark.parametrize("kind", TUNED)
@pytest.mark.parametrize("name", FLIGHTS)
def test_ages_are_as_predicted(kind, name, boot, fly, tmp_path):
    flags, tolerance = FLIGHTS[name]
    field = tmp_path / "field.csv"
    field.write_text(FIELD)
    speedup = {"px4": 8, "ardupilot": 20}[kind]
    station = boot(speedup, **(TUNED[kind] if name.startswith("tuned") else {}))
    flight = fly(field, station, "--start", *flags)
    document = flight.document()
    keys = ("average_age_s", "flown_average_age_s", "max_age_s", "flown_max_age_s")
    print(kind, document["autopilot_version"], name, *(f"{document[key]:.1f}" for key in keys))

    assert len(document["visited"]) == 8
    assert "does not answer for" not in flight.stderr
    for key in ("average_age_s", "max_age_s"):
        assert document[f"flown_{key}"] == pytest.approx(document[key], rel=tolerance)
    (flown_s,), (predicted_s,) = document["flown_sortie_times_s"], document["sortie_times_s"]
    assert flown_s == pytest.approx(predicted_s, rel=0.04)
    (log,) = tmp_path.glob("state/aoi_planner/*.tlog")
    reader = mavutil.mavlogfile(str(log))
    fixes = iter(lambda: reader.recv_match(type="GLOBAL_POSITION_INT"), None)
    speeds_mps = [(math.hypot(fix.vx, fix.vy) / 100, abs(fix.vz) / 100) for fix in fixes]
    reader.close()
    assert max(level for level, _ in speeds_mps) < 1.2 * document["speed_mps"]
    # Every leg is level. PX4 1.18 bobs along the last unless the mission holds above home.
    vertical_mps = [vertical for level, vertical in speeds_mps if level > 2.5]
    assert sum(each > 1 for each in vertical_mps) < 0.01 * len(vertical_mps)
    review = command("review", log, field, "--json", *flags, folder=tmp_path).document()
    assert review["autopilot_version"] == document["autopilot_version"]
    if name != "in_passing":  # There, a review gives each upload its first chance.
        assert review["average_age_s"] == pytest.approx(document["average_age_s"], rel=0.03)
