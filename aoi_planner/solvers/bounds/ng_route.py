"""The ng-route bound (Roberti and Mingozzi, 2014) on the average age.

A *walk* has M arcs like a path, but may visit a sensor again once it has forgotten it: each
sensor has a set of others that it remembers, and a walk remembers a sensor only for as long
as every sensor it comes to does. Each visit earns that sensor's prize. The cheapest walk,
plus all prizes, is a lower bound on every path, whatever the prizes.

Walks grow from the far end towards home, so a label is also a bound on finishing a path.
A memory is a bit mask: sensors that one sensor remembers all have different bits.
"""

from typing import NamedTuple

import numpy as np

from aoi_planner.solvers.bounds.bundle import Bundle, CuttingPlane
from aoi_planner.solvers.clock import Spend
from aoi_planner.solvers.compiling import Floats, Ints, integers, kernel
from aoi_planner.solvers.neighbours import Neighbourhood
from aoi_planner.solvers.problem import Problem

_FIRST_REMEMBERED = 3
_MOST_REMEMBERED = 12
_MOST_LABELS = 32  # of one sensor at one position
_LABELS_IN_ALL = 2_000_000
_PLANES_PER_STEP = 4


class NgLabels(NamedTuple):
    """The relaxation, and the labels of its last solution.

    The labels of node j at position k are those from `first[k, j]` to `first[k, j + 1]`,
    cheapest first. Their prices cover arcs k+1..M and the prizes at positions k..M.
    """

    cost: Floats
    weights: Floats  # of arc k at index k-1
    prize: Floats
    bit: Ints  # of each node
    shared: Ints  # (nodes, nodes): the bits of the sensors that both remember
    remembers: Ints  # (nodes, most + 1): other sensors, then zeros
    first: Ints
    cheapest: Floats  # (positions, nodes): the price of the first label
    price: Floats
    memory: Ints
    next_node: Ints
    next_label: Ints
    via: Floats  # (nodes,) working space
    close: Ints  # (nodes,) working space


