"""The paper's genetic algorithm, as a reference. Its orders hold sensors only, the last first."""

import numpy as np

from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.compiling import Floats, Ints, inner, integers, kernel
from aoi_planner.solvers.problem import Problem
from aoi_planner.solvers.search.randomness import RandomState, random_below
from aoi_planner.solvers.values import PaperGa

_MOST_SWAPS = 3
_EPSILON = 1e-12


def run_paper_ga(
    problem: Problem, bound: float, settings: PaperGa, seed: int, clock: Clock
) -> Ints:
    """The cheapest path of any generation. `bound` is only for progress reports."""
    cost, weights, size = problem.cost, problem.weights, problem.size
    generator = np.random.default_rng(seed)
    orders = np.tile(problem.greedy[1:-1], (settings.population, 1))
    generator.permuted(orders, axis=1, out=orders)
    random = generator.integers(2**64, size=1, dtype=np.uint64)
    prices, ranks, spare = np.zeros(len(orders)), integers(len(orders)), integers(3, size + 1)
    alpha, threshold = float(settings.alpha), float(settings.selection_threshold)
    price_orders(cost, weights, orders, prices)

    path, price = problem.greedy.copy(), np.inf
    for generation in range(settings.generations + 1):
        if generation > 0:
            parents = choose_parents(prices, alpha, threshold, ranks, random)
            mate(cost, weights, orders, prices, ranks, parents, spare, random)
            mutate(cost, weights, orders, prices, float(settings.mutation_probability), random)
        best = prices.argmin()
        if prices[best] < price:
            path[1:-1], price = orders[best], prices[best]
        clock.report(problem.age(price), problem.age(bound))
        if clock.left_s() <= 0:
            break
    return path


@inner
def _price(cost: Floats, weights: Floats, order: Ints) -> float:
    total, before = 0.0, 0
    for k in range(len(order)):
        total += weights[k] * cost[before, order[k]]
        before = order[k]
    return total


@inner
def partially_mapped(base: Ints, donor: Ints, begin: int, stop: int, child: Ints, at: Ints) -> None:
    """PMX: the child has the donor's stretch, and the base's other places where it can."""
    for k in range(len(base)):
        child[k] = base[k]
        at[base[k]] = k
    for k in range(begin, stop):
        displaced, place = child[k], at[donor[k]]
        child[k], child[place] = donor[k], displaced
        at[displaced], at[donor[k]] = place, k


@kernel
def price_orders(cost: Floats, weights: Floats, orders: Ints, prices: Floats) -> None:
    """Fill in the price of each order."""
    for member in range(len(orders)):
        prices[member] = _price(cost, weights, orders[member])


@kernel
def choose_parents(
    prices: Floats, alpha: float, threshold: float, ranks: Ints, random: RandomState
) -> int:
    """Shuffle the members into `ranks`, the fit ones first, and return how many those are."""
    least, most = np.inf, 0.0
    for price in prices:
        least, most = min(least, price), max(most, price)
    for k in range(len(ranks)):
        other = random_below(random, k + 1)
        ranks[k] = ranks[other]
        ranks[other] = k
    parents = 0
    for k in range(len(ranks)):
        if (1 - (prices[ranks[k]] - least) / (most - least + _EPSILON)) ** alpha > threshold:
            ranks[k], ranks[parents] = ranks[parents], ranks[k]
            parents += 1
    return parents


@kernel
def mate(
    cost: Floats,
    weights: Floats,
    orders: Ints,
    prices: Floats,
    ranks: Ints,
    parents: int,
    spare: Ints,
    random: RandomState,
) -> None:
    """Pair the parents off. Children replace the unfit while any are left, then their parents."""
    size = len(weights)
    unfit = parents
    for pair in range(0, parents - 1, 2):
        a, b = random_below(random, size + 1), random_below(random, size + 1)
        for k in range(2):
            base, donor = orders[ranks[pair + k]], orders[ranks[pair + 1 - k]]
            partially_mapped(base, donor, min(a, b), max(a, b), spare[k], spare[2])
        for k in range(2):
            member = ranks[unfit] if unfit < len(ranks) else ranks[pair + k]
            unfit += 1
            for place in range(size):
                orders[member, place] = spare[k, place]
            prices[member] = _price(cost, weights, orders[member])


@kernel
def mutate(
    cost: Floats, weights: Floats, orders: Ints, prices: Floats, chance: float, random: RandomState
) -> None:
    """With the given chance, make a few random swaps in each order."""
    size = len(weights)
    for member in range(len(orders)):
        if random_below(random, 1 << 30) < chance * (1 << 30):
            order = orders[member]
            for _ in range(1 + random_below(random, _MOST_SWAPS)):
                a, b = random_below(random, size), random_below(random, size)
                order[a], order[b] = order[b], order[a]
            prices[member] = _price(cost, weights, order)
