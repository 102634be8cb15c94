"""The checks before an upload or a start. Each yields the reasons why the vehicle must not fly."""

from collections.abc import Iterator

from aoi_planner.autopilots import Errand, Finding
from aoi_planner.errors import Code
from aoi_planner.field import distance_m
from aoi_planner.mavlink import MULTICOPTERS, Connection, Notice, Telemetry, enum_name
from aoi_planner.planning import RETURN_WORDS, Plan, return_warnings, trespasses
from aoi_planner.settings import SafetySettings

Problems = Iterator[tuple[Code, str]]

_FRESH_S = 5.0
_NEEDED = (
    "GLOBAL_POSITION_INT",
    "GPS_RAW_INT",
    "EXTENDED_SYS_STATE",
    "SYS_STATUS",
    "MISSION_CURRENT",
)
# A full battery seldom reads 100%, so a sortie that uses all the endurance asks for this much.
_FULL_BATTERY_PERCENT = 90.0


def is_fresh(telemetry: Telemetry, kind: str, now_s: float) -> bool:
    return now_s - telemetry.heard_s(kind) <= _FRESH_S


def upload_problems(telemetry: Telemetry, plan: Plan, safety: SafetySettings) -> Problems:
    yield from _airframe_problems(telemetry)
    yield from _home_problems(telemetry, plan, safety)


def start_problems(
    telemetry: Telemetry, plan: Plan, safety: SafetySettings, now_s: float
) -> Problems:
    yield from _airframe_problems(telemetry)
    if telemetry.on_ground is False:
        yield Code.NOT_ON_GROUND, "the vehicle is not on the ground"
    if telemetry.armed:
        yield Code.NOT_ON_GROUND, "the vehicle is already armed"
    if telemetry.counts["GPS_RAW_INT"] and not telemetry.has_fix:
        yield Code.NO_POSITION, "the vehicle has no 3D position fix"
    for kind in _NEEDED:
        if not is_fresh(telemetry, kind, now_s):
            yield Code.TELEMETRY_MISSING, f"no {kind} has come from the vehicle for {_FRESH_S:g} s"
    if telemetry.on_ground is None:
        yield Code.NOT_ON_GROUND, "the vehicle does not say that it is on the ground"
    yield from _home_problems(telemetry, plan, safety)


def _setting_findings(connection: Connection, sortie: Plan | None) -> Iterator[Finding]:
    telemetry = connection.telemetry
    errand = Errand(connection.own_system, 0.0, 0.0)
    if sortie:
        errand = errand._replace(
            time_s=sortie.flight_time_s, wind_mps=sortie.settings.flight.wind_speed_mps
        )
    return telemetry.profile.settings.findings(telemetry.settings, errand)


def setting_problems(connection: Connection, sortie: Plan | None) -> Problems:
    for finding in _setting_findings(connection, sortie):
        if finding.forbids_start:
            yield Code.VEHICLE_SETTING, finding.text


def notes(connection: Connection, sortie: Plan, safety: SafetySettings) -> Iterator[Notice]:
    """Yield what the operator should know before a start, though it forbids none."""
    telemetry, streams = connection.telemetry, connection.streams
    for finding in _setting_findings(connection, sortie):
        if not finding.forbids_start:
            yield Notice(f"{finding.text}.")
    if streams.lags("GLOBAL_POSITION_INT") and (rate_hz := streams.rate_hz("GLOBAL_POSITION_INT")):
        yield Notice(
            f"Positions come at {rate_hz:.1f} Hz, too slowly to time hovers and ages well; if the "
            f"link is not losing them, {telemetry.profile.reports.slow_link_remedy}."
        )
    if sortie.route[0].uses_ranges and sortie.settings.flight.motion == "constant":
        yield Notice(
            "With flight.motion constant the route allows for no corners, so the vehicle may miss "
            "a range; set it to multicopter."
        )
    # Less a little, as the vehicle may stand aside of the plan's home.
    margin_m = 0.9 * sortie.settings.flight.fence_margin_m
    for clause, _ in trespasses(sortie, sortie.route[0], margin_m):
        yield Notice(f"Within flight.fence_margin_m: {clause}.")
    if not any(warning.startswith(RETURN_WORDS) for warning in sortie.warnings):
        yield from map(Notice, return_warnings(sortie))
    yield Notice(f"Battery: {battery_words(telemetry)}.", warning=False)
    profile = telemetry.profile
    is_checked = safety.min_battery_voltage_v or profile.settings.voltage_check(telemetry.settings)
    if not is_checked and (profile.reports.charge_starts_full or not safety.min_battery_percent):
        why = "the check of its charge is off"
        if profile.reports.charge_starts_full:
            why = f"on {profile.title} any freshly plugged pack may read as full"
        yield Notice(
            f"Nothing checks the battery's voltage, and {why}; set safety.min_battery_voltage_v."
        )


