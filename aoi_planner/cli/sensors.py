"""`aoi-planner sensors`."""

import argparse
import signal
import threading
import time
from contextlib import ExitStack, closing

from aoi_planner.cli.console import say
from aoi_planner.cli.inputs import Inputs
from aoi_planner.mavlink import Link, open_link
from aoi_planner.sim import SensorServer, Watcher

_POLL_S = 0.1
_PATIENCE_S = 5.0


def run(arguments: argparse.Namespace) -> None:
    inputs = Inputs.from_arguments(arguments)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    with ExitStack() as stack:
        link = None
        if arguments.connect is not None:
            link = stack.enter_context(closing(open_link(arguments.connect)))
        server = SensorServer(
            inputs.field,
            inputs.settings,
            arguments.port,
            silent=arguments.silent,
            slow=arguments.slow,
            cutting=arguments.cutting,
            bench=link is None,
        )
        stack.enter_context(server)
        print(f"collector.url={server.url}", flush=True)
        where = f"in range of the vehicle on {link.url}" if link else "as on a bench"
        say(f"The sensors of {inputs.field.source} answer {where}; Ctrl-C ends it.")
        if link:
            watcher = Watcher(inputs.settings.bridge.system_id, server.set_home, server.see)
            _follow(link, watcher, stop)
        while not stop.is_set():
            time.sleep(_POLL_S)


def _follow(link: Link, watcher: Watcher, stop: threading.Event) -> None:
    began_s, told = time.monotonic(), None
    while not stop.is_set():
        data = link.read(_POLL_S)
        now_s = time.monotonic()
        link.write(watcher.exchange(data, now_s))
        is_known = watcher.has_position(now_s)
        if is_known and not told:
            say("Following the vehicle.")
            told = True
        elif not is_known and (told or (told is None and now_s - began_s > _PATIENCE_S)):
            reason = f" ({link.problem})" if link.problem else ""
            say(f"Waiting for the vehicle's position and home on {link.url}{reason}.")
            told = False
