"""The programs that make up one simulator."""

import json
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Program:
    """A simulation ends with any of its programs, except a window."""

    arguments: list[str]
    is_window: bool = False


@dataclass(frozen=True)
class Command:
    """Run it in an empty folder: both autopilots keep their parameters and mission there.

    `arguments` start the autopilot, and `beside` runs with it. All get `environment`, and none
    may inherit the variables in `unset`.
    """

    arguments: list[str]
    environment: dict[str, str] = field(default_factory=dict)
    beside: tuple[Program, ...] = ()
    unset: tuple[str, ...] = ()


def supervised(command: Command) -> list[str]:
    """Return one command line that runs all of `command`, given its environment, and ends it."""
    programs = [asdict(each) for each in (*command.beside, Program(command.arguments))]
    # By its path: importing the package takes long enough for a Ctrl-C to land in it.
    script = Path(__file__).with_name("supervisor.py")
    return [sys.executable, str(script), json.dumps(programs), *command.unset]
