"""A radio between the bridge and a running vehicle, which a test can cut or make lossy."""

import random
import threading

from aoi_planner.mavlink import Codec, free_port, open_link


class Relay:
    def __init__(self, vehicle_url, loss=0.0, duplicates=0.0):
        self.cut = False
        self._loss, self._duplicates, self._random = loss, duplicates, random.Random(0)
        address = f"127.0.0.1:{free_port()}"
        self.url = f"tcp:{address}"
        self._links = open_link(vehicle_url), open_link(f"tcpin:{address}")
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        for link in self._links:
            link.close()

    def _run(self):
        codecs, chance = (Codec(0, 0), Codec(0, 0)), self._random.random
        while not self._stop.is_set():
            for codec, source, sink in zip(codecs, self._links, self._links[::-1], strict=True):
                for message in codec.unpack(source.read(0.002)):
                    for _ in range(1 + (chance() < self._duplicates)):
                        if not self.cut and chance() >= self._loss:
                            sink.write(bytes(message.get_msgbuf()))
