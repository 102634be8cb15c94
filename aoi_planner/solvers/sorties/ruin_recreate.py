"""The compiled steps of the search: ruin and recreate, accepted by simulated annealing.

The ruin follows Christiaens and Vanden Berghe's string removals. Each route is a ring of nodes:
sensors 1..M, and node M+1+r as the home of route r. `nodes[:, NEXT]` defines the routes, and
`refresh` derives the rest. A route may overrun the limit, at a price.
"""

import math
from typing import NamedTuple

import numpy as np

from aoi_planner.solvers.compiling import Floats, Ints, inner, kernel

# Columns of `nodes`. PLACE counts from 1 along a route, and ROUTE is -1 for a removed sensor.
# KEPT and BEST are NEXT in the last accepted routes, and in the best that fit.
NEXT, PREVIOUS, ROUTE, PLACE, KEPT, BEST, REMOVED, NODE_COLUMNS = range(8)
# Columns of `totals`, a row per route. SPAN is the age of its first sample.
DURATION, AGE_SUM, SPAN, SIZE, COST, KEPT_COST, CHANGED, TOTAL_COLUMNS = range(8)
# Entries of `prices`, which turn a route's totals into its cost.
PER_DURATION, PER_AGE, PER_SPAN, SPAN_GOAL, PER_EXCESS_SPAN, LIMIT, PER_OVERRUN, PRICES = range(8)
# Entries of `tally`.
RANDOM, WORK, STEPS, FITTING_STEPS, TALLIES = range(5)

_MEAN_REMOVED = 10.0
_LONGEST_STRING = 10.0
_INSERT_NEIGHBOURS = 16
_INSERT_ROUTES = 24
_BLINK = 0.02
_RELINK = 0.5


class Fleet(NamedTuple):
    """The routes being improved, with what prices them."""

    eta: Floats
    spent: Floats
    near: Ints  # each sensor's neighbours, nearest first
    prices: Floats
    nodes: Ints
    reached: Floats  # when each sensor is, after the first of its route
    totals: Floats
    tally: Ints


@inner
def _uniform(tally: Ints) -> float:
    """Return a number from 0 to below 1, by a 48-bit linear congruential generator."""
    product = np.uint64(tally[RANDOM]) * np.uint64(25214903917)  # Unsigned, so it may wrap.
    tally[RANDOM] = (product + np.uint64(11)) & np.uint64(0xFFFFFFFFFFFF)
    return float(tally[RANDOM]) / 281474976710656.0


@inner
def _cost(prices: Floats, duration: float, age_sum: float, span: float) -> float:
    # Squared, or emptying a route to save its take-off would be a trap for the search.
    cost = prices[PER_DURATION] * duration * duration
    cost += prices[PER_AGE] * age_sum + prices[PER_SPAN] * span
    if span > prices[SPAN_GOAL]:
        cost += prices[PER_EXCESS_SPAN] * (span - prices[SPAN_GOAL])
    if duration > prices[LIMIT]:
        cost += prices[PER_OVERRUN] * (duration - prices[LIMIT])
    return float(cost)


@kernel
def refresh(fleet: Fleet, route: int) -> None:
    """Walk one route, and derive its totals and when each sensor is reached."""
    eta, spent, _, prices, nodes, reached, totals, tally = fleet
    home = len(eta) + route
    previous, site, place = home, 0, 0
    duration, age_sum, span = 0.0, 0.0, 0.0
    while True:
        node = nodes[previous, NEXT]
        nodes[node, PREVIOUS] = previous
        nodes[node, ROUTE] = route
        target = 0 if node == home else node
        duration += spent[site, target]
        if place:
            span += eta[site, target]
            age_sum += place * eta[site, target]
        reached[node] = span
        if node == home:
            break
        place += 1
        nodes[node, PLACE] = place
        previous = site = node
    totals[route, DURATION] = duration
    totals[route, AGE_SUM] = age_sum
    totals[route, SPAN] = span
    totals[route, SIZE] = place
    totals[route, COST] = _cost(prices, duration, age_sum, span)
    totals[route, CHANGED] = 1
    tally[WORK] += place + 8


