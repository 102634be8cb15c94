"""The bridge's states, and every move between them.

A move is caused by a request that was carried out, or by a change that the bridge saw. One that
the table does not list is a bug, and raises.
"""

from enum import Enum, auto

from aoi_planner.errors import Code, FlightError


class State(Enum):
    CONNECTING = "connecting"
    IDLE = "idle"
    UPLOADING = "uploading"
    READY = "ready"
    FAILED = "failed"
    STARTING = "starting"
    FLYING = "flying"
    PAUSED = "paused"
    OVERRIDDEN = "overridden"
    RETURNING = "returning"
    LANDED = "landed"
    COMPLETE = "complete"
    ABORTED = "aborted"


class Request(Enum):
    START = "start"
    PAUSE = "pause"
    RESUME = "resume"
    RETURN_HOME = "return_home"
    RESET = "reset"


class Change(Enum):
    NOTHING_TO_UPLOAD = auto()
    UPLOAD_BEGAN = auto()
    UPLOAD_VERIFIED = auto()
    FAILURE = auto()
    FOUND_ARMED = auto()
    FLIGHT_BEGAN = auto()
    TAKEOVER = auto()
    SORTIE_DONE = auto()
    FIELD_DONE = auto()
    CUT_SHORT = auto()


Cause = Request | Change
IN_FLIGHT = frozenset({State.FLYING, State.PAUSED, State.OVERRIDDEN, State.RETURNING})
AFTER_FLIGHT = frozenset({State.LANDED, State.COMPLETE, State.ABORTED})

_STANDING_BY: dict[Cause, State] = {
    Change.UPLOAD_BEGAN: State.UPLOADING,
    Request.START: State.STARTING,
    Request.RESET: State.IDLE,
    Change.FAILURE: State.FAILED,
    Change.FOUND_ARMED: State.CONNECTING,
}
# Nothing but a resume follows a takeover.
_IN_THE_AIR: dict[Cause, State] = {
    Request.RESUME: State.FLYING,
    Change.TAKEOVER: State.OVERRIDDEN,
    Change.SORTIE_DONE: State.LANDED,
    Change.FIELD_DONE: State.COMPLETE,
    Change.CUT_SHORT: State.ABORTED,
}
_IN_COMMAND: dict[Cause, State] = {
    **_IN_THE_AIR,
    Request.PAUSE: State.PAUSED,
    Request.RETURN_HOME: State.RETURNING,
}
TRANSITIONS: dict[State, dict[Cause, State]] = {
    State.CONNECTING: {
        **_STANDING_BY,
        Change.NOTHING_TO_UPLOAD: State.IDLE,
        Change.FLIGHT_BEGAN: State.FLYING,
    },
    State.IDLE: _STANDING_BY,
    State.UPLOADING: {
        Change.UPLOAD_VERIFIED: State.READY,
        Change.NOTHING_TO_UPLOAD: State.IDLE,
        Request.RESET: State.IDLE,
        Change.FAILURE: State.FAILED,
    },
    State.READY: _STANDING_BY,
    State.FAILED: _STANDING_BY,
    State.STARTING: {Change.FLIGHT_BEGAN: State.FLYING, Change.FAILURE: State.FAILED},
    State.FLYING: _IN_COMMAND,
    State.PAUSED: _IN_COMMAND,
    State.RETURNING: _IN_COMMAND,
    State.OVERRIDDEN: _IN_THE_AIR,
    State.LANDED: _STANDING_BY,
    State.COMPLETE: _STANDING_BY,
    State.ABORTED: _STANDING_BY,
}


class StateMachine:
    """`detail` is for the operator. `code` names it if it tells of trouble."""

    def __init__(self) -> None:
        self.state = State.CONNECTING
        self.detail = ""
        self.code: Code | None = None

    def allows(self, cause: Cause) -> bool:
        return cause in TRANSITIONS[self.state]

    def move(self, cause: Cause, detail: str | FlightError) -> None:
        if not self.allows(cause):
            raise AssertionError(f"{cause} cannot happen in {self.state}.")
        self.state = TRANSITIONS[self.state][cause]
        self.explain(detail)

    def explain(self, detail: str | FlightError) -> None:
        self.detail = str(detail)
        self.code = detail.code if isinstance(detail, FlightError) else None
