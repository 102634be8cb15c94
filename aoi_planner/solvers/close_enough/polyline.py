"""Edits to the polyline that keep track of which discs it crosses.

A move *opens* the legs that it changes. Sensors that no closed leg serves are then *needy*, and
they are all that the move has to look at. Only a move worth pricing closes its legs again.
"""

import math

from aoi_planner.solvers.close_enough import state as at
from aoi_planner.solvers.close_enough.geometry import SLACK_M, interpolate, norm, squared_gap
from aoi_planner.solvers.close_enough.state import COUNT, FIRST, KIND, OPEN, State, X, Y
from aoi_planner.solvers.compiling import Floats, hidden, inlined


@inlined
def copy_row(source: Floats, row: int, target: Floats, place: int) -> None:
    for column in range(at.ROW_COLUMNS):
        target[place, column] = source[row, column]


@hidden
def copy_rows(source: Floats, target: Floats, size: int) -> None:
    for row in range(size):
        copy_row(source, row, target, row)


@inlined
def is_free(rows: Floats, numbers: Floats, leg: int) -> bool:
    """Whether this is a flight out from home that costs nothing, and so may serve nobody."""
    return bool(rows[leg, KIND] == at.HOME and not numbers[at.IS_CLOSED])


@inlined
def serves(rows: Floats, leg: int, discs: Floats, sensor: int, slack_m: float) -> bool:
    """Whether the leg crosses the sensor's disc, or has a rest in it if one is needed."""
    cx, cy, reach = discs[sensor, X], discs[sensor, Y], discs[sensor, at.REACH] + slack_m
    ax, ay, bx, by = rows[leg - 1, X], rows[leg - 1, Y], rows[leg, X], rows[leg, Y]
    if discs[sensor, at.AT_REST]:
        return bool(rows[leg, KIND] == at.REST and (bx - cx) ** 2 + (by - cy) ** 2 <= reach**2)
    return bool(squared_gap(ax, ay, bx, by, cx, cy) <= reach * reach)


@hidden
def open_leg(state: State, leg: int) -> None:
    rows, lists, tally = state.rows, state.lists, state.tally
    first, count = int(rows[leg, FIRST]), int(rows[leg, COUNT])
    rows[leg, COUNT] = OPEN
    if count == OPEN or is_free(rows, state.numbers, leg):
        return
    freed = tally[at.FREED_SIZE]
    lists[at.FREED, freed], lists[at.FREED, freed + 1] = first, count
    tally[at.FREED_SIZE] += 2
    tally[at.WORK] += 20 + 4 * count
    for entry in range(first, first + count):
        sensor = int(state.crossings[entry, at.SENSOR])
        lists[at.COVERS, sensor] -= 1
        if lists[at.COVERS, sensor] == 0:
            lists[at.NEEDY, tally[at.NEEDY_SIZE]] = sensor
            tally[at.NEEDY_SIZE] += 1


@hidden
def open_point(state: State, row: int) -> None:
    open_leg(state, row)
    open_leg(state, row + 1)


@hidden
def remove_point(state: State, row: int) -> None:
    open_point(state, row)
    state.tally[at.SIZE] -= 1
    for later in range(row, state.tally[at.SIZE]):
        copy_row(state.rows, later + 1, state.rows, later)
    state.tally[at.WORK] += 2 * (state.tally[at.SIZE] - row)


@hidden
def add_point(state: State, leg: int, x: float, y: float, kind: float) -> bool:
    """Split a leg at a new point. Return false if there is no room."""
    rows, size = state.rows, state.tally[at.SIZE]
    if size == len(rows) - 1:  # The last row is for swaps.
        return False
    open_leg(state, leg)
    for later in range(size, leg, -1):
        copy_row(rows, later - 1, rows, later)
    rows[leg, X], rows[leg, Y], rows[leg, KIND] = x, y, kind
    state.tally[at.SIZE] += 1
    state.tally[at.WORK] += 2 * (size - leg)
    return True


