"""PX4 1.14 to 1.18."""

from aoi_planner.autopilots.px4.course import WIDEST_RADIUS_M
from aoi_planner.autopilots.release import Release, Releases

_RETURN = 3  # Of COM_WIND_MAX_ACT.
_AT_ONCE_DEG_S2 = 1000.0
_WANDER_M = 0.33

RELEASES = Releases(
    known=(
        Release(
            (1, 14),
            resume_keeps_speed=False,
            lacks={"COM_WIND_MAX_ACT": _RETURN, "MPC_YAWRAUTO_ACC": _AT_ONCE_DEG_S2},
            known_by_lack_of="COM_WIND_MAX_ACT",
            brakes_for_slopes=True,
            slope_radius_m=WIDEST_RADIUS_M,
            lands_sooner_s=1.2,
            landing_wander_m=0.4,
        ),
        Release(
            (1, 15),
            resume_keeps_speed=True,
            shifts_home=True,
            brakes_for_slopes=True,
            slope_radius_m=WIDEST_RADIUS_M,
            landing_wander_m=_WANDER_M,
        ),
        Release((1, 16), resume_keeps_speed=True, shifts_home=True, landing_wander_m=_WANDER_M),
        Release((1, 17), resume_keeps_speed=True, shifts_home=True, landing_wander_m=_WANDER_M),
        Release(
            (1, 18),
            resume_keeps_speed=True,
            lacks={"GF_PREDICT": 0, "LNDMC_TRIG_TIME": 1.0},
            stock={"NAV_ACC_RAD": 10.0},
            known_by_lack_of="LNDMC_TRIG_TIME",
            landing_hold_s=0.125,  # Exact as a float32, so that a log gives it back.
            flies_slopes=False,
            turns_back=False,
        ),
    ),
    usual=(1, 16),
)
