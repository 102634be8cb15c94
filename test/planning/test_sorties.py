"""The sortie solver on bare matrices, against brute force."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aoi_planner.errors import InputError
from aoi_planner.solvers import Cancelled, PaperGa, solve
from aoi_planner.solvers.clock import Clock
from aoi_planner.solvers.sorties import SortieProblem, is_compiled, solve_sorties, warm_up
from aoi_planner.solvers.sorties.bounds import fewest_sorties, quick_bound
from aoi_planner.solvers.sorties.cutting import cut
from aoi_planner.solvers.sorties.q_route import q_route_bound

OBJECTIVES = ("max", "average")
SMALL_GA = PaperGa(population=20, generations=20)


def duration(problem, route):
    return sum(problem.spent[a, b] for a, b in itertools.pairwise([0, *route, 0]))


def value(problem, routes):
    ages = [
        sum(problem.eta[a, b] for a, b in itertools.pairwise([*route[start:], 0]))
        for route in routes
        for start in range(len(route))
    ]
    return max(ages) if problem.objective == "max" else sum(ages) / len(ages)


def cuts_of(order):
    for marks in itertools.product((False, True), repeat=len(order) - 1):
        edges = [0, *(place for place, mark in enumerate(marks, start=1) if mark), len(order)]
        yield [list(order[start:end]) for start, end in itertools.pairwise(edges)]


def every_split(problem):
    """Return (sorties, value, longest duration) of every way to fly the field."""
    splits = [[]]
    for sensor in range(1, problem.size + 1):
        alone = [[*routes, [sensor]] for routes in splits]
        splits = alone + [
            [*routes[:index], [*route[:place], sensor, *route[place:]], *routes[index + 1 :]]
            for routes in splits
            for index, route in enumerate(routes)
            for place in range(len(route) + 1)
        ]
    return [
        (len(routes), value(problem, routes), max(duration(problem, route) for route in routes))
        for routes in splits
    ]


def assert_flyable(problem, solution):
    assert sorted(itertools.chain(*solution.routes)) == list(range(1, problem.size + 1))
    assert all(route and duration(problem, route) <= problem.limit for route in solution.routes)
    assert solution.value == pytest.approx(value(problem, solution.routes))
    assert 0 <= solution.lower_bound <= solution.value


@st.composite
def small_problems(draw):
    """Asymmetric, with zeros and ties, and with no triangle inequality."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    size = int(random.choice([1, 2, 3, 4, 5, 5, 6, 6]))
    eta = random.integers(0, random.choice([4, 40]), (size + 1, size + 1)) + random.choice([0.0, 9])
    spent = eta + random.choice([0, 1]) * random.integers(0, 9, eta.shape)
    np.fill_diagonal(eta, 0)
    np.fill_diagonal(spent, 0)
    limit = max(1.0, (spent[0] + spent[:, 0]).max()) * random.uniform(1, 2)
    return SortieProblem(
        eta, spent, limit, limit * random.choice([0, 0.1]), draw(st.sampled_from(OBJECTIVES))
    )


def scattered(size, limit, objective="average", seed=0):
    """Sensors in a square 100 s across, with a wind, unequal dwells, take-off and landing."""
    random = np.random.default_rng(seed)
    east, north = np.hstack((np.zeros((2, 1)), random.uniform(-50, 50, (2, size))))
    eta = np.hypot(east - east[:, None], north - north[:, None]) + 0.2 * (east - east[:, None])
    eta += random.uniform(5, 10, (size + 1, 1))
    eta[0] += 15
    eta[:, 0] += 30
    np.fill_diagonal(eta, 0)
    return SortieProblem(eta, eta, limit, 0.0, objective)


@settings(max_examples=120)
@given(small_problems())
def test_dp_equals_brute_force(problem):
    splits = every_split(problem)
    solution = solve_sorties(problem, "dp")
    assert_flyable(problem, solution)
    count, best = min(split[:2] for split in splits if split[2] <= problem.limit)
    assert (len(solution.routes), solution.value) == (count, pytest.approx(best))
    full = problem.limit + problem.reserve
    bound = min(age for sorties, age, longest in splits if sorties <= count and longest <= full)
    assert solution.lower_bound == pytest.approx(bound)
    assert solution.optimal == math.isclose(best, bound)


