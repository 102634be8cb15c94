"""`aoi-planner sim`."""

import argparse
import signal
import threading
from contextlib import ExitStack, closing

from aoi_planner.cli.console import say
from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_HOME, parse_position
from aoi_planner.mavlink import Link, open_link
from aoi_planner.sim import SimVehicle, serve


def run(arguments: argparse.Namespace) -> None:
    home = DEMO_HOME if arguments.home is None else parse_position(arguments.home)
    vehicle = SimVehicle(arguments.autopilot, home, release=arguments.release)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with ExitStack() as stack:
        link, ground_link = _listen(arguments.listen, stack), None
        where = str(link.url)
        if arguments.ground_link is not None:
            ground_link = _listen(arguments.ground_link, stack)
            where += f" and {ground_link.url}"
        say(f"Built-in {arguments.autopilot} vehicle on {where}; Ctrl-C ends it.")
        serve(vehicle, link, arguments.speedup, stop, ground_link=ground_link)


def _listen(url: str, stack: ExitStack) -> Link:
    # Here, `tcp:` can only mean the address that the other end will connect to.
    url = "tcpin:" + url.removeprefix("tcp:") if url.startswith("tcp:") else url
    link = stack.enter_context(closing(open_link(url)))
    if link.problem:
        raise InputError(f"Cannot listen on {link.url}: {link.problem}.")
    return link
