"""Writing in which every byte arrives, or there is an error that names the output."""

import errno
import io
import os
import re
import select
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Self

from strandline.streams.progress import end_status

_MOST_LINKS = 40
# No text format allows the NUL, and to other programs this is a row with one field.
FAILURE_MARKER = (
    b"\n\0strandline: this output is incomplete, because the step that wrote it failed\n"
)


class StdoutClosedError(BrokenPipeError):
    """The reader of standard output has left, as ``head`` does when it has enough."""


def stdout_is_a_file() -> bool:
    """As after ``> out``. What goes to a pipe may well end up on the terminal."""
    try:
        return stat.S_ISREG(os.fstat(1).st_mode)
    except OSError:
        return False


class Sink:
    """Any binary file object, whose ``write`` then takes all that it is given.

    A raw file takes less when a signal arrives, a limit is reached or a pipe is full, and says so
    only by its result. Standard output is such a file under ``PYTHONUNBUFFERED``.
    """

    def __init__(self, file: Any, name: str | None = None, is_stdout: bool = False) -> None:
        self._file, self._name, self._is_stdout = file, name, is_stdout
        self._has_written = False

    @contextmanager
    def mark_on_failure(self) -> Iterator[Self]:
        """After an exception, end the output so that the next step of a pipeline fails too.

        Empty output needs no marker, as it is an error already, and a terminal has the message.
        """
        try:
            yield self
        except BaseException:
            with suppress(OSError, ValueError):  # The stream itself may be what failed.
                if self._has_written and not getattr(self._file, "isatty", bool)():
                    self.write(FAILURE_MARKER)
                    if hasattr(self._file, "flush"):
                        self.flush()
            raise

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if self._is_stdout and isinstance(error, BrokenPipeError):
                raise StdoutClosedError(*error.args) from None
            if self._name and error.errno and error.filename is None:
                error.filename = self._name
            raise

    def _wait_for_room(self) -> None:
        """In a file that does not block, as a parent process may leave standard output."""
        try:
            descriptor = self._file.fileno()
        except AttributeError, OSError:
            raise BlockingIOError(errno.EAGAIN, "the destination must be a blocking file") from None
        poll = select.poll()
        poll.register(descriptor, select.POLLOUT)
        poll.poll()

    def _write_some(self, data: bytes | memoryview) -> int:
        try:
            count = self._file.write(data)
        except BlockingIOError as error:
            self._wait_for_room()
            return getattr(error, "characters_written", 0)
        if count is None and isinstance(self._file, io.RawIOBase):
            self._wait_for_room()
            return 0
        if not isinstance(count, int):  # A simple object takes everything, and gives no count.
            return len(data)
        if count <= 0:
            raise OSError(errno.EIO, "the destination takes no more bytes")
        return count

    def write(self, data: bytes | memoryview) -> int:
        if self._is_stdout and not stdout_is_a_file():
            end_status()
        self._has_written |= len(data) > 0
        with self._naming_errors():
            done = 0
            while done < len(data):
                done += self._write_some(memoryview(data)[done:] if done else data)
        return len(data)

    def flush(self) -> None:
        with self._naming_errors():
            while True:
                try:
                    self._file.flush()
                    return
                except BlockingIOError:
                    self._wait_for_room()


@contextmanager
def standard_output() -> Iterator[Sink]:
    if sys.stdout is None:
        raise OSError(errno.EBADF, os.strerror(errno.EBADF), "<stdout>")
    Sink(sys.stdout, "<stdout>", True).flush()  # What was printed earlier comes first.
    sink = Sink(sys.stdout.buffer, "<stdout>", True)
    yield sink
    sink.flush()


def descriptor_named(path: str | os.PathLike[str]) -> tuple[int, int] | None:
    """The process and descriptor that ``/dev/stdout``, ``/dev/fd/3`` or a link to one stands for.

    Links are followed one by one, since the last would lead on to the file behind the descriptor.
    """
    name = os.fspath(path)
    for _ in range(_MOST_LINKS):
        folder, last = os.path.split(name)
        name = os.path.join(folder := os.path.realpath(folder), last)
        if found := re.fullmatch(r"/(?:dev|proc/(\d+)(?:/task/\d+)?)/fd/(\d{1,9})", name):
            is_own = not found[1] or f"/proc/{found[1]}" == os.path.realpath("/proc/self")
            return os.getpid() if is_own else int(found[1]), int(found[2])
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


@contextmanager
def open_stream(path: str | os.PathLike[str]) -> Iterator[Sink]:
    """A pipe, a device, or the name of a descriptor. Nothing that it holds already is lost."""
    process, descriptor = descriptor_named(path) or (None, -1)
    is_own = process == os.getpid()
    if is_own and (printed := {1: sys.stdout, 2: sys.stderr}.get(descriptor)):
        Sink(printed, os.fspath(path), descriptor == 1).flush()
    try:
        # Opening our own descriptor by its name would give it a second position in the file.
        file = io.FileIO(descriptor, "w", closefd=False) if is_own else io.FileIO(path, "a")
    except OSError as error:
        error.filename = os.fspath(path)
        raise
    with file:
        yield Sink(file, os.fspath(path), is_own and descriptor == 1)
