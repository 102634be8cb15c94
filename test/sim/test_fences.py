"""A stored fence and the return, as read and as flown, on the built-in and the real autopilots."""

import time
from contextlib import ExitStack, closing

import numpy as np
import pytest

from aoi_planner.airspace import Limit
from aoi_planner.field import DEMO_HOME
from aoi_planner.mavlink import Connection, Task, open_link, read_fence
from support.raw_client import RawClient
from support.sitl import running_vehicle
from support.station import Station
from support.stored_fence import degrees

BARN = [(30, -20), (50, -20), (50, 20), (30, 20)]
FARM = [(-200, -200), (200, -200), (0, 300)]
ZONES = [("out", BARN), ("in", FARM), ("out", (-60, 10), 12.5), ("in", (5, 5), 180)]


class Bench:
    """The bridge's connection and a raw client on the first link, and a station on the second."""

    def __init__(self, vehicle, link, station):
        def exchange(data):
            link.write(data)
            return link.read(0.01)

        self.station, self.notices = station, []
        self.client = RawClient(vehicle.autopilot, vehicle.system_id, exchange, vehicle.sim)
        self._connection, self._task = None, Task()

    @property
    def vehicle(self):
        return self._connection.telemetry.vehicle

    def read(self):
        """Connect, and return the vehicle with its fence read as at a start."""
        connection = self._connection = Connection(self.client.system_id, self.notices.append)
        self.turn_until(lambda: connection.ready)
        self._task.begin(read_fence(connection.channel, connection.telemetry))
        self.turn_until(lambda: not self._task.busy)
        return self.vehicle

    def turn_until(self, condition):
        connection, deadline_s = self._connection, time.monotonic() + 60
        while not condition():
            now_s = time.monotonic()
            assert now_s < deadline_s
            for message in self.client.poll():
                if connection.receive(message, now_s):
                    self._task.step(message)
            connection.tick(now_s)
            self._task.step(None)
            for message in connection.channel.take_outbox():
                self.client.send_message(message)

    def assert_returns_as_predicted(self, vehicle, about_m):
        client = self.client
        client.until(lambda: client.mode == "return")
        client.until(lambda: client.speed_mps < 0.5)
        began = np.array([client.distance_m(0, 0)]), np.array([10.0])
        client.until(lambda: client.distance_m(0, 0) < 15)
        assert vehicle.way_home.heights_m(*began)[0] == pytest.approx(about_m, abs=3)
        assert client.height_m == pytest.approx(vehicle.way_home.heights_m(*began)[0], abs=3)


@pytest.fixture
def boot(kind, tmp_path):
    with ExitStack() as stack:

        def start(**parameters):
            speedup = 20 if kind.startswith("sim-") else None
            vehicle = stack.enter_context(
                running_vehicle(kind, tmp_path, parameters=parameters, speedup=speedup)
            )
            link = stack.enter_context(closing(open_link(vehicle.url)))
            return Bench(vehicle, link, stack.enter_context(Station(vehicle)))

        yield start


def assert_are_the_zones(zones):
    assert [(zone.name, zone.keeps_in, zone.radius_m) for zone in zones] == [
        ("keep-out zone 1", False, 0),
        ("keep-in zone 2", True, 0),
        ("keep-out zone 3", False, 12.5),
        ("keep-in zone 4", True, 180),
    ]
    for zone, (_, place, *radius_m) in zip(zones, ZONES, strict=True):
        points = [zone.centre] if radius_m else zone.rings[0]
        stored = [degrees(DEMO_HOME, *point) for point in ([place] if radius_m else place)]
        read = [(point.latitude_deg, point.longitude_deg) for point in points]
        assert np.abs(np.subtract(read, stored)).max() < 3e-7


