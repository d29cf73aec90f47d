"""Decodes the starts of several streams side by side, before it is their turn."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

from strandline.streams.input.pieces import Broken, Piece
from strandline.streams.input.source import Input
from strandline.streams.workers import Job, Workers

_MOST_BYTES = 8 << 20  # Of one stream's text. The rest of a longer one is decoded in its turn.


def _first_pieces(stream: Input) -> deque[Piece]:
    pieces, size = deque[Piece](), 0
    while size < _MOST_BYTES and (piece := stream.next_piece()):
        pieces.append(piece)
        size += _MOST_BYTES if isinstance(piece, Broken) else piece.size
    return pieces


def decoded_ahead[Item](
    items: Iterable[Item], stream_of: Callable[[Item], object], workers: Workers, count: int
) -> Iterator[Item]:
    """The same items. Meanwhile the streams of the next ``count`` are being decoded.

    That is for gzip and the like, of which one file keeps only one thread busy. Pipes are left to
    the calling thread, since a helper could wait on one for ever.
    """
    waiting: deque[tuple[Item, Input | None, Job[deque[Piece]] | None]] = deque()

    def finished() -> Item:
        item, stream, job = waiting.popleft()
        if stream and job:
            stream.put_back(job.result())
        return item

    for item in items:
        stream = stream_of(item)
        if isinstance(stream, Input) and stream.sequential and stream.stored_size:
            waiting.append((item, stream, workers.submit(_first_pieces, stream)))
        else:
            waiting.append((item, None, None))
        while len(waiting) > count or (waiting and waiting[0][1] is None):
            yield finished()
    while waiting:
        yield finished()
