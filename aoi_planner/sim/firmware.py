"""What the two autopilots have in common: arming, modes, commands and the task being flown."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import ClassVar

from aoi_planner.field import GeoPoint, to_geographic, to_local
from aoi_planner.mavlink import Item, Message, mavlink
from aoi_planner.sim.airframe import STEP_S, Airframe, Tuning
from aoi_planner.sim.parameters import Parameters
from aoi_planner.sim.port import Port
from aoi_planner.sim.release import Release
from aoi_planner.sim.zones import Zone, zones_of

# Something to fly. Each `yield` ends one step of STEP_S; a change of mode drops the task.
Task = Iterator[None]
# Takes a COMMAND_LONG or COMMAND_INT and returns a MAV_RESULT.
Command = Callable[[Message], int]

ACCEPTED: int = mavlink.MAV_RESULT_ACCEPTED
DENIED: int = mavlink.MAV_RESULT_DENIED
FAILED: int = mavlink.MAV_RESULT_FAILED
NOT_NOW: int = mavlink.MAV_RESULT_TEMPORARILY_REJECTED
UNSUPPORTED: int = mavlink.MAV_RESULT_UNSUPPORTED
CRITICAL: int = mavlink.MAV_SEVERITY_CRITICAL
WARNING: int = mavlink.MAV_SEVERITY_WARNING
NOTICE: int = mavlink.MAV_SEVERITY_NOTICE
INFO: int = mavlink.MAV_SEVERITY_INFO
FORCE = 21196  # As param2 of a disarm, it works in the air too.
_TEXT_BYTES = 50


@dataclass(eq=False)
class Faults:
    """What a test can set, to see how a client copes."""

    battery_percent: float = 100.0
    # None follows the charge, as a pack of four cells.
    battery_voltage_v: float | None = None
    has_fix: bool = True
    has_radio_control: bool = True
    # For this long after boot, the pre-arm checks fail.
    boot_s: float = 0.0
    mav_type: int = mavlink.MAV_TYPE_QUADROTOR
    # Why arming is refused; empty if it is not.
    arming_refusal: str = ""
    # The air's velocity, east and north.
    wind_mps: tuple[float, float] = (0.0, 0.0)

    @property
    def measured_percent(self) -> int:
        """The charge as it is reported; -1 if it is unknown."""
        return max(-1, min(100, math.ceil(self.battery_percent)))

    @property
    def measured_voltage_v(self) -> float:
        if self.battery_voltage_v is None:
            return 14.0 + 0.028 * self.measured_percent
        return self.battery_voltage_v


@dataclass
class Hardware:
    """What outlasts a reboot."""

    origin: GeoPoint
    system_id: int
    uid: int
    release: Release
    parameters: Parameters
    capacity: int
    faults: Faults
    airframe: Airframe = field(default_factory=Airframe)
    items: list[Item] = field(default_factory=list)
    fence_items: list[Item] = field(default_factory=list)
    zones: list[Zone] = field(default_factory=list)

    @property
    def elevation_m(self) -> float:
        return self.origin.elevation_m or 0.0

    def store_fence(self, items: list[Item]) -> None:
        self.fence_items, self.zones = items, zones_of(items, lambda item: self.place(item)[0])

    def place(self, item: Item) -> tuple[complex, float]:
        """Return an item's position and height, from the origin."""
        is_above_sea = item.frame in (mavlink.MAV_FRAME_GLOBAL, mavlink.MAV_FRAME_GLOBAL_INT)
        # PX4 stores any latitude and altitude.
        point = GeoPoint(max(-90.0, min(90.0, item.x / 1e7)), item.y / 1e7)
        height_m = item.z - self.elevation_m if is_above_sea else item.z
        if not math.isfinite(height_m):
            height_m = self.airframe.height_m
        return complex(*to_local(self.origin, point)), height_m

    def coordinates(self, point_m: complex) -> tuple[int, int]:
        """Return a point's latitude and longitude, in degrees × 10⁷."""
        point = to_geographic(self.origin, point_m.real, point_m.imag)
        return round(point.latitude_deg * 1e7), round(point.longitude_deg * 1e7)


def whole(value: float) -> int:
    """Return a command's parameter as an integer, or -1 if it is not a number."""
    return int(value) if math.isfinite(value) else -1


def lasting(seconds: float) -> Task:
    while seconds > 1e-9:
        seconds -= STEP_S
        yield


