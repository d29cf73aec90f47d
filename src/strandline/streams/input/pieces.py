"""The text of a file as pieces that any thread can turn into bytes."""

import errno
import os
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import chain, pairwise
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from strandline.streams.input._pieces import Extent

# Opening a file reads its first piece on the calling thread, for the header. So that one is small.
FIRST_PIECE = 1 << 16


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


type ReadAt = Callable[[int, int], bytes]  # From an offset, so many bytes; fewer at the end.


class StoredFile(Protocol):
    """A file of which any part can be read, here or on a server."""

    @property
    def size(self) -> int | None: ...

    def span(self, start: int, stop: int) -> AbstractContextManager[ReadAt]:
        """For reading by offset. It is best at going forwards through about these bytes."""

    def confirm(self) -> None:
        """Raise if the file has been replaced since it was opened."""


class LocalFile:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    @property
    def size(self) -> int:
        return os.fstat(self._descriptor).st_size

    def span(self, start: int, stop: int) -> AbstractContextManager[ReadAt]:
        return nullcontext(lambda offset, size: os.pread(self._descriptor, size, offset))

    def confirm(self) -> None:
        """A descriptor stays with its file."""


class DamageError(Exception):
    """The stored bytes are cut short or corrupt. ``good`` bytes of the piece were sound."""

    def __init__(self, message: str, *, good: int = 0, corrupt: bool = False) -> None:
        super().__init__(message)
        self.good = good
        self.corrupt = corrupt


class TruncationError(DamageError):
    """The stored bytes end before their codec's end marker. All earlier text was valid."""


class Piece(Protocol):
    @property
    def size(self) -> int: ...

    def fill(self, out: memoryview) -> None:
        """Write ``size`` bytes to ``out``, which is at least one byte longer; or DamageError."""


class Loaded(Extent):
    """Text that is already in memory."""

    def __init__(self, data: bytes | bytearray | memoryview) -> None:
        self.in_memory(data)

    def fill(self, out: memoryview) -> None:
        self.try_fill(out)


END = Loaded(b"")  # For a reader to put after the last piece.
TRUNCATED_END = Loaded(b"")  # Ends text that is allowed to be truncated. It drops a partial line.


class Broken:
    """Stands where the text could not be read on."""

    size = 0

    def __init__(self, damage: DamageError) -> None:
        self.damage = damage

    def fill(self, out: memoryview) -> None:
        raise DamageError(str(self.damage), corrupt=self.damage.corrupt)


def read_at(descriptor: int, out: memoryview, offset: int) -> int:
    """One read that leaves the file's position alone, which forked processes would share."""
    try:
        return os.preadv(descriptor, [out], offset)
    except AttributeError, NotImplementedError:  # Older macOS and glibc.
        pass
    except OSError as error:
        if error.errno not in (errno.ENOSYS, errno.ENOTSUP, errno.EPERM, errno.EINVAL):
            raise  # Those four are from sandboxes and old kernels that do not know the call.
    data = os.pread(descriptor, len(out), offset)
    out[: len(data)] = data
    return len(data)


class FileRange(Extent):
    """Part of a regular file. It is read, not mapped: a mapped file that shrinks is a SIGBUS."""

    def __init__(self, descriptor: int, offset: int, size: int) -> None:
        self.in_file(descriptor, offset, size)

    def fill(self, out: memoryview) -> None:
        done = 0
        while done < self.size:
            count = read_at(self.descriptor, out[done : self.size], self.offset + done)
            if not count:
                raise DamageError("the file was truncated while it was being read", good=done)
            done += count


def piece_bytes(piece: Piece) -> tuple[memoryview, DamageError | None]:
    """A piece's text or, with the damage that ends it, the sound part."""
    text = memoryview(bytearray(piece.size + 1))
    try:
        piece.fill(text)
    except DamageError as damage:
        return text[: damage.good], damage
    return text[:-1], None


class FileView:
    """A regular file from some offset on, with a position of its own."""

    def __init__(self, descriptor: int, origin: int) -> None:
        self._descriptor, self._origin = descriptor, origin
        self.position = 0

    def read(self, size: int) -> bytes:
        data = os.pread(self._descriptor, size, self._origin + self.position)
        self.position += len(data)
        return data

    def readinto(self, out: memoryview) -> int:
        count = read_at(self._descriptor, out, self._origin + self.position)
        self.position += count
        return count


class Stored:
    """The stored bytes of a source, with a count of those read and a way to put some back."""

    def __init__(self, file: Readable, is_remote: bool = False) -> None:
        self._file, self.is_remote = file, is_remote
        self._returned = b""
        self._ended = False
        self.position = 0

    def unread(self, data: bytes) -> None:
        self._returned = data + self._returned
        self.position -= len(data)

    def go_to(self, position: int) -> None:
        """In a regular file."""
        assert isinstance(self._file, FileView)
        self._file.position = self.position = position
        self._returned, self._ended = b"", False

    def read(self, size: int) -> bytes:
        """``size`` bytes, or fewer only at the end."""
        parts = [self._returned[:size]] if self._returned else []
        self._returned = self._returned[size:]
        needed = size - sum(map(len, parts))
        while needed and not self._ended:
            part = self._file.read(needed)
            if part is None:
                raise BlockingIOError(errno.EAGAIN, "the source must be a blocking stream")
            if isinstance(part, str):
                raise TypeError("the source must be opened in binary mode")
            self._ended = not part
            parts.append(part)
            needed -= len(part)
        self.position += size - needed
        return b"".join(parts)

    def readinto(self, out: memoryview) -> int:
        """As ``read``; from a plain file or a server without a copy."""
        done = 0
        if self.is_remote:
            file: Any = self._file
            done = min(len(self._returned), len(out))
            out[:done] = self._returned[:done]
            self._returned = self._returned[done:]
            while count := file.readinto(out[done:]):
                done += count
            self.position += done
            return done
        if isinstance(self._file, FileView) and not self._returned and not self._ended:
            done = self._file.readinto(out)
            self.position += done
        data = self.read(len(out) - done)
        out[done : done + len(data)] = data
        return done + len(data)


def reading_sizes(stored: Stored, size: int) -> Iterator[int]:
    """From a server the first reads are small, as only the header may be wanted."""
    wanted = FIRST_PIECE if stored.is_remote else size
    while True:
        yield min(wanted, size)
        wanted = min(2 * wanted, size)


def buffers(size: int) -> Iterator[memoryview]:
    """One that no piece views any more serves again, as fresh pages would slow the reader."""
    free: list[NDArray[np.uint8]] = []
    while True:
        memory = free.pop() if free else np.empty(size, np.uint8)
        view = memory[:]
        weakref.finalize(view, free.append, memory).atexit = False
        yield view.data


def remote_pieces(stored: Stored, size: int) -> Iterator[Piece]:
    for wanted, data in zip(reading_sizes(stored, size), buffers(size), strict=True):
        if not (count := stored.readinto(data[:wanted])):
            return
        yield Loaded(data[:count])


def stream_pieces(stored: Stored, size: int) -> Iterator[Piece]:
    while data := stored.read(size):
        yield Loaded(data)


def file_pieces(
    stored: Stored, descriptor: int, start: int, stop: int, size: int
) -> Iterator[Piece]:
    cuts = chain([start], range(start + min(size, FIRST_PIECE), stop, size), [stop])
    for offset, end in pairwise(cuts) if start < stop else ():
        stored.position = end - start
        yield FileRange(descriptor, offset, end - offset)
    if os.fstat(descriptor).st_size > stop:
        raise DamageError("the file grew while it was being read")
