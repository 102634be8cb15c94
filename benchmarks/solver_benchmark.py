"""Measures the solvers beside their peers, and prints the tables of docs/benchmarks.md."""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import solver_peers as peers
from solver_fields import (
    Floats,
    Instance,
    age,
    paper_field,
    print_header,
    print_row,
    read_families,
    synthetic_field,
)

from aoi_planner.errors import InputError
from aoi_planner.solvers import MAX_SENSORS, Solution, solve, warm_up
from aoi_planner.solvers.exact import full_recursion
from aoi_planner.solvers.problem import Problem

Families = dict[str, list[Instance]]
OBJECTIVES = ("average", "max")
SEEDS = (0, 1, 2)
_MOST_LARGE_INSTANCES = 3  # Of a family above 200 sensors.
# Seconds by number of sensors; sizes between are interpolated.
AVERAGE_AGE_TIMES_S = {50: 0.2, 100: 1, 200: 4, 500: 30}
MAX_AGE_TIMES_S = {50: 0.2, 100: 1, 200: 2, 500: 5, 1000: 10}


def average_age(families: Families) -> None:
    print_header(
        "Average age: mean (and worst) gap to the best known value",
        *("Instances", "Sensors", "Time", "`auto`", "`ga`", "OR-Tools", "Greedy", "GILS-RVND time"),
    )
    for name, family in families.items():
        size = family[0].size
        if size < 50 or any(one.best_known is None for one in family):
            continue
        limit_s = float(np.interp(size, *zip(*AVERAGE_AGE_TIMES_S.items(), strict=True)))
        family = family if size <= 200 else family[:_MOST_LARGE_INSTANCES]
        is_main = len(family) > 1
        gaps: dict[str, list[float]] = {"auto": [], "ga": [], "peer": [], "greedy": []}
        for one in family:
            eta = one.eta()
            runs = [(solver, seed) for solver in ("auto", "ga") for seed in SEEDS]
            runs = runs if is_main and size <= 200 else runs[: len(SEEDS)]
            orders = [
                (solver, solve(eta, "average", solver, seed, limit_s).order)
                for solver, seed in (*runs, ("greedy", 0))
            ]
            for solver, order in (*orders, ("peer", peers.or_tools(eta, "average", limit_s))):
                gaps[solver].append(_age(eta, order, "average") / one.best_known - 1)
        cells = [_gaps(column) for column in gaps.values()]
        published_s = statistics.mean(one.published_s for one in family)
        label = f"{name} ({len(family)})" if is_main else name
        print_row(label, size, f"{limit_s:.2g} s", *cells, f"{published_s:.1f} s")


def max_age(families: Families) -> None:
    print_header(
        "Max age: mean (and least) excess of each peer's value over `auto`'s",
        *("Fields", "Sensors", "Time", "OR-Tools", "PyVRP", "Proven", "Mean gap to bound"),
    )
    for size, limit_s in MAX_AGE_TIMES_S.items():
        count = 3 if size <= 200 else 2 if size <= 500 else 1
        public = [one.eta() for one in _of_size(families, size)[:count]]
        real = [synthetic_field(size, seed) for seed in range(count)]
        for name, fields in (("Public", public), ("Synthetic", real)):
            if not fields:
                continue
            ours, excess = [], []
            for eta in fields:
                unseeded = peers.or_tools(eta, "max", limit_s)
                for seed in SEEDS:
                    ours.append(solve(eta, "max", seed=seed, time_limit=limit_s))
                    orders = unseeded, peers.py_vrp(eta, limit_s, seed)
                    ours_s = age(eta, ours[-1].order, "max")
                    excess.append([_age(eta, order, "max") / ours_s - 1 for order in orders])
            cells = [f"{_percent(e.mean())} ({_percent(e.min())})" for e in np.transpose(excess)]
            label = f"{name} ({len(fields)})"
            print_row(label, size, f"{limit_s:g} s", *cells, *_certificates(ours)[:2])