@kernel
def insert(fleet: Fleet, sensor: int) -> float:
    """Put a removed sensor back where it costs least, and return what it adds there.

    It tries both sides of the sensor's neighbours and both ends of the routes, and now and then
    overlooks a place.
    """
    eta, spent, near, prices, nodes, reached, totals, tally = fleet
    first_home, route_count = len(eta), len(totals)
    neighbours = near.shape[1] if near.shape[1] < _INSERT_NEIGHBOURS else _INSERT_NEIGHBOURS
    ends = route_count if route_count < _INSERT_ROUTES else _INSERT_ROUTES
    route = int(_uniform(tally) * route_count)
    best, least = -1, math.inf
    for index in range(neighbours + ends):
        if index < neighbours:
            after = near[sensor, index]
            if nodes[after, ROUTE] < 0:
                continue
        else:
            after = first_home + (route + index) % route_count
        own = nodes[after, ROUTE]
        for _ in range(2):
            before, place = nodes[after, NEXT], nodes[after, PLACE]
            source = after if after < first_home else 0
            target = before if before < first_home else 0
            detour = spent[source, sensor] + spent[sensor, target] - spent[source, target]
            delay = eta[sensor, target]
            if place:
                delay += eta[source, sensor] - eta[source, target]
            age = eta[sensor, target] + totals[own, SPAN] - reached[before]
            added = -totals[own, COST] + _cost(
                prices,
                totals[own, DURATION] + detour,
                totals[own, AGE_SUM] + place * delay + age,
                totals[own, SPAN] + delay,
            )
            if added < least and (best < 0 or _uniform(tally) >= _BLINK):
                best, least = after, added
            after = nodes[after, PREVIOUS]
    tally[WORK] += 4 * (neighbours + ends)
    nodes[sensor, NEXT], nodes[best, NEXT] = nodes[best, NEXT], sensor
    refresh(fleet, nodes[best, ROUTE])
    return least


@inner
def _relink(near: Ints, nodes: Ints, totals: Floats, tally: Ints, sensor: int) -> None:
    """Make one of the large changes that insertions alone would hardly ever add up to."""
    first_home = len(near)
    other = near[sensor, int(_uniform(tally) ** 3 * near.shape[1])]
    route, other_route = nodes[sensor, ROUTE], nodes[other, ROUTE]
    home, other_home = first_home + route, first_home + other_route
    last, choice = nodes[home, PREVIOUS], _uniform(tally)
    totals[route, CHANGED] = 1
    if choice < 0.05:  # The same ring, entered elsewhere.
        if sensor != last:
            nodes[last, NEXT] = nodes[home, NEXT]
            nodes[home, NEXT] = nodes[sensor, NEXT]
            nodes[sensor, NEXT] = home
        return
    if choice > 0.25 and route != other_route:  # Exchange tails.
        totals[other_route, CHANGED] = 1
        other_last, stump = nodes[other_home, PREVIOUS], nodes[other, PREVIOUS]
        nodes[stump, NEXT] = other_home if sensor == last else nodes[sensor, NEXT]
        nodes[last, NEXT] = other_home
        nodes[other_last, NEXT] = home
        nodes[sensor, NEXT] = other
        return
    # Reverse what follows `start`, up to `end`: the route, its head, its tail or a middle piece.
    start, end = home, last
    if choice > 0.25:
        start, end = sensor, other
        if nodes[start, PLACE] > nodes[end, PLACE]:
            start, end = end, start
        if choice > 0.6:
            start, end = nodes[start, PREVIOUS], nodes[end, PREVIOUS]
    elif choice > 0.2:
        start = nodes[sensor, PREVIOUS]
    elif choice > 0.12:
        end = sensor
    node, beyond = nodes[start, NEXT], nodes[end, NEXT]
    behind = beyond
    while node != beyond:
        following = nodes[node, NEXT]
        nodes[node, NEXT] = behind
        behind, node = node, following
    nodes[start, NEXT] = end


