"""Starts a vehicle to fly against: the built-in one, or a real autopilot's simulator."""

import os
import shutil
import subprocess
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from aoi_planner.field import DEMO_HOME, GeoPoint
from aoi_planner.mavlink.link import free_port, open_link
from aoi_planner.mavlink.wire import Codec
from aoi_planner.sim import SimVehicle, serve
from aoi_planner.sim.ardupilot.releases import RELEASES as COPTER_RELEASES
from aoi_planner.sim.external import simulator_command

KINDS = ("sim-px4", "sim-ardupilot", "px4", "ardupilot")
_VARIABLES = {"px4": ("PX4",), "ardupilot": ("ARDUCOPTER", "ARDUCOPTER_PARAMS")}
_BOOT_TIMEOUT_S = 60
_FASTEST_PX4 = 8  # Asked for more than a core gives, it starves its own sensors and link.

# Both simulators listen on every interface and have no option against it.
_LOOPBACK_ONLY_C = """
#include <netinet/in.h>
#include <sys/syscall.h>
#include <unistd.h>

int bind(int fd, const struct sockaddr *address, socklen_t size) {
    struct sockaddr_in local;
    if (address->sa_family == AF_INET) {
        local = *(const struct sockaddr_in *)address;
        local.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
        address = (const struct sockaddr *)&local;
    }
    return syscall(SYS_bind, fd, address, size);
}
"""


@dataclass(frozen=True)
class RunningVehicle:
    """`url` is for the bridge; `gcs_url` is a second link, for a pilot or ground station.

    Each takes one client at a time. `sim` is the built-in vehicle, for setting its faults.
    """

    autopilot: str
    url: str
    gcs_url: str
    system_id: int
    speedup: float
    home: GeoPoint
    sim: SimVehicle | None = None

    @property
    def is_sih(self):
        return self.autopilot == "px4" and self.sim is None


def why_unavailable(kind):
    """Return why `kind` cannot be started here, or an empty string."""
    if kind not in KINDS:
        raise ValueError(f"{kind!r} is not one of {KINDS}")
    names = _VARIABLES.get(kind, ())
    if not all(os.environ.get(name) for name in names):
        return f"set {' and '.join(names)} to fly the real {kind} simulator"
    if names and not shutil.which("cc"):
        return f"a C compiler (cc) is needed to keep the {kind} simulator on loopback"
    return ""


@contextmanager
def running_vehicle(
    kind,
    folder,
    *,
    home=DEMO_HOME,
    speedup=None,
    instance=None,
    parameters=None,
    port_bytes_per_s=None,
):
    """Yield a RunningVehicle of one of KINDS, or skip the test if its binary is not named.

    A real autopilot is sending heartbeats by then, but needs up to 45 s more of its own time
    before it will arm. `instance` picks its ports; `parameters` are set at boot.
    `port_bytes_per_s` is the MAV_n_RATE of PX4's companion port, which is in Onboard mode.
    """
    if port_bytes_per_s is not None and not kind.endswith("px4"):
        raise ValueError(f"Only PX4 has a port rate, and this is {kind}")
    if reason := why_unavailable(kind):
        import pytest

        pytest.skip(reason)
    if instance is None:
        instance = int(os.environ.get("SITL_INSTANCE", 0))
    speedup = speedup or {"px4": 5, "ardupilot": 10}.get(kind, 50)
    if kind == "px4":
        speedup = min(speedup, _FASTEST_PX4)
    parameters = dict(parameters or {})
    if kind.startswith("sim-"):
        starter = _built_in(kind.removeprefix("sim-"), home, speedup, parameters, port_bytes_per_s)
    else:
        folder = Path(folder).resolve() / f"{kind}-{instance}"
        folder.mkdir(parents=True, exist_ok=True)
        if kind == "px4":
            starter = _px4(folder, home, speedup, instance, parameters, port_bytes_per_s)
        else:
            starter = _ardupilot(folder, home, speedup, instance, parameters)
    with starter as vehicle:
        yield vehicle


@contextmanager
def _built_in(autopilot, home, speedup, parameters, port_bytes_per_s):
    vehicle = SimVehicle(autopilot, home, parameters=parameters, port_bytes_per_s=port_bytes_per_s)
    stop = threading.Event()
    with ExitStack() as stack:
        link, ground_link = (
            stack.enter_context(closing(open_link(f"tcpin:127.0.0.1:{free_port()}")))
            for _ in range(2)
        )
        thread = threading.Thread(
            target=serve,
            args=(vehicle, link, speedup, stop),
            kwargs={"ground_link": ground_link},
            daemon=True,
        )
        thread.start()
        stack.callback(thread.join)
        stack.callback(stop.set)
        urls = (f"tcp:127.0.0.1:{end.url.port}" for end in (link, ground_link))
        yield RunningVehicle(autopilot, *urls, vehicle.system_id, speedup, home, vehicle)


