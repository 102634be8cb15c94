"""All that differs between PX4 and ArduPilot, as one profile each."""

from aoi_planner.autopilots.fence import VEHICLE_FENCE, FenceItem, StoredZones, stored_zones
from aoi_planner.autopilots.profile import Errand, Finding, ItemForms, Reports
from aoi_planner.autopilots.release import Release
from aoi_planner.autopilots.track import Course, Track
from aoi_planner.autopilots.vehicle import PROFILES, Vehicle
from aoi_planner.autopilots.way_home import WayHome
