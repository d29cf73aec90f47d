from typing import Any, final

import numpy as np
from numpy.typing import DTypeLike, NDArray

from strandline.scan.text.names import Names
from strandline.spqr._read._lines import Lines, Stream

PENDING_RECORD: np.dtype[np.void]
DICTIONARY_OF: dict[int, int]

@final
class Decomposition:
    def __new__(cls, edges_name_their_block: bool, threads: int) -> Decomposition: ...
    @property
    def names(self) -> list[Names]: ...
    @property
    def labels(self) -> Names: ...
    def dictionary(self, kind: int) -> Names:
        """One of `names`, made ready for looking up. No parser may be running."""

    def take(self, stream: Stream, dtype: DTypeLike) -> NDArray[Any]: ...

@final
class LineParser:
    def __new__(cls, result: Decomposition) -> LineParser: ...
    def parse(self, text: bytearray, start: int, stop: int) -> None: ...
    def place(self, first_line: int) -> None:
        """Declare the chunk's names and claim its rows. Any fault is known after this."""

    def store(self) -> None: ...
    def take_pending(self) -> tuple[NDArray[np.void], NDArray[np.uint8]]:
        """The uses of names that were not declared in time, over all chunks, and their text."""

    @property
    def lines(self) -> Lines: ...
    @property
    def early_uses(self) -> int:
        """Over all chunks: uses of a name before its declaration in the same chunk."""

    @property
    def first_early_use(self) -> int: ...