def _ardupilot(folder, home, speedup, instance, parameters):
    changes = folder / "changes.parm"
    # Given under both its names, a parameter reaches any release, which ignores the other.
    renamed = COPTER_RELEASES["4.7"].renamed
    for name in parameters.keys() & renamed.keys():
        new_name, scale = renamed[name]
        parameters.setdefault(new_name, parameters[name] / scale)
    changes.write_text("".join(f"{name} {value}\n" for name, value in parameters.items()))
    defaults = str(_path("ARDUCOPTER_PARAMS"))
    stock = simulator_command("ardupilot", str(_path("ARDUCOPTER")), home, speedup, defaults)
    command = [f"{word},{changes}" if word == defaults else word for word in stock.arguments]
    command += ["--wipe", "-I", instance]
    # By default the boot waits for a client, and five more ports are opened.
    command += ["--serial0", "tcp:0"]
    for number in (2, 5, 6, 7, 8):
        command += [f"--serial{number}", "none"]
    urls = (f"tcp:127.0.0.1:{port + 10 * instance}" for port in (5760, 5762))
    return _process(command, folder, {}, RunningVehicle("ardupilot", *urls, 1, speedup, home))


def _px4(folder, home, speedup, instance, parameters, port_bytes_per_s):
    rate = round(port_bytes_per_s or 4000000)
    # No log of its own, which is costly; 1.18 has the second switch for that.
    parameters = {"SDLOG_MODE": -1, "SDLOG_BACKEND": 0, **parameters}
    companion_port, ground_port = 14540 + instance, 14640 + instance
    # Found on PATH before PX4's own script, whose ground links of all instances share a port.
    # It runs last, so its parameters also win over the timeouts that PX4 scales by the speed-up.
    lines = [f"param set {name} {value}" for name, value in parameters.items()]
    lines += [
        f"mavlink start -x -f -r 4000000 -u {18570 + instance} -o {ground_port}",
        f"mavlink start -x -f -r {rate} -u {14580 + instance} -o {companion_port} -m onboard",
        # PX4's start-up ends with this command, and fails in a build without that module.
        "command -v replay >/dev/null || alias replay=true",
    ]
    (folder / "px4-rc.mavlink").write_text("\n".join(lines) + "\n")
    stock = simulator_command("px4_sih", str(_path("PX4")), home, speedup, folder=folder)
    environment = {
        "PATH": f"{folder}{os.pathsep}{os.environ['PATH']}",
        **stock.environment,
        **{f"PX4_PARAM_{name}": value for name, value in parameters.items()},
    }
    command = [*stock.arguments[:-1], "-i", instance, stock.arguments[-1]]
    urls = (f"udpin:127.0.0.1:{port}" for port in (companion_port, ground_port))
    vehicle = RunningVehicle("px4", *urls, instance + 1, speedup, home)
    return _process(command, folder, environment, vehicle)


@contextmanager
def _process(command, folder, environment, vehicle):
    library = folder / "loopback_only.so"
    compiler = ["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", library]
    subprocess.run(compiler, input=_LOOPBACK_ONLY_C, text=True, check=True)
    environment = {**os.environ, **environment, "LD_PRELOAD": library}
    log = folder / "output.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [str(word) for word in command],
            cwd=folder,
            env={name: str(value) for name, value in environment.items()},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        _await_heartbeat(process, vehicle.gcs_url, log)
        yield vehicle
    finally:
        process.terminate()
        try:
            process.wait(3)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _await_heartbeat(process, url, log):
    codec, deadline_s = Codec(0, 0), time.monotonic() + _BOOT_TIMEOUT_S
    # If another simulator holds the ports, ours ends at once; do not take that one for it.
    time.sleep(0.5)
    with closing(open_link(url)) as link:
        while process.poll() is None and time.monotonic() < deadline_s:
            if any(message.get_type() == "HEARTBEAT" for message in codec.unpack(link.read(0.1))):
                return
    raise RuntimeError(f"The simulator did not start:\n{log.read_text(errors='replace')[-2000:]}")


def _path(variable):
    return Path(os.environ[variable]).resolve()
