"""PX4's x500 in today's Gazebo, `gz sim`.

Gazebo is started here and not by PX4, which would leave it in the background, where nobody sees it
die. The place and the speed-up go in a copy of the world.
"""

import shlex
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint
from aoi_planner.sim.external.command import Command, Program
from aoi_planner.sim.external.px4 import Px4Build, home_variables, search_path
from aoi_planner.sim.external.world import World

# Up to 1.17, PX4 passes any speed factor on in a request that also sets gravity to 0.
_UNSET = ("PX4_SIM_SPEED_FACTOR", "PX4_GZ_MODEL", "PX4_GZ_MODEL_NAME")
# PX4's stock timeouts in seconds, which it would have scaled by that factor.
_TIMEOUTS_S = {"COM_DL_LOSS_T": 10, "COM_RC_LOSS_T": 1, "COM_OF_LOSS_T": 1, "COM_OBC_LOSS_T": 5}
_VERSION_TIMEOUT_S = 30


def gazebo_command(
    build: Px4Build, folder: Path, home: GeoPoint, speedup: float, headless: bool, world_name: str
) -> Command:
    gz = _gz()
    if not build.program.with_name("px4-gz_bridge").exists():
        raise InputError(
            f"{build.program} was built without gz_bridge. Install Gazebo Harmonic and build PX4 "
            "anew, or choose another simulator."
        )
    stock = build.source / "Tools" / "simulation" / "gz"
    world = World(world_name or "default", stock / "worlds", ".sdf")
    if not (stock / "models" / "x500" / "model.sdf").is_file():
        raise InputError(f"The model x500 is not in {stock / 'models'}; check out that submodule.")
    world.set("physics", real_time_factor=f"{speedup:g}")
    world.set(
        "spherical_coordinates",
        surface_model="EARTH_WGS84",
        world_frame_orientation="ENU",
        latitude_deg=home.latitude_deg,
        longitude_deg=home.longitude_deg,
        elevation=home.elevation_m or 0,
    )
    (folder / "px4-rc.simulator").write_text(_start_script(build, world, home, speedup))
    modules = Path("src", "modules", "simulation")
    environment = {
        **home_variables(home),
        **search_path("PATH", folder),
        "PX4_SYS_AUTOSTART": "4001",
        "PX4_SIM_MODEL": "gz_x500",
        "PX4_SIMULATOR": "gz",
        "PX4_GZ_STANDALONE": "1",
        "PX4_GZ_WORLD": world.name,
        "GZ_IP": "127.0.0.1",
        # What PX4's gz_env.sh would set, which it reads only in its own rootfs.
        "PX4_GZ_MODELS": str(stock / "models"),
        "PX4_GZ_WORLDS": str(stock / "worlds"),
        **search_path("GZ_SIM_RESOURCE_PATH", stock / "models", world.path.parent),
        **search_path("GZ_SIM_SYSTEM_PLUGIN_PATH", build.folder / modules / "gz_plugins"),
    }
    # Before 1.16 each world lists its own systems.
    if (systems := build.source / modules / "gz_bridge" / "server.config").is_file():
        environment["GZ_SIM_SERVER_CONFIG_PATH"] = str(systems)
    beside = [Program([gz, "sim", "--verbose=1", "-r", "-s", world.write(folder)])]
    if headless:
        environment["PX4_GZ_NO_FOLLOW"] = "1"
    else:
        beside.append(Program([gz, "sim", "-g"], is_window=True))
    return Command(build.arguments(folder), environment, tuple(beside), _UNSET)


def _gz() -> str:
    # Gazebo Classic has a `gz` too, without `sim`.
    if gz := shutil.which("gz"):
        with suppress(OSError, subprocess.SubprocessError):
            asked = [gz, "sim", "--versions"]
            answer = subprocess.check_output(
                asked, stderr=subprocess.DEVNULL, timeout=_VERSION_TIMEOUT_S
            )
            if answer.strip()[:1].isdigit():
                return str(Path(gz).absolute())
    raise InputError(
        "px4_gazebo needs Gazebo Harmonic or later, but `gz sim --versions` names none. For Gazebo "
        "Classic, give simulator:=px4_gazebo_classic; px4_sih needs no Gazebo."
    )


def _start_script(build: Px4Build, world: World, home: GeoPoint, speedup: float) -> str:
    """PX4 finds this on PATH before its own script of the name, and runs it after the airframe's.

    Before 1.18, a PX4_PARAM_ variable is applied too early to undo what the airframe sets.
    """
    lines = ["param set NAV_DLL_ACT 0"]  # Or the x500 arms only with a ground station.
    if speedup > 1:
        lines += [f"param set {name} {round(s * speedup)}" for name, s in _TIMEOUTS_S.items()]
    own = build.scripts / "px4-rc.simulator"
    if not any("PX4_GZ_STANDALONE" in each.read_text() for each in build.scripts.glob("px4-rc.*")):
        # 1.14 takes its place from parameters, and starts a second Gazebo unless ours is up.
        clock = shlex.quote(f"/world/{world.name}/clock")
        lines += [
            f"param set SIM_GZ_HOME_LAT {home.latitude_deg}",
            f"param set SIM_GZ_HOME_LON {home.longitude_deg}",
            f"param set SIM_GZ_HOME_ALT {home.elevation_m or 0}",
            f"until gz topic -l | grep -qxF {clock}; do sleep 1; done",
        ]
    return "\n".join([*lines, f". {shlex.quote(str(own))}", ""])
