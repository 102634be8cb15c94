"""Fetches a sensor's data over HTTP, going on from a cut where the file is shown unchanged."""

import asyncio
import logging
import os
import re
import socket
import ssl
from email.utils import parsedate_to_datetime
from http.client import responses

import httpx

from aoi_planner import __version__
from aoi_planner.collector.download import Download, Failure
from aoi_planner.collector.templates import UrlTemplate

_MOST_REDIRECTS = 3
_REDIRECTS = (301, 302, 303, 307, 308)
# The bytes are stored as they are sent, and a small server has few sockets to keep open.
_HEADERS = {
    "Accept-Encoding": "identity",
    "Connection": "close",
    "User-Agent": f"aoi_planner/{__version__}",
}


class HttpSource:
    stalls_are_retried = True

    def __init__(self, url: str) -> None:
        self.template = UrlTemplate(url)
        logging.getLogger("httpx").setLevel(logging.WARNING)  # Below that it logs each URL.
        self._certificates = ssl.create_default_context()  # The system's.
        asyncio.run(self._new_client().aclose())  # It loads code that the first sensor would await.

    async def fetch(self, sensor_id: str, address: str, download: Download) -> None:
        """Raises Failure unless `download` ends up with every byte."""
        try:
            url = httpx.URL(self.template.fill(sensor_id, address))
            auth = httpx.BasicAuth(url.username, url.password) if url.userinfo else httpx.Auth()
            url = url.copy_with(userinfo=b"")
            for _ in range(_MOST_REDIRECTS + 1):
                asked = _resuming_headers(download)
                async with (
                    self._new_client() as client,
                    client.stream("GET", url, headers=asked, auth=auth) as response,
                ):
                    if response.status_code not in _REDIRECTS:
                        return await _store(response, download)
                    url = _redirected(url, response.headers.get("Location", ""))
        except (httpx.InvalidURL, UnicodeError):
            raise Failure("its URL, or the one that it redirects to, is not valid") from None
        except httpx.HTTPError as error:
            raise Failure(_words(error, download)) from None
        raise Failure(f"it redirects more than {_MOST_REDIRECTS} times", is_final=True)

    def _new_client(self) -> httpx.AsyncClient:
        """With no proxy, no .netrc and no other sensor's cookies. The collector keeps the time."""
        return httpx.AsyncClient(
            headers=_HEADERS, trust_env=False, verify=self._certificates, timeout=None
        )


def _resuming_headers(download: Download) -> dict[str, str]:
    if not (download.version and download.can_resume):
        return {}
    return {"Range": f"bytes={download.size_bytes}-", "If-Range": download.version[1]}


def _redirected(url: httpx.URL, location: str) -> httpx.URL:
    target = url.join(location).copy_with(userinfo=b"")
    is_upgrade = (target.scheme, target.port, url.port) == ("https", None, None)
    is_same_server = (target.scheme, target.port) == (url.scheme, url.port) or is_upgrade
    if target.host != url.host or not is_same_server:
        raise Failure("it redirects to another host or port, which is not followed", is_final=True)
    return target


async def _store(response: httpx.Response, download: Download) -> None:
    status, headers = response.status_code, response.headers
    if status in (200, 204):
        is_chunked = "chunked" in headers.get("Transfer-Encoding", "").lower()
        length = "" if is_chunked else headers.get("Content-Length", "")
        download.restart(int(length) if length.isdecimal() else None)
        download.length_checked = is_chunked or length.isdecimal() or status == 204
        download.content_encoding = headers.get("Content-Encoding", "")
        download.version = _version(headers)
    elif status == 206 and (total_bytes := _continued_to(headers, download)):
        download.total_bytes, download.length_checked = total_bytes, True
    else:
        if status in (206, 416):  # The next try asks for the whole file.
            download.version = None
        if status == 206:
            raise Failure("it sent a part that does not continue the file")
        raise Failure(f"it answered {status} {responses.get(status, '')}".rstrip())
    async for chunk in response.aiter_raw():
        download.write(chunk)
    if download.total_bytes not in (None, download.size_bytes):
        raise Failure(f"it was cut off after {download.progress}")


def _version(headers: httpx.Headers) -> tuple[str, str] | None:
    """Return a strong validator, as RFC 9110 has them in section 8.8, if there is one."""
    if (tag := headers.get("ETag")) is not None:
        return ("ETag", tag) if tag.isascii() and tag and not tag.startswith("W/") else None
    try:
        changed, now = (parsedate_to_datetime(headers[name]) for name in ("Last-Modified", "Date"))
        is_settled = (now - changed).total_seconds() >= 1
    except (KeyError, ValueError, TypeError, OverflowError):
        return None
    date = headers["Last-Modified"]
    return ("Last-Modified", date) if is_settled and date.isascii() else None


def _continued_to(headers: httpx.Headers, download: Download) -> int | None:
    """Return the file's size if this part follows on. Some servers heed Range but not If-Range."""
    span = re.fullmatch(r"bytes (\d{1,18})-\d+/(\d{1,18})", headers.get("Content-Range", ""))
    if not (span and download.version and download.can_resume):
        return None
    (name, value), first, total_bytes = download.version, int(span[1]), int(span[2])
    is_same = headers.get(name) == value and download.total_bytes in (None, total_bytes)
    return total_bytes if is_same and first == download.size_bytes else None


def _words(error: httpx.HTTPError, download: Download) -> str:
    """The library's own text may repeat the URL."""
    if download.new_bytes:
        return f"it was cut off after {download.progress}"
    if not isinstance(error, httpx.ConnectError):
        return "it closed the connection with no data, or does not speak HTTP"
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, ssl.SSLError):
            return f"no secure connection ({getattr(cause, 'verify_message', cause.reason)})"
        if isinstance(cause, socket.gaierror):
            return "its host name is not known"
        if isinstance(cause, OSError) and cause.errno:
            return f"no connection ({os.strerror(cause.errno).lower()})"
        several = getattr(cause, "exceptions", None)
        cause = several[0] if several else cause.__cause__ or cause.__context__
    return "no connection"
