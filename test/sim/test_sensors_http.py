"""The simulated sensors, as an HTTP client sees them."""

import http.client
import select
import socket
import threading
from contextlib import closing, contextmanager
from urllib.parse import quote, urlsplit

import pytest

from aoi_planner.errors import InputError
from aoi_planner.field import DEMO_HOME, Field, LocalPoint, Sensor, to_geographic
from aoi_planner.mavlink import Fix
from aoi_planner.settings import Settings
from aoi_planner.sim import SensorServer, sensor_data
from support.processes import wait_for

SIZE = 600_001
IDS = ("a", "/x//y", 'it\'s "é" 水', "-50%2F?#+", "..")
FIELD = Field(
    (
        *(Sensor(name, LocalPoint(100, 0)) for name in IDS),
        Sensor("empty", LocalPoint(0, 0), data_bytes=0),
        Sensor("huge", LocalPoint(0, 0), data_bytes=1e12),
    )
)
SETTINGS = Settings().updated({"radio.data_bytes": SIZE, "radio.bandwidth_hz": 1e10})


def content(name, size=SIZE):
    return b"".join(sensor_data(name, size))


@contextmanager
def request(server, name, headers=None):
    with closing(http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=30)) as client:
        client.request("GET", "/" + quote(name, safe=""), headers=headers or {})
        yield client


def get(server, name, headers=None):
    with request(server, name, headers) as client, client.getresponse() as response:
        return response, response.read()


def is_quiet(client):
    return not select.select([client.sock], [], [], 0.05)[0]


def threads():
    return sum(thread.name == "sensor" for thread in threading.enumerate())


@pytest.fixture(scope="module")
def bench():
    with SensorServer(FIELD, SETTINGS, bench=True) as server:
        yield server


def test_the_content_is_fixed_by_the_id_and_never_repeats():
    data = content("a")
    assert (len(data), data[:8].hex()) == (SIZE, "7ae02e7a8a2abb7f")
    assert data[:1003] == content("a", 1003) != content("b", 1003)
    assert data.count(data[:8]) == 1
    assert len(next(sensor_data("a", 10**15))) <= 1 << 20


@pytest.mark.parametrize("name", IDS)
def test_any_id_has_its_own_file(bench, name):
    response, body = get(bench, name)
    assert (response.status, response.headers["Content-Length"]) == (200, str(SIZE))
    assert body == content(name)


def test_an_empty_file_and_an_unknown_sensor(bench):
    response, body = get(bench, "empty")
    assert (response.status, body) == (200, b"")
    assert get(bench, "nobody")[0].status == 404


@pytest.mark.parametrize(
    ("wanted", "status", "start", "end"),
    [
        ("bytes=262147-", 206, 262147, SIZE),
        ("bytes=3-4", 206, 3, 5),
        ("bytes=5-9999999", 206, 5, SIZE),
        ("bytes=-10", 206, SIZE - 10, SIZE),
        (f"bytes={SIZE}-", 416, 0, 0),
        ("bytes=-0", 416, 0, 0),
        ("bytes=9-3", 200, 0, SIZE),
        ("bytes=1-2,5-6", 200, 0, SIZE),
        ("bytes=-", 200, 0, SIZE),
    ],
)
def test_ranges(bench, wanted, status, start, end):
    response, body = get(bench, "a", {"Range": wanted})
    assert (response.status, body) == (status, content("a")[start:end])
    spans = {206: f"bytes {start}-{end - 1}/{SIZE}", 416: f"bytes */{SIZE}"}
    assert response.headers["Content-Range"] == spans.get(status)


def test_only_the_files_own_strong_tag_resumes_it(bench):
    own, other = (get(bench, name)[0].headers["ETag"] for name in IDS[:2])
    for tag, status in ((own, 206), (other, 200), (f"W/{own}", 200)):
        assert get(bench, "a", {"Range": "bytes=5-", "If-Range": tag})[0].status == status


def test_a_cutting_sensor_never_gets_past_the_middle():
    with SensorServer(FIELD, SETTINGS, cutting=["a", "empty"], bench=True) as server:
        for start in (0, 1000, SIZE // 2, SIZE - 1):
            with pytest.raises(http.client.IncompleteRead) as cut:
                get(server, "a", {"Range": f"bytes={start}-"})
            assert cut.value.partial == content("a")[start : SIZE // 2]
        with pytest.raises(http.client.RemoteDisconnected):
            get(server, "empty")


def test_a_waiting_request_is_served_when_the_vehicle_comes():
    with SensorServer(FIELD, SETTINGS) as server, request(server, "a") as client:
        server.set_home(DEMO_HOME)
        clock_s = iter(range(10**6))

        def is_answered_at(east_m):
            server.see(Fix(next(clock_s), to_geographic(DEMO_HOME, east_m, 0), 30, 0, 0))
            return not is_quiet(client)

        assert not any(is_answered_at(east_m) for east_m in (0, 50, 90))
        wait_for(lambda: is_answered_at(100), "an answer", 30)
        assert client.getresponse().read() == content("a")


@pytest.mark.parametrize(
    ("name", "options"),
    [("a", {"silent": ["a"], "bench": True}), ("a", {}), ("huge", {"bench": True})],
    ids=["silent", "out of range", "not read"],
)
def test_either_end_can_hang_up_at_once_and_quietly(name, options, capfd):
    wait_for(lambda: not threads(), "earlier clients", 30)
    with SensorServer(FIELD, SETTINGS, **options) as server:
        with request(server, name) as client:
            wait_for(threads, "its thread", 30)
            assert name == "huge" or is_quiet(client)
        wait_for(lambda: not threads(), "its thread's end", 30)
        with request(server, name):
            wait_for(threads, "its thread", 30)
            server.close()
            assert not threads()
    assert capfd.readouterr().err == ""


def test_it_listens_on_loopback_and_can_be_closed_unstarted():
    server = SensorServer(FIELD, SETTINGS)
    port = urlsplit(server.url).port
    assert server.url == f"http://127.0.0.1:{port}/{{id}}"
    with pytest.raises(InputError, match="in use"):
        SensorServer(FIELD, SETTINGS, port)
    server.close()
    socket.create_server(("127.0.0.1", port)).close()


@pytest.mark.parametrize(
    "options", [{"silent": ["z"]}, {"slow": ["z"]}, {"cutting": ["z"]}, {"port": 70000}]
)
def test_an_unknown_id_or_a_bad_port_is_refused(options):
    with pytest.raises(InputError, match=r"no sensor 'z'|port is 70000"):
        SensorServer(FIELD, SETTINGS, **options)
