"""Mission upload and read-back, and fence download, over a link that loses and reorders packets.

An acknowledgement may be lost, stale or wrong, so only a matching read-back counts as success.
"""

from aoi_planner.errors import Code, FlightError
from aoi_planner.mavlink.channel import Channel, Procedure
from aoi_planner.mavlink.items import Item, Mission
from aoi_planner.mavlink.matching import first_difference
from aoi_planner.mavlink.wire import Message, enum_name, is_mavlink1, mavlink

_RESEND_S = 0.3
_SILENCE_S = 9.0  # Longer than either autopilot waits before it drops a transfer.
_AFTER_ERROR_S = 2.5
# PX4 drops another station's dead transfer only after five seconds with no count from anyone.
_QUIET_S = 5.5
_SLOWEST_ITEM_S = 3.0
_UPLOAD_ATTEMPTS = 6
_DOWNLOAD_ATTEMPTS = 12
_LONGEST_PACE_S = 1.6
_MISSION, _FENCE = mavlink.MAV_MISSION_TYPE_MISSION, mavlink.MAV_MISSION_TYPE_FENCE
_UNREAD = {
    _MISSION: "The vehicle's mission could not be read back",
    _FENCE: "The vehicle's fence could not be read",
}

# These mean a repeated packet or another ground station as often as a fault.
_PASSING_ERRORS = (
    mavlink.MAV_MISSION_ERROR,
    mavlink.MAV_MISSION_DENIED,
    mavlink.MAV_MISSION_OPERATION_CANCELLED,
)


class _Interrupted(Exception):
    """This attempt failed, but another may not."""


class _Unsupported(Exception):
    """The vehicle keeps no such list."""


class _Mavlink1(Exception):
    """The answer cannot say which list it is about."""


def upload(channel: Channel, mission: Mission) -> Procedure[None]:
    """Store `mission` on the vehicle and read it back. Raises FlightError unless they match."""
    problem = ""
    for _ in range(_UPLOAD_ATTEMPTS):
        try:
            yield from _send_items(channel, mission)
            difference = yield from compare(channel, mission)
            if not difference:
                return
            problem = f"the mission read back differs: {difference}"
        except _Interrupted as interruption:
            problem = str(interruption)
        cancel(channel)
        yield from channel.pause(_QUIET_S)
    raise FlightError(
        Code.TRANSFER_FAILED,
        f"The upload failed {_UPLOAD_ATTEMPTS} times; the last time, {problem}.",
    )


def compare(channel: Channel, mission: Mission) -> Procedure[str]:
    """Read the vehicle's mission, and return how it differs from `mission`, or ""."""
    return first_difference(mission, (yield from download(channel)))


def download(channel: Channel) -> Procedure[list[Item]]:
    """Return the mission that the vehicle holds. Raises FlightError if it cannot be read."""
    return _download(channel, _MISSION)


def download_fence(channel: Channel) -> Procedure[list[Item] | None]:
    """Return its items, or None over MAVLink 1. Raises FlightError if they cannot be read."""
    try:
        return (yield from _download(channel, _FENCE))
    except _Unsupported:
        return []
    except _Mavlink1:
        for list_type in (_FENCE, _MISSION):  # PX4 now waits to be asked for one of them.
            _acknowledge(channel, mavlink.MAV_MISSION_OPERATION_CANCELLED, list_type)
        return None


def _download(channel: Channel, list_type: int) -> Procedure[list[Item]]:
    problem, pace_s = "", 0.0
    for _ in range(_DOWNLOAD_ATTEMPTS):
        try:
            return (yield from _read_items(channel, list_type, pace_s))
        except _Interrupted as interruption:
            problem = str(interruption)
        # PX4 aborts when a request overtakes an earlier one, so leave more room between them.
        pace_s = min(max(0.1, 2 * pace_s), _LONGEST_PACE_S)
        yield from channel.pause(1.0)
    raise FlightError(Code.TRANSFER_FAILED, f"{_UNREAD[list_type]}: {problem}.")


def cancel(channel: Channel) -> None:
    """End a transfer on PX4. ArduPilot ignores this, and restarts on the next count."""
    _acknowledge(channel, mavlink.MAV_MISSION_OPERATION_CANCELLED, _MISSION)


