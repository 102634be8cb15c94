"""How to start a finished PX4 or ArduPilot simulator, and how to end all of it."""

from aoi_planner.sim.external.command import Command, Program, supervised
from aoi_planner.sim.external.simulators import (
    GAZEBOS,
    SIMULATORS,
    companion_url,
    simulator_command,
)
