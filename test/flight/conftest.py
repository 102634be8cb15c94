"""One suite for the built-in vehicle and, when their binaries are named, the real autopilots."""

from contextlib import ExitStack

import pytest

from support.processes import command
from support.sitl import KINDS, running_vehicle
from support.station import Station

# 1 MB takes 0.134 s at the default radio and 50 m, so these dwells run from 0.134 s to 10 s.
EIGHT_SENSORS = """id,x,y,data_bytes
s1,40,5,1000000
s2,75,30,3000000
s3,60,70,7500000
s4,52,72,18700000
s5,-5,90,1000000
s6,-60,45,74790000
s7,-45,-30,37400000
s8,10,-55,6700000
"""
LONG_LEGS = "id,x,y,data_bytes\na,0,150,20000000\nb,130,130,20000000\nc,120,0,20000000\n"


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param


@pytest.fixture
def boot(kind, tmp_path, compiled_solvers):
    """Start the vehicle, and return the ground station that watches it."""
    with ExitStack() as stack:

        def start(speedup=None, port_bytes_per_s=None, **parameters):
            options = {"speedup": speedup, "port_bytes_per_s": port_bytes_per_s}
            vehicle = running_vehicle(kind, tmp_path, parameters=parameters, **options)
            return stack.enter_context(Station(stack.enter_context(vehicle)))

        yield start


@pytest.fixture
def fly(tmp_path):
    with ExitStack() as stack:

        def start(field, station, *flags):
            words = ("fly", field, "--connect", station.vehicle.url, "--json", *flags)
            return stack.enter_context(command(*words, folder=tmp_path))

        yield start


@pytest.fixture
def eight_sensors(tmp_path):
    path = tmp_path / "eight.csv"
    path.write_text(EIGHT_SENSORS)
    return path


@pytest.fixture
def long_legs(tmp_path):
    path = tmp_path / "long.csv"
    path.write_text(LONG_LEGS)
    return path
