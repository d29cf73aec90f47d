from collections.abc import Buffer, Callable
from typing import Any, final

from typing_extensions import disjoint_base

from strandline.streams.input.pieces import DamageError, Piece
from strandline.streams.pipeline._pool import Gate, Task

def count_lines(text: Buffer, start: int, stop: int) -> int:
    """The line ends in ``text[start:stop]``: LF, CRLF or CR."""

@final
class Chunk:
    """Complete lines in ``text[start:stop]``, with padding around them. Each thread reuses one."""

    @staticmethod
    def holding(text: bytes | bytearray, first_line: int = 0) -> Chunk: ...
    @property
    def text(self) -> bytearray: ...
    @property
    def start(self) -> int: ...
    @property
    def stop(self) -> int: ...
    @property
    def first_line(self) -> int:
        """In the file, from 1. Known from the place step on."""

    @property
    def first_offset(self) -> int:
        """In the file's text, from 0."""

    @property
    def part(self) -> int:
        """Which of a stream's several texts it is from, counted from 0."""

    @property
    def unterminated(self) -> bool:
        """The chunk holds the file's last line, to which a line end was added."""

    @property
    def overlong(self) -> bool: ...
    @property
    def damage(self) -> str | None: ...
    def locate(self, offset: int) -> tuple[int, int]:
        """The line and column of an offset in ``text``."""

    def load(self, piece: Piece) -> DamageError | None:
        """Hold the piece as it is or, with the damage that ends it, its sound part."""

@disjoint_base
class NogilParser:
    """A parser whose steps need no GIL. Python hears only of a chunk that has a fault."""

    @property
    def has_fault(self) -> bool: ...
    @property
    def lines(self) -> int: ...

@disjoint_base
class Gates:
    """Keep the stitch steps of one file in order, and its place steps."""

    @property
    def stitching(self) -> Gate: ...
    @property
    def placing(self) -> Gate: ...

@final
class Sequence(Gates):
    """What passes from chunk to chunk: the unfinished line, and the lines and bytes so far."""

    def __new__(
        cls, lines: int, offset: int, longest_line: int, end_part: Callable[[], int] | None = None
    ) -> Sequence: ...
    @property
    def lines(self) -> int: ...
    @property
    def offset(self) -> int: ...

@disjoint_base
class StepTask(Task):
    """One thread's way with an item: load, stitch, parse, place and store."""

@final
class FormatTask(StepTask):
    """Calls the methods of a `chunks.Steps`."""

    def __new__(cls, gates: Gates, steps: Any) -> FormatTask: ...

def line_task(
    sequence: Sequence, parser: Any, place: Callable[[Any, Chunk], int], end: Piece
) -> StepTask:
    """The steps for text in lines, which ends with the piece ``end``."""
