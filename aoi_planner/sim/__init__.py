"""The built-in vehicle: a stand-in for a PX4 or ArduPilot multicopter that speaks MAVLink."""

from aoi_planner.sim.external import SIMULATORS, companion_url, simulator_command
from aoi_planner.sim.server import serve
from aoi_planner.sim.vehicle import SimVehicle
