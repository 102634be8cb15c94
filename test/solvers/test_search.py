import itertools
import os
import subprocess
import sys

import numpy as np
import pytest

from aoi_planner.solvers.compiling import integers
from aoi_planner.solvers.neighbours import neighbourhood
from aoi_planner.solvers.problem import Problem
from aoi_planner.solvers.search import local_search
from aoi_planner.solvers.search.breeding import Brood, breed
from aoi_planner.solvers.search.memetic import workspace
from aoi_planner.solvers.search.paper_ga import partially_mapped
from support.matrices import KINDS, OBJECTIVES, matrix


def shuffled(problem, random):
    path = problem.greedy.copy()
    random.shuffle(path[1:-1])
    return path


def every_move(end):
    for x, z in itertools.combinations(range(1, end + 1), 2):
        if z - x > 1:
            yield local_search.REVERSE, x, x, z
            if z < end:
                yield local_search.SWAP, x, x, z
        for y in range(x + 1, z):
            for kind in (
                local_search.EXCHANGE,
                local_search.EXCHANGE_TURN_B,
                local_search.EXCHANGE_TURN_C,
            ):
                yield kind, x, y, z


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("kind", ["random", "ties"])
def test_every_moves_change_equals_a_full_evaluation(kind, objective):
    problem = Problem(matrix(kind, 9), objective)
    route = workspace(problem).route
    local_search.refresh(route, 1, 10)
    for move, x, y, z in every_move(10):
        if move == local_search.REVERSE:
            change = local_search.reverse_change(route, x, z)
        elif move == local_search.SWAP:
            change = local_search.swap_change(route, x, z)
        else:
            change = local_search.exchange_changes(route, x, y, z)[move - local_search.EXCHANGE]
        before = route.path.copy()
        local_search.make_move(route, move, x, y, z)
        assert not np.array_equal(route.path, before)
        assert change == pytest.approx(problem.price(route.path) - problem.price(before), abs=1e-9)
        assert local_search.price(route) == pytest.approx(problem.price(route.path), abs=1e-9)
        assert route.position[route.path].tolist() == list(range(11))


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("size", [2, 3, 5, 12, 60])
def test_every_kind_of_child_is_a_path_at_its_stated_price(size, kind, objective):
    problem = Problem(matrix(kind, size), objective)
    problem.clip(1e-9 if kind == "forbidden" else 1.0)
    space, random = workspace(problem), np.random.default_rng(size)
    broods = Brood(strangers=1), Brood(assembled=1), Brood(ordered=1), Brood(kicked=1)
    for directed, brood, seed in itertools.product((False, True), broods, range(8)):
        near = neighbourhood(problem)._replace(directed=directed)
        first, second = shuffled(problem, random), shuffled(problem, random)
        child, state = first.copy(), np.array([seed], dtype=np.uint64)
        price, _ = breed(*space, near, first, second, child, np.inf, brood, state)
        assert (child[0], sorted(child), child[-1]) == (0, list(range(size + 2)), size + 1)
        if size > 12 or price < np.inf:  # small parents may be too alike to cross
            assert price == pytest.approx(problem.price(child), rel=1e-6)


@pytest.mark.parametrize(
    ("kind", "directed"), [("field", False), ("windy", False), ("random", True)]
)
def test_wind_and_dwells_do_not_make_a_field_directed(kind, directed):
    assert neighbourhood(Problem(matrix(kind, 80), "max")).directed is directed


def test_partially_mapped_crossover():
    base, donor = np.arange(1, 10), np.array([4, 5, 2, 1, 8, 7, 6, 9, 3])
    child = integers(9)
    partially_mapped(base, donor, 3, 7, child, integers(10))
    assert child.tolist() == [4, 2, 3, 1, 8, 7, 6, 5, 9]


def test_no_kernel_reads_outside_an_array():
    # Compiled kernels do not check their indices; the interpreter does.
    code = """
from aoi_planner.solvers import PaperGa, entry, solve
from support.matrices import OBJECTIVES, matrix
entry._FULL_RECURSION_SIZE = 3
for kind in ("twins", "random", "ties"):
    for size in (2, 3, 4, 6, 7, 11):
        for objective in OBJECTIVES:
            for solver in ("dp", "ga-paper"):
                solve(matrix(kind, size), objective, solver, paper_ga=PaperGa(5, 5, 1, 0.2, 0.5))
"""
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-W", "ignore", "-c", code], env=environment, check=True)
