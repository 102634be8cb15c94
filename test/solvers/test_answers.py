import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aoi_planner.solvers import PaperGa, solve
from aoi_planner.solvers.exact import full_recursion
from aoi_planner.solvers.problem import Problem
from support.matrices import KINDS, OBJECTIVES, age, brute_force, matrix, small_matrices

SOLVERS = ("auto", "dp", "ga", "ga-paper", "greedy")
SHORT = PaperGa(population=30, generations=20)
each_objective = pytest.mark.parametrize("objective", OBJECTIVES)


def check(solution, eta, objective, optimum):
    assert sorted(solution.order) == list(range(1, len(eta)))
    assert all(type(sensor) is int for sensor in solution.order)
    assert solution.value == pytest.approx(age(eta, solution.order, objective), rel=1e-12)
    assert 0 <= solution.lower_bound <= optimum * (1 + 2e-9)
    assert solution.lower_bound <= solution.value
    assert solution.optimal is (solution.lower_bound == solution.value)


@given(small_matrices(), st.sampled_from(OBJECTIVES), st.integers(0, 2**64))
def test_every_solver_against_brute_force(eta, objective, seed):
    optimum = brute_force(eta, objective)
    for solver in SOLVERS:
        solution = solve(eta, objective, solver, seed, paper_ga=SHORT)
        check(solution, eta, objective, optimum)
        assert solution.solver == ("dp" if solver == "auto" else solver)
        assert solution.optimal or solver not in ("auto", "dp")


@each_objective
@pytest.mark.parametrize("kind", KINDS)
def test_the_pruned_dp_and_the_ga_reach_the_full_recursions_optimum(kind, objective):
    eta = matrix(kind, 18)
    problem = Problem(eta, objective)
    optimum = problem.age(problem.price(full_recursion(problem)))
    for solver in ("dp", "ga"):
        solution = solve(eta, objective, solver)
        check(solution, eta, objective, optimum)
        assert solution.value == pytest.approx(optimum, rel=1e-9)


@each_objective
@pytest.mark.parametrize("kind", ["field", "windy", "twins", "random"])
def test_auto_proves_forty_sensors(kind, objective):
    solution = solve(matrix(kind, 40), objective)
    assert (solution.optimal, solution.solver) == (True, "dp")


@each_objective
@pytest.mark.parametrize("time_limit", [1e-6, 0.05])
@pytest.mark.parametrize("kind", KINDS)
def test_the_ga_is_never_worse_than_greedy_however_short_its_time(kind, time_limit, objective):
    eta = matrix(kind, 150)
    solution = solve(eta, objective, "ga", time_limit=time_limit)
    greedy = solve(eta, objective, "greedy")
    check(solution, eta, objective, solution.value)
    assert greedy.lower_bound <= solution.value <= greedy.value


def test_greedy_builds_the_order_backwards_from_home():
    positions = np.array([0.0, 10, -2, 1, 5])
    eta = np.abs(positions[:, None] - positions)
    eta[2, 3] = 100
    for objective in OBJECTIVES:
        assert solve(eta, objective, "greedy").order == [2, 1, 4, 3]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("size", [5, 20])
def test_row_zero_and_the_diagonal_are_unused_and_the_matrix_is_untouched(solver, size):
    eta = matrix("windy", size)
    expected = solve(eta, solver=solver, paper_ga=SHORT)
    eta[0] = np.nan
    np.fill_diagonal(eta, np.inf)
    eta = np.asfortranarray(eta)
    eta.flags.writeable = False
    solution = solve(eta, solver=solver, paper_ga=SHORT)
    assert (solution.order, solution.value) == (expected.order, expected.value)


@each_objective
@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_of_time_does_not_matter(unit, objective):
    eta = matrix("field", 22)
    scaled = solve(eta * unit, objective, "dp")
    assert scaled.value / unit == pytest.approx(solve(eta, objective, "dp").value)


@each_objective
@pytest.mark.parametrize("entry", [0, 7, 0.1])
def test_a_field_where_all_orders_tie_is_proven(entry, objective):
    assert solve(np.full((300, 300), entry), objective).optimal


def test_the_papers_ga_improves_with_generations_and_obeys_its_parameters():
    eta = matrix("field", 14)

    def value(**parameters):
        return solve(eta, solver="ga-paper", paper_ga=PaperGa(population=200, **parameters)).value

    first = value(generations=0)
    assert value(generations=300) < 0.9 * first
    assert value(generations=300, selection_threshold=1, mutation_probability=0) == first
    assert value(generations=300, selection_threshold=1, mutation_probability=1) < first
