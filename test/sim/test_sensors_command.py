"""`aoi-planner sensors`, and how it follows a vehicle."""

import http.client
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from aoi_planner.cli.parser import parse_arguments
from aoi_planner.field import DEMO_HOME, distance_m
from aoi_planner.mavlink import Codec, free_port, mavlink
from aoi_planner.sim import SimVehicle, Watcher, sensor_data
from support.processes import command


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_the_watcher_gets_positions_and_home_and_commands_nothing_else(autopilot):
    homes, fixes, sent = [], [], []
    watcher = Watcher(None, homes.append, fixes.append)
    for boot_s in (0, 20):
        vehicle = SimVehicle(autopilot, DEMO_HOME)
        codec = Codec(vehicle.system_id, 1)
        for step in range(200):
            data = b"".join(map(codec.pack, vehicle.advance(0.1, 0.1)))
            for message in codec.unpack(watcher.exchange(data, boot_s + step / 10)):
                vehicle.receive(message, 0)
                sent.append(message)
        assert watcher.has_position(boot_s + 20)
        assert fixes[-1].time_s - fixes[-51].time_s <= 5.1
        fixes.clear()
    assert not watcher.has_position(50)
    assert distance_m(homes[-1], DEMO_HOME) < 0.1
    kinds = {(m.get_type(), getattr(m, "command", None), getattr(m, "type", None)) for m in sent}
    assert kinds == {
        ("HEARTBEAT", None, mavlink.MAV_TYPE_GENERIC),
        ("COMMAND_LONG", mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, None),
    }


def test_the_watcher_keeps_to_the_vehicle_that_is_named():
    vehicle, fixes = SimVehicle("px4", DEMO_HOME), []
    data = b"".join(map(Codec(1, 1).pack, vehicle.advance(2, 2) + vehicle.advance(2, 2)))
    Watcher(2, fixes.append, fixes.append).exchange(data, 0)
    assert not fixes
    Watcher(1, fixes.append, fixes.append).exchange(data, 0)
    assert fixes


def test_the_faults_repeat_and_take_ids_with_a_dash():
    flags = parse_arguments(["sensors", "f.csv", "--slow", "-a", "--slow", "b"])
    assert (flags.slow, flags.silent, flags.connect, flags.port) == (["-a", "b"], [], None, 0)


def test_the_command_serves_beside_the_built_in_vehicle(tmp_path):
    (tmp_path / "field.csv").write_text("id,east_m,north_m\nnear,20,0\nfar,300,0\n")
    url, ground_url = (f"tcp:127.0.0.1:{free_port()}" for _ in range(2))
    vehicle = ("--autopilot", "ardupilot", "--speedup", "10", "--listen", url)
    field = ("field.csv", "--set", "radio.range_m=60")
    with (
        command("sim", *vehicle, "--ground-link", ground_url, folder=tmp_path) as sim,
        command("sensors", *field, "--connect", ground_url, folder=tmp_path) as sensors,
    ):
        sensors.says("Following the vehicle.")
        host = urlsplit(sensors.stdout.removeprefix("collector.url=")).netloc
        assert sensors.stdout == f"collector.url=http://{host}/{{id}}\n"
        with (
            closing(http.client.HTTPConnection(host, timeout=60)) as near,
            closing(http.client.HTTPConnection(host, timeout=60)) as far,
        ):
            far.request("GET", "/far")
            near.request("GET", "/near")
            assert near.getresponse().read() == b"".join(sensor_data("near", 10**6))
            assert sensors.interrupt() == 0
            with pytest.raises(ConnectionError):
                far.getresponse()
        assert sim.interrupt() == 0
