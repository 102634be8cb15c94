"""What the flags that `plan`, `fly` and `review` share ask for, checked before any work."""

import argparse
from dataclasses import dataclass
from pathlib import Path

from aoi_planner.autopilots import Vehicle
from aoi_planner.cli.console import say, solve_progress
from aoi_planner.errors import InputError
from aoi_planner.field import Field, GeoPoint, parse_position, read_field
from aoi_planner.planning import Flown, Plan, is_compiled, plan_field, warm_up
from aoi_planner.report import check_outputs, write_outputs
from aoi_planner.settings import Settings, load_settings, parse_assignments

_FLAG_KEYS = {
    "objective": "planner.objective",
    "solver": "planner.solver",
    "seed": "planner.seed",
    "time_limit": "planner.time_limit_s",
}


@dataclass(frozen=True)
class Inputs:
    field: Field
    settings: Settings
    home: GeoPoint | None
    outputs: list[Path]
    as_json: bool

    @classmethod
    def from_arguments(cls, arguments: argparse.Namespace) -> "Inputs":
        settings = load_settings(*arguments.config).updated(
            parse_assignments(arguments.set), "--set"
        )
        for flag, key in _FLAG_KEYS.items():
            if (value := getattr(arguments, flag, None)) is not None:
                settings = settings.updated({key: value}, "--" + flag.replace("_", "-"))
        home = None if arguments.home is None else parse_position(arguments.home)
        check_outputs(arguments.output)
        for path in arguments.output:
            if path.resolve() == Path(arguments.field).resolve():
                raise InputError(f"{path} is the field file itself; write to another name.")
        field = read_field(arguments.field, settings)
        return cls(field, settings, home, arguments.output, arguments.json)

    def compile_solvers(self) -> None:
        if not is_compiled(self.settings):
            say("Compiling the solvers for this computer; this happens once.")
            warm_up(self.settings)

    def plan(self, vehicle: Vehicle, home: GeoPoint | None) -> Plan:
        with solve_progress() as progress:
            plan = plan_field(
                self.field, self.settings, home=home, vehicle=vehicle, progress=progress
            )
        for warning in plan.warnings:
            say(f"Note: {warning}")
        return plan

    def write(self, plan: Plan, flown: Flown | None = None) -> None:
        for path in write_outputs(self.outputs, plan, flown):
            say(f"Wrote {path}.")
