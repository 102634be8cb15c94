"""A collector with no bridge, and a sensor whose every answer a test writes out."""

import hashlib
import json
import queue
import socketserver
import threading
from contextlib import contextmanager, suppress

from aoi_planner.bridge import CollectorReport, Receipt, Visit
from aoi_planner.collector import Collector
from aoi_planner.field import Field, GeoPoint, LocalPoint, Sensor
from aoi_planner.mavlink import Notice
from aoi_planner.planning import Stop
from aoi_planner.settings import Settings
from support.processes import wait_for

PLACE = GeoPoint(47.0, 8.0)
HANG = object()


def head(status=200, **headers):
    lines = [f"HTTP/1.1 {status} X", *(f"{k.replace('_', '-')}: {v}" for k, v in headers.items())]
    return ("\r\n".join(lines) + "\r\n\r\n").encode()


def whole(body, **headers):
    return head(Content_Length=len(body), **headers) + body


@contextmanager
def scripted(*answers):
    """Each request gets the next answer, and the last one again: bytes, HANG, or both in a list."""
    stop = threading.Event()

    class Exchange(socketserver.StreamRequestHandler):
        def handle(self):
            lines = list(iter(lambda: self.rfile.readline().decode().rstrip(), ""))
            headers = {k.lower(): v for k, _, v in (line.partition(": ") for line in lines[1:])}
            answer = answers[min(len(server.requests), len(answers) - 1)]
            server.requests.append({"path": lines[0].split()[1], **headers})
            with suppress(OSError):
                for part in answer if isinstance(answer, list) else [answer]:
                    stop.wait() if part is HANG else self.wfile.write(part)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Exchange) as server:
        server.requests, server.host = [], f"127.0.0.1:{server.server_address[1]}"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server
        finally:
            stop.set()
            server.shutdown()
            thread.join()


class Desk:
    """Settings are given as `hover__longest_s=3`, or as `url=` for the collector's."""

    def __init__(self, folder, addresses=None, **values):
        changes = {
            key.replace("__", ".") if "__" in key else f"collector.{key}": value
            for key, value in {"directory": folder / "data", **values}.items()
        }
        self.told, self._receipts = [], queue.SimpleQueue()
        self.collector = Collector(Settings().updated(changes), self._on_told)
        sensors = [Sensor(k, LocalPoint(1, 1), address=v) for k, v in (addresses or {}).items()]
        if sensors:
            self.collector.set_field(Field(tuple(sensors)))

    def __enter__(self):
        self.collector.start()
        return self

    def __exit__(self, *_):
        was_alive = self.collector.alive
        self.collector.close()
        assert was_alive

    def _on_told(self, told):
        self.told.append(told)
        if isinstance(told, Receipt):
            self._receipts.put(told)

    def visit(self, sensor_id="a", began=True, round_id="r"):
        stop = Stop(sensor_id, 1, PLACE, 0, 0, 30, 0.1, 0)
        self.collector.hear(Visit(stop, began, 100.0, 0.1, round_id))

    def receipt(self):
        return self._receipts.get(timeout=30)

    def collect(self, sensor_id="a", round_id="r"):
        """A visit that lasts until the collector answers."""
        self.visit(sensor_id, True, round_id)
        return self.receipt()

    def glance(self, sensor_id="a"):
        """A visit that is over at once, and so has one try."""
        gate = threading.Event()
        self.collector._loop.call_soon_threadsafe(gate.wait)
        self.visit(sensor_id, True)
        self.visit(sensor_id, False)
        gate.set()
        return self.receipt()

    def report(self):
        reports = wait_for(lambda: [t for t in self.told if isinstance(t, CollectorReport)], "one")
        return reports[-1]

    @property
    def notices(self):
        return [told.text for told in self.told if isinstance(told, Notice)]

    def folder(self, round_id="r"):
        return self.collector.directory / round_id

    def manifest(self, round_id="r"):
        return checked_manifest(self.folder(round_id))


def checked_manifest(folder):
    """Return the manifest, each of whose files must be there and whole."""
    manifest = json.loads((folder / "manifest.json").read_text())
    for entry in manifest["files"]:
        content = (folder / entry["file"]).read_bytes()
        assert (len(content), hashlib.sha256(content).hexdigest()) == (
            entry["size_bytes"],
            entry["sha256"],
        )
    return manifest
