"""Random changes to the polyline. Each may leave sensors unserved, for `repair` to put right."""

import math

from aoi_planner.solvers.close_enough import state as at
from aoi_planner.solvers.close_enough.geometry import nearest_share, norm, squared_gap
from aoi_planner.solvers.close_enough.polyline import (
    add_point,
    open_leg,
    open_point,
    remove_point,
    reverse,
)
from aoi_planner.solvers.close_enough.state import KIND, State, X, Y, below, uniform
from aoi_planner.solvers.compiling import hidden

RUIN, REVERSE, SHIFT, EXCHANGE, NUDGE, SPLIT, DROP, RELAX, PREFER, RESIZE, MOVES = range(11)

_LONGEST_RUN = 6


@hidden
def change(state: State, move: int) -> bool:
    """Make a move at a random place. Return false if it came to nothing."""
    rows, tally = state.rows, state.tally
    row = 1 + below(tally, tally[at.SIZE] - 1)
    if move == SPLIT:
        return _split(state, row)
    if move >= PREFER:
        return _change_sensor(state, move)
    if move == REVERSE:
        return _reverse(state, row)
    if move == EXCHANGE:
        return _exchange(state, row)
    if rows[row, KIND] == at.HOME:
        return False
    if move == RUIN:
        _ruin(state, row)
    elif move == SHIFT:
        return _shift(state, row)
    elif move == NUDGE:
        _nudge(state, row)
    elif move == DROP:
        _drop(state, row)
    else:
        open_point(state, row)
    return True


@hidden
def _step(state: State) -> tuple[float, float]:
    """Return a step in any direction, of a size from very fine to the spacing of points."""
    length = state.numbers[at.SPACING] * math.exp(-5 * uniform(state.tally))
    angle = math.tau * uniform(state.tally)
    return length * math.cos(angle), length * math.sin(angle)


@hidden
def _near(state: State, x: float, y: float, but_first: int, but_last: int) -> int:
    """Return one of the rows nearest to a place, outside a range; or -1."""
    rows, least, best = state.rows, math.inf, -1
    salt = 1 + 2 * below(state.tally, 1 << 30)
    for row in range(state.tally[at.SIZE]):
        noise = (((row + 1) * salt & 0xFFFFFFF) * 40503 >> 20 & 1023) / 1024 + 0.03
        apart = ((rows[row, X] - x) ** 2 + (rows[row, Y] - y) ** 2 + 1e-6) * noise * noise
        if apart < least and not but_first <= row <= but_last:
            least, best = apart, row
    state.tally[at.WORK] += 3 * state.tally[at.SIZE]
    return best


@hidden
def _ruin(state: State, row: int) -> None:
    """Remove a run of points, and often runs on the stretches that pass near it."""
    rows, tally = state.rows, state.tally
    x, y = rows[row, X], rows[row, Y]
    for _ in range(1 + below(tally, 3)):
        length = 1 + below(tally, 1 + below(tally, _LONGEST_RUN))
        row = max(row - below(tally, length), 1)
        for _ in range(length):
            if rows[row, KIND] != at.HOME:
                remove_point(state, row)
        row = _near(state, x, y, row - 1, row)
        if row < 0:
            return


@hidden
def _sortie_of(state: State, leg: int) -> tuple[int, int]:
    """Return the home rows on either side of a leg."""
    if state.tally[at.SORTIES] == 1:
        return 0, int(state.tally[at.SIZE] - 1)
    home, start = leg - 1, leg
    while state.rows[home, KIND] != at.HOME:
        home -= 1
    while state.rows[start, KIND] != at.HOME:
        start += 1
    return home, start


@hidden
def _leg_near(state: State, row: int, but_first: int, but_last: int) -> int:
    """Return a leg at one of the rows nearest to `row`, outside a range of rows."""
    near = _near(state, state.rows[row, X], state.rows[row, Y], but_first, but_last)
    return int(min(max(near + below(state.tally, 2), 1), state.tally[at.SIZE] - 1))


@hidden
def _reverse(state: State, leg: int) -> bool:
    """2-opt. Between two sorties it joins their beginnings, and their ends."""
    home, start = _sortie_of(state, leg)
    other = _leg_near(state, leg - below(state.tally, 2), leg - 1, leg)
    if uniform(state.tally) < 0.15:
        other = start if uniform(state.tally) < 0.7 else home + 1
    first, last = min(leg, other), max(leg, other) - 1
    if first >= last:
        return False
    reverse(state, first, last)
    inner_home, inner_start = _sortie_of(state, first)[1], _sortie_of(state, last + 1)[0]
    if inner_home < inner_start:  # The sorties in between keep their direction.
        reverse(state, inner_home + 1, inner_start - 1)
    return True


@hidden
def _swap(state: State, first: int, middle: int, end: int, keep: int) -> None:
    """Swap the rows before and from `middle`. Bits 0 and 1 of `keep` keep their directions."""
    reverse(state, first, end - 1)
    cut = first + end - middle
    if keep & 1:
        reverse(state, cut, end - 1)
    if keep & 2:
        reverse(state, first, cut - 1)


