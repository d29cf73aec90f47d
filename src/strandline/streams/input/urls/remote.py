"""Reads a file on a server, in order or by ranges, through failures and never across versions."""

import errno
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from strandline.streams.input.urls import http
from strandline.streams.input.urls.address import is_http, options_of
from strandline.streams.input.urls.filesystems import FsspecStore, get_configured_http_options
from strandline.streams.input.urls.store import Reply, Store, TransientError, changed, failure

PAUSES = (0.25, 0.5, 1, 2)  # Seconds before each further try. Progress starts them anew.
_LONGEST_PAUSE = 30
# Each range is four times the last. So a header costs little, and a whole file a dozen requests.
_FIRST_RANGE = 1 << 16
_NEARBY = 1 << 20  # Reading through so many bytes is sooner done than another request.


def _store(url: str, stack: ExitStack) -> Store:
    options = options_of(url)
    if not is_http(url):
        return FsspecStore(url, options, stack)
    own = {**get_configured_http_options(), **options}
    client = own.pop("client_kwargs", {})  # fsspec takes the same options there too.
    own = {**client, **own, "headers": {**client.get("headers", {}), **own.get("headers", {})}}
    own.pop("trust_env", None)  # Proxies are always taken from the environment.
    if http.takes(own):
        return http.HttpStore(url, own)
    return FsspecStore(url, options, stack)


class RemoteFile:
    """One version of a file.

    Attributes
    ----------
    size : int or None
    has_ranges : bool
        Whether a part can be had without all that precedes it.
    version : tuple
    """

    def __init__(self, url: str, stack: ExitStack) -> None:
        self.url, self._store = url, _store(url, stack)
        self.version: tuple[Any, ...] | None = getattr(url, "version", None)
        self.size: int | None = None
        self.has_ranges = True

    def with_retries[Result](self, work: Callable[[], Result]) -> Result:
        for pause in PAUSES:
            try:
                return work()
            except TransientError as error:
                time.sleep(min(max(pause, error.wait), _LONGEST_PAUSE))
        try:
            return work()
        except TransientError as error:
            raise failure(errno.EIO, f"{error} (tried {len(PAUSES) + 1} times)", self.url) from None

    def get(self, start: int, stop: int) -> Reply:
        reply = self._store.get(start, stop)
        version = reply.size, *reply.stamps
        is_past_the_end = self.version and self.version[0] is None and reply.start == reply.stop
        if self.version not in (None, version) and not is_past_the_end:
            reply.body.close()
            raise changed(self.url)
        if not is_past_the_end:
            self.version, self.size = version, reply.size
        self.has_ranges = reply.has_ranges and self.size is not None
        return reply

    def confirm(self) -> None:
        """That all that has been read is of one version."""
        if self.version and self.with_retries(self._store.look_again) not in (None, self.version):
            raise changed(self.url)

    @contextmanager
    def span(self, start: int, stop: int) -> Iterator[Callable[[int, int], bytes]]:
        with closing(_Span(self, start, stop)) as span:
            yield span.read_at


class Download:
    """The bytes from ``start`` on. Those before ``stop`` are asked for at once, and later ones as
    they are read.
    """

    def __init__(self, file: RemoteFile, start: int = 0, stop: int = 0) -> None:
        self.file, self.position, self._stop = file, start, stop
        self._reply: Reply | None = None
        self._range, self._skipped = _FIRST_RANGE, 0
        self._has_ended = False

    def _request(self) -> Reply:
        if self.position and self.file.version and not any(self.file.version):
            message = "the connection was dropped, and nothing tells if the file is still the same"
            raise failure(errno.EIO, message, self.file.url)
        stop = self._stop
        if stop <= self.position:
            stop, self._range = self.position + self._range, min(4 * self._range, sys.maxsize >> 2)
        reply = self.file.get(
            self.position, min(stop, max(self.file.size or stop, self.position + 1))
        )
        self._skipped = self.position - reply.start
        return reply

    def _try_reading(self, out: memoryview) -> int:
        try:
            reply = self._reply = self._reply or self._request()
            while self._skipped and (count := reply.body.readinto(out[: self._skipped])):
                self._skipped -= count
            wanted = len(out) if reply.stop is None else reply.stop - self.position
            count = reply.body.readinto(out[:wanted]) if wanted > 0 and not self._skipped else 0
            if not count and (self._skipped or (reply.stop is not None and wanted > 0)):
                raise TransientError("the connection was dropped")
        except BaseException:
            self.close()
            raise
        self.position += count
        self._has_ended = not count
        if self.position == reply.stop:
            self.close()
        return count

    def readinto(self, out: memoryview) -> int:
        """Some bytes; 0 only at the end."""
        size = self.file.size
        if self._has_ended or not len(out) or (size is not None and self.position >= size):
            return 0
        return self.file.with_retries(lambda: self._try_reading(out))

    def read(self, size: int) -> bytes:
        """Fewer only at the end."""
        data, done = memoryview(bytearray(size)), 0
        while count := self.readinto(data[done:]):
            done += count
        return bytes(data[:done])

    def close(self) -> None:
        reply, self._reply = self._reply, None
        if reply:
            reply.body.close()


class _Span:
    """Reads by offset from one download, for as long as the offsets stay near each other."""

    def __init__(self, file: RemoteFile, start: int, stop: int) -> None:
        self._download, self._stop = Download(file, start, stop), stop
        self._kept = bytearray()  # The latest bytes.

    def read_at(self, offset: int, size: int) -> bytes:
        download, kept = self._download, self._kept
        if not download.position - len(kept) <= offset <= download.position + _NEARBY:
            download.close()
            kept.clear()
            download = self._download = Download(
                download.file, offset, max(self._stop, offset + size)
            )
        if (wanted := offset + size - download.position) > 0:
            del kept[: max(min(len(kept) - _NEARBY, offset - download.position + len(kept)), 0)]
            kept += download.read(wanted)
        first = offset - (download.position - len(kept))
        return bytes(memoryview(kept)[first : first + size])

    def close(self) -> None:
        self._download.close()


@contextmanager
def open_remote(url: str) -> Iterator[Download]:
    """Leaving it without an error checks that the file has not changed."""
    with ExitStack() as stack:
        file = RemoteFile(url, stack)
        yield stack.enter_context(closing(Download(file)))
        file.confirm()