def lkh(families: Families) -> None:
    print_header(
        "Max age: one run of LKH, then `auto` for as long",
        *("Instances", "Sensors", "Mean time", "LKH's mean excess", "`auto` better, equal, worse"),
    )
    for size in MAX_AGE_TIMES_S:
        times_s, excess = [], []
        for one in _of_size(families, size)[:5]:
            eta = one.eta()
            order, elapsed_s = peers.lkh(eta)
            times_s.append(elapsed_s)
            for seed in SEEDS:
                ours = solve(eta, "max", seed=seed, time_limit=elapsed_s)
                excess.append(age(eta, order, "max") / ours.value - 1)
        if excess:
            counts = ", ".join(str((np.sign(excess) == sign).sum()) for sign in (1, 0, -1))
            mean_time = f"{np.mean(times_s):.2g} s"
            print_row(len(times_s), size, mean_time, _percent(np.mean(excess)), counts)


def exact(families: Families) -> None:
    print_header(
        "`dp` on 24 sensors, three of the paper's fields",
        *("Objective", "Full recursion", "`dp`", "Least speed-up"),
    )
    for objective in OBJECTIVES:
        times_s = []
        for seed in range(3):
            eta = paper_field(24, seed)
            problem, started_s = Problem(eta, objective), time.perf_counter()
            optimum = problem.age(problem.price(full_recursion(problem)))
            full_s = time.perf_counter() - started_s
            solution = solve(eta, objective, "dp")
            if abs(solution.value / optimum - 1) > 1e-9:
                raise SystemExit(f"dp gave {solution.value}, but the optimum is {optimum}.")
            times_s.append((full_s, solution.solve_time_s))
        full, pruned = np.transpose(times_s)
        speed_up = f"{(full / pruned).min():.0f}×"
        print_row(objective, f"{full.mean():.1f} s", f"{pruned.mean():.3f} s", speed_up)

    print_header(
        "`dp` on 50 sensors, 60 s allowed",
        *("Fields", "Objective", "Proven", "Mean time", "Longest", "Peak memory"),
    )
    public = [one.eta() for one in _of_size(families, 50)]
    for name, fields in (
        ("Public", public),
        ("Synthetic", [synthetic_field(50, k) for k in range(10)]),
    ):
        for objective in OBJECTIVES:
            solutions, megabytes = _in_new_process(fields, objective, "dp", 60)
            if solutions:
                times_s = [solution.solve_time_s for solution in solutions]
                cells = f"{np.mean(times_s):.2f} s", f"{max(times_s):.2f} s", f"{megabytes} MB"
                print_row(name, objective, f"{len(solutions)} of {len(fields)}", *cells)
            elif fields:
                print_row(name, objective, f"0 of {len(fields)}", "", "", f"{megabytes} MB")


def bounds(families: Families) -> None:
    print_header(
        "The certificate of `auto`: how far the bound is below the value",
        *("Fields", "Sensors", "Objective", "Limit", "Proven", "Mean gap", "Worst gap", "Longest"),
    )
    cases = [("Public", [one.eta() for one in _of_size(families, 100)], "average", 10)]
    for layout, sizes in (("disc", (100, 200)), ("clusters", (50, 200)), ("line", (50,))):
        for size in sizes:
            fields = [synthetic_field(size, seed, layout) for seed in SEEDS]
            cases += [(f"Synthetic, {layout}", fields, objective, None) for objective in OBJECTIVES]
    for name, fields, objective, limit_s in cases:
        if fields:
            solutions = [
                solve(eta, objective, seed=seed, time_limit=limit_s)
                for seed, eta in enumerate(fields)
            ]
            longest = f"{max(solution.solve_time_s for solution in solutions):.1f} s"
            size, limit = len(fields[0]) - 1, _limit(limit_s)
            print_row(name, size, objective, limit, *_certificates(solutions), longest)


