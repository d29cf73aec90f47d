"""Runs a format's parser over the chunks of a stream.

`StepRunner` takes items through load, stitch, parse, place and store. `ChunkRunner` is that runner
with the first two steps supplied, for text in lines.
"""

from collections.abc import Callable, Iterator
from typing import Any, Protocol

from strandline.errors import TRUNCATION_HINT, ParseError, over_limit
from strandline.streams.input.pieces import END, Broken, DamageError, Piece
from strandline.streams.pipeline._chunks import (
    Chunk,
    FormatTask,
    Gates,
    NogilParser,
    Sequence,
    StepTask,
    line_task,
)
from strandline.streams.pipeline.pool import OrderedPool

Enough = Callable[[], bool] | None


class DamagedTextError(ParseError):
    """The stored bytes are cut short or corrupt after a line.

    ``cause`` is the message without that line's number, which is of no use to a reader that
    started in the middle of a file.
    """

    def __init__(self, cause: str, last_line: int, path: str | None) -> None:
        fact, semicolon, hint = cause.partition(";")
        super().__init__(f"{fact}, after line {last_line}{semicolon}{hint}", path)
        self.cause, self.last_line = cause, last_line

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.last_line, self.path), vars(self)


def long_line_error(limit: int, path: str | None, line: int) -> ParseError:
    return ParseError(over_limit("a line", limit), path, line)


def fault_in(chunk: Chunk, offset: int, message: str, path: str | None) -> ParseError:
    if chunk.unterminated:
        message += "; this last line has no line end, so the file may be truncated"
        message += f"; {TRUNCATION_HINT}"
    return ParseError(message, path, *chunk.locate(offset))


class Pieces(Protocol):
    """What a runner needs of an Input."""

    sequential: bool
    consumed: int
    allow_truncated: bool

    @property
    def name(self) -> str | None: ...
    def next_piece(self) -> Piece | None: ...


class PieceStream:
    """Pieces from elsewhere than an Input: ranges of a file, or a partition."""

    consumed = 0
    allow_truncated = False

    def __init__(self, name: str | None, pieces: Iterator[Piece], sequential: bool) -> None:
        self.name, self._pieces, self.sequential = name, pieces, sequential

    def next_piece(self) -> Piece | None:
        try:
            return next(self._pieces, None)
        except DamageError as damage:
            return Broken(damage)


class Steps[Item](Protocol):
    """What one thread does to each item, for a format whose unit is not the line.

    If it also has a method ``stitch()``, that is called after ``load``, in file order.
    """

    def load(self, item: Item, /) -> None: ...

    def parse(self) -> None: ...

    def place(self) -> None:
        """In file order. ``store`` follows a ParseError too, so place or discard before one."""

    def store(self) -> None: ...


class StepRunner[Item]:
    """Gives each item to a thread, whose task takes it through all steps.

    ``next_item`` is called on the calling thread until it gives None. ``end``, if there is one,
    follows as a last item, so that the stitch step can give up what it still carries.
    """

    def __init__(
        self,
        next_item: Callable[[], Item | None],
        make_task: Callable[[], StepTask],
        gates: Gates,
        threads: int,
        end: Item | None,
    ) -> None:
        self._next_item, self._end = next_item, end
        self._pool: OrderedPool[Item] = OrderedPool(
            make_task, (gates.stitching, gates.placing), threads
        )
        self._ended = False

    def _may_read_far_ahead(self) -> bool:
        """Whether many items may wait for a thread, as they take no memory until they load."""
        return False

    def run(self, enough: Enough = None) -> bool:
        """Work until ``enough()`` and finish the items in hand; False at the end of the text.

        ``enough`` is asked once before each item.
        """

        def next_item() -> Item | None:
            if self._ended or (enough is not None and enough()):
                return None
            item = self._next_item()
            self._ended = item is None
            return self._end if item is None else item

        self._pool.run(next_item, far_ahead=enough is None and self._may_read_far_ahead())
        return not self._ended

    def expect_much(self) -> None:
        """Start the threads with the first item, and not only once a few have been done."""
        self._pool.expect_much()

    def run_and_close(self) -> None:
        try:
            self.run()
        finally:
            self.close()

    def close(self) -> None:
        """Free the threads' buffers now, not when the garbage collector gets to them."""
        del self._pool


def runner_of_steps[Item](
    next_item: Callable[[], Item | None],
    make_steps: Callable[[], Steps[Item]],
    threads: int,
    end: Item | None = None,
) -> StepRunner[Item]:
    """A runner for a format's own steps, of which each thread gets a set."""
    gates = Gates()
    return StepRunner(next_item, lambda: FormatTask(gates, make_steps()), gates, threads, end)


class Parser(Protocol):
    """One thread's kernel. Between these two steps, in file order, its chunk is placed."""

    def parse(self, text: bytearray, start: int, stop: int, /) -> None: ...

    def store(self) -> None: ...


class ChunkRunner[SomeParser: Parser | NogilParser](StepRunner[Piece]):
    """Runs parsers over a stream. Each thread reads or inflates the text that it parses.

    ``place`` is called in file order, and returns the chunk's number of lines. After its
    ParseError the parser still stores. A `NogilParser` places ordinary chunks for itself.

    With ``end_part``, the stream may be several texts with END between them. It is called at the
    end of each, in order, and gives the number of lines that the next one starts with.
    """

    def __init__(
        self,
        stream: Pieces,
        make_parser: Callable[[], SomeParser],
        place: Callable[[SomeParser, Chunk], int],
        threads: int,
        lines_before: int,
        longest_line: int,
        end_part: Callable[[], int] | None = None,
    ) -> None:
        self._stream, self._place_chunk, self._longest_line = stream, place, longest_line
        self.sequence = Sequence(lines_before, stream.consumed, longest_line, end_part)
        super().__init__(
            lambda: self._stream.next_piece(),  # ``restart`` changes the stream.
            lambda: line_task(self.sequence, make_parser(), self._place, END),
            self.sequence,
            threads,
            END,
        )

    def _may_read_far_ahead(self) -> bool:
        return not self._stream.sequential

    def _place(self, parser: SomeParser, chunk: Chunk) -> int:
        try:
            lines = self._place_chunk(parser, chunk)
        except ParseError:
            # An unterminated last line is a chunk of its own. A NogilParser drops it for itself.
            is_partial_line = chunk.unterminated and not isinstance(parser, NogilParser)
            if not (is_partial_line and self._stream.allow_truncated):
                raise
            return 0
        last = self.sequence.lines + lines
        if chunk.overlong:
            raise long_line_error(self._longest_line, self._stream.name, last + 1)
        if chunk.damage:
            raise DamagedTextError(chunk.damage, last, self._stream.name)
        return lines

    def restart(self, stream: Pieces) -> None:
        """After a run to the end, go on with other text and the same buffers."""
        self._stream, self._ended = stream, False
        self._pool.expect_little()
