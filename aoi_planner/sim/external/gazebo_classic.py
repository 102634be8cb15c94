"""PX4's Iris in Gazebo Classic 11.

PX4's sitl_run.sh is not used: it kills every Gazebo by name, and runs in the user's own rootfs.
"""

import os
import re
import shutil
from pathlib import Path

from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint
from aoi_planner.sim.external.command import Command, Program
from aoi_planner.sim.external.px4 import Px4Build, home_variables, search_path
from aoi_planner.sim.external.world import World

_BUILD = "In PX4's tree, run `make px4_sitl_default sitl_gazebo-classic`."
# These would send PX4 to another simulator.
_UNSET = ("PX4_SIMULATOR", "PX4_SIM_HOSTNAME", "PX4_SIM_HOST_ADDR")


def classic_command(
    build: Px4Build, folder: Path, home: GeoPoint, speedup: float, headless: bool, world_name: str
) -> Command:
    server = _program("gzserver", "Install it, or choose another simulator.")
    stock = build.source / "Tools" / "simulation" / "gazebo-classic" / "sitl_gazebo-classic"
    world = World(world_name or "empty", stock / "worlds", ".world")
    plugins = build.folder / "build_gazebo-classic"
    plugin_path = search_path("GAZEBO_PLUGIN_PATH", plugins)
    _check_iris(stock / "models", plugin_path["GAZEBO_PLUGIN_PATH"].split(os.pathsep))
    # As part of the world it needs no `gz model`, which today's Gazebo's `gz` may hide.
    world.add("include", uri="model://iris", name="iris", pose="0 0 0.83 0 0 0")
    environment = {
        # The Iris's plugins read the home and the speed factor.
        **home_variables(home),
        "PX4_SIM_SPEED_FACTOR": f"{speedup:g}",
        "PX4_SYS_AUTOSTART": "10015",
        "PX4_SIM_MODEL": "gazebo-classic_iris",
        "GAZEBO_IP": "127.0.0.1",
        "GAZEBO_MODEL_DATABASE_URI": "",  # Or it waits for the internet before it starts.
        **plugin_path,
        **search_path("GAZEBO_MODEL_PATH", stock / "models"),
        **search_path("LD_LIBRARY_PATH", plugins),
    }
    beside = [Program([server, "--verbose", world.write(folder)])]
    if not headless:
        client = _program("gzclient", "Install it, or give headless:=true.")
        beside.append(Program([client], is_window=True))
    return Command(build.arguments(folder), environment, tuple(beside), _UNSET)


def _program(name: str, advice: str) -> str:
    if found := shutil.which(name):
        return str(Path(found).absolute())
    raise InputError(f"Gazebo Classic 11's {name} is not on PATH. {advice}")


def _check_iris(models: Path, plugin_folders: list[str]) -> None:
    """Gazebo runs on without a model or a plugin, and PX4 would wait for it for ever."""
    missing = set()
    for model in (models / "iris" / "iris.sdf", models / "gps" / "gps.sdf"):
        if not model.is_file():
            raise InputError(f"{model} is missing. {_BUILD}")
        for name in re.findall(r"""filename=["'](lib[^"']+)""", model.read_text()):
            if not any(Path(folder, name).is_file() for folder in plugin_folders):
                missing.add(name)
    if missing:
        names = ", ".join(sorted(missing))
        raise InputError(f"The Iris's plugins are not in {plugin_folders[0]}: {names}. {_BUILD}")
