"""Every other kind of URL goes through fsspec: S3, other object stores, archives and so on."""

import errno
import threading
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from strandline.errors import ArgumentError, redact_urls, require
from strandline.streams.input.urls.address import Url, get_origin, is_http, options_of, url_of
from strandline.streams.input.urls.store import (
    TRANSIENT_STATUSES,
    Reply,
    TransientError,
    changed,
    failure,
    refusal,
)
from strandline.streams.workers import Job, Workers

_BLOCK_BYTES = 8 << 20
_BLOCKS_AHEAD = 3
_STAMPS = ("ETag", "etag", "generation", "LastModified", "last_modified", "mtime", "updated")
# The libraries behind fsspec share no class for a failure of the network, but they name it alike.
_TRANSIENT_WORDS = ("Timeout", "Connect", "Payload", "IncompleteRead", "Streaming")


@contextmanager
def _any_errors(url: str, is_final: bool = False) -> Iterator[None]:
    try:
        yield
    except ImportError, MemoryError, ArgumentError:
        raise
    except Exception as caught:
        error: BaseException = caught
        if is_http(url) and isinstance(error, FileNotFoundError):  # fsspec calls any failure that.
            error = error.__cause__ or error
        words = " ".join(str(error).split())
        if not words or words.startswith("("):  # It has only its arguments to show.
            words = type(error).__name__
        status, number = getattr(error, "status", None), getattr(error, "errno", None)
        if is_http(url) and isinstance(status, int) and status not in TRANSIENT_STATUSES:
            raise refusal(status, getattr(error, "message", ""), url) from None
        if isinstance(error, FileNotFoundError):
            raise failure(errno.ENOENT, "No such file", url) from None
        if isinstance(error, PermissionError):
            raise failure(errno.EACCES, f"access is denied: {words}", url) from None
        kinds = " ".join(kind.__name__ for kind in type(error).__mro__)
        is_untrusted = "Certificate" in kinds or "Fingerprint" in kinds  # A retry cannot succeed.
        if not is_untrusted and (
            any(word in kinds for word in _TRANSIENT_WORDS)
            or number in (errno.EBUSY, errno.ETIMEDOUT, getattr(errno, "EREMOTEIO", -1))
            or status in TRANSIENT_STATUSES
        ):
            if not is_final:
                raise TransientError(words) from None
        raise failure(errno.EIO, words, url) from None


def get_configured_http_options() -> Mapping[str, Any]:
    """Return what the user has told fsspec of HTTP, in its files or in the environment."""
    try:
        from fsspec.config import conf
    except ImportError:
        return {}
    return {**conf.get("http", {}), **conf.get("https", {})}


@dataclass(frozen=True)
class _HeaderFilter:
    """An aiohttp middleware that removes `header_names` from requests to any other `origin`."""

    origin: tuple[str, str | None, int]
    header_names: tuple[str, ...]

    async def __call__(self, request: Any, handler: Any) -> Any:
        if get_origin(str(request.url)) != self.origin:
            for name in self.header_names:
                request.headers.popall(name, None)
        return await handler(request)


