"""Asks an HTTP server for ranges of a file's stored bytes.

The standard library's client reads straight into our buffers, never decodes what it gets, and times
out only on silence. aiohttp, which fsspec uses, does none of these.
"""

import base64
import errno
import http.client
import io
import re
import socket
import ssl
import urllib.error
import urllib.parse
import urllib.request
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from strandline.errors import ArgumentError, redact_urls
from strandline.streams.input.urls.address import get_origin
from strandline.streams.input.urls.store import (
    TRANSIENT_STATUSES,
    Reply,
    TransientError,
    failure,
    refusal,
)

_OPTIONS: dict[str, Any] = {
    "headers": Mapping,
    "auth": tuple | list,
    "ssl": bool | ssl.SSLContext,
    "timeout": int | float,
}
_SILENT_SECONDS = 60
_OWN_HEADERS = ("range", "accept-encoding")  # Any other may be a credential of the user's.


def takes(options: Mapping[str, Any]) -> bool:
    """Whether `HttpStore` can honour them all. A pinned certificate, for one, is fsspec's job."""
    return all(
        name in _OPTIONS and isinstance(value, _OPTIONS[name] | None)
        for name, value in options.items()
    )


class _Redirects(urllib.request.HTTPRedirectHandler):
    """No header of the user's follows a redirect to another origin."""

    def redirect_request(self, request: Any, *arguments: Any) -> Any:
        new: Any = super().redirect_request(request, *arguments)
        if get_origin(new.full_url) != get_origin(request.full_url):
            new.headers = {
                name: value for name, value in new.headers.items() if name.lower() in _OWN_HEADERS
            }
            new.add_header("User-Agent", "strandline")
        return new


def _basic(user: str, password: str, *_: object) -> str:
    return "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()


class _Secure(urllib.request.HTTPSHandler):
    """Loads the trusted certificates once, and only for HTTPS, since that takes tens of ms."""

    def __init__(self, given: bool | ssl.SSLContext | None) -> None:
        urllib.request.AbstractHTTPHandler.__init__(self)
        self._given = given

    @cached_property
    def _tls(self) -> ssl.SSLContext:
        if isinstance(self._given, ssl.SSLContext):
            return self._given
        context = ssl.create_default_context()
        if self._given is False:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        return context

    def https_open(self, req: urllib.request.Request) -> http.client.HTTPResponse:
        return self.do_open(http.client.HTTPSConnection, req, context=self._tls)


@contextmanager
def _network_errors(url: str) -> Iterator[None]:
    try:
        yield
    except (OSError, http.client.HTTPException) as error:
        cause: Any = error.reason if isinstance(error, urllib.error.URLError) else error
        words = getattr(cause, "strerror", None) or str(cause) or type(cause).__name__
        is_unknown_host = isinstance(cause, socket.gaierror) and cause.errno != socket.EAI_AGAIN
        if is_unknown_host or isinstance(
            cause, (str, ssl.SSLCertVerificationError, http.client.InvalidURL)
        ):
            raise failure(errno.EIO, words, url) from None
        if isinstance(cause, http.client.IncompleteRead):
            words = "the connection was dropped"
        raise TransientError(words) from None


class _Body:
    def __init__(self, response: Any, url: str) -> None:
        self._response, self._url = response, url

    def readinto(self, out: memoryview) -> int:
        with _network_errors(self._url):
            return int(self._response.readinto(out))

    def close(self) -> None:
        self._response.close()


class HttpStore:
    def __init__(self, url: str, options: Mapping[str, Any]) -> None:
        self._name, self._timeout = url, options.get("timeout") or _SILENT_SECONDS
        self._headers = {"User-Agent": "strandline", **options.get("headers", {})}
        try:
            parts = urllib.parse.urlsplit(url)
        except ValueError as error:
            raise ArgumentError(redact_urls(f"{url}: {error}")) from None
        login, _, host = parts.netloc.rpartition("@")
        if auth := options.get("auth") or (
            login and map(urllib.parse.unquote, login.partition(":")[::2])
        ):
            self._headers["Authorization"] = _basic(*auth)
        plain = parts._replace(netloc=host, fragment="").geturl()
        self._url = urllib.parse.quote(plain, safe="%/:=&?~+!$,;'@()*[]")
        self._opener = urllib.request.build_opener(
            _Redirects, _Secure(options.get("ssl")), urllib.request.HTTPCookieProcessor
        )

    def _response(self, start: int, stop: int) -> Any:
        headers = {
            **self._headers,
            "Range": f"bytes={start}-{stop - 1}",
            "Accept-Encoding": "identity",
        }
        with _network_errors(self._name):
            try:
                request = urllib.request.Request(self._url, headers=headers)
                return self._opener.open(request, timeout=self._timeout)
            except urllib.error.HTTPError as response:
                response.close()
                return response

    def get(self, start: int, stop: int) -> Reply:
        response = self._response(start, stop)
        status, headers = response.status, response.headers
        stamps = headers["ETag"], headers["Last-Modified"]
        if status == 416:  # There is no such byte, so the file is empty or has shrunk.
            return Reply(io.BytesIO(), start, start, 0, stamps, True)
        if status not in (200, 206):
            response.close()
            error = refusal(status, response.reason, self._name)
            if status in TRANSIENT_STATUSES:
                wait = headers.get("Retry-After", "")
                raise TransientError(str(error.strerror), int(wait) if wait.isdecimal() else 0)
            raise error
        body = _Body(response, self._name)
        if status == 200:
            return Reply(body, 0, response.length, response.length, stamps, False)
        found = re.fullmatch(
            r"bytes (\d{1,18})-(\d{1,18})/(\d{1,18}|\*)", headers.get("Content-Range", "").strip()
        )
        if not found or not int(found[1]) <= start <= int(found[2]):
            body.close()
            raise failure(errno.EIO, "the server sent another range than was asked for", self._name)
        size = None if found[3] == "*" else int(found[3])
        return Reply(body, int(found[1]), int(found[2]) + 1, size, stamps, True)

    def look_again(self) -> None:
        return None
