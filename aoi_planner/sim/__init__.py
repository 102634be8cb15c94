"""The built-in vehicle, the simulated sensors, and how to start the real simulators."""

from aoi_planner.sim.external import (
    GAZEBOS,
    SIMULATORS,
    Command,
    companion_url,
    simulator_command,
    supervised,
)
from aoi_planner.sim.sensors.content import sensor_data
from aoi_planner.sim.sensors.server import SensorServer
from aoi_planner.sim.sensors.watcher import Watcher
from aoi_planner.sim.server import serve
from aoi_planner.sim.vehicle import SimVehicle
