import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from aoi_planner.errors import InputError
from aoi_planner.solvers import MAX_SENSORS, Cancelled, PaperGa, portfolio, solve
from aoi_planner.solvers.exact import proof
from aoi_planner.solvers.sorties import SortieProblem, solve_sorties
from support.matrices import OBJECTIVES, matrix

ENDLESS = PaperGa(generations=10**9)


def answer(solution):
    return solution.order, solution.value, solution.lower_bound, solution.solver


def solver_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("aoi_solver")]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("solver", ["auto", "ga", "ga-paper"])
def test_a_seed_fixes_the_result_among_other_solves(solver, objective, monkeypatch):
    # So little work that the budget, not convergence, ends the search.
    monkeypatch.setattr(portfolio, "default_work", lambda size: 4e7)
    eta = matrix("random", 120)

    def run(seed):
        return answer(solve(eta, objective, solver, seed, paper_ga=PaperGa(100, 50)))

    alone = run(1)
    with ThreadPoolExecutor(3) as pool:
        first, other, second = pool.map(run, (1, 2, 1))
    assert first == second == alone != other


@pytest.mark.parametrize("solver", ["auto", "ga", "ga-paper"])
def test_a_time_limit_ends_a_long_solve(solver):
    solution = solve(matrix("field", 1200), solver=solver, time_limit=0.5, paper_ga=ENDLESS)
    assert 0.45 < solution.solve_time_s < 10
    assert not solution.optimal


@pytest.mark.parametrize("solver", ["auto", "dp", "ga", "ga-paper", "greedy"])
@pytest.mark.parametrize("size", [3, 60])
def test_a_solve_cancelled_from_the_start_gives_no_answer(solver, size):
    with pytest.raises(Cancelled):
        solve(matrix("field", size), solver=solver, cancel=lambda: True)


@pytest.mark.parametrize("solver", ["auto", "dp", "ga", "ga-paper"])
def test_cancelling_midway_leaves_no_thread(solver):
    seen = []
    with pytest.raises(Cancelled):
        solve(
            matrix("clustered", 70),
            solver=solver,
            time_limit=1000,
            cancel=lambda: len(seen) == 3,
            progress=seen.append,
            paper_ga=ENDLESS,
        )
    assert not solver_threads()


def test_ctrl_c_comes_through_and_leaves_no_thread():
    def interrupt(progress):
        if progress.elapsed_s > 0.2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(matrix("clustered", 150), time_limit=1000, progress=interrupt)
    assert not solver_threads()


def test_progress_comes_on_the_callers_thread_and_only_improves():
    seen, threads = [], set()

    def note(progress):
        seen.append(progress)
        threads.add(threading.current_thread())

    solution = solve(matrix("field", 150), time_limit=0.7, progress=note)
    assert threads == {threading.current_thread()}
    assert len(seen) > 1
    for before, after in itertools.pairwise(seen):
        assert before.elapsed_s <= after.elapsed_s
        assert before.lower_bound <= after.lower_bound <= after.value <= before.value
    last = seen[-1]
    assert (last.value, last.lower_bound) == (solution.value, solution.lower_bound)
    assert last.time_limit_s == 0.7


def test_dp_refuses_when_time_runs_out():
    with pytest.raises(InputError, match=r"dp cannot finish .* 0\.01 s; use ga"):
        solve(matrix("clustered", 70), solver="dp", time_limit=0.01)


def test_dp_refuses_at_its_memory_cap_where_auto_gives_a_bound(monkeypatch):
    monkeypatch.setattr(proof, "greatest_width", lambda size: 300)
    eta = matrix("clustered", 60)
    with pytest.raises(InputError, match="memory cap of 1 GB; use ga"):
        solve(eta, solver="dp")
    solution = solve(eta)
    assert (solution.optimal, solution.solver) == (False, "ga")
    assert 0 < solution.lower_bound < solution.value


@pytest.mark.parametrize(
    ("size", "solver", "words"),
    [(71, "dp", "71 sensors.*use ga"), (MAX_SENSORS + 1, "auto", "3000"), (10**6, "ga", "3000")],
)
def test_a_field_too_large_is_refused_before_it_is_even_read(size, solver, words):
    with pytest.raises(InputError, match=words):
        solve(np.broadcast_to(np.float32("nan"), (size + 1, size + 1)), solver=solver)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"eta": [[0.0]]}, "at least one sensor"),
        ({"eta": [1, 2]}, "shape"),
        ({"eta": np.ones((2, 3))}, r"\(2, 3\)"),
        ({"eta": [[0, 1], [1]]}, "eta"),
        ({"eta": [["a", "b"], ["c", "d"]]}, "real numbers"),
        ({"eta": np.ones((2, 2), complex)}, "real numbers"),
        ({"eta": [[0, 0], [-1, 0]]}, r"eta\[1, 0\] is -1"),
        ({"eta": [[0, 0], [np.nan, 0]]}, "nan"),
        ({"eta": [[0, 0], [np.inf, 0]]}, "inf"),
        ({"objective": "mean"}, "'mean'.*average"),
        ({"solver": "best"}, "'best'.*greedy"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": 1.5}, "seed is 1.5"),
        ({"time_limit": 0}, "limit is 0"),
        ({"time_limit": np.nan}, "limit is nan"),
        ({"time_limit": "1"}, "limit is '1'"),
        ({"solver": "ga-paper", "paper_ga": PaperGa(population=10**9)}, "population"),
    ],
)
@pytest.mark.filterwarnings("ignore:Creating an ndarray from ragged")
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(InputError, match=words):
        solve(**{"eta": np.ones((3, 3)), **arguments})


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("population", 1),
        ("generations", 2.5),
        ("alpha", float("inf")),
        ("selection_threshold", 1.1),
        ("mutation_probability", "0.1"),
    ],
)
def test_bad_parameters_of_the_papers_ga_are_named(name, value):
    with pytest.raises(InputError, match=name):
        PaperGa(**{name: value})


@pytest.mark.parametrize(
    ("leg", "options", "words"),
    [
        (1.0, {"solver": "best"}, "'best'.*greedy"),
        (1.0, {"seed": -1}, "seed is -1"),
        (1.0, {"time_limit": 0}, "limit is 0"),
        (-1.0, {}, r"eta\[1, 0\] is -1"),
    ],
)
def test_a_split_checks_its_arguments_as_a_solve_does(leg, options, words):
    times = 1 - np.eye(4)
    with pytest.raises(InputError, match=words):
        solve_sorties(SortieProblem(leg * times, times, limit=2.5), **options)
