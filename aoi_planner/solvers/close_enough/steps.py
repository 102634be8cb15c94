"""The kernels of the search: load a polyline, and anneal it for a while."""

import math

from aoi_planner.solvers.close_enough import moves
from aoi_planner.solvers.close_enough import state as at
from aoi_planner.solvers.close_enough.polyline import close_legs, copy_rows, measure, settle
from aoi_planner.solvers.close_enough.repair import repair, tighten
from aoi_planner.solvers.close_enough.schedule import price
from aoi_planner.solvers.close_enough.state import State, uniform
from aoi_planner.solvers.compiling import Floats, hidden, kernel


@kernel
def load(state: State) -> float:
    """Take up the points in `rows`, add any that are needed, and return the cost.

    It is infinite if they need more room.
    """
    tally, numbers = state.tally, state.numbers
    for _ in range(3):
        tally[at.TOP] = tally[at.FREED_SIZE] = tally[at.NEEDY_SIZE] = 0
        for row in range(tally[at.SIZE]):
            state.rows[row, at.COUNT] = at.OPEN
        for sensor in range(len(state.discs)):
            state.lists[at.COVERS, sensor] = 0
        cost = measure(state)
        if not close_legs(state):
            return math.inf
        settle(state, True)
        for sensor in range(len(state.discs)):
            if state.lists[at.COVERS, sensor] == 0:
                state.lists[at.NEEDY, tally[at.NEEDY_SIZE]] = sensor
                tally[at.NEEDY_SIZE] += 1
        if tally[at.NEEDY_SIZE] == 0:
            break
        if not repair(state, 0.0):
            return math.inf
    else:
        return math.inf
    numbers[at.KEPT_LENGTH] = numbers[at.VALUE] = cost
    if numbers[at.IS_TIMED]:
        cost = price(state)
    _keep(state, cost)
    return cost


@hidden
def _keep(state: State, cost: float) -> None:
    """Note the cost of the polyline just accepted, and save it if it is the best that fits."""
    numbers, discs = state.numbers, state.discs
    overrun = numbers[at.OVERRUN] if numbers[at.IS_TIMED] else 0.0
    numbers[at.KEPT_COST], numbers[at.KEPT_OVERRUN] = cost, overrun
    if overrun == 0 and cost < numbers[at.BEST_COST]:
        numbers[at.BEST_COST], numbers[at.BEST_VALUE] = cost, numbers[at.VALUE]
        state.tally[at.BEST_SIZE] = state.tally[at.SIZE]
        copy_rows(state.rows, state.best, state.tally[at.SIZE])
        for sensor in range(len(discs)):
            discs[sensor, at.BEST_REACH] = discs[sensor, at.REACH]
            discs[sensor, at.BEST_PREFERRED] = discs[sensor, at.PREFERRED]


@kernel
def anneal(state: State, odds: Floats, heat: float, longer_s: float, work: int) -> None:
    """Try moves until `work` more is done, or `crossings` is due to be cleared by a `load`.

    `odds` are those of each move, added up. A move that lengthens the flying by more than about
    `longer_s` is not priced.
    """
    tally, numbers = state.tally, state.numbers
    is_timed, until = numbers[at.IS_TIMED] != 0, tally[at.WORK] + work
    while tally[at.WORK] < until:
        move, draw = 0, uniform(tally) * odds[-1]
        while odds[move] <= draw:
            move += 1
        allowance = -math.log(1 - uniform(tally))
        depth = uniform(tally) ** 2 if is_timed and uniform(tally) < 0.7 else 0.0
        is_accepted = moves.change(state, move) and repair(state, depth)
        cost = length_s = math.inf
        if is_accepted:
            # The shortest way is seldom quite the freshest, so a timed search often leaves it be.
            is_coarse = move <= moves.EXCHANGE
            if not is_timed or move == moves.RELAX or (is_coarse and uniform(tally) < 0.7):
                spreads = is_coarse and (not is_timed or uniform(tally) < 0.5)
                tighten(state, depth, spreads)
                tighten(state, depth, False)
            cost = length_s = measure(state)
            added_s = length_s - numbers[at.KEPT_LENGTH]
            is_accepted = added_s <= (longer_s if is_timed else heat) * allowance
        is_accepted = is_accepted and close_legs(state)
        numbers[at.VALUE] = cost
        if is_accepted and is_timed:
            cost = price(state)
            overrun = numbers[at.OVERRUN] - numbers[at.KEPT_OVERRUN]
            rise = cost - numbers[at.KEPT_COST] + numbers[at.PER_OVERRUN] * overrun
            is_accepted = rise <= heat * allowance
        settle(state, is_accepted)
        if is_accepted:
            numbers[at.KEPT_LENGTH] = length_s
            _keep(state, cost)
        tally[at.STEPS] += 1
        tally[at.FITTING_STEPS] += numbers[at.KEPT_OVERRUN] == 0
        tally[at.WORK] += 200
        if 4 * tally[at.TOP] > 3 * len(state.crossings):
            return
