"""Reading parameters and the vehicle's identity, over a link that may lose any packet.

An autopilot ignores a name that it lacks. That differs from loss only in that other requests,
sent beside it, are answered again and again.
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
    return missing


def read_vehicle(channel: Channel, telemetry: Telemetry) -> Procedure[list[str]]:
    """Read all that the profile names, and the board's id. Return what it should not lack."""
    profile = telemetry.profile
    names = (*profile.parameters, *profile.settings.stock, *profile.fence.stock, _VERSION)
    missing = yield from read_parameters(channel, telemetry, list(dict.fromkeys(names)))
    telemetry.lacking = set(missing)
    return [name for name in missing if name not in (_VERSION, *profile.optional_parameters)]
