"""A stream's text by offset, for formats with a footer and for work in two passes."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
from numpy.typing import NDArray

from strandline.errors import ParseError, over_limit
from strandline.streams.input.pieces import (
    Broken,
    DamageError,
    FileRange,
    Loaded,
    Piece,
    StoredFile,
    piece_bytes,
)
from strandline.streams.input.source import CHUNK_SIZE, Input
from strandline.streams.workers import parallel_map

_MOST_IN_MEMORY = 32 << 20


class SeekableText:
    def __init__(
        self, name: str | None, place: bytearray | tuple[int, int, int] | StoredFile
    ) -> None:
        self.name = name
        self._place = place
        if isinstance(place, tuple):
            self.size = place[2] - place[1]
        else:
            self.size = len(place) if isinstance(place, bytearray) else place.size or 0

    def piece(self, start: int, stop: int) -> Piece:
        stop = min(stop, self.size)
        start = min(start, stop)
        if isinstance(self._place, bytearray):
            return Loaded(memoryview(self._place)[start:stop])
        if isinstance(self._place, tuple):
            return FileRange(self._place[0], self._place[1] + start, stop - start)
        with self._place.span(start, stop) as read_at:
            return Loaded(read_at(start, stop - start))

    def read(self, start: int, stop: int) -> bytes:
        text, damage = piece_bytes(self.piece(start, stop))
        if damage:
            raise ParseError(str(damage), self.name)
        return bytes(text)

    def from_start(self) -> Input:
        """The text as a new stream."""
        return _Rereading(self)


class _Reader:
    def __init__(self, text: SeekableText) -> None:
        self._text = text
        self._at = 0

    def read(self, size: int) -> bytes:
        self._at += size
        return self._text.read(self._at - size, self._at)


class _Rereading(Input):
    """A stream over text that is seekable already, and so need not be copied again."""

    def __init__(self, text: SeekableText) -> None:
        super().__init__(_Reader(text), text.name, CHUNK_SIZE)
        self.text = text


@contextmanager
def seekable_text(stream: Input, by_ranges: bool = False) -> Iterator[SeekableText]:
    """All of a stream of which nothing is consumed yet.

    A regular file is used where it lies. A pipe or a compressed file is copied: to memory if it
    is small, else to a temporary file. So is a URL, unless it is to be read in few large parts,
    ``by_ranges``.
    """
    if isinstance(stream, _Rereading):
        yield stream.text
        return
    if stream.text_span is not None:
        yield SeekableText(stream.name, stream.text_span)
        return
    if by_ranges and stream.file and not (stream.codec or stream.transcoded):
        yield SeekableText(stream.name, stream.file)
        return
    with ExitStack() as stack:
        held, file = bytearray(), None
        for text in stream.texts():
            held += text
            if file is not None or len(held) > _MOST_IN_MEMORY:
                file = file or stack.enter_context(tempfile.TemporaryFile())
                file.write(held)
                held.clear()
        if file is not None:
            file.flush()
        yield SeekableText(stream.name, held if file is None else (file.fileno(), 0, file.tell()))


def read_all(stream: Input, threads: int, limit: int) -> NDArray[np.uint8]:
    """All of a stream's text in one array, BGZF inflated on several threads."""
    pieces: list[Piece] = []
    offsets = [0]
    while (piece := stream.next_piece()) and not (pieces and isinstance(pieces[-1], Broken)):
        pieces.append(piece)
        offsets.append(offsets[-1] + piece.size)
        if offsets[-1] > limit:
            raise ParseError(over_limit("the file", limit), stream.name)
    text = np.empty(offsets[-1] + 1, np.uint8)
    try:
        places = list(zip(pieces, offsets, strict=False))
        parallel_map(lambda each: each[0].fill(text[each[1] :].data), places, threads)
    except DamageError as damage:
        raise ParseError(str(damage), stream.name) from None
    return text[:-1]
