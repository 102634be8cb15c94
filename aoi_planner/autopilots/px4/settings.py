"""PX4's parameters that change what the bridge's commands do."""

from collections.abc import Iterator, Mapping

from aoi_planner.autopilots.profile import Errand, Finding, VehicleSettings
from aoi_planner.model import HOVER_RADIUS_M

_WIND_WARNING = 1
_RETURN_ALONG_MISSION = 2


def _findings(values: Mapping[str, float], errand: Errand) -> Iterator[Finding]:
    if 0 < (limit_s := values["COM_FLT_TIME_MAX"]) < errand.time_s:
        yield Finding(
            f"COM_FLT_TIME_MAX is {limit_s:g}, so PX4 would turn back during this sortie of "
            f"{errand.time_s:.0f} s; raise it, or set flight.endurance_s to {limit_s:g}",
            forbids_start=True,
        )
    limit_mps = values["COM_WIND_MAX"]
    if 0 < limit_mps < errand.wind_mps and values["COM_WIND_MAX_ACT"] > _WIND_WARNING:
        yield Finding(
            f"COM_WIND_MAX is {limit_mps:g}, so PX4 may end the mission in the {errand.wind_mps:g} "
            "m/s of flight.wind_speed_mps; wait for less wind, or raise it",
            forbids_start=True,
        )
    if values["NAV_MC_ALT_RAD"] > HOVER_RADIUS_M:
        yield Finding(
            f"NAV_MC_ALT_RAD is {values['NAV_MC_ALT_RAD']:g}, so a hold may run out before the "
            f"vehicle is at its height; set it to {HOVER_RADIUS_M:g} or less"
        )
    if values["COM_DISARM_LAND"] <= 0:
        yield Finding(
            f"COM_DISARM_LAND is {values['COM_DISARM_LAND']:g}, so the vehicle may stay armed "
            "after the landing; have the pilot disarm it, or set it to 2"
        )
    if not _return_lands(values):
        yield Finding(
            "RTL_LAND_DELAY is negative, so a return ends in a hover above home; have the pilot "
            "land it, or set it to 0"
        )
    if values["RTL_TYPE"] == _RETURN_ALONG_MISSION:
        yield Finding(
            "RTL_TYPE is 2, so a return follows the mission's path and not the straight line home; "
            "set it to 0 for the shortest way, unless a fence or high ground is in that line"
        )
    if values["GF_PREDICT"] and values["GF_ACTION"]:
        yield Finding(
            "GF_PREDICT is 1, so a fence trips a braking distance ahead of the vehicle, even on a "
            "route that keeps clear of it; set it to 0, or widen flight.fence_margin_m"
        )
    if not values["COM_HOME_EN"]:
        yield Finding("COM_HOME_EN is 0, so PX4 sets no home; set it to 1", forbids_start=True)


def _return_lands(values: Mapping[str, float]) -> bool:
    return values["RTL_LAND_DELAY"] >= 0


SETTINGS = VehicleSettings(
    stock={
        "COM_DISARM_LAND": 2,
        "COM_FLT_TIME_MAX": -1,
        "COM_HOME_EN": 1,
        "COM_WIND_MAX": -1,
        "COM_WIND_MAX_ACT": 0,
        "GF_ACTION": 2,
        "GF_PREDICT": 0,
        "NAV_MC_ALT_RAD": 0.8,
        "RTL_LAND_DELAY": 0,
        "RTL_TYPE": 0,
    },
    findings=_findings,
    return_lands=_return_lands,
    resume_rewinds=lambda _: False,
    voltage_check=lambda _: "",
)
