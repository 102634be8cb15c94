"""What the rest of the package needs to know of an autopilot."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from aoi_planner.airspace import Fence
from aoi_planner.autopilots.fence import FenceRules
from aoi_planner.autopilots.release import Lookup, Release, Releases
from aoi_planner.autopilots.track import Course, Track
from aoi_planner.autopilots.way_home import WayHome
from aoi_planner.model import Airframe, Floats


class Parameter(NamedTuple):
    """The stock, lowest and highest usable value, in the autopilot's own unit.

    The range is wider than the autopilot's own advice: it only keeps out what nothing flies with.
    """

    stock: float
    lowest: float
    highest: float


class Motion(Protocol):
    """How long the autopilot takes over each part of a flight."""

    airframe: Airframe
    speed_limit_mps: float
    cut_m: float  # About how far inside a waypoint that is passed the track may run.
    landing_scatter_s: tuple[float, float]  # What chance adds to a landing, 19 times in 20.

    def track(self, course: Course) -> Track:
        """Return the flight from the end of `take_off_s` to the start of `landing_s`."""

    def leg_s(self, run_m: Floats, rise_m: Floats, ground_speed_mps: Floats) -> Floats:
        """Return the times from the end of one hold to the start of the next."""

    def approach_s(self, speed_mps: float) -> float:
        """Return the time from the arrival at a stop to the start of its hold."""

    def take_off_s(self, altitude_m: float) -> float:
        """Return the time from arming to the start of the first leg."""

    def landing_s(self, altitude_m: float) -> float:
        """Return the time from the end of the last leg to touchdown."""


@dataclass(frozen=True)
class Modes:
    """By the heartbeat's `custom_mode`: those that the bridge asks for, and those it may meet."""

    mission: int
    hold: int
    return_home: int
    names: Mapping[int, str]
    as_params: Callable[[int], tuple[int, ...]]  # Of DO_SET_MODE, from the second on.

    def name(self, mode: int) -> str:
        return self.names.get(mode, f"mode {mode}")


@dataclass(frozen=True)
class ItemForms:
    """How a route is written as mission items."""

    first_is_home: bool  # Item 0 is kept for home, and never flown.
    free_yaw: float  # The yaw that leaves the heading to the autopilot.
    acceptance_radius_m: float  # Of a hover; 0 where the autopilot takes none.
    passing_radius_m: Callable[[float], float]  # That of a passed waypoint, by its leg's speed.
    # That of the waypoint above home, by the vehicle's parameters; 0 leaves it to the vehicle.
    landing_radius_m: Callable[[Lookup], float]
    hold_as_delay: bool  # A hold is an item of its own, after the waypoint.
    settle_s: float  # How long the hold's timer may run before the vehicle is at rest.
    shortest_hold_s: float
    jump_always: int  # The repeat count of a jump that is taken every time.

    def hold_s(self, rest_s: float) -> float:
        """Return the hold to command so that the vehicle is at rest for `rest_s`."""
        return max(rest_s + self.settle_s, self.shortest_hold_s)


class Errand(NamedTuple):
    """What a vehicle's settings are judged against. `system_id` is the one that the bridge uses."""

    system_id: int
    time_s: float
    wind_mps: float


class Finding(NamedTuple):
    """A setting that matters: a clause that names the parameter and the remedy."""

    text: str
    forbids_start: bool = False


@dataclass(frozen=True)
class VehicleSettings:
    """The parameters that change what our commands do, or what we may conclude.

    The functions take their values, in the vehicle's own names and units. One that was not read
    has its `stock` value.
    """

    stock: Mapping[str, float]
    findings: Callable[[Mapping[str, float], Errand], Iterator[Finding]]
    return_lands: Callable[[Mapping[str, float]], bool]
    resume_rewinds: Callable[[Mapping[str, float]], bool]
    # The parameter by which the autopilot refuses to arm on a low voltage, if that is in force.
    voltage_check: Callable[[Mapping[str, float]], str]


@dataclass(frozen=True)
class Reports:
    """How to read what the autopilot sends."""

    self_paced: tuple[str, ...]  # The streams whose rate cannot be asked for.
    lists_prearm_check: bool  # Among SYS_STATUS's enabled sensors, and not only the healthy ones.
    charge_starts_full: bool  # The charge is counted from power-up, whatever the pack holds.
    rewinds_on_disarm: bool  # The mission's index says nothing after the landing.
    failsafe_may_hold: bool  # A failsafe may choose the mode in which the bridge pauses.
    routine_text: str  # A pattern for the messages of an ordinary flight.
    event_text: Callable[[int, bytes], str]  # An EVENT's id and arguments in words, or "".
    slow_link_remedy: str


@dataclass(frozen=True)
class Profile:
    name: str
    title: str
    mav_autopilot: int  # In MAVLink's MAV_AUTOPILOT.
    modes: Modes
    items: ItemForms
    settings: VehicleSettings
    reports: Reports
    start_arms: bool  # MISSION_START also rewinds and arms.
    # On a resume it lays out the leg at its own speed, and would speed up to that first.
    resume_needs_new_leg: bool
    releases: Releases
    bytewise_integers: bool  # An integer parameter travels as its own bytes in the float field.
    parameters: Mapping[str, Parameter]  # Those that shape its motion and its return.
    optional_parameters: tuple[str, ...]  # Of features that some releases or builds leave out.
    speed_limit_parameter: str  # The one that caps a mission's speed, if any.
    # From the parameters, the release, and the top airspeed and drag if they are known.
    motion: Callable[[Lookup, Release, float | None, float | None], Motion]
    fence: FenceRules
    way_home: Callable[[Lookup, Fence | None], WayHome]
