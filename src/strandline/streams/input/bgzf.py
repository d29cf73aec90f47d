"""BGZF: gzip members of at most 64 KiB that state their own size, so threads can share them out."""

import os
import struct
from array import array
from bisect import bisect_left
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from strandline.streams.input._pieces import Extent, block_size, cached_blocks, complete_blocks
from strandline.streams.input.codecs import gzip_pieces, gzip_reader, inflate_errors
from strandline.streams.input.pieces import (
    FIRST_PIECE,
    DamageError,
    Piece,
    Stored,
    StoredFile,
    TruncationError,
    buffers,
    reading_sizes,
)

LARGEST_BLOCK = 1 << 16
NO_END_MARKER = "truncated: the BGZF end-of-file marker is missing"
MAGIC = b"\x1f\x8b\x08\x04"
_four_bytes = struct.Struct("<I").unpack_from


class BgzfBlocks(Extent):
    """Consecutive blocks, still deflated."""

    def __init__(self, data: memoryview, start: int, stop: int, size: int, offset: int) -> None:
        self._data = data
        self._start, self._stop = start, stop
        self._offset = offset  # Of ``data`` in the file.
        self.deflated(data[start:stop], size)

    def _inflate(self, start: int, stop: int, out: memoryview, size: int) -> str | None:
        # The spare byte makes the reader go on to check the last trailer.
        try:
            count = gzip_reader(self._data[start:stop]).readinto(out[: size + 1])
        except inflate_errors() as error:
            return str(error)
        return None if count == size else "its length is not the stated one"

    def fill(self, out: memoryview) -> None:
        if self.try_fill(out):
            return
        cause = self._inflate(self._start, self._stop, out, self.size)
        if cause is None:
            return
        at, good = self._start, 0
        while at < self._stop:
            stop = at + (block_size(self._data, at) or 0)
            (size,) = _four_bytes(self._data, stop - 4)
            if self._inflate(at, stop, out[good:], size):
                break
            at, good = stop, good + size
        message = f"corrupt gzip (BGZF) block at byte {self._offset + at}: {cause}"
        raise DamageError(message, good=good, corrupt=True)


class BgzfFileBlocks(Extent):
    """Consecutive blocks that the thread which inflates them also reads."""

    def __init__(self, descriptor: int, origin: int, start: int, stop: int, size: int) -> None:
        self._origin = origin  # Of the stream in the file.
        self.deflated_in_file(descriptor, start, stop - start, size)

    def fill(self, out: memoryview) -> None:
        if self.try_fill(out):
            return
        data = memoryview(os.pread(self.descriptor, self.stored_size, self.offset))
        if complete_blocks(data, 0, self.size + 1)[:2] != (self.stored_size, self.size):
            raise DamageError("the file was truncated or changed while it was being read")
        BgzfBlocks(data, 0, len(data), self.size, self.offset - self._origin).fill(out)


def range_pieces(file: StoredFile, start: int, stop: int, size: int) -> Iterator[BgzfBlocks]:
    """The text between two virtual offsets: a block's place << 16 | a place in its text."""
    offset, skipped = divmod(start, LARGEST_BLOCK)
    last, kept = divmod(stop, LARGEST_BLOCK)
    with file.span(offset, last + LARGEST_BLOCK * bool(kept)) as read_at:
        end = last + ((kept and block_size(read_at(last, 512))) or kept)
        while offset < end:
            wanted = min(end - offset, LARGEST_BLOCK + size // 2)
            data = memoryview(read_at(offset, wanted))
            used, total, last_size = complete_blocks(data, 0, 4 * size)
            blocks, offset = BgzfBlocks(data, 0, used, total, offset), offset + used
            dropped = last_size - kept if kept and offset == end else 0
            blocks.skipped, blocks.dropped = skipped, dropped
            if not used or dropped < 0 or skipped + dropped > total:
                raise DamageError(f"no BGZF block fits the offset at byte {offset - used}")
            skipped = 0
            yield blocks


def block_table(descriptor: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Where each block begins in the file and in the text. The last entry is the data's end."""
    places, starts, head = array("q", [0]), array("q", [0]), os.pread(descriptor, 512, 0)
    while head.strip(b"\0"):
        length = block_size(head)
        tail = os.pread(descriptor, 516, places[-1] + length - 4) if length else b""
        if not length or len(tail) < 4:
            raise DamageError(f"truncated, or not BGZF from byte {places[-1]} on")
        places.append(places[-1] + length)
        starts.append(starts[-1] + _four_bytes(tail)[0])
        head = tail[4:]
    count = bisect_left(starts, starts[-1]) + 1
    return np.array(places[:count]), np.array(starts[:count])


def bgzf_file_pieces(stored: Stored, descriptor: int, origin: int, size: int) -> Iterator[Piece]:
    """Of a regular file. While it is cached, one thread's copying of it all would set the pace.

    From storage, large reads in order are worth more than that, so the rest goes as any stream.
    """
    at, last_size, wanted = origin, 0, min(size, FIRST_PIECE // 2)  # That is one full block.
    while (found := cached_blocks(descriptor, at, wanted))[0] > at:
        start, (at, total, last_size), wanted = at, found, size
        stored.position = at - origin
        yield BgzfFileBlocks(descriptor, origin, start, at, total)
    stored.go_to(at - origin)
    yield from bgzf_pieces(stored, size, last_size)


def bgzf_pieces(stored: Stored, size: int, last_size: int = 0) -> Iterator[Piece]:
    data, at = memoryview(b""), 0
    ended, fresh = False, buffers(2 * LARGEST_BLOCK + 2 * size)
    sizes = reading_sizes(stored, 2 * LARGEST_BLOCK + 2 * size)
    while True:
        if not ended and len(data) - at < LARGEST_BLOCK:
            kept, data = data[at:], next(fresh)
            data[: len(kept)] = kept
            count = stored.readinto(data[len(kept) :][: next(sizes)])
            data, at, ended = data[: len(kept) + count], 0, not count
        start = at
        at, total, last = complete_blocks(data, start, size)
        if at > start:
            last_size = last
            yield BgzfBlocks(data, start, at, total, stored.position - len(data))
        elif ended or len(data) - at >= LARGEST_BLOCK:
            break
    rest = bytes(data[at:])
    if ended and rest and (block_size(rest) or 0) > len(rest):
        offset = stored.position - len(rest)
        raise TruncationError(f"truncated: the gzip (BGZF) block at byte {offset} is cut short")
    while rest and not (rest := rest.lstrip(b"\0")):  # gzip allows zeros after a member.
        rest = stored.read(LARGEST_BLOCK)
    if rest:
        stored.unread(rest)
        yield from gzip_pieces(stored, size)
    elif last_size:
        raise TruncationError(NO_END_MARKER)
