"""`aoi-planner demo`: `sim` and `fly --start` in one process, with no ROS."""

import argparse
import tempfile
import threading
from contextlib import closing

from aoi_planner.cli.fly import fly
from aoi_planner.cli.inputs import Inputs
from aoi_planner.field import DEMO_FIELD, DEMO_HOME, read_field
from aoi_planner.mavlink import free_port, open_link
from aoi_planner.report import check_outputs
from aoi_planner.settings import Settings
from aoi_planner.sim import SimVehicle, serve


def run(arguments: argparse.Namespace) -> None:
    check_outputs(arguments.output)
    address = f"127.0.0.1:{free_port()}"
    stop = threading.Event()
    with tempfile.TemporaryDirectory() as folder, closing(open_link(f"tcpin:{address}")) as link:
        settings = Settings().updated({"bridge.state_directory": folder})
        inputs = Inputs(read_field(DEMO_FIELD), settings, None, arguments.output, arguments.json)
        inputs.compile_solvers()
        vehicle = SimVehicle(arguments.autopilot, DEMO_HOME)
        server = threading.Thread(target=serve, args=(vehicle, link, arguments.speedup, stop))
        server.start()
        try:
            fly(inputs, f"tcp:{address}", start=True)
        finally:
            stop.set()
            server.join()