@hidden
def _shift(state: State, row: int) -> bool:
    """Or-opt: move a run of points, either way round, to a leg near one of its ends."""
    tally = state.tally
    home, start = _sortie_of(state, row)
    length = 1 + below(tally, 3 if uniform(tally) < 0.4 else start - home)
    first, last = row, min(row + length, start) - 1
    if uniform(tally) < 0.5:
        first, last = max(row - length, home) + 1, row
    leg = _leg_near(state, row, first, last)
    keeps = below(tally, 2)
    if leg < first:
        _swap(state, leg, first, last + 1, 1 + 2 * keeps)
    elif leg > last + 1:
        _swap(state, first, last + 1, leg, 2 + keeps)
    return leg < first or leg > last + 1


@hidden
def _exchange(state: State, leg: int) -> bool:
    """Let two sorties swap what they fly before two legs that are near each other."""
    home, start = _sortie_of(state, leg)
    other = _leg_near(state, leg, home, start)
    if home < other <= start:
        return False
    first, second = min(leg, other), max(leg, other)
    first_end, second_end = _sortie_of(state, first)[1], _sortie_of(state, second)[1]
    reverse(state, first, second_end - 1)
    one = first + second_end - second
    two = one + second - first_end
    reverse(state, first, one - 1)
    reverse(state, one, two - 1)
    reverse(state, two, second_end - 1)
    return True


@hidden
def _nudge(state: State, row: int) -> None:
    """Move a point: anywhere, along one of its legs, or together with the next."""
    rows, way = state.rows, uniform(state.tally)
    dx, dy = _step(state)
    if way < 0.3:
        other = row - 1 if way < 0.15 else row + 1
        x, y = rows[other, X] - rows[row, X], rows[other, Y] - rows[row, Y]
        share = dx / (norm(x, y) + 1e-9)
        dx, dy = share * x, share * y
    for moved in range(row, row + (2 if way > 0.75 and rows[row + 1, KIND] != at.HOME else 1)):
        open_point(state, moved)
        rows[moved, X] += dx
        rows[moved, Y] += dy


@hidden
def _split(state: State, leg: int) -> bool:
    """Add a point beside a leg, or part of the way from it to a sensor nearby."""
    rows, discs, tally = state.rows, state.discs, state.tally
    ax, ay, bx, by = rows[leg - 1, X], rows[leg - 1, Y], rows[leg, X], rows[leg, Y]
    share, kind = uniform(tally), at.TURN
    dx, dy = _step(state)
    if uniform(tally) < 0.5:
        least, sensor = math.inf, 0
        for _ in range(1 + min(len(discs) // 5, 100)):
            other = below(tally, len(discs))
            apart = squared_gap(ax, ay, bx, by, discs[other, X], discs[other, Y])
            if apart < least:
                least, sensor = apart, other
        cx, cy = discs[sensor, X], discs[sensor, Y]
        share = nearest_share(ax, ay, bx, by, cx, cy)
        pull = max(1 - uniform(tally) * discs[sensor, at.REACH] / (math.sqrt(least) + 1e-9), 0.0)
        dx, dy = pull * (cx - ax - share * (bx - ax)), pull * (cy - ay - share * (by - ay))
        kind = at.REST if discs[sensor, at.AT_REST] else at.TURN
    x, y = ax + share * (bx - ax) + dx, ay + share * (by - ay) + dy
    return add_point(state, leg, x, y, float(kind))


@hidden
def _drop(state: State, row: int) -> None:
    """Remove a point, or merge it with the next."""
    rows = state.rows
    x, y = rows[row, X], rows[row, Y]
    remove_point(state, row)
    if rows[row, KIND] != at.HOME and uniform(state.tally) < 0.5:
        open_point(state, row)
        share = uniform(state.tally)
        rows[row, X] += share * (x - rows[row, X])
        rows[row, Y] += share * (y - rows[row, Y])


@hidden
def _change_sensor(state: State, move: int) -> bool:
    """Hand a sensor to another sortie, or change how much of its radius is used."""
    rows, discs, tally = state.rows, state.discs, state.tally
    sensor = tally[at.CHANGED] = below(tally, len(discs))
    reach, preferred = discs[sensor, at.REACH], discs[sensor, at.PREFERRED]
    state.numbers[at.OLD_REACH], state.numbers[at.OLD_PREFERRED] = reach, preferred
    cx, cy, radius = discs[sensor, X], discs[sensor, Y], discs[sensor, at.RADIUS]
    passes = sortie = 0
    for leg in range(1, tally[at.SIZE]):
        ax, ay, bx, by = rows[leg - 1, X], rows[leg - 1, Y], rows[leg, X], rows[leg, Y]
        if squared_gap(ax, ay, bx, by, cx, cy) <= (radius + 1e-6) ** 2:
            if move == RESIZE:
                open_leg(state, leg)
            elif sortie != preferred:
                passes += 1
                if below(tally, passes) == 0:
                    discs[sensor, at.PREFERRED] = sortie
        sortie += rows[leg, KIND] == at.HOME
    tally[at.WORK] += 6 * tally[at.SIZE]
    if move == RESIZE:
        step = radius * (2 * uniform(tally) - 1) * uniform(tally)
        discs[sensor, at.REACH] = min(max(reach + step, 0.0), radius)
        return bool(discs[sensor, at.REACH] != reach)
    if preferred >= 0 and (passes == 0 or uniform(tally) < 0.5):
        discs[sensor, at.PREFERRED] = -1
    return bool(discs[sensor, at.PREFERRED] != preferred)
