from enum import IntEnum
from typing import Any, Self, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from strandline.vgp.schema import Schema

class FieldType(IntEnum):
    INT = 0
    REAL = 1
    CHAR = 2
    STRING = 3
    DNA = 4
    INT_LIST = 5
    REAL_LIST = 6
    STRING_LIST = 7

class Fault(IntEnum):
    NONE = 0
    INCOMPLETE = 1
    UNKNOWN_LINE = 2
    NO_SEPARATOR = 3
    NO_FIELD = 4
    NOT_INTEGER = 5
    NOT_REAL = 6
    TOO_LARGE = 7
    BAD_LENGTH = 8
    SHORT_DNA = 9
    TOUCHING = 10
    BAD_VARINT = 11
    BAD_WIDTH = 12
    BAD_CODING = 13
    NO_CODE = 14

@final
class LineBuilder:
    def __new__(cls, schema: Schema, loaded: str, threads: int) -> LineBuilder: ...
    @property
    def lines(self) -> int: ...
    @property
    def lines_taken(self) -> int: ...
    @property
    def nbytes(self) -> int: ...
    def get_line_count(self, letter: str) -> int:
        """The lines of a letter that were placed so far, whether or not they are loaded."""

    def find_cuts(self, lines: int, nbytes: int, kept_whole: int, pairs: bool) -> list[int]:
        """Where chunks of at least ``lines`` or ``nbytes`` end.

        A cut parts no object from its own lines, nor one in ``kept_whole`` from its objects.
        With ``pairs``, it parts no P line from the next two S lines.
        """

    def take(self, lines: int) -> tuple[NDArray[np.uint8], dict[str, tuple[Any, ...]]]:
        """Remove the first lines: their order and, by letter (``/`` for comments), their
        (count, record bytes, value bytes, offsets, string offsets). No parser may be running."""

@disjoint_base
class Stage:
    def __new__(cls, builder: LineBuilder) -> Self: ...
    @property
    def fault(self) -> Fault: ...
    @property
    def consumed(self) -> int:
        """The offset of the first line that was not parsed."""

    @property
    def fault_offset(self) -> int: ...
    @property
    def fault_field(self) -> int: ...
    @property
    def needed(self) -> int:
        """For INCOMPLETE: the least size that the line can have."""

    def discard(self) -> None: ...
    def place(self) -> None:
        """Set the owners, and claim the next rows of the tables."""

    def store(self) -> None: ...
