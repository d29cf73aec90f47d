from collections.abc import Buffer
from typing import Any, final

import numpy as np
from numpy.typing import DTypeLike, NDArray

from strandline.sqg._read._streams import Records

ITEM_RECORD: np.dtype[np.void]

# A chunk's range in a stream of names, and the text and edges of those that are words.
type _Part = tuple[int, int, NDArray[np.uint8], NDArray[np.uint32]]

@final
class Streams:
    def __new__(cls, threads: int) -> Streams: ...
    def take(self, stream: int, dtype: DTypeLike) -> NDArray[Any]: ...

@final
class LineParser:
    def __new__(cls, streams: Streams, is_gfa: bool, prefix: bytes) -> LineParser: ...
    @property
    def records(self) -> Records: ...
    def parse(self, text: Buffer, start: int, stop: int) -> None: ...
    def place(self, first_line: int) -> tuple[list[_Part], NDArray[np.int64]]:
        """A part for each stream of names; and the number, start and stop of each other line."""

    def store(self) -> None: ...
