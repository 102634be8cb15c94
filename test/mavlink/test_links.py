"""Sessions on real sockets and a pseudo-terminal."""

import os
import socket
import threading
import time
from contextlib import ExitStack, closing, contextmanager

import pytest

from aoi_planner.bridge.session import Session
from aoi_planner.bridge.states import Request, State
from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_HOME
from aoi_planner.mavlink.connection import Notice
from aoi_planner.mavlink.link import Link, free_port, open_link
from aoi_planner.mavlink.signing import read_signing_key
from aoi_planner.mavlink.url import SerialUrl, SocketUrl, parse_url
from aoi_planner.settings import Settings
from aoi_planner.sim import SimVehicle, serve
from support.processes import wait_for
from support.rig import make_plan

KEY = bytes(range(32, 64))


@contextmanager
def serving(link, key=None):
    stop, vehicle = threading.Event(), SimVehicle("ardupilot", DEMO_HOME)
    thread = threading.Thread(target=serve, args=(vehicle, link, 100, stop, key))
    thread.start()
    try:
        yield vehicle
    finally:
        stop.set()
        thread.join()
        link.close()


@pytest.fixture
def connect():
    with ExitStack() as stack:

        def start(url, **settings):
            values = {f"bridge.{key}": value for key, value in settings.items()}
            session = stack.enter_context(closing(Session(url, Settings().updated(values))))
            session.start()
            session.set_plan(make_plan("ardupilot"))
            return session

        yield start


def told(session):
    return [session.events.get() for _ in range(session.events.qsize())]


def reach(session, state):
    wait_for(lambda: session.status.state is state, lambda: session.status, timeout_s=60)


class Terminal(Link):
    """The far end of a pseudo-terminal."""

    def _open(self):
        return os.fdopen(int(self.url.device), "r+b", buffering=0)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [("tcpin", "tcp"), ("tcp", "tcpin"), ("udpin", "udpout"), ("udpout", "udpin")],
)
def test_a_mission_is_verified_over_each_kind_of_socket(connect, theirs, ours):
    address = f"127.0.0.1:{free_port()}"
    session = connect(f"{ours}:{address}", system_id=1)
    with serving(open_link(f"{theirs}:{address}")) as vehicle:
        reach(session, State.READY)
        assert len(vehicle.stored_items) == 11


def test_a_flight_over_a_serial_port(connect):
    far, near = os.openpty()
    os.set_blocking(far, False)
    session = connect(f"{os.ttyname(near)},57600")
    wait_for(lambda: session._link._handle, "the port to open")
    assert session._link._handle.baudrate == 57600
    with serving(Terminal(SerialUrl(str(far), 0))):
        reach(session, State.READY)
        session.request(Request.START)
        reach(session, State.COMPLETE)
    os.close(near)


def test_a_closed_connection_is_reported_once_idles_and_reconnects(connect):
    address = f"127.0.0.1:{free_port()}"
    session = connect(f"tcp:{address}", system_id=1)
    with serving(open_link(f"tcpin:{address}")):
        reach(session, State.READY)
    turns, turn = [], session._turn
    session._turn = lambda: (turns.append(time.monotonic()), turn())
    wait_for(lambda: not session.status.link_up, "the loss")
    # A loop that spun on the closed socket would turn thousands of times a second.
    assert len(turns) < 40 * (turns[-1] - turns[0])
    assert "Connection refused" in str(session.link_problem)
    with serving(open_link(f"tcpin:{address}")):
        wait_for(lambda: session.status.link_up, "the link")
    assert sum("is lost" in e.text for e in told(session) if isinstance(e, Notice)) == 1


def test_a_signed_flight_leaves_the_key_in_no_event_or_file(connect, tmp_path):
    key_file, address = tmp_path / "key", f"127.0.0.1:{free_port()}"
    key_file.write_text(KEY.hex() + "\n")
    with serving(open_link(f"tcpin:{address}"), KEY):
        session = connect(f"tcp:{address}", signing_key_file=key_file)
        reach(session, State.READY)
        session.request(Request.START)
        reach(session, State.COMPLETE)
    session.close()
    written = session.log.path.read_bytes() + repr(told(session)).encode()
    assert len(written) > 10_000
    assert KEY not in written
    assert KEY.hex().encode() not in written


@pytest.mark.parametrize("theirs", [None, KEY])
def test_a_vehicle_with_no_key_or_another_is_not_trusted(connect, tmp_path, theirs):
    key_file, address = tmp_path / "key", f"127.0.0.1:{free_port()}"
    key_file.write_text("some other passphrase")
    with serving(open_link(f"tcpin:{address}"), theirs) as vehicle:
        session = connect(f"tcp:{address}", signing_key_file=key_file)
        wait_for(lambda: "not signed with the key" in str(session.link_problem), "the rejection")
        assert session.status.state is State.CONNECTING
        assert len(vehicle.stored_items) <= 1


@pytest.mark.parametrize("content", [b"", b"secret\nsecret", b"\xff\x80secret"])
def test_a_bad_key_file_is_refused_without_showing_it(tmp_path, content):
    (tmp_path / "key").write_bytes(content)
    with pytest.raises(InputError, match="64 hex digits") as refusal:
        read_signing_key(str(tmp_path / "key"))
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "url"),
    [
        ("udp://127.0.0.1:14540", SocketUrl("udpin", "127.0.0.1", 14540)),
        ("tcp:[::1]:5760", SocketUrl("tcp", "::1", 5760)),
        ("/dev/ttyAMA0:921600", SerialUrl("/dev/ttyAMA0", 921600)),
        (
            "serial:/dev/serial/by-path/a-0:1.0,57600",
            SerialUrl("/dev/serial/by-path/a-0:1.0", 57600),
        ),
    ],
)
def test_usual_spellings_of_a_link(text, url):
    assert parse_url(text) == url


@pytest.mark.parametrize(
    "text", ["", "tcp:localhost", "tcp:localhost:70000", "/dev/ttyUSB0", "x:y:1"]
)
def test_anything_else_is_not_a_link(text):
    with pytest.raises(InputError, match="link"):
        parse_url(text)


@pytest.mark.parametrize("suffix", ["", ",57600"])
def test_a_connection_string_that_names_a_program_is_never_run(tmp_path, suffix):
    program = tmp_path / "bin" / "vehicle.elf"
    program.parent.mkdir()
    program.write_text(f"#!/bin/sh\ntouch {tmp_path}/ran\n")
    program.chmod(0o755)
    with pytest.raises(InputError, match=r"not a (link|serial device)"):
        open_link(f"{program}{suffix}")
    assert not (tmp_path / "ran").exists()


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="in use"):
        open_link(f"tcpin:127.0.0.1:{taken.getsockname()[1]}")
