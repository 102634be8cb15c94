"""The Held–Karp relaxation of the max age, by arborescences.

A path is a tree, directed away from its first node, in which no node has two children. The
cheapest such tree without that rule, where leaving a node costs that node's toll, is a lower
bound on every path once the tolls of all nodes but the last are taken off, whatever the tolls.
"""

from typing import NamedTuple

import numpy as np

from aoi_planner.solvers.compiling import Floats, Ints, kernel


class Trees(NamedTuple):
    """The relaxation and its working space. Nodes are numbered by their place in `members`.

    Edmonds's algorithm shrinks cycles into groups. A group is numbered after the nodes, and
    takes over the row of one of its parts.
    """

    entering: Floats  # [head, tail]: the cost matrix transposed
    toll: Floats
    members: Ints  # the nodes to span, the root first
    parent: Ints  # the result
    reduced: Floats  # [row, tail]: the cheapest arc into a group
    row_of: Ints  # of each group
    top_of: Ints  # the outermost group of each node
    inside: Ints  # the group that each group was shrunk into
    tail: Ints  # of each group's cheapest arc
    paid: Floats  # that arc's reduced cost
    owed: Floats  # the sum of `paid` over a group and those around it
    state: Ints
    chain: Ints  # groups that follow their cheapest arcs; afterwards entry 0 counts the groups


_NEW, _ON_CHAIN, _ROOTED = 0, 1, 2


@kernel
def cheapest_tree(trees: Trees, count: int) -> float:
    """The bound on paths from the first member through the first `count` members, 2 or more."""
    members, reduced, top_of, state = trees.members, trees.reduced, trees.top_of, trees.state
    row_of, inside, chain, paid = trees.row_of, trees.inside, trees.chain, trees.paid
    for node in range(count):
        row, entering = reduced[node], trees.entering[members[node]]
        for tail in range(count):
            row[tail] = entering[members[tail]] + trees.toll[members[tail]]
        row[node] = np.inf
        row_of[node] = top_of[node] = node
        inside[node], state[node] = -1, _NEW
    state[0] = _ROOTED
    groups, total = count, 0.0
    for start in range(1, count):
        group, length = top_of[start], 0
        while state[group] != _ROOTED:
            if state[group] == _ON_CHAIN:
                # The chain has met itself: shrink the cycle into a new group.
                row = reduced[row_of[group]]
                for tail in range(count):
                    row[tail] -= paid[group]
                while chain[length - 1] != group:
                    length -= 1
                    part = chain[length]
                    inside[part] = groups
                    part_row, part_paid = reduced[row_of[part]], paid[part]
                    for tail in range(count):
                        row[tail] = min(row[tail], part_row[tail] - part_paid)
                length -= 1
                inside[group], inside[groups], row_of[groups] = groups, -1, row_of[group]
                for node in range(count):
                    if inside[top_of[node]] == groups:
                        top_of[node], row[node] = groups, np.inf
                group = groups
                groups += 1
            row = reduced[row_of[group]]
            least, source = row[0], 0
            for tail in range(1, count):
                if row[tail] < least:
                    least, source = row[tail], tail
            trees.tail[group], paid[group], state[group] = source, least, _ON_CHAIN
            total += least
            chain[length] = group
            length += 1
            group = top_of[source]
        for k in range(length):
            state[chain[k]] = _ROOTED
    chain[0] = groups
    for group in range(groups - 1, 0, -1):
        trees.owed[group] = paid[group] + (trees.owed[inside[group]] if inside[group] >= 0 else 0.0)
    last_toll = np.inf
    for node in range(count):
        total -= trees.toll[members[node]]
        if node > 0:
            last_toll = min(last_toll, trees.toll[members[node]])
    return float(total + last_toll)


@kernel
def find_parents(trees: Trees, count: int) -> None:
    """Fill in `parent` for the tree last priced, by opening its groups from the outermost."""
    inside, members = trees.inside, trees.members
    groups = trees.chain[0]
    # Within a group, the arc from its tail enters the part for which that arc is cheapest.
    # Lay the nodes out so that each group is a run of them.
    size, begin, order, owed = trees.row_of, trees.chain, trees.top_of, trees.owed
    is_entered = trees.state
    for group in range(groups):
        size[group], is_entered[group] = group < count, False
    for group in range(groups):
        if inside[group] >= 0:
            size[inside[group]] += size[group]
    free = 0
    for group in range(groups - 1, 0, -1):
        outer = inside[group]
        if outer < 0:
            begin[group] = free
            free += size[group]
        else:
            begin[group] = begin[outer]
            begin[outer] += size[group]
        if group < count:
            order[begin[group]] = group
    for group in range(groups - 1, 0, -1):
        if is_entered[group]:
            continue
        head, tail = group, trees.tail[group]
        if group >= count:
            least = np.inf
            for k in range(begin[group] - size[group], begin[group]):
                cost = trees.entering[members[order[k]], members[tail]] - owed[order[k]]
                if cost < least:
                    least, head = cost, order[k]
        trees.parent[head] = tail
        while head != group:
            is_entered[head] = True
            head = inside[head]
