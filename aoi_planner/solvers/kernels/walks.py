"""The ng-path relaxation (Roberti and Mingozzi, 2014) of the average age.

A *walk* has M arcs like a path, but may visit a sensor again once it has forgotten it: each
sensor has a set of others that it remembers, and a walk remembers a sensor only for as long
as every sensor it comes to does. Each visit earns that sensor's prize. The cheapest walk,
plus all prizes, is a lower bound on every path, whatever the prizes.

Walks grow from the far end towards home, so a label is also a bound on finishing a path.
A memory is a bit mask: sensors that one sensor remembers all have different bits.
"""

from typing import NamedTuple

import numpy as np

from aoi_planner.solvers.compiling import Floats, Ints, kernel


class Walks(NamedTuple):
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


@kernel
def extend_walks(walks: Walks, highest: int, lowest: int, most_labels: int) -> int:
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
def trace_walk(walks: Walks, node: int, walk: Ints) -> None:
    """Write the sensors of the cheapest walk that leaves home for `node`."""
    label = walks.first[1, node]
    for k in range(len(walk)):
        walk[k] = node
        node, label = walks.next_node[label], walks.next_label[label]
