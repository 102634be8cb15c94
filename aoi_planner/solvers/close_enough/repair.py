"""Make the polyline serve every sensor again after a move, and pull it tight.

`depth` is the share of its radius by which a new point lies inside a disc.
"""

import math

from aoi_planner.solvers.close_enough import state as at
from aoi_planner.solvers.close_enough.geometry import (
    SLACK_M,
    into_both,
    into_disc,
    least_detour,
    norm,
    squared_gap,
)
from aoi_planner.solvers.close_enough.polyline import (
    add_point,
    find_gaps,
    is_free,
    open_point,
    remove_point,
    serves,
)
from aoi_planner.solvers.close_enough.state import COUNT, KIND, OPEN, State, X, Y, below, uniform
from aoi_planner.solvers.compiling import hidden

_BLINK = 0.03  # the chance of overlooking a leg, which varies the repairs
_BISECTIONS = 4


@hidden
def _is_served(state: State, sensor: int, but_row: int) -> bool:
    """Whether an open leg serves the sensor, leaving out the two at a row."""
    for gap in range(state.tally[at.GAPS_SIZE]):
        leg = state.lists[at.GAPS, gap]
        if not 0 <= leg - but_row <= 1 and serves(state.rows, leg, state.discs, sensor, SLACK_M):
            state.tally[at.WORK] += 6 * gap + 10
            return True
    state.tally[at.WORK] += 6 * state.tally[at.GAPS_SIZE] + 10
    return False


@hidden
def repair(state: State, depth: float) -> bool:
    """Add points until every sensor is served. Return false if there is no room for them."""
    needy, tally = state.lists[at.NEEDY], state.tally
    for place in range(1, tally[at.NEEDY_SIZE]):
        other = below(tally, place + 1)
        needy[place], needy[other] = needy[other], needy[place]
    find_gaps(state)
    place, served, may_share = 0, 0, tally[at.NEEDY_SIZE]
    while served < tally[at.NEEDY_SIZE]:
        sensor = needy[place]
        served += 1
        if not _is_served(state, sensor, -2):
            may_share -= 1  # Moving rests about might never end, whereas adding points does.
            is_shared = (
                may_share >= 0 and state.discs[sensor, at.AT_REST] and _share_rest(state, sensor)
            )
            if not is_shared and not _insert(state, sensor, depth):
                return False
            find_gaps(state)
            served = 0
        place = (place + 1) % tally[at.NEEDY_SIZE]
    return True


@hidden
def _insert(state: State, sensor: int, depth: float) -> bool:
    """Add a point in the sensor's disc where that lengthens the polyline least."""
    rows, discs, size = state.rows, state.discs, state.tally[at.SIZE]
    cx, cy = discs[sensor, X], discs[sensor, Y]
    radius = discs[sensor, at.REACH] * (1 - depth)
    least, best_leg, best_x, best_y = math.inf, 0, cx, cy
    gaps = state.tally[at.GAPS_SIZE]
    for trial in range(gaps + size - 1):  # Open legs first: they soon rule out most others.
        leg = state.lists[at.GAPS, trial] if trial < gaps else trial - gaps + 1
        ax, ay, bx, by = rows[leg - 1, X], rows[leg - 1, Y], rows[leg, X], rows[leg, Y]
        is_end = is_free(rows, state.numbers, leg)
        if trial >= gaps and not is_end:
            within = least / 2 + radius + rows[leg, at.LENGTH]
            if rows[leg, COUNT] == OPEN or (ax - cx) ** 2 + (ay - cy) ** 2 > within * within:
                continue
        state.tally[at.WORK] += 20
        if is_end:
            x, y = into_disc(ax, ay, cx, cy, radius)
            detour = norm(x - ax, y - ay)
        else:
            length = norm(bx - ax, by - ay)
            aside = max(math.sqrt(squared_gap(ax, ay, bx, by, cx, cy)) - radius, 0.0)
            if length * length + 4 * aside * aside >= (length + least) ** 2:
                continue
            state.tally[at.WORK] += 90
            x, y = least_detour(ax, ay, bx, by, cx, cy, radius)
            detour = norm(x - ax, y - ay) + norm(bx - x, by - y) - length
        if detour < least and (best_leg == 0 or uniform(state.tally) > _BLINK):
            least, best_leg, best_x, best_y = detour, leg, x, y
    state.tally[at.WORK] += 3 * size
    return add_point(
        state, best_leg, best_x, best_y, float(at.REST if discs[sensor, at.AT_REST] else at.TURN)
    )


@hidden
def _share_rest(state: State, sensor: int) -> bool:
    """Try to move one of the nearest rests into the sensor's disc, and keep it in its others."""
    rows, discs, own = state.rows, state.discs, state.lists[at.OWN]
    cx, cy = discs[sensor, X], discs[sensor, Y]
    least, row = discs[sensor, at.REACH] + 2 * state.numbers[at.WIDEST], 0
    for other in range(1, state.tally[at.SIZE]):
        apart = norm(rows[other, X] - cx, rows[other, Y] - cy)
        if rows[other, KIND] == at.REST and apart < least and uniform(state.tally) < 0.8:
            least, row = apart, other
    state.tally[at.WORK] += 4 * state.tally[at.SIZE]
    if row == 0:
        return False
    count = _find_own(state, row)
    x, y, worst, before = rows[row, X], rows[row, Y], sensor, -1
    for _ in range(6):
        wx, wy, reach = discs[worst, X], discs[worst, Y], discs[worst, at.REACH]
        x, y = into_disc(x, y, wx, wy, reach)
        if before >= 0:
            bx, by, other_reach = discs[before, X], discs[before, Y], discs[before, at.REACH]
            if norm(x - bx, y - by) > other_reach:
                x, y = into_both(x, y, wx, wy, reach, bx, by, other_reach)
        most, before = SLACK_M / 2, worst
        worst = -1
        for place in range(count + 1):
            other = own[place] if place < count else sensor
            outside = norm(x - discs[other, X], y - discs[other, Y]) - discs[other, at.REACH]
            if discs[other, at.AT_REST] and outside > most:
                most, worst = outside, other
        state.tally[at.WORK] += 50 + 6 * count
        if worst < 0:
            rows[row, X], rows[row, Y] = x, y
            return True
    return False


