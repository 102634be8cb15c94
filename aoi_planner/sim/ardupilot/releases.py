"""The releases of Copter that differ."""

from aoi_planner.sim.release import Release

_IN_METRES_AND_DEGREES = {
    "ANGLE_MAX": "ATC_ANGLE_MAX",
    "LAND_ALT_LOW": "LAND_ALT_LOW_M",
    "LAND_SPEED": "LAND_SPD_MS",
    "LAND_SPEED_HIGH": "LAND_SPD_HIGH_MS",
    "RTL_ALT": "RTL_ALT_M",
    "RTL_ALT_FINAL": "RTL_ALT_FINAL_M",
    "RTL_CLIMB_MIN": "RTL_CLIMB_MIN_M",
    "WPNAV_ACCEL": "WP_ACC",
    "WPNAV_ACCEL_C": "WP_ACC_CNR",
    "WPNAV_ACCEL_Z": "WP_ACC_Z",
    "WPNAV_RADIUS": "WP_RADIUS_M",
    "WPNAV_SPEED": "WP_SPD",
    "WPNAV_SPEED_DN": "WP_SPD_DN",
    "WPNAV_SPEED_UP": "WP_SPD_UP",
}
_IN_THE_SAME_UNIT = {
    "PSC_JERK_XY": "PSC_JERK_NE",
    "PSC_JERK_Z": "PSC_JERK_D",
    "PSC_POSXY_P": "PSC_NE_POS_P",
    "PSC_VELXY_D": "PSC_NE_VEL_D",
    "PSC_VELXY_I": "PSC_NE_VEL_I",
    "PSC_VELXY_P": "PSC_NE_VEL_P",
    "SYSID_MYGCS": "MAV_GCS_SYSID",
    "WPNAV_JERK": "WP_JERK",
}

# The first is the usual one.
RELEASES = {
    "4.6": Release(0x040602FF),
    "4.3": Release(
        0x040308FF,
        lacks=("FENCE_AUTOENABLE", "FENCE_OPTIONS", "FLTMODE_GCSBLOCK", "WPNAV_ACCEL_C"),
        # It corners as hard as the stock lean allows.
        stock={"PSC_VELXY_D": 0.5, "WPNAV_ACCEL_C": 566.0},
        first_waypoint_resets_speed=True,
    ),
    "4.4": Release(0x040404FF, lacks=("FLTMODE_GCSBLOCK",), first_waypoint_resets_speed=True),
    "4.7": Release(
        0x040700FF,
        lacks=("ARMING_CHECK",),
        stock={
            "ARMING_SKIPCHK": 0,
            "FENCE_ALT_MAX_TP": 1,
            "FENCE_ALT_MIN_TP": 1,
            "MAV_GCS_SYSID_HI": 0,
        },
        renamed={old: (new, 100) for old, new in _IN_METRES_AND_DEGREES.items()}
        | {old: (new, 1) for old, new in _IN_THE_SAME_UNIT.items()},
        tells_of_unknown_names=True,
    ),
}
