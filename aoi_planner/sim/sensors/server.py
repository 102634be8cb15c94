"""A field's sensors as one HTTP server, each at its own path."""

import select
import threading
import time
from collections.abc import Iterable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import unquote

from aoi_planner.errors import InputError
from aoi_planner.field import Field, GeoPoint
from aoi_planner.mavlink import Fix
from aoi_planner.settings import Settings
from aoi_planner.sim.sensors.answers import Answer, answer_for
from aoi_planner.sim.sensors.content import data_between
from aoi_planner.sim.sensors.listener import HOST, Listener
from aoi_planner.sim.sensors.pacing import Pacer
from aoi_planner.sim.sensors.sites import size_bytes

_LONGEST_WRITE_BYTES = 1 << 20  # The range is looked at again after this much.


class SensorServer:
    """Serves `sensor_data` at `url`, on the vehicle's clock, while the vehicle is in range.

    The `silent` never answer, the `slow` send at a quarter of the rate, and the `cutting` hang up
    at the middle of the file. On the `bench` there is no vehicle, and all are in range.
    Raises InputError for a port in use, or an id that the field lacks.
    """

    def __init__(
        self,
        field: Field,
        settings: Settings,
        port: int = 0,
        *,
        silent: Iterable[str] = (),
        slow: Iterable[str] = (),
        cutting: Iterable[str] = (),
        bench: bool = False,
    ) -> None:
        self._sizes_bytes = {s.id: size_bytes(s, settings.radio) for s in field.sensors}
        self._silent = _known(field, silent, "silent")
        self._cutting = _known(field, cutting, "cutting")
        self._pacer = Pacer(field, settings, _known(field, slow, "slow"), bench)
        self._lock = threading.Lock()
        self._listener = Listener(port, lambda *request: _Exchange(self, *request))
        self.url = f"http://{HOST}:{self._listener.server_address[1]}/{{id}}"

    def __enter__(self) -> "SensorServer":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self) -> None:
        self._listener.start()

    def close(self) -> None:
        """Stop listening, and end the connections that are open."""
        self._listener.close()

    def set_home(self, home: GeoPoint) -> None:
        """Give the vehicle's home, without which a field in metres is nowhere."""
        with self._lock:
            self._pacer.set_home(home)

    def see(self, fix: Fix) -> None:
        """Give the vehicle's latest position, from any thread."""
        with self._lock:
            self._pacer.see(fix, time.monotonic())

    def _answer(self, exchange: "_Exchange", sensor_id: str) -> None:
        size = self._sizes_bytes.get(sensor_id)
        if size is None:
            exchange.send_error(HTTPStatus.NOT_FOUND, "No such sensor")
            return
        if sensor_id in self._silent:
            while True:
                exchange.pause(None)
        headers = exchange.headers
        answer = answer_for(sensor_id, size, headers["Range"], headers["If-Range"])
        is_cutting = sensor_id in self._cutting
        length = max(min(answer.end, size // 2 if is_cutting else size) - answer.start, 0)
        with self._lock:
            transfer = self._pacer.begin(sensor_id, length, time.monotonic())

        def wait_for(least_bytes: int, sent_bytes: int) -> int:
            while True:
                with self._lock:
                    due_bytes = self._pacer.due_bytes(transfer, sent_bytes, time.monotonic())
                    wait_s = self._pacer.wait_s(transfer)
                if due_bytes is not None and due_bytes >= least_bytes:
                    return due_bytes
                exchange.pause(wait_s)

        try:
            wait_for(0, 0)
            if is_cutting and not size:  # The headers alone would deliver an empty file.
                return
            exchange.send_head(answer)
            sent = 0
            while sent < length:
                due = wait_for(1, sent)
                start, count = answer.start + sent, min(due, _LONGEST_WRITE_BYTES)
                for chunk in data_between(sensor_id, start, start + count):
                    exchange.wfile.write(chunk)
                sent += count
                if count == due and sent < length:  # Or it would spin, a few bytes at a time.
                    exchange.pause(self._pacer.wait_s(transfer))
        finally:
            with self._lock:
                self._pacer.end(transfer)


class _Exchange(BaseHTTPRequestHandler):
    """One request and its answer. A connection carries one, as each has its own set-up time."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def __init__(self, sensors: SensorServer, *request: Any) -> None:
        self._sensors = sensors
        super().__init__(*request)

    def do_GET(self) -> None:
        self.close_connection = True
        self._sensors._answer(self, unquote(self.path.partition("?")[0].removeprefix("/")))

    def send_head(self, answer: Answer) -> None:
        self.send_response(answer.status)
        for name, value in {**answer.headers, "Connection": "close"}.items():
            self.send_header(name, value)
        self.end_headers()

    def pause(self, wait_s: float | None) -> None:
        """Raises ConnectionError as soon as either end hangs up."""
        poll = select.poll()
        poll.register(self.connection, select.POLLIN)
        if poll.poll(None if wait_s is None else 1000 * wait_s) and not self.connection.recv(4096):
            raise ConnectionAbortedError

    def log_message(self, format: str, *args: Any) -> None:
        pass


def _known(field: Field, ids: Iterable[str], fault: str) -> frozenset[str]:
    named = frozenset(ids)
    if unknown := sorted(named - {sensor.id for sensor in field.sensors}):
        raise InputError(f"{field.source} has no sensor {unknown[0]!r} to be {fault}.")
    return named