@hidden
def _find_own(state: State, row: int) -> int:
    """Open a point's legs, list the sensors that only they serve, and return how many."""
    rows, count = state.rows, 0
    if rows[row, COUNT] != OPEN or rows[row + 1, COUNT] != OPEN:
        open_point(state, row)
        find_gaps(state)
    is_end = is_free(rows, state.numbers, row + 1)
    for place in range(state.tally[at.NEEDY_SIZE]):
        sensor = state.lists[at.NEEDY, place]
        is_here = serves(rows, row, state.discs, sensor, 4 * SLACK_M) or (
            not is_end and serves(rows, row + 1, state.discs, sensor, 4 * SLACK_M)
        )
        if is_here and not _is_served(state, sensor, row):
            state.lists[at.OWN, count] = sensor
            count += 1
    state.tally[at.WORK] += 30 + 12 * state.tally[at.NEEDY_SIZE]
    return count


@hidden
def _lost(state: State, row: int, count: int, x: float, y: float) -> int:
    """Move a point. Return one of its own sensors that this leaves unserved, or -1."""
    rows = state.rows
    rows[row, X], rows[row, Y] = x, y
    is_end = is_free(rows, state.numbers, row + 1)
    state.tally[at.WORK] += 20 + 8 * count
    for place in range(count):
        sensor = state.lists[at.OWN, place]
        if not serves(rows, row, state.discs, sensor, SLACK_M) and (
            is_end or not serves(rows, row + 1, state.discs, sensor, SLACK_M)
        ):
            return int(sensor)
    return -1


@hidden
def relax(state: State, row: int, depth: float) -> bool:
    """Shorten the two legs at a point as far as its sensors allow. Return whether it went."""
    rows, discs = state.rows, state.discs
    count = _find_own(state, row)
    old_x, old_y = rows[row, X], rows[row, Y]
    ax, ay, bx, by = rows[row - 1, X], rows[row - 1, Y], rows[row + 1, X], rows[row + 1, Y]
    if is_free(rows, state.numbers, row + 1):
        bx, by = ax, ay
    most, worst, needs_rest = -math.inf, -1, False
    for place in range(count):
        sensor = state.lists[at.OWN, place]
        cx, cy = discs[sensor, X], discs[sensor, Y]
        if discs[sensor, at.AT_REST]:
            if not serves(rows, row, discs, sensor, 4 * SLACK_M):
                continue  # It is the next point's.
            needs_rest = True
        outside = math.sqrt(squared_gap(ax, ay, bx, by, cx, cy)) - discs[sensor, at.REACH]
        if outside > most:
            most, worst = outside, sensor
    state.tally[at.WORK] += 150 + 12 * count
    if not needs_rest:
        if most <= SLACK_M:
            remove_point(state, row)
            find_gaps(state)
            return True
        rows[row, KIND] = at.TURN

    cx, cy, radius = discs[worst, X], discs[worst, Y], discs[worst, at.REACH] * (1 - depth)
    x, y = least_detour(ax, ay, bx, by, cx, cy, radius)
    lost = _lost(state, row, count, x, y)
    if lost < 0:
        return False
    other = discs[lost, at.REACH] * (1 - depth)
    both_x, both_y = into_both(x, y, cx, cy, radius, discs[lost, X], discs[lost, Y], other)
    share, step = 0.0, 0.5
    for _ in range(_BISECTIONS):
        trial = share + step
        if _lost(state, row, count, old_x + trial * (x - old_x), old_y + trial * (y - old_y)) < 0:
            share = trial
        step /= 2
    x, y = old_x + share * (x - old_x), old_y + share * (y - old_y)
    by_both = norm(both_x - ax, both_y - ay) + norm(both_x - bx, both_y - by)
    is_longer = by_both >= norm(x - ax, y - ay) + norm(x - bx, y - by)
    if is_longer or _lost(state, row, count, both_x, both_y) >= 0:
        rows[row, X], rows[row, Y] = x, y
    return False


@hidden
def tighten(state: State, depth: float, spreads: bool) -> None:
    """Relax the points between open legs, and those at their ends if it `spreads`."""
    rows, row = state.rows, 1
    was_open = rows[1, COUNT] == OPEN
    while row < state.tally[at.SIZE] - 1:
        is_open = rows[row + 1, COUNT] == OPEN
        is_due = (was_open or is_open) if spreads else (was_open and is_open)
        if not (is_due and rows[row, KIND] != at.HOME and relax(state, row, depth)):
            row += 1
        was_open = is_open
    state.tally[at.WORK] += state.tally[at.SIZE]
