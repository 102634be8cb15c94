"""ArduPilot Copter."""

from aoi_planner.autopilots.ardupilot.fence import FENCE
from aoi_planner.autopilots.ardupilot.motion import ArduPilotMotion
from aoi_planner.autopilots.ardupilot.releases import RELEASES
from aoi_planner.autopilots.ardupilot.settings import SETTINGS
from aoi_planner.autopilots.ardupilot.way_home import way_home
from aoi_planner.autopilots.profile import ItemForms, Modes, Parameter, Profile, Reports

ARDUPILOT = Profile(
    name="ardupilot",
    title="ArduPilot",
    mav_autopilot=3,
    modes=Modes(
        mission=3,
        hold=4,  # GUIDED holds the position; LOITER would obey a throttle stick left low.
        return_home=6,
        names={
            0: "STABILIZE",
            1: "ACRO",
            2: "ALT_HOLD",
            3: "AUTO",
            4: "GUIDED",
            5: "LOITER",
            6: "RTL",
            9: "LAND",
            16: "POSHOLD",
            17: "BRAKE",
            21: "SMART_RTL",
        },
        as_params=lambda mode: (mode,),
    ),
    items=ItemForms(
        first_is_home=True,
        free_yaw=0.0,
        acceptance_radius_m=0.0,
        passing_radius_m=lambda _: 0.0,
        landing_radius_m=lambda _: 0.0,
        hold_as_delay=True,  # A waypoint's own hold is cut to whole seconds.
        settle_s=0.0,
        shortest_hold_s=0.1,  # A delay of zero would mean "wait until midnight".
        jump_always=-1,  # It counts only a few jumps, and would never take the rest.
    ),
    settings=SETTINGS,
    reports=Reports(
        self_paced=(),
        lists_prearm_check=True,
        charge_starts_full=True,
        rewinds_on_disarm=True,
        failsafe_may_hold=False,
        routine_text=r"Mission: \d|Reached command|Delaying|(Arm|Disarm)ing motors|SIM Hit ground|"
        r"EKF\d IMU\d|Field Elevation|Flight plan received",
        event_text=lambda *_: "",
        slow_link_remedy="raise the port's SERIALn_BAUD, or lower its SRn_ rates (MAVn_ on 4.7)",
    ),
    start_arms=False,
    resume_needs_new_leg=True,
    releases=RELEASES,
    bytewise_integers=False,
    parameters={
        "WPNAV_ACCEL": Parameter(250.0, 10.0, 3000.0),
        "WPNAV_ACCEL_Z": Parameter(100.0, 10.0, 3000.0),
        "WPNAV_JERK": Parameter(1.0, 0.1, 200.0),
        "WPNAV_RADIUS": Parameter(200.0, 5.0, 10000.0),
        "WPNAV_ACCEL_C": Parameter(0.0, 0.0, 3000.0),
        "WPNAV_SPEED_UP": Parameter(250.0, 10.0, 3000.0),
        "WPNAV_SPEED_DN": Parameter(150.0, 10.0, 3000.0),
        "ANGLE_MAX": Parameter(3000.0, 500.0, 8900.0),
        "PSC_ANGLE_MAX": Parameter(0.0, 0.0, 89.0),
        "ATC_INPUT_TC": Parameter(0.15, 0.0, 2.0),
        "LAND_SPEED": Parameter(50.0, 5.0, 1000.0),
        "LAND_SPEED_HIGH": Parameter(0.0, 0.0, 3000.0),
        "LAND_ALT_LOW": Parameter(1000.0, 0.0, 50000.0),
        "RTL_ALT": Parameter(1500.0, 0.0, 1e6),
        "RTL_ALT_TYPE": Parameter(0.0, 0.0, 1.0),
        "RTL_CLIMB_MIN": Parameter(0.0, 0.0, 32767.0),
        "RTL_CONE_SLOPE": Parameter(3.0, 0.0, 1000.0),
        "FENCE_MARGIN": Parameter(2.0, 0.0, 1000.0),
        "OA_TYPE": Parameter(0.0, 0.0, 3.0),
    },
    optional_parameters=("RTL_ALT_TYPE", "OA_TYPE", "FENCE_MARGIN", *FENCE.stock),
    speed_limit_parameter="",
    motion=ArduPilotMotion,
    fence=FENCE,
    way_home=way_home,
)
