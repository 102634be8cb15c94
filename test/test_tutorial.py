"""The tutorial works as printed: its files and commands are taken from the page, and run."""

import math
import re
import shlex
import sys
from contextlib import ExitStack

import pytest

from aoi_planner.mavlink import free_port
from support.processes import ROOT, Program, wait_for

PAGE = ROOT / "docs" / "tutorial.md"
GAP = "..."
LEFT_RUNNING = ("aoi-planner sim ", "aoi-planner sensors ")
PORT = re.compile(r"(?<=127\.0\.0\.1:)\d+|(?<=--port )\d+")

# Ages, distances and shares. Positions, sizes, ports and small counts are held to their digits.
FIGURE = re.compile(r"(?<![\d.:])((?:(?<= )[-+])?(?:\d+\.\d\d?|\d{2,3})%?)(?![\d.]| MB)")
ANY_NUMBER = re.compile(r"(\d+(?:\.\d+)?)")
PLANNED, FLOWN = 0.1, 0.2
# A busy computer's delays count tenfold in the measured rate. The tutorial's guess still fails.
MEASURED = 0.7
RADIO = re.compile(r"The radio,|  Rate |Settings for")

# What changes from run to run, by the clock or by the computer's load.
VARYING = {
    r"\S+(?=/flights/data/)": GAP,
    r"\d{4}-\d\d-\d\dT\d{6}Z-\w{6}": "ROUND",
    r"\d{4}-\d\d-\d\dT[\d:.]+Z|\d{8}-\d{6}": "TIME",
    r"(by \w+ in) [\d.]+ s": r"\1",
    r"(clock ran at) \S+": r"\1",
    r"^(  Set-up|  Range) .*": r"\1",
    r" --set radio\.(?!max_rate_bps)\S+": "",
}


def files(page):
    """Return the text of each block, by the file name that ends the line before it."""
    return dict(re.findall(r"(?ms)`([\w.]+)`:\n\n```(?:csv|yaml)\n(.*?)^```", page))


def steps(page):
    """Return each command, with the lines that the page shows below it."""
    text = "".join(re.findall(r"(?ms)^```console\n(.*?)^```", page)).replace("\\\n", "")
    parts = [part.splitlines() for part in re.split(r"(?m)^\$ ", text)[1:]]
    return [(line, shown) for line, *shown in parts]


def with_free_ports(page):
    printed, free = set(PORT.findall(page)), set()
    while len(free) < len(printed):
        free.add(str(free_port()))
    ports = dict(zip(printed, free, strict=True))
    return PORT.sub(lambda found: ports[found[0]], page)


def terminal(line, folder):
    """Run a line in a shell, with both of its streams in `stderr` in the order of a screen."""
    program = f"{shlex.quote(sys.executable)} -u -m aoi_planner"
    return Program("sh", "-c", f"exec {re.sub('^aoi-planner', program, line)} >&2", folder=folder)


def agrees(shown, printed, tolerance):
    figure = FIGURE
    if RADIO.match(shown):
        figure, tolerance = ANY_NUMBER, MEASURED
    ours, theirs = (figure.split(steady(line)) for line in (shown, printed))
    return ours[::2] == theirs[::2] and all(
        is_near(*pair, tolerance) for pair in zip(ours[1::2], theirs[1::2], strict=True)
    )


def steady(line):
    for pattern, stand_in in VARYING.items():
        line = re.sub(pattern, stand_in, line)
    return " ".join(line.split())


def is_near(shown, printed, tolerance):
    if shown.endswith("%") and printed.endswith("%"):
        return abs(float(shown[:-1]) - float(printed[:-1])) <= 100 * tolerance
    return math.isclose(float(shown), float(printed), rel_tol=tolerance)


def as_shown(output, shown, tolerance):
    """Return the output with the page's gaps, and the page's own line wherever the two agree."""
    lines, left = [], output.splitlines()
    for line, before in zip(shown, [None, *shown], strict=False):
        if line == GAP:
            lines.append(GAP)
            continue
        if before == GAP:
            matches = (at for at, each in enumerate(left) if agrees(line, each, tolerance))
            del left[: next(matches, 0)]
        if left:
            printed = left.pop(0)
            lines.append(line if agrees(line, printed, tolerance) else printed)
    return lines + left


def test_the_tutorial_prints_what_it_shows(tmp_path, compiled_solvers):
    page = with_free_ports(PAGE.read_text())
    for name, text in files(page).items():
        (tmp_path / name).write_text(text)
    with ExitStack() as stack:
        servers = []
        for line, shown in steps(page):
            program = stack.enter_context(terminal(line, tmp_path))
            if line.startswith(LEFT_RUNNING):
                servers.append(program)
                output = once_ready(program, shown)
            else:
                assert program.finish() == 0, program.stderr
                output = program.stderr
            tolerance = PLANNED if line.startswith("aoi-planner plan ") else FLOWN
            assert as_shown(output, shown, tolerance) == shown, f"$ {line}\n{output}"
        assert [server.interrupt() for server in reversed(servers)] == [0, 0]
    pages = re.findall(r"-o (\S+)", page)
    assert pages and all((tmp_path / name).stat().st_size for name in pages)


def once_ready(server, shown):
    wait_for(
        lambda: server.stderr.count("\n") >= len(shown) or not server.running,
        lambda: server.stderr,
    )
    return server.stderr


@pytest.mark.parametrize(
    ("shown", "printed", "expected"),
    [
        ("mill  133.5  -1.7%  1.0 MB  collected", "mill  139.0  +4.1%  1.0 MB  collected", True),
        ("mill  133.5  -1.7%  1.0 MB  collected", "mill  133.5  -1.7%  1.0 MB  silent", False),
        ("mill  133.5  -1.7%", "mill  180.0  -1.7%", False),
        ("mill  133.5  -1.7%", "mill  133.5  +30.0%", False),
        ("Stored 1.0 MB from mill.", "Stored 1.1 MB from mill.", False),
        ("The data (5 files, 5.8 MB)", "The data (4 files, 5.8 MB)", False),
        ("mill  47.397300", "mill  47.397400", False),
        ("  Rate    4 Mbit/s", "  Rate    2.64 Mbit/s", True),
        ("  Rate    4 Mbit/s", "  Rate    1 Mbit/s", False),
    ],
)
def test_figures_may_drift_but_words_may_not(shown, printed, expected):
    assert agrees(shown, printed, FLOWN) == expected


def test_only_a_gap_hides_lines():
    assert as_shown("a\nb\nc\n", ["a", GAP, "c"], FLOWN) == ["a", GAP, "c"]
    assert as_shown("a\nb\nc\n", ["a", "c"], FLOWN) == ["a", "b", "c"]
    assert as_shown("a\nb\n", ["a", GAP, "c"], FLOWN) == ["a", GAP, "b"]
