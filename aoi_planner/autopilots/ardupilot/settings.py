"""Copter's parameters that change what the bridge's commands do."""

from collections.abc import Iterator, Mapping

from aoi_planner.autopilots.ardupilot.releases import RELEASES
from aoi_planner.autopilots.profile import Errand, Finding, VehicleSettings

_BLOCKS_AUTO_OR_GUIDED = 1 << 3 | 1 << 4
_ALL_CHECKS, _BATTERY_CHECK = 1 << 0, 1 << 8


def _own(name: str, values: Mapping[str, float]) -> str:
    return next(each for each in RELEASES.spellings(name) if each in values)


def _findings(values: Mapping[str, float], errand: Errand) -> Iterator[Finding]:
    station = _own("SYSID_MYGCS", values)
    first_id, last_id = values[station], max(values[station], values["MAV_GCS_SYSID_HI"])
    if first_id <= errand.system_id <= last_id and values["FS_GCS_ENABLE"]:
        found, remedy = f"{station} is {first_id:g}", "your ground station's id, usually 255"
        if last_id > first_id:
            found += f", MAV_GCS_SYSID_HI is {last_id:g}"
            remedy += ", and MAV_GCS_SYSID_HI to 0"
        yield Finding(
            f"{found} and FS_GCS_ENABLE is on, so the bridge counts as the ground station: it "
            "would hide the loss of yours, and its own end would set off the failsafe; set "
            f"{station} to {remedy}",
            forbids_start=True,
        )
    if int(values["FLTMODE_GCSBLOCK"]) & _BLOCKS_AUTO_OR_GUIDED:
        yield Finding(
            "FLTMODE_GCSBLOCK bars AUTO or GUIDED, in which the bridge starts, pauses and resumes; "
            "clear its bits 3 and 4",
            forbids_start=True,
        )
    if _resume_rewinds(values):
        yield Finding(
            "MIS_RESTART is 1, so the pilot's switch back to AUTO flies the mission from its start "
            "(~/resume goes on from where it was); set it to 0"
        )
    if not _return_lands(values):
        final = _own("RTL_ALT_FINAL", values)
        yield Finding(
            f"{final} is {values[final]:g}, so a return ends in a hover above "
            "home; have the pilot land it, or set it to 0"
        )


def _return_lands(values: Mapping[str, float]) -> bool:
    return values[_own("RTL_ALT_FINAL", values)] <= 0


def _resume_rewinds(values: Mapping[str, float]) -> bool:
    return values["MIS_RESTART"] == 1


def _voltage_check(values: Mapping[str, float]) -> str:
    # A release has one of the two, and the other's stock value leaves the check on.
    is_asked = int(values["ARMING_CHECK"]) & (_ALL_CHECKS | _BATTERY_CHECK)
    is_checked = is_asked and not int(values["ARMING_SKIPCHK"]) & _BATTERY_CHECK
    return "BATT_ARM_VOLT" if is_checked and values["BATT_ARM_VOLT"] > 0 else ""


SETTINGS = VehicleSettings(
    stock={
        "ARMING_CHECK": 1,
        "ARMING_SKIPCHK": 0,
        "BATT_ARM_VOLT": 0,
        "FLTMODE_GCSBLOCK": 0,
        "FS_GCS_ENABLE": 0,
        "MAV_GCS_SYSID_HI": 0,
        "MIS_RESTART": 0,
        "RTL_ALT_FINAL": 0,
        "SYSID_MYGCS": 255,
    },
    findings=_findings,
    return_lands=_return_lands,
    resume_rewinds=_resume_rewinds,
    voltage_check=_voltage_check,
)