class NgRouteBound:
    """The bound for any prizes. Sensors come to remember those that walks circle back to."""

    def __init__(self, problem: Problem, near: Neighbourhood, path: Ints) -> None:
        self._size = size = problem.size
        nodes = size + 2
        self._most_labels = max(3, min(_MOST_LABELS, _LABELS_IN_ALL // size**2))
        labels = size * size * self._most_labels + 1
        bit = integers(nodes)
        bit[path] = 1 << np.arange(nodes, dtype=np.int64) % 63
        self.walks = NgLabels(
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

    def evaluate(self, multipliers: Floats, spend: Spend) -> list[CuttingPlane]:
        """The planes of the cheapest walks, cheapest first. The first level is the bound."""
        walks, size = self.walks, self._size
        walks.prize[:] = multipliers
        stride = max(1, 5000 // size)
        for highest in range(size, 0, -stride):
            spend(_extend_walks(walks, highest, max(1, highest - stride + 1), self._most_labels))
        levels = walks.weights[0] * walks.cost[0, 1:-1] + walks.cheapest[1, 1:-1]
        levels += multipliers[1:-1].sum()
        planes = []
        for first in np.argsort(levels, kind="stable")[:_PLANES_PER_STEP].tolist():
            if levels[first] < np.inf:
                walk = integers(size)
                _trace_walk(walks, first + 1, walk)
                slope = 1 - np.bincount(walk, minlength=size + 2).astype(np.float64)
                slope[0] = slope[-1] = 0.0
                planes.append(CuttingPlane(float(levels[first]), slope, walk))
        spend(150_000)
        return planes

    def tighten(self, bundle: Bundle) -> bool:
        """Rule out walks that the bundle uses, if possible, and drop their planes."""
        circles = {
            index: _circles(plane.walk)
            for index, plane in bundle.planes.items()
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
        for index, plane in list(bundle.planes.items()):
            if changed and plane.walk is not None and self._is_ruled_out(plane.walk):
                bundle.drop(index)
        return changed > 0

    def _is_ruled_out(self, walk: Ints) -> bool:
        return any(set(circle) <= set(self._holders[circle[0]]) for circle in _circles(walk))

    def _can_remember(self, node: int, other: int) -> bool:
        walks = self.walks
        return not (walks.remembers[node, -2] or self._bits_used[node] & int(walks.bit[other]))

    def _remember(self, node: int, other: int) -> None:
        if self._can_remember(node, other):
            walks, holders = self.walks, self._holders[other]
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


@kernel
def _extend_walks(walks: NgLabels, highest: int, lowest: int, most_labels: int) -> int:
    """Label positions `highest` down to `lowest`, given those above. Returns the work.

    A label that does not fit in `most_labels` is replaced by one that remembers nothing. That
    weakens the bound, and keeps it true.
    """
    price, memory, via, close = walks.price, walks.memory, walks.via, walks.close
    next_node, next_label, first = walks.next_node, walks.next_label, walks.first
    size = len(walks.weights)
    work = 0
    for k in range(highest, lowest - 1, -1):
        stop = 0 if k == size else first[k + 1, size + 1]
        for node in range(1, size + 1):
            first[k, node] = begin = stop
            own, cost, shared = walks.bit[node], walks.cost[node], walks.shared[node]
            # The ceiling is the cheapest label that remembers nothing: it beats any dearer one.
            ceiling, ceiling_node, ceiling_label = 0.0, 0, 0
            if k < size:
                weight, ceiling, count = walks.weights[k], np.inf, 0
                later = walks.cheapest[k + 1]
                for other in range(1, size + 1):
                    via[other] = later[other] + weight * cost[other]
                via[node] = np.inf
                for other in range(1, size + 1):
                    if via[other] < ceiling:
                        if memory[first[k + 1, other]] & shared[other] == 0:
                            ceiling, ceiling_node = via[other], other
                            ceiling_label = first[k + 1, other]
                        else:
                            close[count] = other
                            count += 1
                work += size + 4 * count
                for candidate in range(count):
                    other = close[candidate]
                    step = weight * cost[other]
                    for label in range(first[k + 1, other], first[k + 1, other + 1]):
                        new_price = price[label] + step
                        if new_price >= ceiling:
                            break
                        work += 8
                        kept = memory[label] & shared[other]
                        if kept & own:
                            continue
                        if kept == 0:
                            ceiling, ceiling_node, ceiling_label = new_price, other, label
                            while stop > begin and price[stop - 1] >= ceiling:
                                stop -= 1
                            break
                        place = begin
                        while place < stop and price[place] <= new_price and memory[place] & ~kept:
                            place += 1
                        if place < stop and price[place] <= new_price:
                            continue
                        # Insert it, and drop the dearer labels that remember all that it does.
                        work += 10 + 2 * (stop - begin)
                        held = (new_price, kept, other, label)
                        for old in range(place, stop):
                            if kept & ~memory[old]:
                                moved = (price[old], memory[old], next_node[old], next_label[old])
                                price[place], memory[place] = held[0], held[1]
                                next_node[place], next_label[place] = held[2], held[3]
                                held = moved
                                place += 1
                        stop = place
                        if stop - begin == most_labels - 1:
                            ceiling, ceiling_node, ceiling_label = held[0], held[2], held[3]
                        else:
                            price[stop], memory[stop] = held[0], held[1]
                            next_node[stop], next_label[stop] = held[2], held[3]
                            stop += 1
            if ceiling < np.inf:
                price[stop], memory[stop] = ceiling, 0
                next_node[stop], next_label[stop] = ceiling_node, ceiling_label
                stop += 1
            for label in range(begin, stop):
                price[label] -= walks.prize[node]
                memory[label] |= own
            walks.cheapest[k, node] = price[begin] if stop > begin else np.inf
        first[k, size + 1] = stop
    return 3 * work // 2


@kernel
def _trace_walk(walks: NgLabels, node: int, walk: Ints) -> None:
    """Write the sensors of the cheapest walk that leaves home for `node`."""
    label = walks.first[1, node]
    for k in range(len(walk)):
        walk[k] = node
        node, label = walks.next_node[label], walks.next_label[label]
