"""What the bridge tells its user: values that compare by content."""

from dataclasses import dataclass

from aoi_planner.autopilots import Vehicle
from aoi_planner.bridge.states import Request, State
from aoi_planner.errors import Code, FlightError
from aoi_planner.field import GeoPoint
from aoi_planner.mavlink import Fix, Notice
from aoi_planner.planning import Flown, Plan, Stop


@dataclass(frozen=True)
class Status:
    """`target` is the sensor being flown to or visited; the id lists cover every sortie.

    `refusal` answers the latest request or mission, if that was refused.
    """

    state: State = State.CONNECTING
    detail: str = ""
    link_up: bool = False
    sortie: int = 0
    sorties: int = 0
    target: str = ""
    visited: tuple[str, ...] = ()
    missed: tuple[str, ...] = ()
    owed: tuple[str, ...] = ()
    code: str = ""
    refusal: str = ""
    refusal_code: str = ""
    unconfirmed: tuple[str, ...] = ()
    remaining_s: float | None = None  # To this sortie's touchdown, as predicted.


@dataclass(frozen=True)
class VehicleFound:
    """The vehicle's parameters and home, sent again when either changes on the ground."""

    vehicle: Vehicle
    home: GeoPoint


@dataclass(frozen=True)
class Visit:
    """A visit, hovering or in range, began or ended at `time_s` on the autopilot's clock.

    `ground_m` is the sensor's height above home, as the plan has it.
    """

    stop: Stop
    began: bool
    time_s: float
    longest_hover_s: float
    round_id: str = ""
    field_id: str = ""
    ground_m: float = 0.0


@dataclass(frozen=True)
class RoundAges:
    """What became of a round's sensors so far, told after each landing."""

    round_id: str
    flown: Flown


@dataclass(frozen=True)
class Landed(RoundAges):
    plan: Plan
    state: State


@dataclass(frozen=True)
class Reply:
    """The end of a request. `code` says why it failed, if it did."""

    request: Request
    text: str
    code: Code | None = None

    @classmethod
    def refusing(cls, request: Request, error: FlightError) -> "Reply":
        return cls(request, str(error), error.code)

    @property
    def success(self) -> bool:
        return self.code is None


Event = Status | VehicleFound | Visit | Landed | Notice | Reply | Fix
