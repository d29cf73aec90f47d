"""Splits a plain or BGZF file, with no index, into parts that workers read for themselves.

A part owns the text that is stored from its start to its stop. It leaves everything up to its first
LF to the part before, and reads past its stop up to the next LF. So each line is read exactly once.
Zeros and plain gzip members between BGZF blocks go with the block before them.
"""

import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack, suppress
from itertools import pairwise
from typing import NamedTuple

from strandline.errors import TRUNCATION_HINT, ParseError
from strandline.streams.input import bgzf
from strandline.streams.input._pieces import block_size, complete_blocks
from strandline.streams.input.pieces import (
    TRUNCATED_END,
    DamageError,
    Loaded,
    Piece,
    ReadAt,
    StoredFile,
    TruncationError,
    piece_bytes,
)
from strandline.streams.input.source import CHUNK_SIZE, open_stored
from strandline.streams.pipeline.chunks import PieceStream

_OVERLAP = 1 << 16  # A part reads on to the end of its last line.


class Part(NamedTuple):
    path: str
    is_bgzf: bool
    start: int
    stop: int
    skipped: int | None  # For the first part: the text before its first row.


def _block_at(read_at: ReadAt, offset: int) -> tuple[int, bytes]:
    """A block's stored size and its text; size 0 if no block begins there."""
    if not (size := block_size(read_at(offset, 512))):
        return 0, b""
    data = memoryview(read_at(offset, size))
    used, total, _ = complete_blocks(data, 0, 1)
    if not used:
        raise TruncationError(f"truncated: the gzip (BGZF) block at byte {offset} is cut short")
    text, damage = piece_bytes(bgzf.BgzfBlocks(data, 0, used, total, offset))
    if damage:
        raise damage
    return used, bytes(text)


def _first_block(read_at: ReadAt, start: int, stop: int) -> int:
    """Deflated data may happen to look like a block's header, but then it fails the checksum."""
    for offset in range(start, stop, bgzf.LARGEST_BLOCK):
        window, at = read_at(offset, bgzf.LARGEST_BLOCK + len(bgzf.MAGIC) - 1), -1
        while 0 <= (at := window.find(bgzf.MAGIC, at + 1)) < stop - offset:
            with suppress(DamageError):
                if _block_at(read_at, offset + at)[0]:
                    return offset + at
    return stop


def _plain_member(read_at: ReadAt, at: int, last: int) -> Generator[tuple[int, bytes], None, int]:
    """The text of a gzip member that does not state its size; returns where it ends."""
    start, inflater = at, zlib.decompressobj(31)
    while not inflater.eof:
        data = inflater.unconsumed_tail or read_at(at, bgzf.LARGEST_BLOCK)
        at += 0 if inflater.unconsumed_tail else len(data)
        try:
            text = inflater.decompress(data, CHUNK_SIZE)
        except zlib.error as error:
            raise DamageError(f"corrupt gzip stream from byte {start}: {error}") from None
        if not (data or text or inflater.eof):
            raise TruncationError(f"truncated: the gzip stream is cut short at byte {at}")
        yield last, text
    return at - len(inflater.unused_data)


def _members(read_at: ReadAt, at: int) -> Iterator[tuple[int, bytes]]:
    """From a block on: each text, with the offset of the last BGZF block that began."""
    last, has_end_marker = at, True
    while True:
        size, text = _block_at(read_at, at)
        if size:
            last, at = at, at + size
            has_end_marker = not text
            yield last, text
        elif not (data := read_at(at, bgzf.LARGEST_BLOCK)):
            if not has_end_marker:
                raise TruncationError(bgzf.NO_END_MARKER)
            return
        elif zeros := len(data) - len(data.lstrip(b"\0")):
            at += zeros
        else:
            at = yield from _plain_member(read_at, at, last)
            has_end_marker = True


def split(file: StoredFile, path: str, is_bgzf: bool, header_size: int, size: int) -> list[Part]:
    """The first part takes the whole header, however long."""
    with file.span(0, 0) as read_at:
        end, first, text = file.size or 0, 0 if is_bgzf else header_size, 0
        try:
            for offset, found in _members(read_at, 0) if is_bgzf and header_size else ():
                first, text = offset + 1, text + len(found)
                if text >= header_size:
                    break
        except DamageError as damage:
            raise ParseError(str(damage), path) from None
    cuts = [0, *range(max(first, size), end, size), end]
    return [Part(path, is_bgzf, a, b, None if a else header_size) for a, b in pairwise(cuts)]


def _texts(read_at: ReadAt, part: Part) -> Iterator[tuple[bytes, bool]]:
    """From the part's start to the end of the file; and whether each is the part's own."""
    at = part.start
    if part.is_bgzf:
        if (at := at and _first_block(read_at, at, part.stop)) < part.stop:
            yield from ((text, offset < part.stop) for offset, text in _members(read_at, at))
        return
    while text := read_at(at, min(CHUNK_SIZE, part.stop - at) if at < part.stop else 1 << 14):
        yield text, at < part.stop
        at += len(text)
    if at < part.stop:
        raise DamageError("the file was truncated while it was being read")


def _iter_owned_text(read_at: ReadAt, part: Part) -> Iterator[bytes]:
    """Yield the text of the lines that `part` owns."""
    skipped = part.skipped
    for text, own in _texts(read_at, part):
        if skipped is None:
            if not own:
                return
            if b"\n" not in text:
                continue
            skipped = text.index(b"\n") + 1
        text, skipped = text[skipped:], max(skipped - len(text), 0)
        if not own and b"\n" in text:
            yield text[: text.index(b"\n") + 1]
            return
        yield text


def _lines(read_at: ReadAt, part: Part, allow_truncated: bool) -> Iterator[Piece]:
    buffered = bytearray()
    try:
        for text in _iter_owned_text(read_at, part):
            buffered += text
            if len(buffered) >= CHUNK_SIZE:
                yield Loaded(buffered)
                buffered = bytearray()
    except TruncationError as error:
        if not allow_truncated:
            raise DamageError(f"{error}; {TRUNCATION_HINT}") from None
        yield from (Loaded(buffered), TRUNCATED_END)
    else:
        yield Loaded(buffered)


def part_text(part: Part, stack: ExitStack, allow_truncated: bool = False) -> PieceStream:
    span = open_stored(part.path, stack).span(part.start, part.stop + _OVERLAP)
    pieces = _lines(stack.enter_context(span), part, allow_truncated)
    stream = PieceStream(part.path, pieces, sequential=True)
    stream.allow_truncated = allow_truncated
    return stream