def _send_items(channel: Channel, mission: Mission) -> Procedure[None]:
    """Answer requests until the vehicle may hold every item."""
    count = len(mission.items)
    latest = mavlink.MAVLink_mission_count_message(*channel.target, count)
    asked_seq = -1
    error = ""
    give_up_s = channel.now_s + _SILENCE_S
    deadline_s = give_up_s + _SLOWEST_ITEM_S * count
    channel.send(latest)
    while channel.now_s < min(give_up_s, deadline_s):
        message = yield from channel.wait_for(_is_upload_answer, _RESEND_S)
        if message is None:
            channel.send(latest)
        elif message.get_type() == "MISSION_ACK":
            _raise_if_refused(message.type, mission, asked_seq)
            # With its first ack lost, ArduPilot answers the repeated last item with an error.
            if asked_seq == count - 1:
                return
            if message.type in _PASSING_ERRORS:
                error = enum_name("MAV_MISSION_RESULT", message.type)
                give_up_s = min(give_up_s, channel.now_s + _AFTER_ERROR_S)
        elif message.seq < count:
            if message.seq != asked_seq:
                error, give_up_s = "", channel.now_s + _SILENCE_S
            asked_seq = message.seq
            latest = _item_message(channel, mission.items[asked_seq], asked_seq)
            channel.send(latest)
    if asked_seq == count - 1:
        return
    step = f"item {asked_seq}" if asked_seq >= 0 else "the item count"
    if error:
        raise _Interrupted(
            f"the vehicle answered {step} with {error} (is another ground station transferring?)"
        )
    if asked_seq < 0:
        raise FlightError(
            Code.NO_ANSWER, "The upload failed: the vehicle does not answer the item count."
        )
    raise _Interrupted(f"the vehicle went silent after {step} of {count}")


def _is_upload_answer(message: Message) -> bool:
    if _is_about(message, _MISSION, "MISSION_ACK"):
        # ArduPilot says this of a repeated item, and carries on.
        return bool(message.type != mavlink.MAV_MISSION_INVALID_SEQUENCE)
    return _is_about(message, _MISSION, "MISSION_REQUEST", "MISSION_REQUEST_INT")


def _raise_if_refused(result: int, mission: Mission, seq: int) -> None:
    if result == mavlink.MAV_MISSION_NO_SPACE:
        raise FlightError(
            Code.MISSION_REFUSED,
            f"The autopilot has no room for this mission's {len(mission.items)} items "
            "(MAV_MISSION_NO_SPACE); set flight.endurance_s to split it into sorties.",
        )
    if result != mavlink.MAV_MISSION_ACCEPTED and result not in _PASSING_ERRORS:
        what = "the mission"
        if seq >= 0:
            what = f"item {seq} ({enum_name('MAV_CMD', mission.items[seq].command)})"
        raise FlightError(
            Code.MISSION_REFUSED,
            f"The autopilot refused {what} with {enum_name('MAV_MISSION_RESULT', result)}.",
        )


def _item_message(channel: Channel, item: Item, seq: int) -> Message:
    current = int(seq == 0)
    return mavlink.MAVLink_mission_item_int_message(
        *channel.target, seq, item.frame, item.command, current, 1, *item.params, *item.place
    )


def _read_items(channel: Channel, list_type: int, pace_s: float) -> Procedure[list[Item]]:
    request = mavlink.MAVLink_mission_request_list_message(*channel.target, list_type)
    count = (yield from _fetch(channel, request, "MISSION_COUNT", None)).count
    items = []
    for seq in range(count):
        yield from channel.pause(pace_s)
        request = mavlink.MAVLink_mission_request_int_message(*channel.target, seq, list_type)
        answer = yield from _fetch(channel, request, "MISSION_ITEM_INT", seq)
        items.append(Item.from_message(answer))
    # Until one of these arrives, PX4 ignores uploads and jumps for five seconds.
    for _ in range(3):
        _acknowledge(channel, mavlink.MAV_MISSION_ACCEPTED, list_type)
    return items


def _fetch(channel: Channel, request: Message, kind: str, seq: int | None) -> Procedure[Message]:
    list_type = request.mission_type
    opens_fence = list_type == _FENCE and seq is None

    def is_answer(message: Message) -> bool:
        if opens_fence:
            _raise_if_no_fence_list(message)
        if _is_about(message, list_type, "MISSION_ACK"):
            return message.type in _PASSING_ERRORS
        return _is_about(message, list_type, kind) and getattr(message, "seq", None) == seq

    what = "the item count" if seq is None else f"item {seq}"
    answer = yield from channel.ask(request, is_answer, round(_SILENCE_S / _RESEND_S), _RESEND_S)
    if answer is None and seq is None:
        raise FlightError(Code.NO_ANSWER, f"{_UNREAD[list_type]}: it does not answer.")
    if answer is None:
        raise _Interrupted(f"no answer came for {what}")
    if answer.get_type() == "MISSION_ACK":
        raise _Interrupted(f"it answered {enum_name('MAV_MISSION_RESULT', answer.type)} for {what}")
    return answer


def _raise_if_no_fence_list(message: Message) -> None:
    kind = message.get_type()
    is_refusal = kind == "MISSION_ACK" and message.type == mavlink.MAV_MISSION_UNSUPPORTED
    if (is_refusal or kind == "MISSION_COUNT") and is_mavlink1(message):
        raise _Mavlink1
    if is_refusal and message.mission_type == _FENCE:
        raise _Unsupported


def _is_about(message: Message, list_type: int, *kinds: str) -> bool:
    """The mission, the fence and the rally points all travel in the same messages."""
    return message.get_type() in kinds and message.mission_type == list_type


def _acknowledge(channel: Channel, result: int, list_type: int) -> None:
    channel.send(mavlink.MAVLink_mission_ack_message(*channel.target, result, list_type))
