"""`aoi-planner sim`."""

import argparse
import signal
import threading
from contextlib import closing

from aoi_planner.cli.console import say
from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_HOME, parse_position
from aoi_planner.mavlink import open_link
from aoi_planner.sim import SimVehicle, serve


def run(arguments: argparse.Namespace) -> None:
    home = DEMO_HOME if arguments.home is None else parse_position(arguments.home)
    url = arguments.listen
    # Under --listen, `tcp:` can only mean the address that the bridge will connect to.
    url = "tcpin:" + url.removeprefix("tcp:") if url.startswith("tcp:") else url
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with closing(open_link(url)) as link:
        if link.problem:
            raise InputError(f"Cannot listen on {link.url}: {link.problem}.")
        say(f"Built-in {arguments.autopilot} vehicle on {link.url}; Ctrl-C ends it.")
        serve(SimVehicle(arguments.autopilot, home), link, arguments.speedup, stop)
