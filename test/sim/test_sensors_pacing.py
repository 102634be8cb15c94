"""The simulated sensors' radio, on a made-up clock."""

import pytest

from aoi_planner.autopilots import Vehicle
from aoi_planner.field import DEMO_HOME, Field, GeoPoint, LocalPoint, Sensor, to_geographic
from aoi_planner.mavlink import Fix
from aoi_planner.model import link_rate_bps
from aoi_planner.planning import stops
from aoi_planner.settings import Settings
from aoi_planner.sim.sensors import sites
from aoi_planner.sim.sensors.pacing import Pacer

FIELD = Field((Sensor("a", LocalPoint(100, 0)),))
RADIO = {"radio.range_m": 50, "radio.setup_s": 2, "radio.max_rate_bps": 8000}  # 1000 bytes/s.


class Flight:
    """A vehicle at 30 m, and one request that began at its first fix."""

    def __init__(self, east_m=100, speedup=1, changes=RADIO, slow=(), home=DEMO_HOME):
        self.pacer = Pacer(FIELD, Settings().updated(changes), slow)
        if home:
            self.pacer.set_home(home)
        self.time_s, self.wall_s, self.speedup, self.sent = 100.0, 7.0, speedup, 0
        self.see(east_m)
        self.transfer = self.pacer.begin("a", 10**12, self.wall_s)

    def see(self, east_m):
        place = to_geographic(DEMO_HOME, east_m, 0)
        self.pacer.see(Fix(self.time_s, place, 30, 0, 0), self.wall_s)

    def stay(self, duration_s, east_m=100, reading=True):
        for _ in range(round(duration_s * 8)):
            self.time_s += 1 / 8
            self.wall_s += 1 / 8 / self.speedup
            self.see(east_m)
            if reading:
                self.read()
        return self.read()

    def read(self, later_s=0.0):
        """Return the bytes so far, or None before the headers."""
        self.wall_s += later_s
        due = self.pacer.due_bytes(self.transfer, self.sent, self.wall_s)
        self.sent += due or 0
        return None if due is None else self.sent


@pytest.mark.parametrize("speedup", [0.5, 1, 60])
def test_the_set_up_comes_first_and_then_the_rate_on_the_vehicles_clock(speedup):
    flight = Flight(speedup=speedup)
    assert flight.stay(1.875) is None
    assert flight.stay(0.125) == 0
    assert flight.stay(30) == 30_000


def test_the_rate_is_the_models_for_the_straight_line():
    flight = Flight(east_m=140, changes={"radio.range_m": 51})
    assert flight.stay(1, 140) == pytest.approx(link_rate_bps(Settings().radio, 50, 0.1) / 8)


def test_a_slow_sensor_has_a_quarter_of_the_rate():
    assert Flight(slow={"a"}).stay(6) == 1000


@pytest.mark.parametrize(
    ("range_m", "east_m", "answers"),
    [(50, 139, True), (50, 141, False), (29, 100, False), (None, 105, True), (None, 107, False)],
)
def test_the_range_counts_the_height_and_none_means_overhead(range_m, east_m, answers):
    flight = Flight(east_m, changes={"radio.range_m": range_m})
    assert bool(flight.stay(1, east_m)) == answers


def test_a_field_in_metres_is_nowhere_until_home_is_known():
    flight = Flight(home=None)
    assert flight.stay(5) is None
    flight.pacer.set_home(DEMO_HOME)
    assert flight.stay(5)


def test_a_request_waits_for_the_vehicle_and_a_broken_set_up_begins_again():
    flight = Flight(east_m=0)
    assert flight.stay(10, 0) is None
    assert flight.stay(1.5) is None
    assert flight.stay(1, 0) is None
    assert flight.stay(2) is None
    assert flight.stay(1.125) == 1000


def test_a_transfer_stalls_out_of_range_and_goes_on_with_no_new_set_up():
    flight = Flight()
    flight.stay(3)
    assert flight.stay(1, 0) == flight.stay(60, 0) == 1125
    assert flight.stay(1) == 2000


def test_a_late_thread_loses_nothing_but_a_client_cannot_save_bytes_up():
    late = Flight(speedup=60)
    assert late.stay(5, reading=False) == 3000
    for duration_s, east_m in ((5, 100), (60, 0)):
        for _ in range(duration_s):
            late.time_s, late.wall_s = late.time_s + 1, late.wall_s + 1 / 60
            late.see(east_m)
    assert late.read() == 3000


def test_time_runs_on_between_fixes_but_stops_with_them():
    flight = Flight(speedup=10)
    assert flight.stay(12) == 10_000
    assert flight.read(later_s=0.005) == pytest.approx(10_050, abs=1)
    assert flight.read(later_s=1) == flight.read(later_s=100) == 10_125


def test_a_gap_that_ends_out_of_range_carries_little():
    flight = Flight()
    flight.stay(3)
    flight.time_s += 60
    assert flight.stay(1, 0) == 1500


def test_a_reboot_and_a_late_packet_neither_stop_nor_rush_it():
    flight = Flight()
    flight.stay(3)
    flight.time_s -= 1
    flight.see(0)
    flight.time_s += 1
    assert flight.stay(1) == 2000
    flight.time_s = 0.0
    flight.see(100)
    assert flight.stay(1) == 3000


def test_the_bench_runs_on_the_wall_at_the_flights_height():
    settings = Settings().updated({"radio.setup_s": 2, "flight.altitude_m": 80})
    pacer = Pacer(FIELD, settings, bench=True)
    transfer = pacer.begin("a", 10**9, 5.0)
    assert pacer.due_bytes(transfer, 0, 6.995) is None
    assert pacer.wait_s(transfer) == pytest.approx(0.005)
    assert pacer.due_bytes(transfer, 0, 8.0) == pytest.approx(
        link_rate_bps(settings.radio, 80, 0.1) / 8
    )
    assert pacer.due_bytes(transfer, 10, 1e6) == 10**9 - 10


@pytest.mark.parametrize("row_m", [None, 480])
@pytest.mark.parametrize("stated_m", [None, 485])
@pytest.mark.parametrize("follows", [False, True])
@pytest.mark.parametrize("row_east_m", [None, 0, 200])
def test_the_sensors_stand_where_the_plan_has_them(row_m, stated_m, follows, row_east_m):
    def place(east_m, north_m, elevation_m):
        if row_east_m is None:
            return LocalPoint(east_m + 7, north_m - 9, elevation_m)
        point = to_geographic(DEMO_HOME, east_m, north_m)
        return GeoPoint(point.latitude_deg, point.longitude_deg, elevation_m)

    sensors = tuple(
        Sensor(f"{elevation_m} {range_m}", place(90 + 20 * n, 50, elevation_m), range_m=range_m)
        for n, elevation_m in enumerate((495, 470, None, 0))
        for range_m in (None, 100)
    )
    field = Field(sensors, place(row_east_m or 0, 0, row_m))
    settings = Settings().updated(
        {"flight.follow_ground": follows, "flight.home_elevation_m": stated_m}
    )
    laid = sites.lay_out(field, settings, DEMO_HOME, ())
    for stop in stops.lay_out(field, settings, DEMO_HOME, Vehicle())[0].stops:
        rate_bps = laid[stop.id].rate_bps(Fix(0, stop.position, stop.altitude_m, 0, 0))
        assert 8 * settings.radio.data_bytes / rate_bps == pytest.approx(stop.dwell_s)
