"""The releases of PX4 that differ."""

from aoi_planner.sim.release import Release

# The first is the usual one.
RELEASES = {
    "1.16": Release(0x01100000),
    "1.14": Release(
        0x010E03FF,
        lacks=("COM_WIND_MAX_ACT", "MPC_YAWRAUTO_ACC"),
        # Too much wind always sends it home, and its nose turns at the full rate at once.
        stock={"COM_WIND_MAX_ACT": 3, "MPC_YAWRAUTO_ACC": 1000.0, "MPC_YAWRAUTO_MAX": 45.0},
        replays_speed=False,
        px4_rewinds_on_disarm=True,
        brakes_for_slopes=True,
        regains_level=True,
        landing_wander_m=0.4,
    ),
    "1.18": Release(
        0x011200FF,
        lacks=("GF_PREDICT", "LNDMC_TRIG_TIME"),
        stock={"NAV_ACC_RAD": 10.0},
        refuses_unused_params=True,
        climbs_apart=True,
        regains_track=False,
        landing_wander_m=0.0,
    ),
}
