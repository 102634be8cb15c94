"""The two Lagrangian relaxations: walks for the average age, trees for the max age.

Each gives a lower bound for any multipliers, planes for the bundle method, and bounds on
finishing a partial path for the pruned recursion.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from aoi_planner.solvers.bundle import Bundle
from aoi_planner.solvers.compiling import Floats, Ints, integers
from aoi_planner.solvers.kernels.descent import Nearness
from aoi_planner.solvers.kernels.layers import Layer, grow_by_trees, grow_by_walks
from aoi_planner.solvers.kernels.trees import Trees, cheapest_tree, find_parents
from aoi_planner.solvers.kernels.walks import Walks, extend_walks, trace_walk
from aoi_planner.solvers.problem import Problem

Spend = Callable[[int], None]
Span = tuple[int, int, int]

_FIRST_REMEMBERED = 3
_MOST_REMEMBERED = 12
_MOST_LABELS = 32  # of one sensor at one position
_LABELS_IN_ALL = 2_000_000
_PLANES_PER_STEP = 4


class Plane(NamedTuple):
    """A relaxed solution: its price at the multipliers tried, and its gradient."""

    level: float
    slope: Floats
    walk: Ints | None = None


class Relaxation(Protocol):
    """A bound that depends on one multiplier for each node."""

    start: Floats  # multipliers to begin from
    scale: Floats  # how far each is likely to move

    def evaluate(self, multipliers: Floats, spend: Spend) -> list[Plane]:
        """Solve the relaxation. The first plane is the optimum, so its level is the bound."""

    def tighten(self, bundle: Bundle, planes: dict[int, Plane]) -> bool:
        """Rule out relaxed solutions that the bundle uses, if possible, and drop their planes."""

    def grow(self, old: Layer, new: Layer, k: int, cutoff: float, span: Span) -> Span:
        """Extend states, pruning with the multipliers last evaluated; see `grow_by_walks`."""


class TreeRelaxation:
    """The Held–Karp bound."""

    def __init__(self, problem: Problem) -> None:
        self._nodes = nodes = problem.size + 1
        self.start: Floats = np.zeros(nodes)
        self.scale: Floats = np.ones(nodes)
        self._trees = Trees(
            entering=np.ascontiguousarray(problem.cost[:-1, :-1].T),
            toll=np.zeros(nodes),
            members=integers(nodes),
            parent=integers(nodes),
            reduced=np.empty((nodes, nodes)),
            row_of=integers(2 * nodes),
            top_of=integers(nodes),
            inside=integers(2 * nodes),
            tail=integers(2 * nodes),
            paid=np.zeros(2 * nodes),
            owed=np.zeros(2 * nodes),
            state=integers(2 * nodes),
            chain=integers(2 * nodes),
        )

    def evaluate(self, multipliers: Floats, spend: Spend) -> list[Plane]:
        trees, nodes = self._trees, self._nodes
        trees.toll[:] = multipliers
        trees.members[:] = np.arange(nodes)
        level = cheapest_tree(trees, nodes)
        find_parents(trees, nodes)
        slope = np.bincount(trees.parent[1:], minlength=nodes).astype(np.float64) - 1
        slope[1 + multipliers[1:].argmin()] += 1
        spend(20_000 + 200 * nodes + 7 * nodes * nodes)
        return [Plane(level, slope)]

    def tighten(self, bundle: Bundle, planes: dict[int, Plane]) -> bool:
        return False

    def grow(self, old: Layer, new: Layer, k: int, cutoff: float, span: Span) -> Span:
        return grow_by_trees(self._trees, old, new, k, cutoff, span)


class WalkRelaxation:
    """The ng-path bound. Sensors come to remember those that walks circle back to."""

    def __init__(self, problem: Problem, near: Nearness, path: Ints) -> None:
        self._size = size = problem.size
        nodes = size + 2
        self._most_labels = max(3, min(_MOST_LABELS, _LABELS_IN_ALL // size**2))
        labels = size * size * self._most_labels + 1
        bit = integers(nodes)
        bit[path] = 1 << np.arange(nodes, dtype=np.int64) % 63
        self._walks = Walks(
            cost=problem.cost,
            weights=problem.weights,
            prize=np.zeros(nodes),
            bit=bit,
            shared=integers(nodes, nodes),
            remembers=integers(nodes, _MOST_REMEMBERED + 1),
            first=integers(nodes, nodes),
            cheapest=np.zeros((nodes, nodes)),
            price=np.zeros(labels),
            memory=integers(labels),
            next_node=integers(labels),
            next_label=integers(labels),
            via=np.zeros(nodes),
            close=integers(nodes),
        )
        self._holders = [[node] for node in range(nodes)]  # who remembers each node
        self._bits_used: list[int] = bit.tolist()
        for node in range(1, size + 1):
            for other in near.neighbours[1][node, :_FIRST_REMEMBERED].tolist():
                if other != 0:
                    self._remember(node, other)

        # A prize starts as what leaving the sensor out of a good path would save.
        legs = problem.cost[path[:-2], path[1:-1]]
        padded = np.pad(np.concatenate((legs[1:2], legs[1:])), 4, "reflect")
        usual_leg = sum(padded[k : k + size] for k in range(9)) / 9
        self.start: Floats = np.zeros(nodes)
        self.start[path[1:-1]] = np.cumsum(legs) + problem.weights * usual_leg
        self.scale: Floats = np.ones(nodes)
        self.scale[path[1:-1]] = np.sqrt(problem.weights / size + 0.1)

    def evaluate(self, multipliers: Floats, spend: Spend) -> list[Plane]:
        walks, size = self._walks, self._size
        walks.prize[:] = multipliers
        stride = max(1, 5000 // size)
        for highest in range(size, 0, -stride):
            spend(extend_walks(walks, highest, max(1, highest - stride + 1), self._most_labels))
        levels = walks.weights[0] * walks.cost[0, 1:-1] + walks.cheapest[1, 1:-1]
        levels += multipliers[1:-1].sum()
        planes = []
        for first in np.argsort(levels, kind="stable")[:_PLANES_PER_STEP].tolist():
            if levels[first] < np.inf:
                walk = integers(size)
                trace_walk(walks, first + 1, walk)
                slope = 1 - np.bincount(walk, minlength=size + 2).astype(np.float64)
                slope[0] = slope[-1] = 0.0
                planes.append(Plane(float(levels[first]), slope, walk))
        spend(150_000)
        return planes

    def tighten(self, bundle: Bundle, planes: dict[int, Plane]) -> bool:
        circles = {
            index: _circles(plane.walk)
            for index, plane in planes.items()
            if plane.walk is not None and bundle.mix[index] > 0
        }
        weight: dict[tuple[int, ...], float] = {}
        for index, found in circles.items():
            for circle in found:
                key = (circle[0], *sorted(set(circle[1:])))
                weight[key] = weight.get(key, 0.0) + float(bundle.mix[index]) / len(key)
        wanted = max(3, self._size // 4)
        changed = 0
        for node, *between in sorted(weight, key=lambda key: -weight[key]):
            lacking = [other for other in between if other not in self._holders[node]]
            if lacking and all(self._can_remember(other, node) for other in lacking):
                for other in lacking:
                    self._remember(other, node)
                changed += 1
                if changed == wanted:
                    break
        for index, plane in list(planes.items()):
            if changed and plane.walk is not None and self._is_ruled_out(plane.walk):
                bundle.drop(index)
                del planes[index]
        return changed > 0

    def grow(self, old: Layer, new: Layer, k: int, cutoff: float, span: Span) -> Span:
        return grow_by_walks(self._walks, old, new, k, cutoff, span)

    def _is_ruled_out(self, walk: Ints) -> bool:
        return any(set(circle) <= set(self._holders[circle[0]]) for circle in _circles(walk))

    def _can_remember(self, node: int, other: int) -> bool:
        walks = self._walks
        return not (walks.remembers[node, -2] or self._bits_used[node] & int(walks.bit[other]))

    def _remember(self, node: int, other: int) -> None:
        if self._can_remember(node, other):
            walks, holders = self._walks, self._holders[other]
            walks.remembers[node, np.count_nonzero(walks.remembers[node])] = other
            self._bits_used[node] |= int(walks.bit[other])
            walks.shared[node, holders] |= walks.bit[other]
            walks.shared[holders, node] |= walks.bit[other]
            holders.append(node)


def _circles(walk: Ints) -> list[list[int]]:
    """Each stretch of a walk from a sensor to just before its next visit."""
    nodes = walk.tolist()
    seen_at: dict[int, int] = {}
    circles = []
    for k, node in enumerate(nodes):
        if node in seen_at:
            circles.append(nodes[seen_at[node] : k])
        seen_at[node] = k
    return circles
