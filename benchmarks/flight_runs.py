"""Flies a field on a real autopilot's simulator, through the `fly` command."""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(ROOT), str(ROOT / "test")]

from aoi_planner.mavlink.link import open_link  # noqa: E402
from aoi_planner.mavlink.wire import Codec, mavlink  # noqa: E402
from support.sitl import RunningVehicle, running_vehicle, why_unavailable  # noqa: E402

AUTOPILOTS = ("ardupilot", "px4")
_UNUSED_STREAMS = (
    "ALTITUDE ATTITUDE ATTITUDE_QUATERNION ATTITUDE_TARGET DISTANCE_SENSOR ESC_INFO ESC_STATUS "
    "HIGHRES_IMU LOCAL_POSITION_NED NAV_CONTROLLER_OUTPUT ODOMETRY POSITION_TARGET_GLOBAL_INT "
    "POSITION_TARGET_LOCAL_NED SERVO_OUTPUT_RAW TIMESYNC VFR_HUD"
)


@dataclass(frozen=True)
class Run:
    document: dict[str, Any]  # What `fly --json` printed.
    field: Path
    log: Path


def simulator_options(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--autopilot", choices=AUTOPILOTS, help="fly only this one")
    parser.add_argument("--instance", type=int, default=0, help="picks the simulator's ports")
    parser.add_argument("--speedup", type=float, default=10, help="of the simulator's clock")
    return parser


def chosen_autopilots(options: argparse.Namespace) -> tuple[str, ...]:
    autopilots = (options.autopilot,) if options.autopilot else AUTOPILOTS
    for autopilot in autopilots:
        if reason := why_unavailable(autopilot):
            sys.exit(f"Cannot fly: {reason}.")
    return autopilots


def disc(seed: int, count: int, radius_m: float) -> NDArray[np.float64]:
    """Return (count, 2) points spread evenly over a disc around home."""
    area_shares, turns = np.random.default_rng(seed).random((2, count))
    east_north = np.exp(2j * np.pi * turns) * radius_m * np.sqrt(area_shares)
    return np.column_stack([east_north.real, east_north.imag]).round(1)


def numbered_csv(points_m: NDArray[np.float64]) -> str:
    return "id,x,y\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in enumerate(points_m))


def wind(speed_mps: float, from_deg: float) -> tuple[dict[str, float], dict[str, float]]:
    """Return the settings for a wind, and the parameters that make ArduPilot simulate it."""
    settings = {"flight.wind_speed_mps": speed_mps, "flight.wind_from_deg": from_deg}
    # The simulated wind grows with height, and is at full strength from SIM_WIND_T_ALT up.
    return settings, {"SIM_WIND_SPD": speed_mps, "SIM_WIND_DIR": from_deg, "SIM_WIND_T_ALT": 25}


@contextmanager
def flown(
    autopilot: str,
    field_csv: str,
    settings: Mapping[str, float],
    parameters: Mapping[str, float],
    options: argparse.Namespace,
) -> Iterator[Run]:
    """Fly on a freshly started simulator. The run's files last as long as the context."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        field = folder / "field.csv"
        field.write_text(field_csv)
        with running_vehicle(
            autopilot,
            folder,
            speedup=options.speedup,
            instance=options.instance,
            parameters=parameters,
        ) as vehicle:
            if autopilot == "px4":
                _stop_unused_streams(vehicle)
            command = [sys.executable, "-m", "aoi_planner", "fly", str(field), "--start", "--json"]
            command += ["--connect", vehicle.url]
            for key, value in settings.items():
                command += ["--set", f"{key}={value}"]
            environment = {**os.environ, "XDG_STATE_HOME": str(folder / "state")}
            done = subprocess.run(
                command, cwd=ROOT, env=environment, capture_output=True, text=True
            )
        if done.returncode:
            sys.exit(f"The flight on {autopilot} failed:\n{done.stderr}")
        log = max((folder / "state").rglob("*.tlog"), key=lambda path: path.stat().st_size)
        yield Run(json.loads(done.stdout), field, log)


def _stop_unused_streams(vehicle: RunningVehicle) -> None:
    """Sped up, PX4's stock streams are thousands of messages a second, and get lost."""
    codec, unused = Codec(vehicle.system_id, 191), set(_UNUSED_STREAMS.split())
    deadline_s = time.monotonic() + 5
    with closing(open_link(vehicle.url)) as link:
        while time.monotonic() < deadline_s:
            heard = {message.get_type(): message for message in codec.unpack(link.read(0.1))}
            for name in heard.keys() & unused:
                stop = (mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 0, heard[name].get_msgId(), -1)
                request = mavlink.MAVLink_command_long_message(
                    vehicle.system_id, 1, *stop, *[0] * 5
                )
                link.write(codec.pack(request))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*names: str) -> None:
    print_row(*names)
    print_row(*["---"] * len(names))
