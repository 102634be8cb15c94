import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import aoi_planner
from aoi_planner.solvers import is_compiled

PACKAGE = Path(aoi_planner.__file__).parent
SOLVE = """
from aoi_planner.solvers import solve
from aoi_planner.solvers.compiling import cache
from aoi_planner.solvers.exact.full_dp import fill_table
solve([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
cache.mark_complete("order")
print(sum(fill_table.stats.cache_hits.values()))
"""
ASK = "from aoi_planner.solvers import is_compiled; print(is_compiled())"


def python(code, folder, **environment):
    result = subprocess.run(
        [sys.executable, "-c", code],
        cwd=folder,
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        check=True,
    )
    return result.stdout.strip()


@pytest.fixture
def install(tmp_path, monkeypatch):
    """A copy of the package that nothing can be cached in, even by root."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    shutil.copytree(PACKAGE, tmp_path / "aoi_planner", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "aoi_planner/solvers/compiling/__pycache__").touch()
    return tmp_path


def test_after_warming_up_a_new_process_knows_it_without_importing_numba():
    assert is_compiled()
    assert python(f"{ASK}; import sys; assert 'numba' not in sys.modules", PACKAGE.parent) == "True"


def test_after_warming_up_no_solve_compiles():
    code = """
import numpy as np
from numba.core import event
from aoi_planner.solvers import PaperGa, solve
with event.install_recorder("numba:compile") as compiled:
    for size in (5, 30):
        eta = np.random.default_rng(0).random((size, size))
        for objective in ("max", "average"):
            for solver in ("dp", "ga", "ga-paper"):
                solve(eta, objective, solver, paper_ga=PaperGa(10, 10, 2, 0, 1))
print(len(compiled.buffer))
"""
    assert python(code, PACKAGE.parent) == "0"


def test_a_solve_loads_only_the_kernels_that_it_may_call():
    code = """
import gc
import numpy as np
from numba.core.dispatcher import Dispatcher
from aoi_planner.solvers import solve, sorties
for size in (5, 30):
    solve(np.random.default_rng(0).random((size, size)), "max")
    kernels = [each for each in gc.get_objects() if type(each) in Dispatcher.__subclasses__()]
    print(*sorted({each.__module__.split(".")[-1] for each in kernels if each.signatures}))
"""
    small, large = python(code, PACKAGE.parent).splitlines()
    assert small == "full_dp"
    assert large == "breeding bundle full_dp held_karp layers"


def test_each_solver_is_marked_apart_and_a_lost_kernel_clears_the_mark(install):
    python(SOLVE, install)
    assert python(ASK.replace("solvers", "solvers.sorties"), install) == "False"
    assert python(ASK, install) == "True"
    next(install.glob("cache/**/*.nbc")).unlink()
    assert python(ASK, install) == "False"


def test_the_cache_covers_a_new_folder_of_kernels_and_ignores_dead_links(install):
    python(SOLVE, install)
    folder = install / "aoi_planner/solvers/another"
    folder.mkdir()
    (folder / "removed.py").symlink_to(install / "nowhere")
    assert python(ASK, install) == "True"
    (folder / "added.py").touch()
    assert python(ASK, install) == "False"


def test_a_read_only_install_caches_for_the_user_until_any_kernel_changes(install):
    assert python(ASK, install) == "False"
    assert python(SOLVE, install) == "0"
    assert python(SOLVE, install) == "1"
    assert python(ASK, install) == "True"
    with (install / "aoi_planner/solvers/search/local_search.py").open("a") as other_kernel:
        other_kernel.write("# an upgrade\n")
    assert python(ASK, install) == "False"
    assert python(SOLVE, install) == "0"
    assert len(list(install.glob("cache/aoi_planner/*/*"))) == 1


def test_with_no_home_the_cache_is_a_private_temporary_folder(install):
    (install / "cache").touch()
    where = "from aoi_planner.solvers.compiling import cache; print(cache.folder())"
    homeless = {"HOME": str(install / "cache"), "TMPDIR": str(install)}
    private = install / f"aoi_planner-{os.getuid()}"
    assert Path(python(where, install, **homeless)).is_relative_to(private)
    private.chmod(0o777)
    assert python(where, install, **homeless) == "None"
    assert python(SOLVE, install, **homeless) == "0"
