import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aoi_planner.solvers.bounds import NgRouteBound, ng_route
from aoi_planner.solvers.bounds.held_karp import HeldKarpBound
from aoi_planner.solvers.exact import Proof, full_recursion, pruned_recursion
from aoi_planner.solvers.neighbours import neighbourhood
from aoi_planner.solvers.problem import Problem
from support.matrices import KINDS, OBJECTIVES, matrix, small_matrices


def free(work):
    pass


def relaxed(problem):
    if problem.slope:
        return NgRouteBound(problem, neighbourhood(problem), problem.greedy)
    return HeldKarpBound(problem)


def reaches_home(node, parent):
    for _ in parent:
        node = parent[node]
    return node == 0


@given(small_matrices(most=5).filter(lambda eta: len(eta) > 2), st.integers(0, 99))
def test_the_tree_is_the_cheapest_of_all_and_its_slope_is_its_own(eta, seed):
    problem = Problem(eta, "max")
    nodes = len(eta)
    toll = np.random.default_rng(seed).integers(-2, 3, nodes) / 4
    slopes = {}
    for parents in itertools.product(range(nodes), repeat=nodes - 1):
        if all(reaches_home(node, (0, *parents)) for node in range(nodes)):
            slope = np.bincount([*parents, 1 + toll[1:].argmin()], minlength=nodes) - 1
            level = problem.cost[parents, range(1, nodes)].sum() + slope @ toll
            slopes[tuple(slope)] = min(level, slopes.get(tuple(slope), math.inf))
    (plane,) = HeldKarpBound(problem).evaluate(toll, free)
    assert plane.level == pytest.approx(min(slopes.values()), abs=1e-12)
    assert plane.level == pytest.approx(slopes[tuple(plane.slope)], abs=1e-12)


@pytest.mark.parametrize("most_labels", [3, 32])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("kind", ["field", "clustered", "twins", "random", "ties"])
def test_any_multipliers_and_any_width_give_a_true_bound(kind, objective, most_labels, monkeypatch):
    monkeypatch.setattr(ng_route, "_MOST_LABELS", most_labels)
    for seed in range(6):
        problem = Problem(matrix(kind, 11, seed), objective)
        optimum = problem.price(full_recursion(problem))
        relaxation = relaxed(problem)
        noise = np.random.default_rng(seed).normal(0, 0.05 * seed, len(relaxation.start))
        assert relaxation.evaluate(relaxation.start + noise, free)[0].level <= optimum + 1e-9
        for width in (1, 10, 100, 3000):
            cutoff, path = pruned_recursion(problem, relaxation, optimum + 1e-6, width, free)
            if path is None:
                assert cutoff <= optimum + 1e-9
            else:
                assert problem.price(path) == pytest.approx(optimum, abs=1e-9)
        assert path is not None


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("kind", KINDS)
def test_a_proof_from_a_poor_path_finds_the_optimum_and_never_overshoots(kind, objective):
    problem = Problem(matrix(kind, 15, seed=1), objective)
    optimum = problem.price(full_recursion(problem))
    problem.clip(problem.price(problem.greedy))
    proof = Proof(problem, neighbourhood(problem), problem.greedy)
    proof.run(lambda: False, recurse=True)
    assert proof.is_complete
    assert proof.bound <= optimum * (1 + 1e-12)
    assert problem.price(proof.path) == pytest.approx(optimum, rel=1e-9)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_relaxation_alone_comes_close(objective):
    problem = Problem(matrix("windy", 16), objective)
    optimum = problem.price(full_recursion(problem))
    proof = Proof(problem, neighbourhood(problem), problem.greedy)
    proof.run(lambda: False, recurse=False)
    assert 0.97 * optimum <= proof.bound <= optimum


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_sets_of_more_than_64_sensors_find_a_planted_path(objective):
    random = np.random.default_rng(0)
    eta = random.uniform(50, 60, (128, 128))
    order = random.permutation(np.arange(1, 128)).tolist()
    eta[order, [*order[1:], 0]] = 10
    eta[order[3], order[70]] = eta[order[9], 0] = 9  # lures greedy away
    problem = Problem(eta, objective)
    proof = Proof(problem, neighbourhood(problem), problem.greedy)
    proof.run(lambda: False, recurse=True)
    assert problem.order(problem.greedy) != order
    assert (proof.is_complete, problem.order(proof.path)) == (True, order)


@pytest.mark.parametrize("kind", [*KINDS[:-1], "line"])
def test_dominance_never_rules_out_the_optimum(kind):
    for size, seed in itertools.product((2, 3, 6, 10), range(10)):
        problem = Problem(matrix(kind, size, seed), "average")
        relaxation = relaxed(problem)
        relaxation.evaluate(relaxation.start, free)
        _, path = pruned_recursion(problem, relaxation, math.inf, 2000, free)
        assert problem.price(path) == pytest.approx(problem.price(full_recursion(problem)))


def test_dominance_leaves_few_states_on_a_line():
    problem = Problem(matrix("line", 20), "average")
    relaxation = relaxed(problem)
    relaxation.evaluate(relaxation.start, free)
    cutoff, path = pruned_recursion(problem, relaxation, math.inf, 5000, free)
    assert cutoff == math.inf
    assert path is not None
