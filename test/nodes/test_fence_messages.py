import importlib
import math

import pytest

from aoi_planner.airspace import Fence, Limit, Zone
from aoi_planner.autopilots import Vehicle
from aoi_planner.errors import InputError
from aoi_planner.field import GeoPoint

pytest.importorskip("aoi_planner.msg", reason="needs the built package")
conversions = importlib.import_module("aoi_planner.nodes.conversions")
serialization = importlib.import_module("rclpy.serialization")

OUTLINE = (GeoPoint(47, 8), GeoPoint(47, 8.1), GeoPoint(47.1, 8.1), GeoPoint(47.1, 8))
HOLE = (GeoPoint(47.01, 8.01), GeoPoint(47.01, 8.02), GeoPoint(47.02, 8.02))
FENCE = Fence(
    "farm.kml",
    (Zone("zone 1", True, (OUTLINE, HOLE)), Zone("zone 2", False, centre=HOLE[0], radius_m=20)),
    is_union=True,
    max_range=Limit(300, "FENCE_RADIUS"),
    min_height=Limit(0, "FENCE_ALT_MIN"),
    notes=("A note.",),
)


@pytest.mark.parametrize("fence", [None, FENCE, Fence("a fence", notes=("Only a note.",))])
def test_a_fence_travels_unchanged(fence):
    vehicle = Vehicle("ardupilot", {"RTL_ALT": 2000.0}, fence)
    sent = conversions.vehicle_message(vehicle)
    received = serialization.deserialize_message(serialization.serialize_message(sent), type(sent))
    assert conversions.vehicle_from(received) == vehicle


@pytest.mark.parametrize(
    ("name", "value", "fault"),
    [
        ("kind", 7, "the kind 7"),
        ("latitudes", [47.0], "1 latitudes, but 7 longitudes"),
        ("latitudes", [math.nan] * 7, "no latitude and longitude"),
        ("hole_starts", [9], "three corners"),
        ("radius_m", 5.0, "one point as its centre"),
        ("radius_m", -5.0, "a radius of -5 m"),
    ],
)
def test_a_malformed_zone_is_named(name, value, fault):
    message = conversions.vehicle_message(Vehicle(fence=FENCE))
    setattr(message.fence.zones[0], name, value)
    with pytest.raises(InputError, match=rf"In farm\.kml, zone 1 .*{fault}"):
        conversions.vehicle_from(message)
