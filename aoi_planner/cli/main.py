"""The entry point: runs one subcommand, and turns every failure into a sentence and a code."""

import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence

from aoi_planner.cli.console import say
from aoi_planner.cli.parser import parse_arguments
from aoi_planner.errors import FlightError, InputError

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # For ids that the locale cannot show.
    try:
        arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
        # Imported on demand: `plan` should not wait for MAVLink to load, nor `sim` for numba.
        importlib.import_module(f"aoi_planner.cli.{arguments.command}").run(arguments)
        sys.stdout.flush()
    except InputError as error:
        say(f"aoi-planner: {error}")
        return 2
    except FlightError as error:
        say(f"aoi-planner: {error} [{error.code.value}]")
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:  # As with `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
