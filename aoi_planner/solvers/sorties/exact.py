"""The best split of a small field: the best route through every subset, then the best partition.

The freshest route through a subset may not fit while a staler one does. So each state (the
sensors visited, and the last of them) keeps every *label* that no other beats in both age and
time spent.
"""

import math

import numpy as np

from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.compiling import Floats, Ints, kernel
from aoi_planner.solvers.sorties.problem import Routes, SortieProblem

MAX_EXACT_SENSORS = 16
_SUBSETS_PER_CALL = 512
# Columns of a label.
_AGE, _SPENT, _SENSOR, _PARENT = range(4)
# Rows of `best`: the routes within the limit, and those that may use the reserve.
_WITHIN_LIMIT, _WITH_RESERVE = range(2)


def best_split(problem: SortieProblem, clock: Clock, share: float) -> tuple[Routes, float] | None:
    """Return the best routes and the lower bound, or None after that `share` of the time left."""
    deadline_s = clock.elapsed_s() + clock.share_s(share)

    def is_late() -> bool:
        clock.tick()
        return clock.elapsed_s() > deadline_s

    subsets = 1 << problem.size
    best, best_label = np.full((2, subsets), np.inf), np.zeros(subsets, dtype=np.int64)
    first_label = np.zeros(subsets * problem.size + 1, dtype=np.int64)
    labels = np.empty((4 * subsets, 4))
    limits = np.array([problem.limit, problem.capacity])
    times = problem.eta, problem.spent, problem.least_spent_to_home
    done = 1
    while done < subsets:
        goal = min(done + _SUBSETS_PER_CALL, subsets)
        done = _label_subsets(
            *times, limits, problem.is_max, labels, first_label, best, best_label, done, goal
        )
        if done < goal:
            labels = np.concatenate((labels, np.empty_like(labels)))
        if is_late():
            return None

    # The best value of each subset in the sorties added so far, and the route that each added.
    values = np.full((2, subsets), np.inf)
    values[:, 0] = 0
    choices = []
    while values[_WITHIN_LIMIT, -1] == np.inf:
        choices.append(np.zeros(subsets, dtype=np.int64))
        for row, chosen in ((_WITHIN_LIMIT, choices[-1]), (_WITH_RESERVE, choices[-1].copy())):
            _add_sortie(best[row], problem.is_max, values[row], chosen)
            if is_late():
                return None

    routes, left = [], subsets - 1
    for chosen in reversed(choices):
        routes.append(_route_of(labels, int(best_label[chosen[left]])))
        left ^= int(chosen[left])
    return routes, float(values[_WITH_RESERVE, -1]) / (1 if problem.is_max else problem.size)


def _route_of(labels: Floats, label: int) -> list[int]:
    route = []
    while label >= 0:
        route.append(int(labels[label, _SENSOR]))
        label = int(labels[label, _PARENT])
    return route[::-1]


@kernel
def _label_subsets(
    eta: Floats,
    spent: Floats,
    to_home: Floats,
    limits: Floats,
    is_max: bool,
    labels: Floats,
    first_label: Ints,
    best: Floats,
    best_label: Ints,
    start: int,
    stop: int,
) -> int:
    """Label the subsets from `start` to `stop`; return the first for which `labels` had no room.

    Sensor i is bit i-1. The labels of a state begin at `first_label[subset * M + last - 1]`.
    """
    size = len(eta) - 1
    for subset in range(start, stop):
        count = first_label[subset * size]
        members = 0
        for bit in range(size):
            members += subset >> bit & 1
        for last in range(1, size + 1):
            begin = count
            before = subset ^ 1 << (last - 1)
            low = high = 0
            if before == 0:
                low = -1  # The one way to a first sensor has no parent.
            elif before < subset:
                low, high = first_label[before * size], first_label[(before + 1) * size]
            for parent in range(low, high):
                age, used = 0.0, spent[0, last]
                if parent >= 0:
                    source = int(labels[parent, _SENSOR])
                    age = labels[parent, _AGE] + (1 if is_max else members - 1) * eta[source, last]
                    used = labels[parent, _SPENT] + spent[source, last]
                if used + to_home[last] > limits[_WITH_RESERVE]:
                    continue
                rival = begin
                while rival < count:
                    if labels[rival, _AGE] <= age and labels[rival, _SPENT] <= used:
                        break
                    if age <= labels[rival, _AGE] and used <= labels[rival, _SPENT]:
                        count -= 1
                        for column in range(4):
                            labels[rival, column] = labels[count, column]
                    else:
                        rival += 1
                if rival < count:
                    continue
                if count == len(labels):
                    return subset
                labels[count, _AGE], labels[count, _SPENT] = age, used
                labels[count, _SENSOR], labels[count, _PARENT] = last, parent
                count += 1
            first_label[subset * size + last] = count

        for label in range(first_label[subset * size], count):
            last = int(labels[label, _SENSOR])
            age = labels[label, _AGE] + (1 if is_max else members) * eta[last, 0]
            used = labels[label, _SPENT] + spent[last, 0]
            for row in range(2):
                if used <= limits[row] and age < best[row, subset]:
                    best[row, subset] = age
                    if row == _WITHIN_LIMIT:
                        best_label[subset] = label
    return stop


@kernel
def _add_sortie(best: Floats, is_max: bool, values: Floats, chosen: Ints) -> None:
    """Allow every subset one more sortie. Large subsets go first, as they read the smaller."""
    for subset in range(len(values) - 1, 0, -1):
        lowest = subset & -subset
        others = part = subset ^ lowest
        while True:
            own = best[part | lowest]
            if own < math.inf:
                rest = values[others ^ part]
                value = (own if own > rest else rest) if is_max else own + rest
                if value < values[subset]:
                    values[subset], chosen[subset] = value, part | lowest
            if part == 0:
                break
            part = (part - 1) & others
