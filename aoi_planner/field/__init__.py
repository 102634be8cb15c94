"""Sensors, geodesy and the readers of field files."""

from pathlib import Path

from aoi_planner.field.checks import check_field, check_home, check_position
from aoi_planner.field.geodesy import distance_m, to_geographic, to_local
from aoi_planner.field.readers import parse_position, read_field
from aoi_planner.field.readers.notation import FOOT_M
from aoi_planner.field.sensors import Field, GeoPoint, LocalPoint, Sensor
from aoi_planner.field.wording import counted, listed, quoted

# Fourteen sensors, in metres from home.
DEMO_FIELD = Path(__file__).with_name("demo.csv")
# Where PX4's simulators start.
DEMO_HOME = GeoPoint(47.397742, 8.545594, 488.0)
