"""The solver for sensors with ranges, judged by a replay that shares no code with it."""

import itertools
import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from aoi_planner.errors import InputError
from aoi_planner.solvers import Cancelled
from aoi_planner.solvers.close_enough import (
    CloseEnoughProblem,
    is_compiled,
    solve_close_enough,
    warm_up,
)
from support.processes import ROOT

CLOSE = 1e-5


def field(centres_m, radius_m=0.0, upload_s=0.0, at_rest=False, **others):
    size = len(centres_m)
    others = {"pace_s_per_m": np.array([0.1]), "turn_s": np.zeros(1)} | others
    return CloseEnoughProblem(
        np.array(centres_m, dtype=float),
        np.zeros(size) + radius_m,
        np.zeros((size, 1)) + upload_s,
        np.zeros(size, dtype=bool) | at_rest,
        **others,
    )


def solved(problem, orders=None, effort=0.1, **options):
    orders = orders or [list(range(problem.size))]
    solution = solve_close_enough(problem, orders, effort=effort, **options)
    check(problem, solution)
    return solution


def look_up(table, share):
    return np.interp(share, np.linspace(0, 1, len(table)), table)


def heading(start, end):
    return math.atan2(end[1] - start[1], end[0] - start[0]) % math.tau


def leg_times_s(problem, points):
    paces = [*problem.pace_s_per_m, problem.pace_s_per_m[0]]
    return [
        math.dist(start, end) * look_up(paces, heading(start, end) / math.tau)
        for start, end in itertools.pairwise(points)
    ]


def losses_s(problem, points, rests):
    losses = [0.0] * len(points)
    for k in range(1, len(points) - 1):
        onward = [point for point in points[k + 1 :] if point != points[k]]
        angle = 0.0
        if onward and points[k - 1] != points[k]:
            angle = abs(heading(points[k - 1], points[k]) - heading(points[k], onward[0]))
        turn_s = look_up(problem.turn_s, min(angle, math.tau - angle) / math.pi)
        losses[k] = problem.stop_s if rests[k] else turn_s
    return losses


def position(points, place):
    return [np.interp(place, range(len(points)), axis) for axis in zip(*points, strict=True)]


def replay(problem, tour):
    """Check one tour, and return its ages."""
    points = tour.points_m.tolist()
    assert points[0] == points[-1] == [0, 0]
    legs, losses = leg_times_s(problem, points), losses_s(problem, points, tour.rests)
    assert tour.losses_s == pytest.approx(losses, abs=CLOSE)
    assert tour.duration_s == pytest.approx(sum(legs) + sum(losses) + sum(tour.waits_s))

    def check_passes(place, time_s):
        point = int(place)
        first_s = sum(legs[:point]) + sum(losses[:point])
        last_s = first_s + losses[point]
        if place > point:
            first_s = last_s = last_s + (place - point) * legs[point]
        assert first_s - CLOSE <= time_s <= last_s + CLOSE

    waited_s = free_s = spare_s = 0.0
    for k, (sensor, begin, end) in enumerate(tour.uploads):
        begin_s, end_s = tour.begins_s[k], tour.ends_s[k]
        assert begin <= end and begin_s >= free_s - CLOSE and tour.waits_s[k] >= 0
        check_passes(begin, begin_s - waited_s)
        if problem.at_rest[sensor]:
            point = round(begin)
            assert tour.rests[point] and (begin, end) == pytest.approx((point, point))
            still_s = sum(legs[:point]) + sum(losses[:point]) + problem.stop_s / 2
            assert begin_s - waited_s == pytest.approx(still_s)
            assert end_s - begin_s == pytest.approx(tour.waits_s[k], abs=CLOSE)
        waited_s, free_s = waited_s + tour.waits_s[k], end_s
        check_passes(end, end_s - waited_s)
        radius_m = problem.radii_m[sensor]
        places = [begin, (begin + end) / 2, end, *range(math.ceil(begin), math.floor(end) + 1)]
        apart_m = [math.dist(position(points, at), problem.centres_m[sensor]) for at in places]
        assert max(apart_m) <= radius_m + CLOSE
        shares = [metres / radius_m if radius_m else 0 for metres in apart_m[:3]]
        assert end_s - begin_s >= look_up(problem.upload_s[sensor], shares).mean() - CLOSE
        spare_s += 0 if problem.spare_s is None else problem.spare_s[sensor]
    assert tour.duration_s + spare_s <= problem.limit_s + 1e-9
    return [tour.duration_s - begin_s + problem.tail_s for begin_s in tour.begins_s]


def objective(problem, ages_s):
    return max(ages_s) if problem.objective == "max" else sum(ages_s) / len(ages_s)


