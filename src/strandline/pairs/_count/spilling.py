"""Counts pairs of numbers within a given memory. The rest waits on disk, in sorted runs."""

import errno
import math
import os
from collections.abc import Iterator
from itertools import pairwise
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from strandline.pairs._count.sparse_counter import BLOCK_KEYS, Block, SparseCounter, summed
from strandline.streams.output.temporary import Folder, spill_file

LEAST_MEMORY = 1 << 16
_BYTES_PER_KEY = 64  # A key and its count take 16, and sorting them three times as much again.


class _Run(NamedTuple):
    """In the file, its keys are followed by their counts."""

    start: int
    length: int
    step: int
    marks: NDArray[np.uint64]  # Every so many of its keys, from the first.
    last: int


class SpillingCounter(SparseCounter):
    """Its `blocks` have all counts, and its `whole` and `items` do not. Close it.

    A copy, as each task of a cluster gets one, is a plain and empty counter.
    """

    def __init__(self, dtype: type[np.generic], memory: int, tmpdir: Folder) -> None:
        super().__init__(dtype)
        self._dtype, self._tmpdir, self._most = dtype, tmpdir, max(memory // _BYTES_PER_KEY, 2)
        self._file: IO[bytes] | None = None
        self._runs: list[_Run] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return SparseCounter, (self._dtype,)

    def _is_due(self) -> bool:
        return len(self._keys) + self._waiting_rows > self._most or super()._is_due()

    def add(self, first: NDArray[Any], second: NDArray[Any], counts: Any = None) -> None:
        super().add(first, second, counts)
        if len(self._keys) > self._most // 2:  # Or there would be ever less room between merges.
            self._spill()

    def _spill(self) -> None:
        keys, counts = self._keys, self._counts
        self._file = self._file or spill_file(self._tmpdir)
        step = math.isqrt(len(keys))
        self._runs.append(
            _Run(self._file.tell(), len(keys), step, keys[::step].copy(), int(keys[-1]))
        )
        self._file.writelines([keys.data, counts.data])
        self._file.flush()
        self._keys, self._counts = keys[:0].copy(), counts[:0].copy()

    def _read(self, at: int, count: int, dtype: Any) -> NDArray[Any]:
        assert self._file is not None
        data = os.pread(self._file.fileno(), 8 * count, at)
        if len(data) < 8 * count:
            raise OSError(errno.EIO, "cannot read a spill file: it ends too soon")
        return np.frombuffer(data, dtype)

    def _part(self, run: _Run, low: int, high: int) -> Block:
        """Its keys from ``low`` and below ``high``. The marks tell which stretch holds them."""
        bounds = np.array([low, high], np.uint64)
        first, last = (run.marks.searchsorted(bounds) * run.step).tolist()
        first = max(first - run.step, 0)
        keys = self._read(run.start + 8 * first, min(last, run.length) - first, np.uint64)
        start, stop = keys.searchsorted(bounds).tolist()
        counts = self._read(run.start + 8 * (run.length + first + start), stop - start, self._dtype)
        return keys[start:stop].copy(), counts

    def blocks(self) -> Iterator[Block]:
        if not self._runs:
            yield from super().blocks()
            return
        self._settle()
        if len(self._keys):
            self._spill()
        # The marks of all runs cut the keys into ranges of about one block each.
        marks = np.concatenate([run.marks for run in self._runs])
        steps = np.concatenate([np.full(len(run.marks), run.step) for run in self._runs])
        order = np.argsort(marks)
        cuts = np.flatnonzero(np.diff(steps[order].cumsum() // BLOCK_KEYS)) + 1
        edges = sorted({0, *marks[order][cuts].tolist(), max(run.last for run in self._runs) + 1})
        for low, high in pairwise(edges):
            runs = (run for run in self._runs if int(run.marks[0]) < high and run.last >= low)
            if parts := [self._part(run, low, high) for run in runs]:
                yield summed(parts)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
