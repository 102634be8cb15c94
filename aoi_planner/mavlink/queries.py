"""Reading parameters and the vehicle's identity, over a link that may lose any packet.

Most releases ignore a name that they lack. That differs from loss only in that other requests,
sent beside it, are answered again and again. Newer ones answer with PARAM_ERROR.
"""

from collections.abc import Sequence

from aoi_planner.errors import Code, FlightError
from aoi_planner.mavlink.channel import Channel, Procedure
from aoi_planner.mavlink.telemetry import Telemetry
from aoi_planner.mavlink.wire import mavlink, message_id

_ROUND_S = 0.6
_ANSWERS_BESIDE = 20  # By loss alone, one in a million goes unanswered for that long.
_MOST_SILENT_ROUNDS = 18
_VERSION = "AUTOPILOT_VERSION"


def read_parameters(
    channel: Channel, telemetry: Telemetry, names: Sequence[str]
) -> Procedure[list[str]]:
    """Read them anew, and return those that the vehicle lacks. Raises FlightError on silence."""

    def ask(name: str) -> None:
        if name == _VERSION:
            channel.command(mavlink.MAV_CMD_REQUEST_MESSAGE, message_id(name))
        else:
            channel.send(
                mavlink.MAVLink_param_request_read_message(*channel.target, name.encode(), -1)
            )

    counts = telemetry.counts
    before = {name: counts[name] for name in names}

    def unread() -> list[str]:
        return [name for name in names if counts[name] == before[name]]

    witness, witnessed, silent_rounds = "", 0, 0
    while (missing := unread()) and witnessed < _ANSWERS_BESIDE:
        if silent_rounds == _MOST_SILENT_ROUNDS:
            raise FlightError(
                Code.NO_ANSWER,
                "The vehicle is heard, but answers nothing; check the link towards it, and "
                "whether it needs bridge.signing_key_file.",
            )
        heard = counts[witness]
        for name in filter(None, (*missing, witness)):
            ask(name)
        yield from channel.wait_until(
            lambda name=witness, heard=heard: not unread() or counts[name] > heard,  # type: ignore[misc]
            _ROUND_S,
        )
        is_answered = counts[witness] > heard
        witnessed += is_answered
        silent_rounds = 0 if is_answered or unread() != missing else silent_rounds + 1
        witness = witness or next((name for name in names if name not in unread()), "")
    return [name for name in names if name in missing or name in telemetry.lacking]


def read_vehicle(channel: Channel, telemetry: Telemetry) -> Procedure[list[str]]:
    """Read its version and all that the profile names. Return a sentence on each shortfall."""
    profile, releases = telemetry.profile, telemetry.profile.releases
    names = list(
        dict.fromkeys((*profile.parameters, *profile.settings.stock, *profile.fence.stock))
    )
    every = [own for name in names for own in releases.spellings(name)]
    found: set[str] = set()
    asked: set[str] = set()

    def read(wanted: Sequence[str]) -> Procedure[bool]:
        """Return whether the vehicle has them all."""
        new = [name for name in wanted if name not in asked]
        # Without one that is known to be answered, a lack could not be told from a dead link.
        missing = yield from read_parameters(channel, telemetry, [*new, *sorted(found)[:1]])
        asked.update(new)
        found.update(name for name in new if name not in missing)
        return not missing

    def expected() -> dict[str, str]:
        release = telemetry.release
        had = (name for name in names if name not in release.lacks)
        return {name: releases.spelling(name, release, found).name for name in had}

    # Finding that a name is lacking takes many rounds, so the version says which to ask for.
    varying = {*releases.new_names, *(name for each in releases.known for name in each.lacks)}
    yield from read([*(name for name in names if name not in varying), _VERSION])
    found.discard(_VERSION)
    is_stated = bool(telemetry.version)
    if not ((yield from read(list(expected().values()))) and is_stated):
        yield from read(every)
    telemetry.lacking = set(every) - found

    shortfalls = []
    if not is_stated:
        telemetry.version = releases.guess(found).name
        shortfalls.append(
            "The vehicle does not state its version; by its parameters it is taken for "
            f"{profile.title} {telemetry.version}."
        )
    needed = (own for name, own in expected().items() if name not in profile.optional_parameters)
    if missing := ", ".join(own for own in needed if own not in found):
        shortfalls.append(f"The vehicle does not answer for {missing}; using stock values.")
    return shortfalls
