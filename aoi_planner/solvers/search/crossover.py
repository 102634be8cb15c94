"""Edge assembly crossover (EAX), on paths with fixed ends.

The arcs in which two parents differ fall into cycles that alternate between the parents. A
child is the first parent with one such cycle's arcs replaced by the second's. That may split
off closed loops, which are joined back where it costs least.
"""

from typing import NamedTuple

import numpy as np

from aoi_planner.solvers.compiling import Floats, Ints, inner
from aoi_planner.solvers.neighbours import Neighbourhood
from aoi_planner.solvers.search.randomness import RandomState, random_below

_NONE = -1


class EdgeAssembly(NamedTuple):
    """Working space. Links are (nodes, 2): the node before, and the node after."""

    parents: Ints  # (2, nodes, 2) links
    unused: Ints  # (2, nodes, 2) links that are not shared, nor yet in a cycle
    trail: Ints
    seen_at: Ints  # (nodes, 2) index in the trail, for even and odd steps
    cycles: Ints  # their nodes, one cycle after another; each starts with the first parent's arc
    cycle_starts: Ints
    links: Ints  # the child's
    loop_of: Ints
    loop_size: Ints
    members: Ints


@inner
def find_cycles(
    space: EdgeAssembly, first: Ints, second: Ints, directed: bool, random: RandomState
) -> int:
    """Split the difference of two paths into alternating cycles, and return how many."""
    parents, unused, trail, seen_at = space.parents, space.unused, space.trail, space.seen_at
    nodes = len(first)
    for k in range(nodes):
        after = k + 1 if k + 1 < nodes else 0
        parents[0, first[k], 0], parents[0, first[k], 1] = first[k - 1], first[after]
        parents[1, second[k], 0], parents[1, second[k], 1] = second[k - 1], second[after]
    for node in range(nodes):
        for parent in range(2):
            seen_at[node, parent] = _NONE
            for side in range(2):
                other = parents[parent, node, side]
                shared = other == parents[1 - parent, node, side] or (
                    not directed and other == parents[1 - parent, node, 1 - side]
                )
                unused[parent, node, side] = _NONE if shared else other

    count = filled = 0
    for start in range(nodes):
        length = 0
        trail[0] = start
        seen_at[start, 0] = 0
        while True:
            node, parent = trail[length], length & 1
            side = 1 - parent if directed else random_below(random, nodes * 2) & 1
            if unused[parent, node, side] == _NONE and not directed:
                side = 1 - side
            other = unused[parent, node, side]
            if other == _NONE:
                break
            unused[parent, node, side] = unused[parent, other, 1 - side] = _NONE
            length += 1
            trail[length] = other
            earlier = seen_at[other, length & 1]
            if earlier == _NONE:
                seen_at[other, length & 1] = length
                continue
            for k in range(earlier, length):
                space.cycles[filled] = trail[k + (earlier & 1)]
                filled += 1
                if k > earlier:
                    seen_at[trail[k], k & 1] = _NONE
            count += 1
            space.cycle_starts[count] = filled
            length = earlier
        seen_at[start, 0] = _NONE
    return count


@inner
def _relink(links: Ints, node: int, side: int, old: int, new: int) -> None:
    """Replace a link, on the given side if it is there."""
    links[node, side if links[node, side] == old else 1 - side] = new


@inner
def _list_loop(links: Ints, start: int, members: Ints) -> int:
    """Write the nodes of the loop through `start` in order, and return how many."""
    before, node, size = links[start, 0], start, 0
    while size == 0 or node != start:
        members[size] = node
        size += 1
        before, node = node, links[node, 0] + links[node, 1] - before
    return size


@inner
def _join_loop(space: EdgeAssembly, cost: Floats, near: Neighbourhood, size: int) -> int:
    """Join the loop listed in `members` to another, and return that one's name."""
    links, loop_of = space.links, space.loop_of
    distance, neighbours = near.distance[1], near.neighbours[1]
    end = len(links) - 1
    least, best = np.inf, (0, 0, 0, 0)
    # A cluster may have all its neighbours inside: then a few of its nodes try every node.
    for anywhere in range(2):
        for k in range(min(size, 8) if anywhere else size):
            node = space.members[k]
            if node == end:
                continue
            for rank in range(end if anywhere else neighbours.shape[1]):
                other = rank if anywhere else neighbours[node, rank]
                if loop_of[other] == loop_of[node]:
                    continue
                for sides in range(4):
                    side, other_side = sides >> 1, sides & 1
                    a, b = links[node, side], links[other, other_side]
                    if (node == 0 and a == end) or (other == 0 and b == end):
                        continue
                    if not near.directed:
                        added = distance[node, other] + distance[a, b]
                        added -= distance[node, a] + distance[other, b]
                    elif side == other_side:
                        continue
                    elif side == 1:
                        added = cost[node, other] + cost[b, a] - cost[node, a] - cost[b, other]
                    else:
                        added = cost[other, node] + cost[a, b] - cost[a, node] - cost[other, b]
                    if added < least:
                        least, best = added, (node, side, other, other_side)
        if least < np.inf:
            break
    node, side, other, other_side = best
    a, b = links[node, side], links[other, other_side]
    links[node, side], links[other, other_side] = other, node
    _relink(links, a, 1 - side, node, b)
    _relink(links, b, 1 - other_side, other, a)
    return int(loop_of[other])


@inner
def assemble(
    space: EdgeAssembly, cost: Floats, near: Neighbourhood, cycle: int, child: Ints
) -> int:
    """Write the child that takes one of the cycles last found. Returns the work."""
    links, loop_of, loop_size, members = space.links, space.loop_of, space.loop_size, space.members
    nodes = len(child)
    for node in range(nodes):
        links[node, 0], links[node, 1] = space.parents[0, node, 0], space.parents[0, node, 1]
        loop_of[node] = _NONE
    begin, stop = space.cycle_starts[cycle], space.cycle_starts[cycle + 1]
    for adding in range(2):
        for k in range(begin, stop, 2):
            head = space.cycles[k + 1]
            tail = space.cycles[k + 2 * adding if k + 2 * adding < stop else begin]
            _relink(links, tail, 1, _NONE if adding else head, head if adding else _NONE)
            _relink(links, head, 0, _NONE if adding else tail, tail if adding else _NONE)

    # A loop is named after one of its nodes. Every loop passes through the cycle.
    loops = 0
    for k in range(begin, stop):
        name = space.cycles[k]
        if loop_of[name] == _NONE:
            loop_size[name] = _list_loop(links, name, members)
            for member in range(loop_size[name]):
                loop_of[members[member]] = name
            loops += 1
    work = 8 * nodes
    for _ in range(loops - 1):
        smallest = loop_of[0]
        for k in range(begin, stop):
            if loop_size[loop_of[space.cycles[k]]] < loop_size[smallest]:
                smallest = loop_of[space.cycles[k]]
        size = _list_loop(links, smallest, members)
        name = _join_loop(space, cost, near, size)
        for member in range(size):
            loop_of[members[member]] = name
        loop_size[name] += size
        work += 40 * size + stop - begin

    if links[0, 0] != nodes - 1:
        links[0, 0], links[0, 1] = links[0, 1], links[0, 0]
    _list_loop(links, 0, child)
    return work