@inner
def _ruin(near: Ints, nodes: Ints, totals: Floats, tally: Ints, centre: int) -> int:
    """Remove strings of sensors around `centre`, list them in REMOVED, and return how many."""
    first_home = len(near)
    longest = (first_home - 1) / len(totals)
    if longest > _LONGEST_STRING:
        longest = _LONGEST_STRING
    strings = int(1 + _uniform(tally) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    count = 0
    for index in range(-1, near.shape[1]):
        node = centre if index < 0 else near[centre, index]
        route = nodes[node, ROUTE]
        # A long route may pass by more than once, so it may lose more than one string.
        if route < 0 or (totals[route, CHANGED] > 1 and _uniform(tally) > 0.1):
            continue
        totals[route, CHANGED] = 2
        length = int(1 + _uniform(tally) * longest)
        for _ in range(int(_uniform(tally) * length)):
            if nodes[node, PREVIOUS] < first_home:
                node = nodes[node, PREVIOUS]
        spared_from = int(_uniform(tally) * 2 * length)
        for step in range(length):
            while step == spared_from and node < first_home and _uniform(tally) < 0.75:
                node = nodes[node, NEXT]
            if node >= first_home:
                break
            previous, following = nodes[node, PREVIOUS], nodes[node, NEXT]
            nodes[previous, NEXT] = following
            nodes[following, PREVIOUS] = previous
            nodes[node, ROUTE] = -1
            nodes[count, REMOVED] = node
            count += 1
            node = following
        strings -= 1
        if strings <= 0:
            break
    return count


@inner
def _sort_removed(eta: Floats, nodes: Ints, tally: Ints, count: int) -> None:
    """Order the removed sensors at random, farthest from home first, or nearest first."""
    choice = _uniform(tally)
    sign = 1.0 if choice < 0.85 else -1.0
    for index in range(count):
        sensor = nodes[index, REMOVED]
        slot = index
        if choice < 0.6:
            slot = int(_uniform(tally) * (index + 1))
            nodes[index, REMOVED] = nodes[slot, REMOVED]
        else:
            while slot and sign * (eta[0, sensor] - eta[0, nodes[slot - 1, REMOVED]]) > 0:
                nodes[slot, REMOVED] = nodes[slot - 1, REMOVED]
                slot -= 1
        nodes[slot, REMOVED] = sensor


@kernel
def anneal(fleet: Fleet, temperature: float, work: int, record: float) -> float:
    """Search at one temperature until `work` is done, and return the new `record`.

    Routes that fit and beat the record go to BEST. They are judged by their longest span if
    that has a price, and otherwise by the sum of their ages.
    """
    eta, _spent, near, prices, nodes, _reached, totals, tally = fleet
    first_home, route_count = len(eta), len(totals)
    tally[WORK] = tally[STEPS] = tally[FITTING_STEPS] = 0
    for route in range(route_count):
        refresh(fleet, route)
    accept = True
    while True:
        fits, value = True, 0.0
        for route in range(route_count):
            if totals[route, CHANGED]:
                source, target = (NEXT, KEPT) if accept else (KEPT, NEXT)
                node = first_home + route
                while True:
                    nodes[node, target] = nodes[node, source]
                    node = nodes[node, source]
                    if node >= first_home:
                        break
                refresh(fleet, route)
                totals[route, KEPT_COST] = totals[route, COST]
                totals[route, CHANGED] = 0
            if totals[route, DURATION] > prices[LIMIT]:
                fits = False
            if not prices[PER_SPAN]:
                value += totals[route, AGE_SUM]
            elif totals[route, SPAN] > value:
                value = totals[route, SPAN]
        if fits:
            tally[FITTING_STEPS] += 1
            if value < record:
                record = value
                for node in range(len(nodes)):
                    nodes[node, BEST] = nodes[node, NEXT]
        tally[STEPS] += 1
        tally[WORK] += route_count + 60
        if tally[WORK] >= work:
            return record

        # Lean towards the routes that are paying for an excess.
        centre = 1
        for _ in range(3):
            centre = 1 + int(_uniform(tally) * (first_home - 1))
            own = nodes[centre, ROUTE]
            if totals[own, DURATION] > prices[LIMIT] or totals[own, SPAN] > prices[SPAN_GOAL]:
                break
        choice, count, rise = _uniform(tally), 0, 0.0
        for stage in range(2):
            if stage == 0 and choice < _RELINK:
                _relink(near, nodes, totals, tally, centre)
            elif stage == 1 and choice > 0.7 * _RELINK:
                count = _ruin(near, nodes, totals, tally, centre)
            else:
                continue
            rise = 0.0
            for route in range(route_count):
                if totals[route, CHANGED]:
                    refresh(fleet, route)
                    rise += totals[route, COST] - totals[route, KEPT_COST]

        allowed = -temperature * math.log(1 - _uniform(tally))
        _sort_removed(eta, nodes, tally, count)
        while count and rise <= allowed:
            sensor = nodes[0, REMOVED]
            count -= 1
            for index in range(count):
                nodes[index, REMOVED] = nodes[index + 1, REMOVED]
            rise += insert(fleet, sensor)
        accept = rise <= allowed
