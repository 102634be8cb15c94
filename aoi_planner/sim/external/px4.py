"""A built PX4: where its files are, how it starts, and its own simulator, SIH."""

import os
from dataclasses import dataclass
from pathlib import Path

from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint
from aoi_planner.sim.external.command import Command


@dataclass(frozen=True)
class Px4Build:
    """`program` is SOURCE/build/TARGET/bin/px4. Nothing is ever written in that tree."""

    program: Path

    def __post_init__(self) -> None:
        if not (self.scripts / "rcS").is_file():
            raise InputError(
                f"PX4's start-up scripts are not in {self.scripts}. Leave the binary where it was "
                "built, as build/px4_sitl_default/bin/px4."
            )

    @property
    def folder(self) -> Path:
        return self.program.parent.parent

    @property
    def source(self) -> Path:
        return self.folder.parent.parent

    @property
    def scripts(self) -> Path:
        return self.folder / "etc" / "init.d-posix"

    def arguments(self, folder: Path) -> list[str]:
        # Given no folders, PX4 runs in its build's rootfs, over the user's parameters and mission.
        return [str(self.program), "-d", "-w", str(folder), str(self.folder / "etc")]


def home_variables(home: GeoPoint) -> dict[str, str]:
    return {
        "PX4_HOME_LAT": str(home.latitude_deg),
        "PX4_HOME_LON": str(home.longitude_deg),
        "PX4_HOME_ALT": str(home.elevation_m or 0),
    }


def search_path(variable: str, *folders: Path) -> dict[str, str]:
    """Return `variable` with `folders` before what the user has in it."""
    parts = (*map(str, folders), os.environ.get(variable))
    return {variable: os.pathsep.join(filter(None, parts))}


def sih_command(build: Px4Build, folder: Path, home: GeoPoint, speedup: float) -> Command:
    environment = {
        **home_variables(home),
        "PX4_SIM_SPEED_FACTOR": f"{speedup:g}",
        "PX4_SYS_AUTOSTART": "10040",
        "PX4_SIM_MODEL": "sihsim_quadx",
        "PX4_SIMULATOR": "sihsim",
    }
    # Before 1.16, which gave SIH a script of its own, its home is in whole degrees x 10^7.
    if not (build.scripts / "px4-rc.sihsim").is_file():
        environment["PX4_HOME_LAT"] = str(round(home.latitude_deg * 1e7))
        environment["PX4_HOME_LON"] = str(round(home.longitude_deg * 1e7))
    return Command(build.arguments(folder), environment)