@settings(max_examples=120)
@given(small_problems())
def test_bounds_hold_for_every_number_of_sorties(problem):
    splits = every_split(problem)
    assert fewest_sorties(problem) <= min(s[0] for s in splits if s[2] <= problem.limit)
    routes = cut(problem, range(1, problem.size + 1))
    full = problem.limit + problem.reserve
    best = min(age for count, age, longest in splits if count <= len(routes) and longest <= full)
    assert quick_bound(problem, len(routes)) <= best + 1e-9
    if problem.size > 1:
        clock = Clock()
        q_route_bound(problem, routes, clock, share=1.0)
        assert clock.lower_bound <= best + 1e-9


@given(small_problems())
def test_an_order_is_cut_in_the_best_way(problem):
    order = list(range(problem.size, 0, -1))
    routes = cut(problem, order)
    fitting = [c for c in cuts_of(order) if all(duration(problem, r) <= problem.limit for r in c)]
    count, best = min((len(option), value(problem, option)) for option in fitting)
    assert routes in fitting
    assert (len(routes), value(problem, routes)) == (count, pytest.approx(best))


@settings(max_examples=8)
@given(small_problems())
@pytest.mark.parametrize("solver", ["ga", "greedy", "ga-paper"])
def test_every_solver_is_flyable_and_truthful(solver, problem):
    solution = solve_sorties(problem, solver, paper_ga=SMALL_GA)
    assert_flyable(problem, solution)
    fitting = [split[:2] for split in every_split(problem) if split[2] <= problem.limit]
    best = min(age for count, age in fitting if count <= len(solution.routes))
    assert solution.lower_bound <= best + 1e-9
    if solution.optimal:
        assert (len(solution.routes), solution.value) == pytest.approx(min(fitting))


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_optimum_and_bounds_it_usefully(objective, seed):
    problem = scattered(13, 300, objective, seed)
    exact, found = solve_sorties(problem, "dp"), solve_sorties(problem, "ga")
    assert_flyable(problem, found)
    assert exact.optimal
    assert len(found.routes) == len(exact.routes) > 1
    assert found.value == pytest.approx(exact.value)
    assert 0.7 * exact.value < found.lower_bound <= exact.value * (1 + 1e-9)


@pytest.mark.parametrize("size", [10, 24])
def test_one_sortie_is_kept_when_only_a_staler_order_fits(size):
    roomy = scattered(size, 1e6, seed=1)
    freshest = solve_sorties(roomy)
    assert freshest.value == pytest.approx(solve(roomy.eta).value)
    tight = scattered(size, duration(roomy, freshest.routes[0]) - 1, seed=1)
    solution = solve_sorties(tight)
    assert_flyable(tight, solution)
    assert len(solution.routes) == 1
    assert solution.value > freshest.value
    assert solution.lower_bound >= freshest.lower_bound


def test_a_seed_fixes_the_result_and_the_search_beats_greedy():
    problem = scattered(50, 330)
    first, again = solve_sorties(problem, seed=7), solve_sorties(problem, seed=7)
    assert_flyable(problem, first)
    assert (first.routes, first.lower_bound) == (again.routes, again.lower_bound)
    assert len(first.routes) < len(solve_sorties(problem, "greedy").routes)


def test_the_shortest_time_limit_still_gives_a_flyable_answer():
    for problem in scattered(14, 300), scattered(120, 400):
        assert_flyable(problem, solve_sorties(problem, time_limit=1e-4))


def test_progress_is_reported_and_cancel_stops_the_search():
    reports = []
    with pytest.raises(Cancelled):
        solve_sorties(
            scattered(120, 400),
            time_limit=1e5,
            cancel=lambda: len(reports) > 1,
            progress=reports.append,
        )
    assert all(0 <= report.lower_bound <= report.value < math.inf for report in reports)


def test_dp_refuses_what_it_cannot_finish_and_names_ga():
    with pytest.raises(InputError, match=r"at most 16 sensors.* ga"):
        solve_sorties(scattered(40, 300), "dp")
    with pytest.raises(InputError, match=r"allow more time.* ga"):
        solve_sorties(scattered(16, 300), "dp", time_limit=1e-4)


def test_a_sensor_beyond_reach_is_refused():
    with pytest.raises(InputError, match="does not fit even in a sortie of its own"):
        solve_sorties(scattered(5, 60))


def test_warming_up_compiles():
    warm_up()
    assert is_compiled()
