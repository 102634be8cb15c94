"""Copter's parameters that change what the bridge's commands do."""

from collections.abc import Iterator, Mapping

from aoi_planner.autopilots.profile import Errand, Finding, VehicleSettings

_BLOCKS_AUTO_OR_GUIDED = 1 << 3 | 1 << 4
_CHECKS_ALL_OR_BATTERY = 1 << 0 | 1 << 8


def _findings(values: Mapping[str, float], errand: Errand) -> Iterator[Finding]:
    if values["SYSID_MYGCS"] == errand.system_id and values["FS_GCS_ENABLE"]:
        yield Finding(
            f"SYSID_MYGCS is {errand.system_id} and FS_GCS_ENABLE is on, so the bridge counts as "
            "the ground station: it would hide the loss of yours, and its own end would set off "
            "the failsafe; set SYSID_MYGCS to your ground station's id, usually 255",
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
        yield Finding(
            f"RTL_ALT_FINAL is {values['RTL_ALT_FINAL']:g}, so a return ends in a hover above "
            "home; have the pilot land it, or set it to 0"
        )


def _return_lands(values: Mapping[str, float]) -> bool:
    return values["RTL_ALT_FINAL"] <= 0


def _resume_rewinds(values: Mapping[str, float]) -> bool:
    return values["MIS_RESTART"] == 1


def _voltage_check(values: Mapping[str, float]) -> str:
    is_checked = int(values["ARMING_CHECK"]) & _CHECKS_ALL_OR_BATTERY
    return "BATT_ARM_VOLT" if is_checked and values["BATT_ARM_VOLT"] > 0 else ""


SETTINGS = VehicleSettings(
    stock={
        "ARMING_CHECK": 1,
        "BATT_ARM_VOLT": 0,
        "FLTMODE_GCSBLOCK": 0,
        "FS_GCS_ENABLE": 0,
        "MIS_RESTART": 0,
        "RTL_ALT_FINAL": 0,
        "SYSID_MYGCS": 255,
    },
    findings=_findings,
    return_lands=_return_lands,
    resume_rewinds=_resume_rewinds,
    voltage_check=_voltage_check,
)
