"""Each simulator's command, and where it then talks to a companion."""

import os
from pathlib import Path

from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint
from aoi_planner.sim.external.command import Command
from aoi_planner.sim.external.gazebo import gazebo_command
from aoi_planner.sim.external.gazebo_classic import classic_command
from aoi_planner.sim.external.px4 import Px4Build, sih_command

GAZEBOS = {"px4_gazebo": gazebo_command, "px4_gazebo_classic": classic_command}
SIMULATORS = (*GAZEBOS, "px4_sih", "ardupilot")


def companion_url(simulator: str, instance: int = 0) -> str:
    if simulator == "ardupilot":
        return f"tcp:127.0.0.1:{5760 + 10 * instance}"
    return f"udpin:127.0.0.1:{14540 + instance}"


def simulator_command(
    simulator: str,
    binary: str,
    home: GeoPoint,
    speedup: float,
    defaults: str = "",
    *,
    folder: Path = Path(),
    headless: bool = False,
    world: str = "",
) -> Command:
    """Return the command to run in `folder`, and write there what Gazebo needs.

    `world` is the name of one of PX4's, or a file. Raises InputError if anything is missing.
    """
    program, folder = Path(binary).expanduser().resolve(), folder.resolve()
    if not (program.is_file() and os.access(program, os.X_OK)):
        raise InputError(f"binary is {binary!r}, but must be the built {simulator} program.")
    if not 0 < speedup < float("inf"):
        raise InputError(f"speedup is {speedup:g}, but must be a number above 0.")
    if simulator == "ardupilot":
        return _ardupilot_command(program, home, speedup, defaults)
    build = Px4Build(program)
    if simulator in GAZEBOS:
        return GAZEBOS[simulator](build, folder, home, speedup, headless, world)
    return sih_command(build, folder, home, speedup)


def _ardupilot_command(program: Path, home: GeoPoint, speedup: float, defaults: str) -> Command:
    parameters = Path(defaults).expanduser().resolve()
    if not parameters.is_file():
        raise InputError(f"defaults is {defaults!r}, but must be ArduPilot's copter.parm.")
    options = {
        "--model": "quad",
        "--speedup": f"{speedup:g}",
        "--defaults": str(parameters),
        "--home": f"{home.latitude_deg},{home.longitude_deg},{home.elevation_m or 0},0",
    }
    return Command([str(program), *(word for option in options.items() for word in option)])
