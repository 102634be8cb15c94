import shutil
from contextlib import ExitStack

import pytest

from release1.pinned import FILES
from support.processes import command


@pytest.fixture
def folder(tmp_path):
    for name in ("field.yaml", "settings.yaml"):
        shutil.copy(FILES / name, tmp_path)
    return tmp_path


@pytest.fixture
def run(folder, compiled_solvers):
    """Start `aoi-planner` with these words, beside the stored field and settings."""
    with ExitStack() as stack:
        yield lambda *words: stack.enter_context(command(*words, folder=folder))