def check(problem, solution):
    served = [upload[0] for tour in solution.tours for upload in tour.uploads]
    assert sorted(served) == list(range(len(problem.centres_m)))
    ages_s = [age_s for tour in solution.tours for age_s in replay(problem, tour)]
    assert solution.value == pytest.approx(objective(problem, ages_s))
    assert solution.lower_bound <= solution.value
    assert not solution.optimal or solution.lower_bound == solution.value


def hover(problem, order):
    """Return the duration and the ages of waiting at each centre."""
    points = [[0, 0], *problem.centres_m[order].tolist(), [0, 0]]
    legs = leg_times_s(problem, points)
    losses = losses_s(problem, points, [False, *problem.at_rest[order], False])
    now_s, begins_s = legs[0], []
    for k, sensor in enumerate(order, 1):
        begins_s.append(now_s + losses[k] / 2)
        now_s += losses[k] + problem.upload_s[sensor, 0] + legs[k]
    return now_s, [now_s - begin_s + problem.tail_s for begin_s in begins_s]


def random_case(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(1, 20))

    def maybe(value, chance=0.6):
        return value * (random.random() < chance)

    centres_m = random.uniform(-300, 300, (size, 2)) * random.choice([0.2, 1, 3])
    if random.random() < 0.3:  # Some coincide, with each other or with home.
        centres_m = (centres_m / 200).round() * 200 + 0.0
    rise = 1 + maybe(random.uniform(0, 3), 0.4) * np.linspace(0, 1, 4) ** 2
    problem = CloseEnoughProblem(
        centres_m,
        random.uniform(20, 150, size) * (random.random(size) > maybe(0.3, 0.4)),
        maybe(random.uniform(1, 12, (size, 1)), 0.8) * rise,
        random.random(size) < random.choice([0, 0, 0.4, 1]),
        0.1 + maybe(0.05, 0.4) * np.cos(np.arange(12) * math.tau / 12 + random.uniform(0, 6)),
        maybe(np.array([0.1, 2.0, 5.0])),
        stop_s=maybe(10.0, 0.8),
        objective=str(random.choice(["max", "average"])),
        tail_s=maybe(30.0),
        spare_s=random.uniform(0, 3, size) if random.random() < 0.5 else None,
    )
    order = random.permutation(size).tolist()
    if random.random() < 0.5:
        return problem, [order]
    orders = [order[first : first + 3] for first in range(0, size, 3)]
    return replace(problem, limit_s=max(hover(problem, part)[0] for part in orders) + 9), orders


@pytest.mark.parametrize("solver", ["auto", "greedy"])
@pytest.mark.parametrize("seed", range(40))
def test_random_fields_are_served_as_stated_and_no_worse_than_by_hovering(seed, solver):
    problem, orders = random_case(seed)
    solution = solved(problem, orders, effort=0.01, seed=seed, solver=solver)
    hover_s = objective(problem, [age for order in orders for age in hover(problem, order)[1]])
    assert (len(solution.tours), solution.value) <= (len(orders), hover_s + 1e-8)
    if solver == "greedy":
        assert sorted(tour.order for tour in solution.tours) == sorted(orders)


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_is_below_the_value_before_it_is_capped(seed):
    from aoi_planner.solvers.clock import Clock
    from aoi_planner.solvers.close_enough.bounds import Bounds

    problem, orders = random_case(seed)
    solution, bounds = solved(problem, orders, effort=0.02), Bounds(problem, Clock())
    assert bounds.value(len(solution.tours)) <= solution.value + CLOSE
    assert bounds.fewest_sorties <= len(solution.tours)


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        # The upload ends at the edge of the disc, 70 m from home.
        (field([[100, 0]], 30, 4, tail_s=5), 4 + 7 + 5),
        (field([[100, 0]], 0, 4), 4 + 10),
        (field([[100, 0]], 30, 4, at_rest=True, stop_s=10), 4 + 5 + 7),
        # Nearer sensors cost the farthest nothing.
        (field([[100, 10], [200, -10], [300, 0]], 30, 2, objective="max"), 2 + 27),
        # In one place, they queue.
        (field([[100, 0]] * 3, 30, 4), 7 + 8),
        (field([[100, 0]] * 3, 30, 4, at_rest=True, stop_s=10), 5 + 7 + 8),
        (field([[0, 0]] * 2, 0, 0), 0),
    ],
)
def test_small_fields_come_to_their_bound(problem, value):
    solution = solved(problem, effort=1)
    assert solution.value == pytest.approx(value, abs=0.01)
    assert solution.lower_bound == pytest.approx(value)


