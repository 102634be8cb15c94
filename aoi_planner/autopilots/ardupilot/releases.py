"""Copter 4.3 to 4.7. The profile's names and units are those of 4.6."""

import math

from aoi_planner.autopilots.release import Lookup, Release, Releases, Spelling

_GRAVITY_CMPS2 = 980.665
_SINCE_4_7 = {
    "ARMING_SKIPCHK": 0,
    "FENCE_ALT_MAX_TP": 1,
    "FENCE_ALT_MIN_TP": 1,
    "MAV_GCS_SYSID_HI": 0,
}
_SINCE_4_5 = {"FLTMODE_GCSBLOCK": 0, **_SINCE_4_7}


def _at_full_lean_cmps2(parameter: Lookup) -> float:
    lean_deg = parameter("PSC_ANGLE_MAX") or parameter("ANGLE_MAX") / 100
    return _GRAVITY_CMPS2 * math.tan(math.radians(lean_deg))


RELEASES = Releases(
    known=(
        Release(
            (4, 3),
            resume_keeps_speed=False,
            lacks={"WPNAV_ACCEL_C": 0, "FENCE_AUTOENABLE": 0, "FENCE_OPTIONS": 0, **_SINCE_4_5},
            zero_means={"WPNAV_ACCEL_C": _at_full_lean_cmps2},
            known_by_lack_of="WPNAV_ACCEL_C",
            loses_first_speed=True,
        ),
        Release(
            (4, 4),
            resume_keeps_speed=False,
            lacks=_SINCE_4_5,
            zero_means={"WPNAV_ACCEL_C": lambda parameter: parameter("WPNAV_ACCEL")},
            known_by_lack_of="FLTMODE_GCSBLOCK",
            loses_first_speed=True,
        ),
        Release((4, 5), resume_keeps_speed=False, lacks=_SINCE_4_7),
        Release((4, 6), resume_keeps_speed=False, lacks=_SINCE_4_7),
        Release(
            (4, 7),
            resume_keeps_speed=False,
            lacks={"ARMING_CHECK": 1},
            has_new_names=True,
            jumps_by_command=True,  # The message is due to be removed.
        ),
    ),
    usual=(4, 6),
    new_names={
        "ANGLE_MAX": Spelling("ATC_ANGLE_MAX", 100),
        "LAND_ALT_LOW": Spelling("LAND_ALT_LOW_M", 100),
        "LAND_SPEED": Spelling("LAND_SPD_MS", 100),
        "LAND_SPEED_HIGH": Spelling("LAND_SPD_HIGH_MS", 100),
        "RTL_ALT": Spelling("RTL_ALT_M", 100),
        "RTL_ALT_FINAL": Spelling("RTL_ALT_FINAL_M", 100),
        "RTL_CLIMB_MIN": Spelling("RTL_CLIMB_MIN_M", 100),
        "SYSID_MYGCS": Spelling("MAV_GCS_SYSID"),
        "WPNAV_ACCEL": Spelling("WP_ACC", 100),
        "WPNAV_ACCEL_C": Spelling("WP_ACC_CNR", 100),
        "WPNAV_ACCEL_Z": Spelling("WP_ACC_Z", 100),
        "WPNAV_JERK": Spelling("WP_JERK"),
        "WPNAV_RADIUS": Spelling("WP_RADIUS_M", 100),
        "WPNAV_SPEED_DN": Spelling("WP_SPD_DN", 100),
        "WPNAV_SPEED_UP": Spelling("WP_SPD_UP", 100),
    },
)
