"""The paper's genetic algorithm, kept as a reference."""

import numpy as np

from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.compiling import Ints, integers
from aoi_planner.solvers.kernels.reference import choose_parents, mate, mutate, price_orders
from aoi_planner.solvers.problem import Problem
from aoi_planner.solvers.values import PaperGa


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
