"""The work on the ground: put a sortie on the vehicle, check everything again, and start it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from aoi_planner.bridge import preflight
from aoi_planner.bridge.mission import build_mission
from aoi_planner.bridge.progress.job import Job
from aoi_planner.errors import Code, FlightError
from aoi_planner.field import distance_m
from aoi_planner.mavlink import Connection, Notice, Procedure, read_fence, read_parameters, transfer
from aoi_planner.planning import Plan
from aoi_planner.settings import SafetySettings

_CHECK_PATIENCE_S = 15.0  # For a message that was lost to come again.
_MEASURING_S = 15.0
_HEARTBEAT_WAIT_S = 1.2
_JUST_BOOTED_S = 60.0
_RECENT_WORDS_S = 10.0
_SAME_LANDING_SPOT_M = 1.5


class Loader:
    """`sortie` is what the vehicle was last seen to hold, or None if that is unknown."""

    def __init__(
        self, connection: Connection, safety: SafetySettings, notify: Callable[[Notice], None]
    ) -> None:
        self.sortie: Plan | None = None
        self.standing_down = False
        self._connection = connection
        self._channel = connection.channel
        self._telemetry = connection.telemetry
        self._safety = safety
        self._notify = notify
        self._noted: list[Notice] = []
        self._expected_mode = -1

    def _load(self, job: Job) -> Procedure[Plan]:
        """Upload the job's next sortie, to land where the vehicle's home is now."""
        self.sortie = None
        sortie = self._next_sortie(job)
        yield from transfer.upload(self._channel, build_mission(sortie, 1))
        self.sortie = sortie
        return sortie

    def prepare(self, job: Job) -> Procedure[None]:
        """Upload, and say all that is known to stand in the way of a start."""
        self._noted = []
        yield from self._survey((yield from self._load(job)))

    def clear_for_start(self, job: Job) -> Procedure[Plan]:
        """Return the sortie, on the vehicle and read back just now, if every check passes."""
        telemetry = self._telemetry
        # Some may have been changed since, and PX4 tells only whoever changed them.
        names = [name for name in telemetry.settings if name not in telemetry.lacking]
        yield from read_parameters(self._channel, telemetry, names)
        yield from read_fence(self._channel, telemetry)
        yield from self._check(job)
        yield from self._survey(self._next_sortie(job))
        fresh, sortie = self._next_sortie(job), self.sortie
        if sortie is None or not _flies_the_same(sortie, fresh):
            sortie = yield from self._load(job)
        elif difference := (yield from transfer.compare(self._channel, build_mission(sortie, 1))):
            self.sortie = None
            raise FlightError(
                Code.MISSION_CHANGED,
                f"Not starting: the vehicle's mission was changed after the upload "
                f"({difference}); start again to upload the plan anew.",
            )
        yield from self._check(job)  # A transfer over a poor link can take minutes.
        return sortie

    def start(self) -> Procedure[None]:
        """Arm and start. After a failure the vehicle is left as safe as it can be made."""
        try:
            yield from self._connection.commander.start_mission()
        except FlightError as error:
            self.standing_down = True
            try:
                yield from self._stand_down()
            finally:
                self.standing_down = False
            if self._telemetry.armed:
                raise FlightError(
                    error.code, f"{error} The vehicle is armed all the same."
                ) from error
            raise

    def interference(self) -> FlightError | None:
        """Return how someone else took the vehicle during an upload or a start, if they did."""
        telemetry, asked_mode = self._telemetry, self._connection.commander.asked_mode
        if asked_mode in (None, telemetry.mode):
            self._expected_mode = telemetry.mode
        if asked_mode is None and telemetry.armed:  # A mission stored now could act at once.
            text = "Someone else armed the vehicle during the transfer."
        elif telemetry.mode != self._expected_mode:
            text = f"Not starting: the pilot switched to {telemetry.mode_name}."
        else:
            return None
        return FlightError(Code.TAKEN_OVER, text)

    def _stand_down(self) -> Procedure[None]:
        telemetry, commander = self._telemetry, self._connection.commander
        yield from self._channel.pause(_HEARTBEAT_WAIT_S)  # The last command may yet take effect.
        yield from commander.await_heartbeat()
        with suppress(FlightError):
            if telemetry.armed and telemetry.on_ground:
                yield from commander.disarm()
            # PX4 enters Mission even when it then refuses to arm; any arming would launch it.
            if not telemetry.armed and telemetry.in_mission_mode:
                yield from commander.set_mode(telemetry.profile.modes.hold)

    def _next_sortie(self, job: Job) -> Plan:
        telemetry = self._telemetry
        for code, reason in preflight.upload_problems(telemetry, job.plan, self._safety):
            raise FlightError(code, f"Not uploading: {reason}.")
        assert telemetry.home is not None
        return job.next_sortie(telemetry.vehicle, telemetry.home)

    def _survey(self, sortie: Plan) -> Procedure[None]:
        connection, telemetry = self._connection, self._telemetry
        for code, reason in preflight.setting_problems(connection, sortie):
            raise FlightError(code, f"This vehicle cannot be started: {reason}.")
        yield from self._channel.wait_until(
            lambda: connection.streams.are_measured and bool(telemetry.counts["SYS_STATUS"]),
            _MEASURING_S,
        )
        for note in preflight.notes(connection, sortie, self._safety):
            if note not in self._noted:
                self._noted.append(note)
                self._notify(note)

    def _check(self, job: Job) -> Procedure[None]:
        telemetry, channel = self._telemetry, self._channel

        def problem() -> tuple[Code, str] | None:
            problems = preflight.start_problems(telemetry, job.plan, self._safety, channel.now_s)
            return next(problems, None)

        def has_settled() -> bool:
            booting = telemetry.clock_s < _JUST_BOOTED_S
            return not (booting and telemetry.prearm_failing)

        asked_s = channel.now_s

        def is_clear() -> bool:  # The battery is judged on a report from after the request.
            return telemetry.heard_s("SYS_STATUS") >= asked_s and not problem()

        # An estimator needs most of a minute after boot before it lets the vehicle arm.
        yield from channel.wait_until(has_settled, _JUST_BOOTED_S)
        yield from channel.wait_until(is_clear, _CHECK_PATIENCE_S)
        if found := problem() or next(
            preflight.battery_problems(telemetry, self._next_sortie(job), self._safety), None
        ):
            if telemetry.prearm_failing:
                yield from self._connection.commander.ask_why_not_armable()
            words = telemetry.statements.clause(
                telemetry.clock_s - _RECENT_WORDS_S, warnings_only=True
            )
            raise FlightError(found[0], f"Not starting: {found[1]}{words}.")


def _flies_the_same(loaded: Plan, fresh: Plan) -> bool:
    assert loaded.home is not None and fresh.home is not None
    same_spot = distance_m(loaded.home, fresh.home) <= _SAME_LANDING_SPOT_M
    route = tuple(sortie.flown_from(fresh.home) for sortie in loaded.route)
    return same_spot and replace(loaded, home=fresh.home, route=route) == fresh