def scale(families: Families) -> None:
    print_header(
        "`auto` on large synthetic fields",
        *(
            "Sensors",
            "Objective",
            "Limit",
            "Longest",
            "Peak memory",
            "Below greedy",
            "Gap to bound",
        ),
    )
    for size, limit_s in ((2000, 1), (2000, 10), (MAX_SENSORS, None)):
        for objective in OBJECTIVES:
            solutions, gains, peak_mb = [], [], 0
            for eta in (synthetic_field(size, seed) for seed in SEEDS):
                (solution,), megabytes = _in_new_process([eta], objective, "auto", limit_s)
                solutions.append(solution)
                gains.append(1 - solution.value / solve(eta, objective, "greedy").value)
                peak_mb = max(peak_mb, megabytes)
            longest_s = max(solution.solve_time_s for solution in solutions)
            cells = f"{longest_s:.2f} s", f"{peak_mb} MB", f"{np.mean(gains):.1%}"
            print_row(size, objective, _limit(limit_s), *cells, _certificates(solutions)[1])


def start_up(families: Families) -> None:
    print_header("`aoi-planner plan` on 14 sensors", "Cache", "Time")
    with tempfile.TemporaryDirectory() as folder:
        field = Path(folder, "field.csv")
        points = np.random.default_rng(0).uniform(-300, 300, (14, 2))
        field.write_text("id,x,y\n" + "".join(f"s{k},{x},{y}\n" for k, (x, y) in enumerate(points)))
        times_s = []
        for _ in range(6):
            started_s = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "aoi_planner", "plan", str(field)],
                env={**os.environ, "NUMBA_CACHE_DIR": folder},
                capture_output=True,
                check=True,
            )
            times_s.append(time.perf_counter() - started_s)
    print_row("Cold", f"{times_s[0]:.1f} s")
    print_row("Warm, median of 5", f"{statistics.median(times_s[1:]):.2f} s")


def _of_size(families: Families, size: int) -> list[Instance]:
    return [one for family in families.values() for one in family if one.size == size]


def _age(eta: Floats, order: list[int] | None, objective: str) -> float:
    return np.inf if order is None else age(eta, order, objective)


def _percent(share: float) -> str:
    return "0" if abs(share) < 1e-9 else f"{share:+.3%}" if abs(share) < 0.01 else f"{share:+.1%}"


def _limit(limit_s: float | None) -> str:
    return "none" if limit_s is None else f"{limit_s:g} s"


def _gaps(gaps: Sequence[float]) -> str:
    if len(gaps) <= 1:
        return _percent(gaps[0]) if gaps else "not run"
    return f"{_percent(np.mean(gaps))} ({_percent(max(gaps))})"


def _certificates(solutions: Sequence[Solution]) -> tuple[str, str, str]:
    """How many are proven, and the mean and worst gap."""
    gaps = [1 - solution.lower_bound / solution.value for solution in solutions]
    proven = sum(solution.optimal for solution in solutions)
    return f"{proven} of {len(gaps)}", f"{np.mean(gaps):.2%}", f"{max(gaps):.2%}"


def _in_new_process(*arguments: object) -> tuple[list[Solution], int]:
    with ProcessPoolExecutor(1, mp_context=get_context("forkserver")) as pool:
        return pool.submit(_solve_all, *arguments).result()


def _solve_all(
    fields: list[Floats], objective: str, solver: str, limit_s: float | None
) -> tuple[list[Solution], int]:
    """The solutions that were not refused, and this process's peak memory in megabytes."""
    solutions = []
    for eta in fields:
        try:
            solutions.append(solve(eta, objective, solver, time_limit=limit_s))
        except InputError as refusal:
            print(refusal, file=sys.stderr)
    return solutions, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 // 10**6


SECTIONS: dict[str, Callable[[Families], None]] = {
    "average": average_age,
    "max": max_age,
    "exact": exact,
    "bounds": bounds,
    "scale": scale,
    "start-up": start_up,
    "lkh": lkh,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of id,x,y files and best_known.csv")
    default = [name for name in SECTIONS if name != "lkh"]
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=default, help="sections")
    options = parser.parse_args()
    families = read_families(options.folder)
    if not families:
        parser.error(f"{options.folder} holds no instances.")
    # One core for all, as the peers use no more.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    warm_up()
    for name in options.only:
        SECTIONS[name](families)


if __name__ == "__main__":
    main()
