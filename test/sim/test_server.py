"""The built-in vehicle on real sockets and the wall clock."""

import socket
import threading
import time
from contextlib import closing

import pytest

from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_HOME
from aoi_planner.mavlink.link import open_link
from aoi_planner.mavlink.wire import Codec, mavlink
from aoi_planner.sim import SimVehicle, serve
from support.raw_client import RawClient
from support.sitl import running_vehicle


def client_on(link, autopilot):
    link.read(0)

    def exchange(data):
        link.write(data)
        return link.read(0.01)

    return RawClient(autopilot, 1, exchange, sim=True).get_ready()


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_a_slow_client_can_upload_to_a_fast_vehicle_in_flight(autopilot, tmp_path):
    with (
        running_vehicle(f"sim-{autopilot}", tmp_path, speedup=100) as vehicle,
        closing(open_link(vehicle.url)) as link,
    ):
        client = client_on(link, autopilot)
        items = client.mission(client.waypoint(30, 0, hold_s=30_000))
        client.start(items)
        client.upload(items, stop_before=len(items) - 1)
        client.wait(20)  # Far past either timeout, on the vehicle's clock.
        client.send_item(len(items) - 1, items[-1])
        assert client.ack(limit_s=500) == "ACCEPTED"


def test_px4_keeps_its_words_for_the_link_with_the_ground_station(tmp_path):
    with (
        running_vehicle("sim-px4", tmp_path) as vehicle,
        closing(open_link(vehicle.url)) as link,
        closing(open_link(vehicle.gcs_url)) as ground_link,
    ):
        companion, ground = client_on(link, "px4"), client_on(ground_link, "px4")
        ground.plays_ground_station = True
        ground.wait(1)
        assert ground.command("MISSION_START", pilot=True) == "DENIED"
        companion.until(lambda: companion.time_s > ground.time_s + 1)
    assert "No valid mission" in ground.latest["STATUSTEXT"].text
    assert "STATUSTEXT" not in companion.latest


def test_with_a_key_it_obeys_only_signed_commands_and_signs_its_own_messages():
    key, stop, vehicle = bytes(range(32)), threading.Event(), SimVehicle("ardupilot", DEMO_HOME)
    with socket.socket(type=socket.SOCK_DGRAM) as peer:
        peer.bind(("127.0.0.1", 0))
        peer.settimeout(20)
        with closing(open_link(f"udpout:127.0.0.1:{peer.getsockname()[1]}")) as link:
            thread = threading.Thread(target=serve, args=(vehicle, link, 1, stop, key))
            thread.start()
            try:
                address = peer.recvfrom(4096)[1]
                signed, acks = Codec(1, 191, key), []
                signed.set_signing_time(time.time())
                for codec, number in ((Codec(1, 191), 400), (signed, 401)):
                    command = mavlink.MAVLink_command_long_message(1, 1, number, 0, 1, *[0] * 6)
                    peer.sendto(codec.pack(command), address)
                while not acks:
                    messages = signed.unpack(peer.recv(4096))
                    acks = [m.command for m in messages if m.get_type() == "COMMAND_ACK"]
            finally:
                stop.set()
                thread.join()
    assert (acks, vehicle.armed) == ([401], False)


@pytest.mark.parametrize("speedup", [0, -1, float("nan"), float("inf")])
def test_a_speedup_must_be_a_positive_number(speedup):
    with pytest.raises(InputError, match="speed-up"):
        serve(SimVehicle("px4", DEMO_HOME), None, speedup, threading.Event())
