"""What a sensor answers to a request: the status, the headers, and which of its bytes."""

import re
from dataclasses import dataclass
from http import HTTPStatus

from aoi_planner.sim.sensors.content import entity_tag

_ONE_RANGE = re.compile(r"bytes=([0-9]{0,30})-([0-9]{0,30})", re.IGNORECASE)


@dataclass(frozen=True)
class Answer:
    """The body is the file from offset `start` up to `end`."""

    status: HTTPStatus
    headers: dict[str, str]
    start: int
    end: int


def answer_for(sensor_id: str, size_bytes: int, wanted: str | None, if_range: str | None) -> Answer:
    """`wanted` is the Range header. All but one well-formed range gets the whole file."""
    tag = entity_tag(sensor_id, size_bytes)
    headers = {"Content-Type": "application/octet-stream", "Accept-Ranges": "bytes", "ETag": tag}
    span = _span(wanted, size_bytes) if wanted and if_range in (None, tag) else None
    start, end = span or (0, size_bytes)
    if span is None:
        status = HTTPStatus.OK
    elif start < end:
        status = HTTPStatus.PARTIAL_CONTENT
        headers["Content-Range"] = f"bytes {start}-{end - 1}/{size_bytes}"
    else:
        status, start, end = HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE, 0, 0
        headers["Content-Range"] = f"bytes */{size_bytes}"
    return Answer(status, {**headers, "Content-Length": str(end - start)}, start, end)


def _span(wanted: str, size_bytes: int) -> tuple[int, int] | None:
    match = _ONE_RANGE.fullmatch(wanted.strip())
    first, last = match.groups() if match else ("", "")
    if not first:
        return (max(size_bytes - int(last), 0), size_bytes) if last else None
    if not last:
        return int(first), size_bytes
    return (int(first), min(int(last) + 1, size_bytes)) if int(first) <= int(last) else None