@pytest.mark.parametrize("kind", ["sim-ardupilot", "ardupilot"])
def test_copters_fence_is_read_as_far_as_it_is_enabled(boot):
    bench = boot(FENCE_RADIUS=170, FENCE_ALT_MAX=60, FENCE_ALT_MIN=4)
    client = bench.client
    bench.station.store_fence(ZONES)
    assert bench.read().fence is None

    client.set_parameter("FENCE_ENABLE", 1)
    fence = bench.read().fence
    assert_are_the_zones(fence.zones)
    assert (fence.max_range, fence.min_height) == (Limit(170, "FENCE_RADIUS"), None)
    assert (fence.max_height, fence.notes) == (Limit(60, "FENCE_ALT_MAX"), ())

    client.set_parameter("FENCE_TYPE", 8)
    floor = bench.read().fence
    assert (floor.zones, floor.max_range, floor.max_height) == ((), None, None)
    assert floor.min_height == Limit(4, "FENCE_ALT_MIN")

    client.set_parameter("FENCE_TYPE", 7)
    client.set_parameter("FENCE_ENABLE", 0)
    assert bench.read().fence is None
    assert client.command("DO_FENCE_ENABLE", 1) == "ACCEPTED"
    bench.turn_until(lambda: bench.vehicle.fence == fence)
    assert not any("does not answer" in notice.text for notice in bench.notices)


@pytest.mark.parametrize("kind", ["sim-px4", "px4"])
def test_px4s_fence_is_read_and_holds_even_with_no_action(boot):
    bench = boot()
    client = bench.client.get_ready()
    assert bench.read().fence is None

    bench.station.store_fence(ZONES)
    client.set_parameter("GF_MAX_HOR_DIST", 170.0)
    client.set_parameter("GF_MAX_VER_DIST", 60.0)
    fence = bench.read().fence
    assert_are_the_zones(fence.zones)
    assert (fence.max_range, fence.notes) == (Limit(170, "GF_MAX_HOR_DIST"), ())
    assert fence.max_height == Limit(60, "GF_MAX_VER_DIST")

    client.set_parameter("GF_ACTION", 0)
    assert "GF_ACTION is 0" in bench.read().fence.notes[0]
    assert client.upload(client.mission(client.waypoint(40, 0))) == "ACCEPTED"
    client.wait(2)
    assert client.command("MISSION_START") == "DENIED"

    bench.station.store_fence([])
    assert bench.read().fence.zones == ()
    assert not any("does not answer" in notice.text for notice in bench.notices)


@pytest.mark.parametrize("kind", ["sim-ardupilot", "ardupilot"])
def test_copter_unites_keep_ins_if_set_to_and_returns_below_its_ceiling(boot):
    bench = boot(FENCE_ENABLE=1, FENCE_OPTIONS=2, FENCE_ALT_MAX=30, FENCE_MARGIN=6, RTL_ALT=4000)
    client = bench.client.get_ready()
    bench.station.store_fence([("in", FARM), ("in", (0, 0), 20)])
    vehicle = bench.read()
    assert vehicle.unites_keep_ins
    client.start(client.mission(client.waypoint(45, 0, hold_s=900)))
    client.until(lambda: client.distance_m(45, 0) < 2)
    assert not bench.station.breached

    client.set_parameter("FENCE_OPTIONS", 0)
    bench.assert_returns_as_predicted(vehicle, about_m=24)
    assert bench.station.breached
    assert not bench.read().unites_keep_ins


@pytest.mark.parametrize("kind", ["sim-px4", "px4"])
def test_px4_intersects_keep_ins_and_returns_from_a_keep_out_within_its_cone(boot):
    bench = boot(GF_ACTION=3, RTL_MIN_DIST=100, RTL_CONE_ANG=60, RTL_RETURN_ALT=40)
    client = bench.client.get_ready()
    mission = client.mission(client.waypoint(70, 0), speed_mps=3)
    bench.station.store_fence([("in", FARM), ("in", (0, 0), 20)])
    assert not bench.read().unites_keep_ins
    assert client.upload(mission) == "ACCEPTED"
    client.wait(2)
    assert client.command("MISSION_START") == "DENIED"

    bench.station.store_fence([("out", BARN)])
    vehicle = bench.read()
    client.start(mission)
    client.until(lambda: client.distance_m(0, 0) > 15)
    assert not bench.station.breached
    bench.assert_returns_as_predicted(vehicle, about_m=19)
    assert bench.station.breached
