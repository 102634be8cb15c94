"""The manual's examples run, its links lead somewhere, and its tables match the code."""

import ast
import re
import shlex
import sys

import pytest

from aoi_planner.cli.parser import parse_arguments
from aoi_planner.errors import Code
from aoi_planner.settings.schema import SCHEMA
from support.processes import ROOT, Program, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FIELD = """id,latitude,longitude,elevation_m
home,47.3977,8.5456,488
north,47.3989,8.5458,492
east,47.3979,8.5475,490
south,47.3966,8.5460,485
west,47.3975,8.5438,487
"""


def blocks(language):
    pattern = rf"(?ms)^```{language}\n(.*?)^```"
    pages = (page for page in PAGES if page.name != "tutorial.md")  # It has a test of its own.
    return [block for page in pages for block in re.findall(pattern, page.read_text())]


def commands(language, prompt):
    text = "".join(blocks(language)).replace("\\\n", " ")
    return re.findall(rf"(?m)^{prompt}aoi-planner (.*)$", text)


@pytest.fixture
def folder(tmp_path, compiled_solvers):
    (tmp_path / "field.csv").write_text(FIELD)
    return tmp_path


@pytest.mark.parametrize("line", commands("console", r"\$ "))
def test_each_console_example_runs(line, folder):
    with command(*shlex.split(line, comments=True), folder=folder) as example:
        assert example.finish() == 0, example.stderr


@pytest.mark.parametrize("line", commands("sh", ""))
def test_examples_that_need_a_vehicle_or_a_file_have_valid_flags(line):
    words = shlex.split(line, comments=True)
    assert parse_arguments(words).command == words[0]


@pytest.mark.parametrize("program", blocks("python"), ids=lambda text: text[:30])
def test_each_python_example_runs(program, folder):
    with Program(sys.executable, "-c", program, folder=folder) as example:
        assert example.finish() == 0, example.stderr


def test_the_settings_table_matches_the_schema():
    text = (ROOT / "docs" / "settings.md").read_text()
    rows = re.findall(r"(?m)^\| `(\w+\.\w+)` \| `(.*?)` \| (.*?) \| (.*?) \|$", text)
    documented = [
        (key, SCHEMA[key].kind.parse(default.strip('"')), *words) for key, default, *words in rows
    ]
    assert documented == [
        (key, entry.default, entry.kind.expected, entry.meaning) for key, entry in SCHEMA.items()
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_setting_names_exist(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for key in re.findall(
        r"`((?:flight|radio|hover|planner|safety|bridge|collector)\.\w+)[`:=]", text
    ):
        assert key in SCHEMA or key.endswith(".py"), key


def test_the_readme_lists_every_page():
    assert all(f"(docs/{page.name})" in PAGES[0].read_text() for page in PAGES[1:])


def test_the_table_of_codes_is_whole():
    listed = re.findall(r"(?m)^\| `(\w+)` \| [^`|]", (ROOT / "docs" / "codes.md").read_text())
    assert listed == [code.value for code in Code]


def strings(node):
    """Yield the strings in some code, less its docstrings, with … for what is filled in."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(each.value if isinstance(each, ast.Constant) else "…" for each in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from strings(child)


def test_each_message_in_troubleshooting_is_one_that_the_source_has():
    said = (ROOT / "scripts" / "environment.sh").read_text().splitlines()
    for path in (ROOT / "aoi_planner").rglob("*.py"):
        said += strings(ast.parse(path.read_text()))
    cells = re.findall(r"(?m)^\| (.*?) \|", (ROOT / "docs" / "troubleshooting.md").read_text())
    quoted = [message for cell in cells for message in re.findall(r"`(.*?)`", cell)]
    patterns = {message: ".*".join(map(re.escape, message.split("…"))) for message in quoted}
    source = "\n".join(said)
    assert quoted
    assert [message for message in quoted if not re.search(patterns[message], source)] == []
