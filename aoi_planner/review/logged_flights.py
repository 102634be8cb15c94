"""The flights in a telemetry log, whichever program recorded it."""

from dataclasses import dataclass, field
from pathlib import Path

from aoi_planner.autopilots import Vehicle
from aoi_planner.bridge import LandingDetector
from aoi_planner.errors import InputError
from aoi_planner.mavlink import (
    COMPANION_COMPONENT,
    Fix,
    Item,
    Message,
    Telemetry,
    is_autopilot_heartbeat,
    mavlink,
    read_log,
    sender,
)
from aoi_planner.review.logged_missions import MissionListener

_IN_THE_AIR_M = 5.0


@dataclass
class LoggedFlight:
    """From arming to just after disarming."""

    fixes: list[Fix] = field(default_factory=list)
    stamps_s: list[float] = field(default_factory=list)  # When each fix was recorded.
    # The autopilot's time, and then its velocity east and north, or its roll, pitch and yaw.
    velocities_mps: list[tuple[float, float, float]] = field(default_factory=list)
    attitudes_rad: list[tuple[float, float, float, float]] = field(default_factory=list)
    landing: LandingDetector = field(default_factory=LandingDetector)
    speed_mps: float | None = None  # The mission's, if the log holds its transfer.
    mission: tuple[Item, ...] = ()  # Likewise, and only if it holds all of it.
    is_ours: bool = False  # The companion recorded it, so the stamps are on its clock.

    @property
    def is_cut(self) -> bool:
        """Whether the log begins or ends with the vehicle in the air."""
        return self.fixes[0].height_m > _IN_THE_AIR_M or self.landing.down_since_s is None

    @property
    def duration_s(self) -> float:
        """Arming to touchdown, or 0 unless the log shows that."""
        touchdown_s = self.landing.touchdown_s
        return 0.0 if touchdown_s is None else touchdown_s - self.fixes[0].time_s


def read_flights(path: Path) -> tuple[Vehicle, list[LoggedFlight]]:
    """Return the first vehicle that armed, and its flights. Raises InputError if there are none."""
    address = _flying_vehicle(path)
    telemetry = Telemetry()
    flights: list[LoggedFlight] = []
    flight: LoggedFlight | None = None
    speed_mps, missions = None, MissionListener()
    is_ours = False
    for message in read_log(path):
        # What the companion addresses to the vehicle is not passed on to a ground station.
        is_ours |= (
            sender(message)[1] == COMPANION_COMPONENT and message.get_type() == "MISSION_COUNT"
        )
        speed_mps = _commanded_speed_mps(message) or speed_mps
        if sender(message) == address or getattr(message, "target_system", None) == address[0]:
            missions.update(message)
        if sender(message) != address:
            continue
        telemetry.update(message, 0.0)
        if flight is None and telemetry.armed:
            flight = LoggedFlight(speed_mps=speed_mps, is_ours=is_ours)
            flights.append(flight)
        if flight is None:
            continue
        flight.mission = flight.mission or missions.items
        flight.landing.update(message, telemetry)
        fix = telemetry.fix
        if fix and (not flight.fixes or fix.time_s > flight.fixes[-1].time_s):
            flight.fixes.append(fix)
            flight.stamps_s.append(message.logged_unix_s)
            if message.get_type() == "GLOBAL_POSITION_INT":
                flight.velocities_mps.append((fix.time_s, message.vy / 100, message.vx / 100))
        if message.get_type() == "ATTITUDE":
            angles_rad = message.roll, message.pitch, message.yaw
            flight.attitudes_rad.append((message.time_boot_ms / 1000, *angles_rad))
        # The position after the disarming dates it.
        if not telemetry.armed and message.get_type() == "GLOBAL_POSITION_INT":
            flight = None
    flights = [flight for flight in flights if flight.landing.airborne and flight.fixes]
    if not flights:
        raise InputError(f"{path}: the log has no positions of the vehicle in the air.")
    return telemetry.vehicle, flights


def _flying_vehicle(path: Path) -> tuple[int, int]:
    for message in read_log(path):
        if is_autopilot_heartbeat(message) and (
            message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED
        ):
            return sender(message)
    raise InputError(f"{path}: not a .tlog of an armed PX4 or ArduPilot vehicle.")


def _commanded_speed_mps(message: Message) -> float | None:
    is_item = message.get_type() in ("MISSION_ITEM", "MISSION_ITEM_INT")
    if is_item and message.command == mavlink.MAV_CMD_DO_CHANGE_SPEED and message.param1 < 2:
        return float(message.param2) if message.param2 > 0 else None
    return None
