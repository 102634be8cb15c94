import ast
import re

import pytest

from support.processes import ROOT

PACKAGE = ROOT / "aoi_planner"
PAGE = (ROOT / "docs" / "architecture.md").read_text()
LAYERS = re.findall(r"(?m)^\| `(\w+)` \|", PAGE.split("## One sensor")[0])
ROS = re.compile(r"(rcl\w*|launch\w*|ament\w*|\w+_msgs|\w+_srvs|aoi_planner\.msg)(\.|$)")


def imports(layer, without=()):
    paths = {*PACKAGE.glob(f"{layer}/**/*.py"), *PACKAGE.glob(f"{layer}.py")}
    for path in sorted(paths - set(without)):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layers_used(layer):
    own = {name.split(".")[1] for name in imports(layer) if name.startswith("aoi_planner.")}
    return own - {layer, "msg", "__version__"}


@pytest.mark.parametrize("part", ["bridge", "collector"])
def test_the_page_lists_every_part_and_names_only_modules_that_exist(part):
    assert set(LAYERS) == {path.stem for path in PACKAGE.iterdir() if path.stem[0] != "_"}
    rows = re.findall(r"(?m)^\| (`.*?`) \|", PAGE.split(f"## The {part}")[1].split("\n## ")[0])
    named = set(re.findall(r"\w+", " ".join(rows)))
    assert named
    assert named <= {path.stem for path in (PACKAGE / part).iterdir()}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_only_downwards(layer):
    assert layers_used(layer) <= set(LAYERS[LAYERS.index(layer) :])


@pytest.mark.parametrize("layer", LAYERS)
def test_only_the_nodes_import_ros(layer):
    assert any(map(ROS.match, imports(layer))) == (layer == "nodes")
    assert "nodes" not in layers_used(layer)


def test_the_vehicle_shares_no_timing_with_the_planner_and_the_solvers_know_no_drones():
    assert not layers_used("sim") & {"autopilots", "planning"}
    sensors = [*PACKAGE.glob("sim/sensors/*.py"), PACKAGE / "sim" / "__init__.py"]
    barred = ("aoi_planner.model", "aoi_planner.sim.sensors")
    assert not [name for name in imports("sim", without=sensors) if name.startswith(barred)]
    assert layers_used("solvers") == {"errors"}


def test_the_simulated_sensors_take_only_the_radio_from_the_model():
    taken = {name for name in imports("sim") if name.startswith("aoi_planner.model")}
    assert taken == {"aoi_planner.model.link_rate_bps"}


def offered(package):
    """The names in a folder's __init__.py, or None if `package` is no folder."""
    path = ROOT.joinpath(*package.split("."), "__init__.py")
    if not path.exists():
        return None
    statements = [n for n in ast.parse(path.read_text()).body if not isinstance(n, ast.Expr)]
    statements += [inner for node in statements if isinstance(node, ast.If) for inner in node.body]
    names = {alias.name for node in statements for alias in getattr(node, "names", ())}
    names |= {node.name for node in statements if isinstance(node, ast.FunctionDef)}
    return names | {node.targets[0].id for node in statements if isinstance(node, ast.Assign)}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_uses_only_what_the_others_offer(layer):
    for name in imports(layer):
        package, _, member = name.rpartition(".")
        parts = package.split(".")
        if parts[0] == "aoi_planner" and parts[1:] and parts[1] not in (layer, "msg"):
            is_module = parts[1:] in (["errors"], ["files"])
            is_folder = offered(name) is not None
            assert is_module or is_folder or member in (offered(package) or ()), name


def test_only_the_profiles_and_the_built_in_vehicle_tell_the_autopilots_apart():
    for path in PACKAGE.rglob("*.py"):
        if path.relative_to(PACKAGE).parts[0] not in ("autopilots", "sim"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.Compare | ast.Dict | ast.Subscript):
                    assert not re.search(r"'(px4|ardupilot)'", ast.unparse(node)), path


def test_the_paths_that_the_page_names_exist():
    paths = re.findall(r"`(\w+/[\w/.]*)`", PAGE)
    assert len(paths) > 10
    assert [p for p in paths if not ((PACKAGE / p).exists() or (ROOT / p).exists())] == []


def test_the_bridge_and_mavlink_keep_to_their_jobs():
    assert "planning" not in layers_used("mavlink")
    assert "solvers" not in layers_used("bridge")
