"""Fences and terrain, and the shortest safe way between two points."""

from aoi_planner.airspace.surroundings import Surroundings
from aoi_planner.airspace.zones import Fence, Limit, Ring, Zone