@hidden
def reverse(state: State, first: int, last: int) -> None:
    """Turn rows `first` to `last` round."""
    rows, spare = state.rows, len(state.rows) - 1
    if first > last:
        return
    open_leg(state, first)
    open_leg(state, last + 1)
    for row in range(first, last + 1):
        # These legs would come to list the wrong end's rest, or change whether they are free.
        if rows[row, KIND] != at.TURN:
            open_point(state, row)
    for step in range((last - first + 1) // 2):
        copy_row(rows, first + step, rows, spare)
        copy_row(rows, last - step, rows, first + step)
        copy_row(rows, spare, rows, last - step)
    for row in range(last, first, -1):
        rows[row, FIRST], rows[row, COUNT] = rows[row - 1, FIRST], rows[row - 1, COUNT]
        rows[row, at.LENGTH] = rows[row - 1, at.LENGTH]
        rows[row, at.FLIGHT] = at.STALE if rows[row - 1, at.FLIGHT] != at.STALE else at.STALE - 1
    rows[first, COUNT] = OPEN
    state.tally[at.WORK] += 8 * (last - first)


@hidden
def find_gaps(state: State) -> None:
    """List the open legs that may serve sensors."""
    rows, count = state.rows, 0
    for leg in range(1, state.tally[at.SIZE]):
        if rows[leg, COUNT] == OPEN and not is_free(rows, state.numbers, leg):
            state.lists[at.GAPS, count] = leg
            count += 1
    state.tally[at.GAPS_SIZE] = count
    state.tally[at.WORK] += 20 + state.tally[at.SIZE]


@hidden
def measure(state: State) -> float:
    """Time the legs that have changed. Return the time of the stops and of all legs not free."""
    rows, pace, total_s = state.rows, state.pace_s_per_m, 0.0
    for leg in range(1, state.tally[at.SIZE]):
        if rows[leg, COUNT] == OPEN or rows[leg, at.FLIGHT] < 0:
            dx, dy = rows[leg - 1, X] - rows[leg, X], rows[leg - 1, Y] - rows[leg, Y]
            if state.numbers[at.IS_TIMED] and rows[leg, at.FLIGHT] == at.STALE:
                _turn_crossings(state, leg)
            heading = 0.0
            if state.numbers[at.IS_TIMED] or len(pace) > 2:
                heading = math.atan2(dy, dx) / math.tau
                heading += heading < 0
            rows[leg, at.LENGTH], rows[leg, at.HEADING] = norm(dx, dy), heading
            rows[leg, at.FLIGHT] = rows[leg, at.LENGTH] * interpolate(pace, heading)
            state.tally[at.WORK] += 30
        if not is_free(rows, state.numbers, leg):
            total_s += rows[leg, at.FLIGHT] + state.numbers[at.STOP] * (rows[leg, KIND] == at.REST)
    state.tally[at.WORK] += 2 * state.tally[at.SIZE]
    return total_s


@hidden
def _turn_crossings(state: State, leg: int) -> None:
    """Give a leg that was turned round a copy of its crossings, as met from its other end."""
    rows, crossings, top = state.rows, state.crossings, state.tally[at.TOP]
    first, count = int(rows[leg, FIRST]), int(rows[leg, COUNT])
    if count == OPEN:
        return
    state.tally[at.TOP] += count
    if top + count > len(crossings):
        return
    for step in range(count):
        old, new = first + count - 1 - step, top + step
        crossings[new, at.SENSOR] = crossings[old, at.SENSOR]
        crossings[new, at.ENTRY] = 1 - crossings[old, at.EXIT]
        crossings[new, at.EXIT] = 1 - crossings[old, at.ENTRY]
    rows[leg, FIRST] = top
    _sort_crossings(crossings, top, top + count)
    state.tally[at.WORK] += 15 * count


@hidden
def _sort_crossings(crossings: Floats, first: int, end: int) -> None:
    """Shell's sort, by entry."""
    gap = 1
    while 9 * gap < end - first:
        gap = 3 * gap + 1
    while gap:
        for item in range(first + gap, end):
            sensor, entry, exit_ = crossings[item, 0], crossings[item, 1], crossings[item, 2]
            place = item
            while place - gap >= first and crossings[place - gap, at.ENTRY] > entry:
                for column in range(3):
                    crossings[place, column] = crossings[place - gap, column]
                place -= gap
            crossings[place, 0], crossings[place, 1], crossings[place, 2] = sensor, entry, exit_
        gap //= 3


@hidden
def close_legs(state: State) -> bool:
    """Find the discs of every open leg. Return false if there is no room for them."""
    rows, tally = state.rows, state.tally
    for leg in range(1, tally[at.SIZE]):
        if rows[leg, COUNT] == OPEN:
            if tally[at.TOP] + len(state.discs) > len(state.crossings):
                return False
            first = tally[at.TOP]
            _scan(state, leg)
            rows[leg, FIRST], rows[leg, COUNT] = first, tally[at.TOP] - first
            if not is_free(rows, state.numbers, leg):
                freed = tally[at.FREED_SIZE]  # A negative count marks a new leg.
                state.lists[at.FREED, freed] = first
                state.lists[at.FREED, freed + 1] = first - tally[at.TOP]
                tally[at.FREED_SIZE] += 2
    return bool(tally[at.TOP] <= len(state.crossings))


@hidden
def _scan(state: State, leg: int) -> None:
    rows, discs, crossings = state.rows, state.discs, state.crossings
    ax, ay, bx, by = rows[leg - 1, X], rows[leg - 1, Y], rows[leg, X], rows[leg, Y]
    widest, length = state.numbers[at.WIDEST], rows[leg, at.LENGTH]
    west, east = min(ax, bx) - widest, max(ax, bx) + widest
    south, north = min(ay, by) - widest, max(ay, by) + widest
    low, high = 0, len(discs)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if discs[middle, X] < west else (low, middle)
    first = top = state.tally[at.TOP]
    slack_m = 3 * SLACK_M  # More than a repair allows itself, so that the two always agree.
    for sensor in range(low, len(discs)):
        cx, cy, reach = discs[sensor, X], discs[sensor, Y], discs[sensor, at.REACH]
        if cx > east:
            break
        high = sensor
        if not (abs(2 * cy - south - north) <= north - south):
            continue
        if not serves(rows, leg, discs, sensor, slack_m):
            continue
        entry, exit_ = 0.0, 1.0
        if discs[sensor, at.AT_REST]:
            entry = 1.0
        elif length > 0 and state.numbers[at.IS_TIMED]:
            along = ((cx - ax) * (bx - ax) + (cy - ay) * (by - ay)) / length
            across = ((cy - ay) * (bx - ax) - (cx - ax) * (by - ay)) / length
            half = math.sqrt(max((reach + slack_m) ** 2 - across * across, 0.0))
            entry = min(max((along - half) / length, 0.0), 1.0)
            exit_ = min(max((along + half) / length, 0.0), 1.0)
        crossings[top, 0], crossings[top, 1], crossings[top, 2] = sensor, entry, exit_
        top += 1
    state.tally[at.TOP] = top
    state.tally[at.WORK] += 60 + 4 * max(high - low, 0) + 10 * (top - first)
    if state.numbers[at.IS_TIMED]:
        _sort_crossings(crossings, first, top)
        state.tally[at.WORK] += 35 * (top - first)


@hidden
def settle(state: State, is_accepted: bool) -> None:
    """End a move: keep the polyline under trial, or go back to the one before."""
    lists, tally = state.lists, state.tally
    for freed in range(0, tally[at.FREED_SIZE], 2):
        first, count = lists[at.FREED, freed], lists[at.FREED, freed + 1]
        if (count < 0) == is_accepted:
            for entry in range(first, first + abs(count)):
                lists[at.COVERS, int(state.crossings[entry, at.SENSOR])] += 1
    if is_accepted:
        tally[at.KEPT_SIZE], tally[at.KEPT_TOP] = tally[at.SIZE], tally[at.TOP]
        copy_rows(state.rows, state.kept, tally[at.SIZE])
    else:
        tally[at.SIZE], tally[at.TOP] = tally[at.KEPT_SIZE], tally[at.KEPT_TOP]
        copy_rows(state.kept, state.rows, tally[at.SIZE])
        if tally[at.CHANGED] >= 0:
            state.discs[tally[at.CHANGED], at.REACH] = state.numbers[at.OLD_REACH]
            state.discs[tally[at.CHANGED], at.PREFERRED] = state.numbers[at.OLD_PREFERRED]
    tally[at.FREED_SIZE], tally[at.NEEDY_SIZE], tally[at.CHANGED] = 0, 0, -1
    tally[at.WORK] += 100 + 3 * tally[at.SIZE]