def test_discs_that_cover_home_need_no_flight():
    solution = solved(field([[10, 0], [0, 20], [-30, 5]], 50, 4, turn_s=np.array([0.1, 5])))
    assert solution.value == pytest.approx(8) and solution.optimal
    assert len(solution.tours[0].points_m) == 2


def test_a_row_of_sensors_needs_one_turning_point():
    problem = field([[100 * k, 10 * (-1) ** k] for k in range(1, 9)], 40, objective="max")
    assert len(solved(problem).tours[0].points_m) == 3


def test_overlapping_discs_share_a_rest():
    problem = field([[200, 40], [200, -40], [240, 0]], 50, 2, at_rest=True, stop_s=10)
    (tour,) = solved(problem).tours
    assert tour.points_m[tour.rests] == pytest.approx(np.array([[190, 0]]), abs=0.5)


def test_a_slow_link_at_the_edge_is_worth_flying_in_for():
    problem = replace(field([[200, 0]], 100), upload_s=np.array([[2.0, 2.0, 60.0]]))
    assert solved(problem, effort=1).value < 17.01


def test_the_wind_sets_which_sensor_is_last():
    pace = np.array([0.05, 0.1, 0.2, 0.1])
    (tour,) = solved(field([[100, 0], [-100, 0]], 10, pace_s_per_m=pace, objective="max")).tours
    assert tour.order == [1, 0]


def test_ranges_save_sorties():
    problem = field([[200, 50], [200, -50]], 60, 1, limit_s=43)
    assert len(solved(problem, [[0], [1]]).tours) == 1


def test_uploads_above_home_are_shared_among_sorties():
    problem = field([[k, 0] for k in range(6)], 50, 10, limit_s=35)
    assert len(solved(problem, [[k] for k in range(6)]).tours) == 2


def test_a_sensor_may_be_in_reach_only_by_its_range():
    assert len(solved(field([[300, 0], [-300, 0]], 100, 1, limit_s=45)).tours) == 2
    with pytest.raises(InputError, match="limit of 30 s"):
        solved(field([[300, 0]], 100, 1, limit_s=30))


def test_the_bound_is_for_the_relaxed_problem():
    solution = solved(field([[100, 0]], 30, 4), relaxed=field([[100, 0]], 50, 3))
    assert solution.lower_bound == pytest.approx(8) and not solution.optimal


def scattered():
    return field(np.random.default_rng(1).uniform(-400, 400, (30, 2)), 70, 4)


def test_the_seed_fixes_the_result():
    first, again, other = (solved(scattered(), effort=0.02, seed=seed) for seed in (1, 1, 2))
    assert first.tours[0].uploads == again.tours[0].uploads != other.tours[0].uploads


def test_a_time_limit_too_short_for_any_search_still_gives_an_answer():
    solved(scattered(), time_limit_s=1e-4)
    solved(replace(scattered(), limit_s=200), [[k] for k in range(30)], time_limit_s=1e-4)


def test_a_solve_can_be_cancelled_under_way():
    asked = itertools.count()
    with pytest.raises(Cancelled):
        solved(scattered(), effort=1e4, cancel=lambda: next(asked) > 5)


def test_progress_ends_with_the_answer():
    reports = []
    solution = solved(scattered(), progress=reports.append)
    assert len(reports) > 1
    assert all(report.lower_bound <= report.value < math.inf for report in reports)
    assert (reports[-1].value, reports[-1].lower_bound) == (solution.value, solution.lower_bound)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"radii_m": np.array([-1.0])}, {}, "radii_m is out of range"),
        ({"centres_m": np.array([[math.nan, 0]])}, {}, "centres_m is out of range"),
        ({"upload_s": np.zeros(1)}, {}, "upload_s has the shape"),
        ({"pace_s_per_m": np.zeros(1)}, {}, "pace_s_per_m is out of range"),
        ({"limit_s": 0}, {}, "limit_s is 0"),
        ({"objective": "least"}, {}, "objective 'least'"),
        ({}, {"orders": [[0, 0]]}, "each sensor"),
        ({}, {"solver": "dp"}, "dp cannot"),
        ({}, {"effort": 0}, "effort is 0"),
        ({}, {"relaxed": field([[1, 0], [2, 0]])}, "same sensors"),
    ],
)
def test_unusable_arguments_are_refused(changes, options, message):
    with pytest.raises(InputError, match=message):
        solved(replace(field([[100, 0]]), **changes), **options)


def test_warming_up_leaves_the_kernels_on_disk():
    warm_up()
    assert is_compiled()


def test_importing_the_package_does_not_import_numba():
    code = "import sys, aoi_planner.solvers.close_enough; assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)
