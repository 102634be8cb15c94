"""One step of the pruned recursion: from the states of k sensors to those of k + 1."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aoi_planner.solvers.bounds import Arborescence, NgLabels, cheapest_tree
from aoi_planner.solvers.compiling import Floats, Ints, inlined, inner, kernel

_WORK_PER_CALL = 5_000_000

Paths = NDArray[np.uint8]  # a row for each state, home first


class Layer(NamedTuple):
    """States: the cheapest known path from home through a set of sensors to one of them."""

    visited: Ints  # (capacity, 2): node j is bit j % 64 of word j // 64
    last: Ints
    parent: Ints  # the state in the layer before
    price: Floats
    rest: Floats  # a bound on the price of finishing
    slots: Ints  # a hash table of states, -1 where free; its length is a power of two


def extended(paths: Paths, parent: Ints, last: Ints) -> Paths:
    """The paths of a layer's states, from those of the layer before."""
    return np.column_stack((paths.take(parent, axis=0), last.astype(np.uint8)))


@inlined
def has(layer: Layer, state: int, node: int) -> bool:
    """Whether a state has visited `node`."""
    return bool(layer.visited[state, node >> 6] >> (node & 63) & 1)


@inlined
def _slot(layer: Layer, low: int, high: int, last: int) -> int:
    """The slot that holds this state, or the free one where it belongs."""
    mixed = np.uint64(low) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(high)
    mixed = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0xBF58476D1CE4E5B9) + np.uint64(last)
    mixed = (mixed ^ mixed >> np.uint64(29)) * np.uint64(0x94D049BB133111EB)
    mask = len(layer.slots) - 1
    slot = int(np.int64(mixed >> np.uint64(32))) & mask
    while True:
        state = layer.slots[slot]
        if state < 0 or (
            layer.visited[state, 0] == low
            and layer.visited[state, 1] == high
            and layer.last[state] == last
        ):
            return slot
        slot = (slot + 1) & mask


@kernel
def index_states(layer: Layer, begin: int, stop: int) -> None:
    """Enter states begin..stop-1 in the hash table."""
    for state in range(begin, stop):
        low, high = layer.visited[state, 0], layer.visited[state, 1]
        layer.slots[_slot(layer, low, high, layer.last[state])] = state


@inner
def _offer(
    old: Layer, new: Layer, count: int, parent: int, node: int, price: float, rest: float
) -> int:
    """Add a state to the `count` in `new`, or improve its twin. Returns the new count."""
    bit = 1 << (node & 63)
    low = old.visited[parent, 0] | (bit if node < 64 else 0)
    high = old.visited[parent, 1] | (0 if node < 64 else bit)
    slot = _slot(new, low, high, node)
    state = new.slots[slot]
    if state < 0:
        new.slots[slot] = count
        new.visited[count, 0], new.visited[count, 1], new.last[count] = low, high, node
        new.parent[count], new.price[count], new.rest[count] = parent, price, rest
        return count + 1
    new.rest[state] = max(new.rest[state], rest)
    if price < new.price[state]:
        new.parent[state], new.price[state] = parent, price
    return count


@kernel
def grow_by_ng_route(
    walks: NgLabels, old: Layer, new: Layer, k: int, cutoff: float, span: tuple[int, int, int]
) -> tuple[int, int, int]:
    """Put a sensor at position k after states of `old`, where that could beat `cutoff`.

    `span` is the first state to extend, the number in `old` and the number in `new`. It stops
    early when `new` is nearly full or enough work is done. Returns the next state to extend,
    the number in `new`, and the work.
    """
    state, stop, count = span
    size = len(walks.weights)
    work = 0
    while state < stop and count + size <= len(new.last) and work < _WORK_PER_CALL:
        prizes = 0.0
        for node in range(1, size + 1):
            prizes += 0.0 if has(old, state, node) else walks.prize[node]
        cost = walks.cost[old.last[state]]
        work += 3 * size
        for node in range(1, size + 1):
            price = old.price[state] + walks.weights[k - 1] * cost[node]
            room = cutoff - price - prizes
            if walks.cheapest[k, node] >= room or has(old, state, node):
                continue
            barred = 0
            for other in walks.remembers[node]:
                if other == 0:
                    break
                barred |= walks.bit[other] if has(old, state, other) else 0
            work += 40
            for label in range(walks.first[k, node], walks.first[k, node + 1]):
                if walks.price[label] >= room:
                    break
                if walks.memory[label] & barred == 0:
                    count = _offer(old, new, count, state, node, price, walks.price[label] + prizes)
                    work += 50
                    break
        state += 1
    return state, count, work


@kernel
def grow_by_held_karp(
    tree: Arborescence, old: Layer, new: Layer, k: int, cutoff: float, span: tuple[int, int, int]
) -> tuple[int, int, int]:
    """As `grow_by_ng_route`, bounding the rest of a path by a tree on the unvisited sensors."""
    state, stop, count = span
    size = len(tree.toll) - 1
    left = size - k + 1
    work = 0
    while state < stop and count + size <= len(new.last) and work < _WORK_PER_CALL:
        root = tree.members[0] = old.last[state]
        filled = 1
        for node in range(1, size + 1):
            if not has(old, state, node):
                tree.members[filled] = node
                filled += 1
        rest = cheapest_tree(tree, left + 1)
        work += 100 * left + 4 * left * left
        for member in range(1, left + 1):
            node = tree.members[member]
            step = tree.entering[node, root]
            # Any tree with this arc costs at least the arc's reduced cost more.
            rest_after = rest + tree.toll[root] - tree.owed[member]
            if old.price[state] + step + rest_after < cutoff:
                count = _offer(old, new, count, state, node, old.price[state] + step, rest_after)
                work += 50
        state += 1
    return state, count, work
