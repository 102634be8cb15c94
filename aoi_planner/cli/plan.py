"""`aoi-planner plan`."""

import argparse

from aoi_planner.autopilots import Vehicle
from aoi_planner.cli.console import say
from aoi_planner.cli.inputs import Inputs
from aoi_planner.errors import InputError
from aoi_planner.planning import plan_json, sloping_legs
from aoi_planner.report import plan_table


def run(arguments: argparse.Namespace) -> None:
    inputs = Inputs.from_arguments(arguments)
    # Mission Planner's format is for ArduPilot.
    waypoints = any(path.suffix.lower() == ".waypoints" for path in inputs.outputs)
    autopilot = inputs.autopilot or ("ardupilot" if waypoints else "px4")
    vehicle = Vehicle(autopilot, version=arguments.release or "")
    if arguments.release and not vehicle.version.lstrip("v").startswith(
        f"{vehicle.release.number[0]}."
    ):
        raise InputError(
            f"--release {arguments.release} is no release of {vehicle.profile.title}; give "
            "--autopilot too."
        )
    inputs.compile_solvers()
    plan = inputs.plan(vehicle, inputs.home)
    is_for_a_vehicle = any(path.suffix.lower() == ".plan" for path in inputs.outputs)
    if is_for_a_vehicle and not arguments.release and any(map(sloping_legs, plan.route)):
        for release in vehicle.profile.releases.known:
            if release.slope_radius_m or not release.flies_slopes:
                fault = "dive" if release.flies_slopes else "fly away"
                say(
                    f"Note: This route has slopes, from which {vehicle.profile.title} "
                    f"{release.name} may {fault}. For that release, plan with --release "
                    f"{release.name}."
                )
    inputs.write(plan)
    print(plan_json(plan) if inputs.as_json else plan_table(plan) + "\n", end="")
