"""The two ways a request can fail. Each message is one sentence meant for the user."""

from enum import Enum


class InputError(ValueError):
    """A file, setting or argument cannot be used. The command exits with 2."""


class Code(Enum):
    """Why a flight was refused or cut short, for programs. docs/codes.md explains each."""

    LINK_DOWN = "link_down"
    SEVERAL_VEHICLES = "several_vehicles"
    NO_ANSWER = "no_answer"
    WRONG_AUTOPILOT = "wrong_autopilot"
    BRIDGE_STOPPED = "bridge_stopped"
    NO_MISSION = "no_mission"
    BAD_MISSION = "bad_mission"
    FIELD_MOVED = "field_moved"
    ENDURANCE_EXCEEDED = "endurance_exceeded"
    NOT_MULTICOPTER = "not_multicopter"
    NOT_ON_GROUND = "not_on_ground"
    NO_POSITION = "no_position"
    TELEMETRY_MISSING = "telemetry_missing"
    HOME_MISMATCH = "home_mismatch"
    BATTERY_LOW = "battery_low"
    BATTERY_UNKNOWN = "battery_unknown"
    VEHICLE_SETTING = "vehicle_setting"
    FENCE_BREACH = "fence_breach"
    GROUND_CLEARANCE = "ground_clearance"
    PROGRESS_NOT_SAVED = "progress_not_saved"
    COLLECTOR_NOT_READY = "collector_not_ready"
    TRANSFER_FAILED = "transfer_failed"
    MISSION_REFUSED = "mission_refused"
    MISSION_CHANGED = "mission_changed"
    COMMAND_REFUSED = "command_refused"
    COMMAND_IGNORED = "command_ignored"
    FLIGHT_UNDER_WAY = "flight_under_way"
    NO_FLIGHT = "no_flight"
    SUPERSEDED = "superseded"
    TAKEN_OVER = "taken_over"
    FAILSAFE = "failsafe"
    NO_TAKE_OFF = "no_take_off"
    DISARMED_IN_AIR = "disarmed_in_air"
    RETURNED_EARLY = "returned_early"
    SENSORS_MISSED = "sensors_missed"
    LANDED_AWAY = "landed_away"
    NOT_SEEN = "not_seen"
    NOT_COLLECTED = "not_collected"


class FlightError(RuntimeError):
    """The link, the autopilot or a safety check stopped a flight. The command exits with 1."""

    def __init__(self, code: Code, sentence: str) -> None:
        super().__init__(sentence)
        self.code = code
