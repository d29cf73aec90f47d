"""What the reader of a URL needs of a server."""

import errno
from typing import Any, NamedTuple, Protocol

from strandline.errors import redact_urls

TRANSIENT_STATUSES = (408, 425, 429, 500, 502, 503, 504)


class TransientError(Exception):
    """A failure that another try may not meet. A server may say how many seconds to ``wait``."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


class Body(Protocol):
    def readinto(self, out: memoryview, /) -> int:
        """Some bytes; 0 only at the end."""

    def close(self) -> None: ...


class Reply(NamedTuple):
    body: Body
    start: int  # Of the body in the file: 0 if the server ignores ranges.
    stop: int | None  # None if it does not say.
    size: int | None  # Of the whole file.
    stamps: tuple[Any, ...]  # What else changes when the file does.
    has_ranges: bool


class Store(Protocol):
    """One file. Both calls raise TransientError, or else an OSError that has the URL."""

    def get(self, start: int, stop: int) -> Reply: ...

    def look_again(self) -> tuple[Any, ...] | None:
        """The size and the stamps as they are now; None if each reply has them fresh."""


def failure(code: int, cause: str, url: str) -> OSError:
    """Of the subclass that the code stands for, such as FileNotFoundError."""
    return OSError(code, redact_urls(cause), redact_urls(url))


def refusal(status: int, reason: str, url: str) -> OSError:
    codes = {401: errno.EACCES, 403: errno.EACCES, 404: errno.ENOENT, 410: errno.ENOENT}
    return failure(codes.get(status, errno.EIO), " ".join(f"HTTP {status} {reason}".split()), url)


def changed(url: str) -> OSError:
    return failure(errno.ESTALE, "the file changed on the server while it was being read", url)
