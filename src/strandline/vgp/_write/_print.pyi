from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from strandline.vgp._codes._huffman import Code
from strandline.vgp._read._build import FieldType

def varint(value: int) -> bytes: ...
def plain_int_list(values: NDArray[np.int64]) -> bytes:
    """An INT_LIST's count and content, uncoded."""

@final
class LineWriter:
    position: int  # In the file, of the next block.

    def __new__(cls, first_bytes: dict[str, int], objects: str) -> LineWriter:
        """Binary if ``first_bytes`` has each letter's; ASCII if it is empty."""

    def start(
        self,
        order: NDArray[np.uint8],
        comment_lines: NDArray[np.int64],
        tables: dict[str, tuple[int, list[tuple[FieldType, NDArray[Any]]], Any, Any]],
    ) -> None:
        """By letter, ``/`` for comments: rows, (type, values) fields, offsets, string offsets.

        The arrays must be contiguous, and may not change until the last block is taken.
        """

    def next_block(self) -> NDArray[np.uint8]:
        """The next lines; none at the end, or while a code is wanted."""

    def wanted_code(self) -> tuple[str, list[int]] | None:
        """The letter that has enough plain lists to train a code on, and their byte counts."""

    def set_code(self, code: Code) -> None: ...
    def take_offsets(self, letter: str) -> NDArray[np.int64]:
        """Where each object of the letter began."""

    @property
    def line_sizes(self) -> dict[str, int]: ...
