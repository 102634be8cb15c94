"""Bytes to and from a socket or serial port, reopened whenever it breaks."""

import errno
import os
import select
import socket
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import Any

import serial

from aoi_planner.errors import InputError
from aoi_planner.mavlink.url import SerialUrl, SocketUrl, parse_url

_REOPEN_S = 0.5
_CONNECT_TIMEOUT_S = 1.0
_PEER_TIMEOUT_S = 10.0
_CHUNK_BYTES = 65536
_UDP_BUFFER_BYTES = 4 << 20  # The system may grant less.


class Link(ABC):
    """A link never raises once made: while it is down, reads wait and writes are dropped.

    `problem` says why it is down.
    """

    def __init__(self, url: SocketUrl | SerialUrl) -> None:
        self.url = url
        self.problem = ""
        self._handle: Any = None
        self._reopen_at_s = 0.0

    def read(self, timeout_s: float) -> bytes:
        """Return what has arrived, waiting up to `timeout_s` for it."""
        try:
            if self._handle is None and time.monotonic() >= self._reopen_at_s:
                self._handle = self._open()
                self.problem = ""
            if self._handle is None:
                time.sleep(timeout_s)
                return b""
            ready, _, _ = select.select(self._sources(), [], [], timeout_s)
            return self._receive(ready[0]) if ready else b""
        except BlockingIOError:
            return b""
        except OSError as error:
            self._fail(error)
            return b""

    def write(self, data: bytes) -> None:
        if self._handle is None or not data:
            return
        try:
            self._send(data)
        except BlockingIOError:
            pass  # A full buffer is packet loss, which the protocol survives.
        except OSError as error:
            self._fail(error)

    def close(self) -> None:
        if self._handle is not None:
            self._handle.close()
            self._handle = None

    def _fail(self, error: OSError) -> None:
        self.close()
        self.problem = os.strerror(code) if (code := error.errno or 0) > 0 else str(error)
        self._reopen_at_s = time.monotonic() + _REOPEN_S

    def _sources(self) -> list[Any]:
        return [self._handle]

    @abstractmethod
    def _open(self) -> Any: ...

    def _receive(self, source: Any) -> bytes:
        data = os.read(source.fileno(), _CHUNK_BYTES)
        if not data:
            raise OSError("closed by the other end")
        return data

    def _send(self, data: bytes) -> None:
        os.write(self._handle.fileno(), data)


class _Serial(Link):
    url: SerialUrl

    def _open(self) -> Any:
        try:
            return serial.Serial(self.url.device, self.url.baud, timeout=0, exclusive=True)
        except ValueError as error:
            raise OSError(str(error)) from error


class _TcpClient(Link):
    url: SocketUrl

    def _open(self) -> Any:
        address = (self.url.host, self.url.port)
        return _tuned(socket.create_connection(address, _CONNECT_TIMEOUT_S))


class _TcpServer(Link):
    """Serves every client at once, as a bridge and a ground station may both connect."""

    url: SocketUrl

    def __init__(self, url: SocketUrl) -> None:
        super().__init__(url)
        self._clients: list[socket.socket] = []

    def close(self) -> None:
        for client in list(self._clients):
            self._drop(client)
        super().close()

    def _open(self) -> Any:
        family, address = _resolve(self.url)
        return socket.create_server(address, family=family)

    def _sources(self) -> list[Any]:
        return [self._handle, *self._clients]

    def _receive(self, source: Any) -> bytes:
        if source is self._handle:
            self._clients.append(_tuned(source.accept()[0]))
            return b""
        try:
            return super()._receive(source)
        except OSError:
            self._drop(source)
            return b""

    def _send(self, data: bytes) -> None:
        for client in list(self._clients):
            try:
                client.send(data)
            except BlockingIOError:
                continue
            except OSError:
                self._drop(client)

    def _drop(self, client: socket.socket) -> None:
        self._clients.remove(client)
        client.close()


class _Udp(Link):
    """`udpout` sends to its address; `udpin` listens there and answers whoever spoke lately."""

    url: SocketUrl

    def __init__(self, url: SocketUrl) -> None:
        super().__init__(url)
        self._peers_until_s: dict[Any, float] = {}

    def _open(self) -> Any:
        family, address = _resolve(self.url)
        handle = socket.socket(family, socket.SOCK_DGRAM)
        handle.setblocking(False)
        try:
            handle.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _UDP_BUFFER_BYTES)
            if self.url.scheme == "udpin":
                handle.bind(address)
            else:
                self._peers_until_s = {address: float("inf")}
        except OSError:
            handle.close()
            raise
        return handle

    def _receive(self, source: Any) -> bytes:
        # PX4 sends each message by itself, thousands a second when sped up: take all that wait.
        received = bytearray()
        with suppress(BlockingIOError):
            while len(received) < _CHUNK_BYTES:
                data, peer = source.recvfrom(_CHUNK_BYTES)
                received += data
                if self.url.scheme == "udpin":
                    self._peers_until_s[peer] = time.monotonic() + _PEER_TIMEOUT_S
        return bytes(received)

    def _send(self, data: bytes) -> None:
        now_s = time.monotonic()
        self._peers_until_s = {p: end for p, end in self._peers_until_s.items() if end > now_s}
        for peer in self._peers_until_s:
            self._handle.sendto(data, peer)


def open_link(text: str) -> Link:
    """Make the link that `text` names. The other end need not be there yet.

    Raises InputError if it is not a link, or names a port that cannot be listened on.
    """
    url = parse_url(text)
    if isinstance(url, SerialUrl):
        device = Path(url.device)
        if device.exists() and not device.is_char_device():
            raise InputError(f"{url.device} is not a serial device.")
        return _Serial(url)
    if url.scheme == "tcp":
        return _TcpClient(url)
    link = _TcpServer(url) if url.scheme == "tcpin" else _Udp(url)
    link.read(0.0)
    if link.problem == os.strerror(errno.EADDRINUSE):
        raise InputError(f"{url} is in use; stop the program that listens there.")
    return link


def free_port() -> int:
    """Return a loopback TCP port that nothing listens on just now."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def _resolve(url: SocketUrl) -> tuple[socket.AddressFamily, Any]:
    family = socket.AF_INET6 if ":" in url.host else socket.AF_INET
    return family, socket.getaddrinfo(url.host, url.port, family)[0][4]


def _tuned(connection: socket.socket) -> socket.socket:
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    # Without this, a peer that vanished (a rebooted radio) is noticed only after many minutes.
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        connection.setsockopt(
            socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, int(_PEER_TIMEOUT_S * 1000)
        )
    connection.setblocking(False)
    return connection
