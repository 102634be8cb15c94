"""Read a fence file, and reduce fences to the shapes that a ground station's file can hold."""

from aoi_planner.airspace.fence_files.reading import read_fence_file
from aoi_planner.airspace.fence_files.storable import simple_zones