class Firmware(ABC):
    """One run of an autopilot, from boot to reboot.

    `time_s` is the flight's clock. `link_time_s` times the waits for a client, and can run slower.
    """

    AUTOPILOT: ClassVar[int]
    RELEASES: ClassVar[dict[str, Release]]
    PARAMETERS: ClassVar[type[Parameters]]
    # The items that a common flight controller has room for.
    CAPACITY: ClassVar[int]
    MISSION_MODE: ClassVar[int]
    NO_FIX_TEXT: ClassVar[str]
    VTOL_STATE: ClassVar[int]
    EXTRA_CAPABILITIES: ClassVar[int] = 0
    UNLISTED_SENSORS: ClassVar[int] = 0
    SENDS_POSITION_WITHOUT_FIX: ClassVar[bool] = True
    # Intervals by message id, of what is streamed without being asked for.
    STREAMS_S: ClassVar[dict[int, float]]
    # Ids of the messages that a client can neither ask for nor pace.
    SELF_PACED: ClassVar[tuple[int, ...]] = ()
    # Groups by message id, for REQUEST_DATA_STREAM.
    STREAM_GROUPS: ClassVar[dict[int, int]] = {}

    def __init__(self, hardware: Hardware) -> None:
        self.hardware = hardware
        self.parameters = hardware.parameters
        self.airframe = hardware.airframe
        self.faults = hardware.faults
        self.ports: list[Port] = []
        self.time_s = 0.0
        self.link_time_s = 0.0
        self.armed = False
        self.mode = 0
        self.failsafe = False
        self.home_m: complex | None = None
        self.landed_state: int = mavlink.MAV_LANDED_STATE_ON_GROUND
        # The mission's current item, and its MISSION_STATE.
        self.seq = 0
        self.mission_state: int = mavlink.MISSION_STATE_NOT_STARTED
        self.commands: dict[int, Command] = {}
        # Ids of the messages to send on every port at once, because their content changed.
        self.news: list[int] = []
        self.tuning = self.read_tuning()
        self._task: Task | None = None
        self._armed_at_link_s = 0.0
        self._ground_station_heard_s: float | None = None

    @property
    def is_landed(self) -> bool:
        return bool(self.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND)

    @property
    def runs_mission(self) -> bool:
        return bool(self.mission_state == mavlink.MISSION_STATE_ACTIVE)

    def step(self) -> None:
        """Fly for STEP_S."""
        self.airframe.step(self.tuning, self.wind_mps())
        task = self._task
        if task is not None and next(task, "done") == "done" and task is self._task:
            self._task = None
        if self._task is None and not self.airframe.on_ground:
            self.hover()

    def update(self) -> None:
        """Do what depends on time alone."""
        if self.home_m is None and self.faults.has_fix:
            self._set_home()

    def fly(self, task: Task | None) -> None:
        """Replace the task; with None the vehicle stops and hovers."""
        self._task = task if self.armed else None

    def arm(self) -> None:
        self.armed = True
        self._armed_at_link_s = self.link_time_s
        if self.faults.has_fix:
            self._set_home()

    def disarm(self) -> None:
        """In the air, this puts the vehicle on the ground below at once."""
        self.armed = False
        self._task = None
        self.airframe.touch_down()
        self.reset_landed_state()

    def reset_landed_state(self) -> None:
        """Forget a take-off or landing that is cut short."""
        on_ground, in_air = mavlink.MAV_LANDED_STATE_ON_GROUND, mavlink.MAV_LANDED_STATE_IN_AIR
        self.landed_state = on_ground if self.airframe.on_ground else in_air

    def has_idled(self, limit_s: float) -> bool:
        """Whether it has stood armed, with nothing to fly, for longer than a positive limit."""
        is_idle = self.armed and self.is_landed and self._task is None
        return is_idle and 0 < limit_s < self.link_time_s - self._armed_at_link_s

    def ground_station_is_lost(self, timeout_s: float) -> bool:
        heard_s = self._ground_station_heard_s
        return heard_s is not None and self.time_s - heard_s > timeout_s

    def arming_problem(self) -> str:
        has_position = self.faults.has_fix and self.time_s >= self.faults.boot_s
        return self.faults.arming_refusal or ("" if has_position else self.NO_FIX_TEXT)

    def sensor_health(self) -> dict[int, bool]:
        """Return whether each is healthy, of the SYS_STATUS bits that only this autopilot sets."""
        return {}

    def broadcast(self, message: Message) -> None:
        for port in self.ports:
            port.send(message)

    def say(self, severity: int, text: str) -> None:
        """Send STATUSTEXT, in numbered chunks if it is long."""
        data = text.encode()
        text_id = 1 + round(self.time_s / STEP_S) % 65535 if len(data) > _TEXT_BYTES else 0
        # A chunk that is not full marks the end, so an empty one may have to follow.
        for number in range(len(data) // _TEXT_BYTES + 1 if text_id else 1):
            chunk = data[number * _TEXT_BYTES :][:_TEXT_BYTES]
            for port in filter(self.takes_text, self.ports):
                port.send(mavlink.MAVLink_statustext_message(severity, chunk, text_id, number))

    def wind_mps(self) -> complex:
        return complex(*self.faults.wind_mps)

    def takes_text(self, port: Port) -> bool:
        return True

    def on_heartbeat(self, message: Message, port: Port) -> None:
        if self.is_ground_station(message):
            self._ground_station_heard_s = self.time_s
            port.ground_station_heard_s = self.link_time_s

    def _set_home(self) -> None:
        self.home_m = self.airframe.position_m
        self.news.append(mavlink.MAVLINK_MSG_ID_HOME_POSITION)

    @abstractmethod
    def read_tuning(self) -> Tuning: ...

    @abstractmethod
    def uids(self) -> tuple[int, list[int]]:
        """Return AUTOPILOT_VERSION's `uid`, and the 18 bytes of its `uid2`."""

    @abstractmethod
    def hover(self) -> None:
        """Brake, or stay still, for one step."""

    @abstractmethod
    def is_ground_station(self, heartbeat: Message) -> bool: ...

    @abstractmethod
    def interval_result(self, message_id: int, is_known: bool) -> int:
        """Return the MAV_RESULT for SET_MESSAGE_INTERVAL."""

    @abstractmethod
    def request_result(self, is_known: bool, was_sent: bool) -> int:
        """Return the MAV_RESULT for REQUEST_MESSAGE."""

    @abstractmethod
    def on_set_mode(self, custom_mode: int) -> int:
        """Change mode as a client asks, and return a MAV_RESULT."""

    @abstractmethod
    def on_mission_message(self, message: Message, port: Port) -> None: ...

    @abstractmethod
    def heartbeat(self) -> Message: ...

    @abstractmethod
    def mission_current(self) -> Message: ...
