"""Mission Planner's fences: a list of corners (.fen, .poly), or fence items (QGC WPL 110)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from aoi_planner.airspace.fence_files.drawing import Drawing, Figure
from aoi_planner.field import GeoPoint, quoted

# MAV_CMD_NAV_FENCE_*, and whether each keeps in.
_RETURN_POINT = 5000
_CORNERS = {5001: True, 5002: False}
_CIRCLES = {5003: True, 5004: False}
_LATER_FENCES = range(5005, 5100)
_ITEM_COLUMNS = 12
_NUMBER_FIRST = re.compile(r"[-+\N{MINUS SIGN}]?\.?\d")


@dataclass(frozen=True)
class _Item:
    """`size` is a circle's radius, or the number of corners in a corner's polygon."""

    command: int
    size: float
    point: GeoPoint
    place: str


def is_item_list(text: str) -> bool:
    return any(re.match(r"QGC\s+WPL", line, re.I) for _, line in islice(_lines(text), 1))


def is_corner_list(text: str) -> bool:
    return any(_NUMBER_FIRST.match(line) for _, line in islice(_lines(text), 1))


def read_corner_list(text: str, suffix: str, drawing: Drawing) -> None:
    """A .fen is a .poly after a return point, so where it closes tells one from the other."""
    points = [_corner(line, place, drawing) for place, line in _lines(text)]
    is_fence = suffix == ".fen" or text.lstrip().startswith("#saved by APM Planner")
    if len(points) > 2 and points[0] != points[-1]:
        if points[1] == points[-1]:
            is_fence, points = True, points[1:]
        elif is_fence:
            drawing.note("its first position is taken as the return point, not as a corner")
            points = points[1:]
    # ArduPilot's old single fence is one to stay inside. A drawn polygon may be anything.
    keeps_in = True if is_fence and suffix != ".poly" else None
    drawing.add(Figure(drawing.next_name(), keeps_in, [(drawing.ring(points),)]))


def read_item_list(text: str, drawing: Drawing) -> None:
    items = _fence_items(text, drawing)
    for first in items:
        name = drawing.next_name()
        if first.command in _CIRCLES:
            drawing.add(Figure(name, _CIRCLES[first.command], circles=[(first.point, first.size)]))
            continue
        # Only the count divides one polygon from the next of its kind.
        points = [first.point]
        while len(points) < first.size:
            item = next(items, None)
            if item is None or (item.command, item.size) != (first.command, first.size):
                break
            points.append(item.point)
        if len(points) != first.size:
            raise drawing.error(
                name,
                f"{first.place} gives it {first.size:g} corners, but the rows that agree give "
                f"{len(points)}; save the fence again",
            )
        drawing.add(Figure(name, _CORNERS[first.command], [(drawing.ring(points),)]))


def _fence_items(text: str, drawing: Drawing) -> Iterator[_Item]:
    for row, (place, line) in enumerate(islice(_lines(text), 1, None)):
        cells = _cells(line)
        if len(cells) != _ITEM_COLUMNS:
            raise drawing.error(
                place, f"has {len(cells)} values, but an item has {_ITEM_COLUMNS}; save it again"
            )
        command = drawing.number(cells[3], "the command", place)
        if command in _CORNERS or command in _CIRCLES:
            size = drawing.number(cells[4], "the first parameter", place)
            yield _Item(int(command), size, drawing.point(cells[8], cells[9], place), place)
        elif command in _LATER_FENCES:  # To skip it would be to fly through it.
            raise drawing.error(
                place, f"fence command {command:g} is unknown; use a plain polygon or circle"
            )
        elif command != _RETURN_POINT and row > 0:  # Row 0 is home, even in a fence.
            drawing.skipped["mission item"] += 1


def _corner(line: str, place: str, drawing: Drawing) -> GeoPoint:
    cells = _cells(line)
    if len(cells) != 2:
        raise drawing.error(place, f"is {quoted(line)}, but must be a latitude and a longitude")
    return drawing.point(cells[0], cells[1], place)


def _cells(line: str) -> list[str]:
    # Older releases write the decimal mark of the computer's language.
    cells = [cell.strip(",") for cell in line.replace(";", " ").split() if cell != ","]
    return cells[0].split(",") if len(cells) == 1 else [cell.replace(",", ".") for cell in cells]


def _lines(text: str) -> Iterator[tuple[str, str]]:
    for number, match in enumerate(re.finditer(r"(?m)^.*", text), start=1):
        if line := match[0].partition("#")[0].strip():
            yield f"line {number}", line
