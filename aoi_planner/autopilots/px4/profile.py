"""PX4, for multicopters."""

import math

from aoi_planner.autopilots.profile import ItemForms, Modes, Parameter, Profile, Reports
from aoi_planner.autopilots.px4.course import passing_radius_m
from aoi_planner.autopilots.px4.events import event_text
from aoi_planner.autopilots.px4.fence import FENCE
from aoi_planner.autopilots.px4.motion import ACCEPTANCE_RADIUS_M, Px4Motion
from aoi_planner.autopilots.px4.releases import RELEASES
from aoi_planner.autopilots.px4.settings import SETTINGS
from aoi_planner.autopilots.px4.way_home import way_home
from aoi_planner.autopilots.release import Lookup


def _mode(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


def _landing_radius_m(parameter: Lookup) -> float:
    """The descent begins on entering it, so a wide one would begin it well short of home."""
    return ACCEPTANCE_RADIUS_M if parameter("NAV_ACC_RAD") > ACCEPTANCE_RADIUS_M else 0.0


PX4 = Profile(
    name="px4",
    title="PX4",
    mav_autopilot=12,
    modes=Modes(
        mission=_mode(4, 4),
        hold=_mode(4, 3),
        return_home=_mode(4, 5),
        names={
            _mode(1): "Manual",
            _mode(2): "Altitude",
            _mode(3): "Position",
            _mode(4, 2): "Takeoff",
            _mode(4, 3): "Hold",
            _mode(4, 4): "Mission",
            _mode(4, 5): "Return",
            _mode(4, 6): "Land",
            _mode(5): "Acro",
            _mode(6): "Offboard",
            _mode(7): "Stabilized",
        },
        as_params=lambda mode: (mode >> 16 & 0xFF, mode >> 24),
    ),
    items=ItemForms(
        first_is_home=False,
        free_yaw=math.nan,  # It would turn to north for 0.
        acceptance_radius_m=ACCEPTANCE_RADIUS_M,
        passing_radius_m=passing_radius_m,
        landing_radius_m=_landing_radius_m,
        hold_as_delay=False,
        # After a fast leg it overshoots by about the hover's radius while its integrator unwinds.
        settle_s=5.0,
        shortest_hold_s=0.0,
        jump_always=32767,  # Its count has no sign, so -1 may mean "never".
    ),
    settings=SETTINGS,
    reports=Reports(
        self_paced=("HEARTBEAT", "MISSION_CURRENT"),
        lists_prearm_check=False,
        charge_starts_full=False,
        rewinds_on_disarm=False,
        failsafe_may_hold=True,
        routine_text=r"Armed by|Takeoff detected|Executing Mission|Climb to|\[logger\]|Landing|"
        r"Disarmed by landing|Mission finished|RTL|Return",
        event_text=event_text,
        slow_link_remedy="set the port's MAV_n_MODE to Minimal and its MAV_n_RATE to 0, or use "
        "921600 baud with MAV_n_RATE 0",
    ),
    start_arms=True,
    resume_needs_new_leg=False,
    releases=RELEASES,
    bytewise_integers=True,
    parameters={
        "MPC_XY_VEL_MAX": Parameter(12.0, 0.2, 100.0),
        "MPC_ACC_HOR": Parameter(3.0, 0.2, 30.0),
        "MPC_JERK_AUTO": Parameter(4.0, 0.2, 200.0),
        "MPC_TILTMAX_AIR": Parameter(45.0, 5.0, 89.0),
        "MPC_XY_P": Parameter(0.95, 0.1, 4.0),
        "MPC_XY_VEL_P_ACC": Parameter(1.8, 0.5, 8.0),
        "MPC_XY_VEL_I_ACC": Parameter(0.4, 0.0, 60.0),
        "MPC_XY_ERR_MAX": Parameter(2.0, 0.1, 100.0),
        "MPC_XY_TRAJ_P": Parameter(0.5, 0.01, 5.0),
        "NAV_ACC_RAD": Parameter(2.0, 0.05, 200.0),
        "MPC_YAW_MODE": Parameter(0.0, 0.0, 5.0),
        "MPC_YAWRAUTO_MAX": Parameter(60.0, 1.0, 1000.0),
        "MPC_YAWRAUTO_ACC": Parameter(20.0, 1.0, 1000.0),
        "MPC_Z_V_AUTO_UP": Parameter(3.0, 0.1, 30.0),
        "MPC_Z_V_AUTO_DN": Parameter(1.5, 0.1, 30.0),
        "MPC_Z_VEL_MAX_DN": Parameter(1.5, 0.1, 30.0),
        "MPC_ACC_UP_MAX": Parameter(4.0, 0.2, 30.0),
        "MPC_ACC_DOWN_MAX": Parameter(3.0, 0.2, 30.0),
        "NAV_MC_ALT_RAD": Parameter(0.8, 0.05, 200.0),
        "COM_SPOOLUP_TIME": Parameter(1.0, 0.0, 60.0),
        "MPC_TKO_RAMP_T": Parameter(3.0, 0.0, 30.0),
        "MPC_TKO_SPEED": Parameter(1.5, 0.1, 30.0),
        "MPC_LAND_ALT1": Parameter(10.0, 0.0, 500.0),
        "MPC_LAND_ALT2": Parameter(5.0, 0.0, 500.0),
        "MPC_LAND_ALT3": Parameter(1.0, 0.0, 500.0),
        "MPC_LAND_SPEED": Parameter(0.7, 0.05, 10.0),
        "MPC_LAND_CRWL": Parameter(0.3, 0.05, 10.0),
        "LNDMC_TRIG_TIME": Parameter(1.0, 0.0, 30.0),
        "RTL_RETURN_ALT": Parameter(30.0, 0.0, 10000.0),
        "RTL_CONE_ANG": Parameter(45.0, 0.0, 90.0),
        "RTL_MIN_DIST": Parameter(10.0, 0.0, 10000.0),
        "RTL_TYPE": Parameter(0.0, 0.0, 4.0),
    },
    optional_parameters=("GF_PREDICT", "LNDMC_TRIG_TIME", "MPC_YAWRAUTO_ACC"),
    speed_limit_parameter="MPC_XY_VEL_MAX",
    motion=Px4Motion,
    fence=FENCE,
    way_home=way_home,
)