def battery_words(telemetry: Telemetry) -> str:
    volts, percent = telemetry.battery_voltage_v, telemetry.battery_percent
    voltage = "no voltage reported" if volts is None else f"{volts:.1f} V"
    return f"{voltage}, {'no charge reported' if percent is None else f'{percent}%'}"


def battery_problems(telemetry: Telemetry, sortie: Plan, safety: SafetySettings) -> Problems:
    volts, least_v = telemetry.battery_voltage_v, safety.min_battery_voltage_v
    if least_v and volts is None:
        yield (
            Code.BATTERY_UNKNOWN,
            "the vehicle reports no voltage to hold against safety.min_battery_voltage_v",
        )
    elif least_v and volts is not None and volts < least_v:
        found = f"the battery is at {volts:.2f} V"
        yield Code.BATTERY_LOW, f"{found}, and safety.min_battery_voltage_v is {least_v:g}"
    percent, needed_percent = telemetry.battery_percent, safety.min_battery_percent
    if needed_percent == 0:
        return
    reason = "safety.min_battery_percent is"
    if endurance_s := sortie.settings.flight.endurance_s:
        share_percent = _FULL_BATTERY_PERCENT * sortie.flight_time_s / endurance_s
        if share_percent > needed_percent:
            needed_percent = share_percent
            reason = f"a flight of {sortie.flight_time_s:.0f} s needs"
    if percent is None:
        remedy = "set safety.min_battery_percent to 0 to fly without this check"
        yield Code.BATTERY_UNKNOWN, f"the vehicle reports no battery charge; {remedy}"
    elif percent < needed_percent:
        yield Code.BATTERY_LOW, f"the battery is at {percent}%, and {reason} {needed_percent:.0f}%"


def _airframe_problems(telemetry: Telemetry) -> Problems:
    if telemetry.mav_type not in MULTICOPTERS:
        kind = enum_name("MAV_TYPE", telemetry.mav_type)
        yield Code.NOT_MULTICOPTER, f"the vehicle is a {kind}, not a multicopter"


def _home_problems(telemetry: Telemetry, plan: Plan, safety: SafetySettings) -> Problems:
    if telemetry.home is None or telemetry.fix is None or plan.home is None:
        yield Code.NO_POSITION, "the vehicle has no home position yet"
        return
    limit = f"more than safety.max_home_offset_m ({safety.max_home_offset_m:g} m)"
    offset_m = distance_m(telemetry.home, plan.home)
    if offset_m > safety.max_home_offset_m:
        found = f"the vehicle's home is {offset_m:.0f} m from the plan's home"
        yield Code.HOME_MISMATCH, f"{found}, {limit}"
    # ArduPilot keeps the home of its boot until it arms, however far it was carried since.
    offset_m = distance_m(telemetry.fix.position, telemetry.home)
    if offset_m > safety.max_home_offset_m:
        found = f"the vehicle stands {offset_m:.0f} m from its home"
        yield Code.HOME_MISMATCH, f"{found}, {limit}; carry it back, or reboot it where it stands"
