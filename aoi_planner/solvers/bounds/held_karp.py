"""The Held–Karp bound on the max age, by arborescences.

A path is a tree, directed away from its first node, in which no node has two children. The
cheapest such tree without that rule, where leaving a node costs that node's toll, is a lower
bound on every path once the tolls of all nodes but the last are taken off, whatever the tolls.
"""

from typing import NamedTuple

import numpy as np

from aoi_planner.solvers.bounds.bundle import Bundle, CuttingPlane
from aoi_planner.solvers.clock import Spend
from aoi_planner.solvers.compiling import Floats, Ints, integers, kernel
from aoi_planner.solvers.problem import Problem

_NEW, _ON_CHAIN, _ROOTED = 0, 1, 2


class Arborescence(NamedTuple):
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


class HeldKarpBound:
    """The bound for any tolls, which are its multipliers."""

    def __init__(self, problem: Problem) -> None:
        self._nodes = nodes = problem.size + 1
        self.start: Floats = np.zeros(nodes)
        self.scale: Floats = np.ones(nodes)
        self.tree = Arborescence(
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

    def evaluate(self, multipliers: Floats, spend: Spend) -> list[CuttingPlane]:
        """The plane of the cheapest tree. Its level is the bound."""
        tree, nodes = self.tree, self._nodes
        tree.toll[:] = multipliers
        tree.members[:] = np.arange(nodes)
        level = cheapest_tree(tree, nodes)
        _find_parents(tree, nodes)
        slope = np.bincount(tree.parent[1:], minlength=nodes).astype(np.float64) - 1
        slope[1 + multipliers[1:].argmin()] += 1
        spend(20_000 + 200 * nodes + 7 * nodes * nodes)
        return [CuttingPlane(level, slope)]

    def tighten(self, bundle: Bundle) -> bool:
        """Trees have no rule to add."""
        return False


@kernel
def cheapest_tree(tree: Arborescence, count: int) -> float:
    """The bound on paths from the first member through the first `count` members, 2 or more."""
    members, reduced, top_of, state = tree.members, tree.reduced, tree.top_of, tree.state
    row_of, inside, chain, paid = tree.row_of, tree.inside, tree.chain, tree.paid
    for node in range(count):
        row, entering = reduced[node], tree.entering[members[node]]
        for tail in range(count):
            row[tail] = entering[members[tail]] + tree.toll[members[tail]]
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
            tree.tail[group], paid[group], state[group] = source, least, _ON_CHAIN
            total += least
            chain[length] = group
            length += 1
            group = top_of[source]
        for k in range(length):
            state[chain[k]] = _ROOTED
    chain[0] = groups
    for group in range(groups - 1, 0, -1):
        tree.owed[group] = paid[group] + (tree.owed[inside[group]] if inside[group] >= 0 else 0.0)
    last_toll = np.inf
    for node in range(count):
        total -= tree.toll[members[node]]
        if node > 0:
            last_toll = min(last_toll, tree.toll[members[node]])
    return float(total + last_toll)


@kernel
def _find_parents(tree: Arborescence, count: int) -> None:
    """Fill in `parent` for the tree last priced, by opening its groups from the outermost."""
    inside, members = tree.inside, tree.members
    groups = tree.chain[0]
    # Within a group, the arc from its tail enters the part for which that arc is cheapest.
    # Lay the nodes out so that each group is a run of them.
    size, begin, order, owed = tree.row_of, tree.chain, tree.top_of, tree.owed
    is_entered = tree.state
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
        head, tail = group, tree.tail[group]
        if group >= count:
            least = np.inf
            for k in range(begin[group] - size[group], begin[group]):
                cost = tree.entering[members[order[k]], members[tail]] - owed[order[k]]
                if cost < least:
                    least, head = cost, order[k]
        tree.parent[head] = tail
        while head != group:
            is_entered[head] = True
            head = inside[head]
