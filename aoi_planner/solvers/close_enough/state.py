"""The arrays of a search, and its random numbers.

The search holds all sorties as one polyline, *backwards*: row 0 is home at the end of the first
sortie, and each later home row both starts the sortie before it and ends the next. Leg i joins
rows i-1 and i. Time runs backwards too, so an age is the time at which an upload is complete.
"""

from typing import NamedTuple

import numpy as np

from aoi_planner.solvers.compiling import Floats, Ints, inlined

# Columns of `rows`: a point, then the leg that leads to it. The leg's discs are COUNT entries of
# `crossings` from FIRST. FLIGHT and HEADING are as flown, which is towards the row before.
X, Y, KIND, FIRST, COUNT, LENGTH, FLIGHT, HEADING, ROW_COLUMNS = range(9)
TURN, REST, HOME = range(3)  # the kinds of point
OPEN = -1  # the COUNT of a leg that a move has changed
STALE = -1.0  # the FLIGHT of a leg that a move has turned round; one less if back again
# Columns of `discs`, after X and Y. REACH is the part of the RADIUS that the search now uses.
# PREFERRED is the sortie that serves the sensor if it passes, or -1.
# RANK is not about its own row: down the column are the sensors of an order to keep, last first.
REACH, PREFERRED, RADIUS, AT_REST, SPARE, RANK, BEST_REACH, BEST_PREFERRED = range(2, 10)
DISC_COLUMNS = 10
# Columns of `crossings` and `windows`. ENTRY and EXIT are shares of a leg, or times.
SENSOR, ENTRY, EXIT, LATER, WINDOW_COLUMNS = range(5)
# Columns of `jobs`, after SENSOR, ENTRY and EXIT: the uploads, last first.
WAIT, SORTIE, JOB_COLUMNS = range(3, 6)
# Columns of `times`: when the vehicle comes to a row and leaves it, waits aside. RESTS says
# whether it rests there; at a home row it is where that sortie's windows end.
ARRIVAL, DEPARTURE, RESTS, TIME_COLUMNS = range(4)
# Rows of `lists`. COVERS counts each sensor's closed legs, and NEEDY lists those with none.
# OWN lists those that need one point, GAPS the open legs, and FREED the crossings that a move has
# given up or added. LATEST, CHOSEN and IS_FINAL are by sensor, and serve to pick its windows.
COVERS, NEEDY, OWN, GAPS, FREED, LATEST, CHOSEN, IS_FINAL, LISTS = range(9)
# Entries of `tally`.
RANDOM, WORK, SIZE, KEPT_SIZE, BEST_SIZE, TOP, KEPT_TOP = range(7)
NEEDY_SIZE, GAPS_SIZE, FREED_SIZE, SORTIES, CHANGED, STEPS, FITTING_STEPS, TALLIES = range(7, 15)
# Entries of `numbers`: the problem, the mode, the prices, and what was last worked out.
STOP, LIMIT, WIDEST, SPACING, IS_VARYING = range(5)
IS_TIMED, IS_CLOSED, KEEPS_ORDER = range(5, 8)
PER_MAX, PER_AVERAGE, PER_SPAN, PER_DURATION, PER_POINT, PER_CROWDING, PER_OVERRUN = range(8, 15)
VALUE, OVERRUN, KEPT_COST, KEPT_OVERRUN, BEST_COST, BEST_VALUE = range(15, 21)
OLD_REACH, OLD_PREFERRED, KEPT_LENGTH, NUMBERS = range(21, 25)


class State(NamedTuple):
    """A polyline under trial, the last one accepted, the best, and the working space."""

    discs: Floats  # sorted by X
    upload_s: Floats
    pace_s_per_m: Floats  # with the first entry again at the end
    turn_s: Floats
    rows: Floats
    kept: Floats
    best: Floats
    crossings: Floats
    windows: Floats
    heap: Ints
    jobs: Floats
    times: Floats
    lists: Ints
    tally: Ints
    numbers: Floats


@inlined
def uniform(tally: Ints) -> float:
    """Return a number from 0 to below 1, by a 48-bit linear congruential generator."""
    product = np.uint64(tally[RANDOM]) * np.uint64(25214903917)  # Unsigned, so it may wrap.
    tally[RANDOM] = (product + np.uint64(11)) & np.uint64(0xFFFFFFFFFFFF)
    return float(tally[RANDOM]) / 281474976710656.0


@inlined
def below(tally: Ints, limit: int) -> int:
    """Return a random whole number from 0 to `limit` - 1."""
    return int(uniform(tally) * limit)
