"""Sorted runs of lines, which wait in a temporary file and are then merged."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from strandline.pairs._order._runs import Merger, gather_lines
from strandline.streams.output.temporary import Folder, spill_file
from strandline.table import Text

# For each key: None if it is an int64, or else the rank of each int32 code, after that of -1.
type Ranks = list[NDArray[np.int32] | None]

_LEAST_MERGE_BUFFER = 1 << 15
_BLOCK_BYTES = 1 << 19


def lines_in_order(
    lines: Text, rows: NDArray[np.uint32], keys: list[NDArray[Any]], ranks: Ranks
) -> Iterator[memoryview]:
    """Blocks of these lines: as text if there are no keys, and else as `Runs.add` takes them."""
    step = max(_BLOCK_BYTES * len(lines) // (lines.nbytes + 40 * len(lines) + 1), 1)
    for start in range(0, len(rows), step):
        yield gather_lines(lines.data, lines.offsets, rows[start : start + step], keys, ranks).data


class Runs:
    """Ties keep the order of the runs."""

    def __init__(self, memory: int, tmpdir: Folder, stack: ExitStack) -> None:
        self._memory, self._tmpdir, self._stack = memory, tmpdir, stack
        self._file: IO[bytes] | None = None
        self._spans: list[tuple[int, int]] = []

    def add(self, blocks: Iterable[memoryview]) -> None:
        if self._file is None:
            self._file = self._stack.enter_context(spill_file(self._tmpdir))
        start = self._file.tell()
        self._file.writelines(blocks)
        self._file.flush()
        self._spans.append((start, self._file.tell()))

    def _merge(
        self, file: IO[bytes], spans: list[tuple[int, int]], ranks: Ranks, with_keys: bool
    ) -> Iterator[memoryview]:
        merger = Merger(file.fileno(), spans, ranks, min(self._memory // len(spans), 1 << 20))
        while len(block := merger.next_block(with_keys)):
            yield block.data

    def merged(self, ranks: Ranks) -> Iterator[memoryview]:
        """All the lines, as blocks of text."""
        most = max(self._memory // _LEAST_MERGE_BUFFER, 2)
        while self._file and len(self._spans) > most:
            file, spans, self._file, self._spans = self._file, self._spans, None, []
            for start in range(0, len(spans), most):
                self.add(self._merge(file, spans[start : start + most], ranks, with_keys=True))
            file.close()
        if self._file:
            yield from self._merge(self._file, self._spans, ranks, with_keys=False)
