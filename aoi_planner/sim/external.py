"""How to start a finished PX4 or ArduPilot simulator, and where it then talks to a companion."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint

SIMULATORS = ("px4_gazebo", "px4_sih", "ardupilot")


@dataclass(frozen=True)
class Command:
    """Run it in an empty folder: both autopilots keep their parameters and mission there."""

    arguments: list[str]
    environment: dict[str, str] = field(default_factory=dict)


def companion_url(simulator: str, instance: int = 0) -> str:
    if simulator == "ardupilot":
        return f"tcp:127.0.0.1:{5760 + 10 * instance}"
    return f"udpin:127.0.0.1:{14540 + instance}"


def simulator_command(
    simulator: str, binary: str, home: GeoPoint, speedup: float, defaults: str = ""
) -> Command:
    """Raises InputError if the binary, or ArduPilot's `defaults` file, is not there."""
    program = Path(binary).expanduser().resolve()
    if not (program.is_file() and os.access(program, os.X_OK)):
        raise InputError(f"binary is {binary!r}, but must be the built {simulator} program.")
    place = [str(value) for value in (home.latitude_deg, home.longitude_deg, home.elevation_m or 0)]
    if simulator == "ardupilot":
        parameters = Path(defaults).expanduser().resolve()
        if not parameters.is_file():
            raise InputError(f"defaults is {defaults!r}, but must be ArduPilot's copter.parm.")
        options = {
            "--model": "quad",
            "--speedup": f"{speedup:g}",
            "--defaults": str(parameters),
            "--home": ",".join([*place, "0"]),
        }
        return Command([str(program), *(word for option in options.items() for word in option)])

    environment = dict(zip(("PX4_HOME_LAT", "PX4_HOME_LON", "PX4_HOME_ALT"), place, strict=True))
    environment["PX4_SIM_SPEED_FACTOR"] = f"{speedup:g}"
    if simulator == "px4_gazebo":
        # Given no folder, PX4 moves to its build's rootfs, where it finds Gazebo's model paths.
        environment.update(PX4_SYS_AUTOSTART="4001", PX4_SIM_MODEL="gz_x500", GZ_IP="127.0.0.1")
        return Command([str(program), "-d"], environment)
    environment.update(
        PX4_SYS_AUTOSTART="10040", PX4_SIM_MODEL="sihsim_quadx", PX4_SIMULATOR="sihsim"
    )
    etc = program.parent.parent / "etc"
    scripts = etc / "init.d-posix"
    # Before 1.16, which gave SIH a script of its own, its home is in whole degrees x 10^7.
    if (scripts / "px4-rc.simulator").is_file() and not (scripts / "px4-rc.sihsim").is_file():
        environment["PX4_HOME_LAT"] = str(round(home.latitude_deg * 1e7))
        environment["PX4_HOME_LON"] = str(round(home.longitude_deg * 1e7))
    return Command([str(program), "-d", str(etc)], environment)
