"""A sensor's data to disk."""

from aoi_planner.collector.bench import Bench
from aoi_planner.collector.collector import Collector, Told
from aoi_planner.collector.manifest import Attempt, Entry, Manifest, read_manifest
from aoi_planner.collector.readiness import expected_bytes
