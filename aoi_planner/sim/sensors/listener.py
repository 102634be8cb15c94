"""A listening socket on loopback with a thread for each client, all of which `close` ends."""

import socket
import socketserver
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from aoi_planner.errors import InputError

HOST = "127.0.0.1"
_POLL_S = 0.05


class Listener(socketserver.TCPServer):
    """Not an HTTPServer, which asks the DNS for its own name. Raises InputError for a bad port."""

    allow_reuse_address = True
    request_queue_size = 64

    def __init__(self, port: int, handler: Callable[..., socketserver.BaseRequestHandler]) -> None:
        if not 0 <= port <= 65535:
            raise InputError(f"The sensors' port is {port}, but must be from 0 to 65535.")
        try:
            super().__init__((HOST, port), handler)
        except OSError as error:
            raise InputError(
                f"Cannot serve the sensors on {HOST}:{port}: {error.strerror}; use another port."
            ) from None
        self._clients: dict[socket.socket, threading.Thread] = {}
        self._lock = threading.Lock()
        self._thread = threading.Thread(
            target=self.serve_forever, args=(_POLL_S,), name="sensors", daemon=True
        )

    def start(self) -> None:
        if self._thread.ident is None:
            self._thread.start()

    def close(self) -> None:
        if self._thread.is_alive():
            self.shutdown()
            self._thread.join()
        self.server_close()
        with self._lock:
            threads = list(self._clients.values())
            for client in self._clients:
                with suppress(OSError):
                    client.shutdown(socket.SHUT_RDWR)  # Wakes its thread, reading or writing.
        for thread in threads:
            thread.join()

    def process_request(self, request: Any, client_address: Any) -> None:
        thread = threading.Thread(
            target=self._serve, args=(request, client_address), name="sensor", daemon=True
        )
        with self._lock:
            thread.start()
            self._clients[request] = thread

    def _serve(self, client: socket.socket, address: Any) -> None:
        try:
            with suppress(OSError):  # The client went away.
                self.finish_request(client, address)
        finally:
            with self._lock:
                self.shutdown_request(client)
                del self._clients[client]
