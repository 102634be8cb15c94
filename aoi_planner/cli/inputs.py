"""The field, settings and outputs that a subcommand is given, checked before any work."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from aoi_planner.autopilots import Vehicle
from aoi_planner.cli.console import say, solve_progress
from aoi_planner.errors import InputError
from aoi_planner.field import Field, GeoPoint, parse_position, read_field
from aoi_planner.planning import Flown, Plan, first_few, is_compiled, plan_field, warm_up
from aoi_planner.report import SUFFIXES, check_outputs, write_outputs
from aoi_planner.settings import Configuration, Settings, load_configuration, parse_assignments

_FLAG_KEYS = {
    "objective": "planner.objective",
    "solver": "planner.solver",
    "seed": "planner.seed",
    "time_limit": "planner.time_limit_s",
}
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Inputs:
    field: Field
    settings: Settings
    home: GeoPoint | None
    outputs: list[Path]
    as_json: bool
    autopilot: str | None = None

    @classmethod
    def from_arguments(
        cls, arguments: argparse.Namespace, suffixes: Sequence[str] = SUFFIXES
    ) -> "Inputs":
        files = load_configuration(*arguments.config)
        settings = files.settings.updated(parse_assignments(arguments.set), "--set")
        for flag, key in _FLAG_KEYS.items():
            if (value := getattr(arguments, flag, None)) is not None:
                settings = settings.updated({key: value}, "--" + flag.replace("_", "-"))
        home = _flag_or_file(arguments, files, "home", parse_position)
        vehicle = _flag_or_file(arguments, files, "autopilot", Vehicle)
        outputs = getattr(arguments, "output", [])
        check_outputs(outputs, suffixes)
        for path in outputs:
            if path.resolve() == Path(arguments.field).resolve():
                raise InputError(f"{path} is the field file itself; write to another name.")
        field = read_field(arguments.field, settings)
        for note in (*files.warnings, *_unused(arguments, files)):
            say(f"Note: {note}")
        autopilot = vehicle.autopilot if vehicle else None
        return cls(field, settings, home, outputs, getattr(arguments, "json", False), autopilot)

    def compile_solvers(self) -> None:
        if not is_compiled(self.settings, self.field):
            say("Compiling the solvers for this computer; this happens once.")
            warm_up(self.settings, self.field)

    def plan(self, vehicle: Vehicle, home: GeoPoint | None) -> Plan:
        with solve_progress() as progress:
            plan = plan_field(
                self.field, self.settings, home=home, vehicle=vehicle, progress=progress
            )
        for warning in plan.warnings:
            say(f"Note: {warning}")
        return plan

    def write(self, plan: Plan, flown: Flown | None = None) -> None:
        paths = [path for path in self.outputs if path.suffix.lower() in SUFFIXES]
        for path in write_outputs(paths, plan, flown):
            say(f"Wrote {path}.")


def _flag_or_file(
    arguments: argparse.Namespace, files: Configuration, name: str, read: Callable[[str], _Value]
) -> _Value | None:
    """Return what the flag gives, or else the files; None if the subcommand has no such flag."""
    if name not in arguments:
        return None
    if (flag := getattr(arguments, name)) is not None:
        return read(flag)
    text = files.node_parameter(name)
    try:
        return read(text) if text else None
    except InputError as error:
        raise InputError(f"{files.node_parameters[name].source}: {error}") from None


def _unused(arguments: argparse.Namespace, files: Configuration) -> Iterator[str]:
    """Name the nodes' parameters that this subcommand neither reads nor has been given anew."""
    read = ("home", "autopilot")
    taken = {"field_file", *(key for key, flag in vars(arguments).items() if flag or key in read)}
    unused: dict[str, list[str]] = {}
    for name, found in files.node_parameters.items():
        if name not in taken:
            unused.setdefault(found.source, []).append(name)
    for source, names in unused.items():
        yield f"{source}: {arguments.command} has no use for the nodes' {first_few(names)}."