def _confine_headers(url: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options of fsspec's HTTP file system, with the user's headers bound to `url`."""
    options = {**get_configured_http_options(), **options}
    client = options.get("client_kwargs", {})
    header_names = (*options.get("headers", ()), *client.get("headers", ()), "Authorization")
    middlewares = (*client.get("middlewares", ()), _HeaderFilter(get_origin(url), header_names))
    return options | {"client_kwargs": {**client, "middlewares": middlewares}}


def _located(url: str, options: Mapping[str, Any]) -> tuple[Any, str]:
    """The file system, and the path in it."""
    if is_http(innermost := url.rpartition("::")[2]) and not is_http(
        url
    ):  # As zip://x::https://...
        protocol = innermost.partition(":")[0].lower()
        options = {**options, protocol: _confine_headers(innermost, options.get(protocol, {}))}
    if is_http(url):  # aiohttp would decode what comes, and give up on a slow download.
        options = _confine_headers(url, options)
        limits = require("aiohttp", "this kind of URL").ClientTimeout(total=None, sock_read=60)
        client = {"auto_decompress": False, "timeout": limits, **options.get("client_kwargs", {})}
        headers = {**options.get("headers", {}), "Accept-Encoding": "identity"}
        options = {**options, "client_kwargs": client, "headers": headers}
        if isinstance(auth := options.get("auth"), tuple):
            options["auth"] = require("aiohttp", "this kind of URL").BasicAuth(*auth)
    try:
        system, path = require("fsspec.core", "this kind of URL").url_to_fs(str(url), **options)
    except (ValueError, TypeError) as error:  # Such as a protocol that it does not know.
        raise ArgumentError(redact_urls(f"{url}: {error}")) from None
    return system, path


def matching(url: str) -> list[Url]:
    """The files of a glob, by name. One that has the very name comes first."""
    options = options_of(url)
    with _any_errors(url, is_final=True):
        system, path = _located(url, options)
        system.invalidate_cache()
        if not is_http(url) and system.isfile(path):
            return [url_of(url, options)]
        found = system.glob(path.replace(" ", "%20") if is_http(url) else path, detail=True)
        if is_http(url) and not found:  # The glob has swallowed any failure of the listing.
            system.ls(path[: path.rindex("/", 0, path.index("*")) + 1])
    paths = sorted(name for name, facts in found.items() if facts["type"] != "directory")
    if not paths:
        raise failure(errno.ENOENT, "No file matches", url)
    # What precedes the path, and what follows it in a chain such as zip://*.gz::s3://x.zip, stays.
    start, within, end = url.partition(path.lstrip("/"))
    if not within:
        return [url_of(system.unstrip_protocol(each), options) for each in paths]
    return [url_of(start + each.lstrip("/") + end, options) for each in paths]


class _Blocks:
    """A range, of which a few blocks are fetched side by side and ahead of their use."""

    def __init__(self, store: FsspecStore, start: int, stop: int) -> None:
        self._fetch = partial(store.fetch, limit=stop)
        self._starts = iter(range(start, stop, _BLOCK_BYTES))
        self._ahead = _BLOCKS_AHEAD if store.is_concurrent and stop - start > _BLOCK_BYTES else 0
        self._workers, self._jobs = Workers(self._ahead), deque[Job[bytes]]()
        self._block = memoryview(b"")

    def readinto(self, out: memoryview) -> int:
        if not self._block:
            while (
                len(self._jobs) <= self._ahead and (start := next(self._starts, None)) is not None
            ):
                self._jobs.append(self._workers.submit(self._fetch, start))
            self._block = memoryview(self._jobs.popleft().result() if self._jobs else b"")
        count = min(len(out), len(self._block))
        out[:count], self._block = self._block[:count], self._block[count:]
        return count

    def close(self) -> None:
        self._workers.__exit__(GeneratorExit)  # Blocks that have not begun are not fetched.


class _Stream:
    def __init__(self, file: Any, url: str) -> None:
        self._file, self._url = file, url

    def readinto(self, out: memoryview) -> int:
        with _any_errors(self._url):
            data = self._file.read(len(out))
        out[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self._file.close()


class FsspecStore:
    def __init__(self, url: str, options: Mapping[str, Any], stack: ExitStack) -> None:
        self._url, self._stack, self._lock = url, stack, threading.Lock()
        with _any_errors(url, is_final=True):
            self._system, self._path = _located(url, options)
        self.is_concurrent = bool(self._system.async_impl)
        self._file: Any = None
        self._facts: tuple[Any, ...] | None = None

    def look_again(self) -> tuple[Any, ...]:
        with _any_errors(self._url):
            self._system.invalidate_cache(self._path)  # A remembered size could cut the file short.
            facts = self._system.info(self._path)
        if facts["type"] == "directory":
            raise failure(errno.EISDIR, "Is a directory", self._url)
        if facts["type"] == "other":  # Such as a pipe, whose size and time say nothing.
            return (None,)
        return facts["size"], *(str(facts[key]) for key in _STAMPS if key in facts)

    def _opened(self) -> Any:
        self._file = self._file or self._stack.enter_context(self._system.open(self._path, "rb"))
        return self._file

    def fetch(self, start: int, limit: int) -> bytes:
        size = min(limit - start, _BLOCK_BYTES)
        try:
            with _any_errors(self._url):
                if self.is_concurrent:
                    data: bytes = self._system.cat_file(self._path, start=start, end=start + size)
                else:
                    with self._lock:
                        self._opened().seek(start)
                        data = self._opened().read(size)
        except OSError:
            if self.look_again() != self._facts:
                raise changed(self._url) from None
            raise
        if len(data) > size:
            raise failure(errno.EIO, "the server sent another range than was asked for", self._url)
        if len(data) < size:
            if self.look_again() != self._facts:
                raise changed(self._url)
            raise TransientError("the server sent less than was asked for")
        return data

    def get(self, start: int, stop: int) -> Reply:
        size, *stamps = self._facts = self._facts or self.look_again()
        if size is None or is_http(self._url):  # It can only be read from its start.
            options = {"block_size": 0} if is_http(self._url) else {}
            with _any_errors(self._url):
                body = _Stream(self._system.open(self._path, "rb", **options), self._url)
            return Reply(body, 0, size, size, tuple(stamps), False)
        stop = max(min(stop, size), start)
        return Reply(_Blocks(self, start, stop), start, stop, size, tuple(stamps), True)
