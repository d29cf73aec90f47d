"""Counts of pairs of numbers, in memory that follows the distinct pairs and not the rows.

Both numbers are below 2**32. A key has the first in its upper half, so keys sort as pairs do.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from strandline.pairs._count._loops import merge_counts

type Block = tuple[NDArray[np.uint64], NDArray[Any]]  # Rising keys, and their counts.

BLOCK_KEYS = 1 << 19
_FEWEST_WAITING = 1 << 21


def keys_of(first: NDArray[Any], second: NDArray[Any]) -> NDArray[np.uint64]:
    keys = np.empty(len(first), np.uint64)
    keys.view(np.uint32)[1::2], keys.view(np.uint32)[::2] = first, second
    return keys


def halves_of(keys: NDArray[np.uint64]) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    return keys.view(np.uint32)[1::2], keys.view(np.uint32)[::2]


def summed(parts: list[Block]) -> Block:
    """Each key once. They may be in any order, but the sort gains from runs that are in order."""
    keys, counts = map(np.concatenate, zip(*parts, strict=True))
    if not len(keys):
        return keys, counts
    order = np.argsort(keys, kind="stable")
    keys, counts = keys[order], counts[order]
    del order
    starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
    return keys[starts], np.add.reduceat(counts, starts)


class SparseCounter:
    """With a real ``dtype``, every pair comes with its count."""

    def __init__(self, dtype: type[np.generic] = np.int64) -> None:
        self._keys: NDArray[np.uint64] = np.empty(0, np.uint64)
        self._counts: NDArray[Any] = np.empty(0, dtype)
        self._waiting: list[NDArray[np.uint64]] = []
        self._weighted: list[Block] = []
        self._waiting_rows = 0

    def add(self, first: NDArray[Any], second: NDArray[Any], counts: Any = None) -> None:
        keys = keys_of(first, second)
        if counts is None:
            self._waiting.append(keys)
        else:
            self._weighted.append((keys, np.array(counts, self._counts.dtype)))
        self._waiting_rows += len(keys)
        if self._is_due():
            self._settle()

    def _is_due(self) -> bool:
        """Merging only when as many wait as are merged keeps the total time linear."""
        return self._waiting_rows > max(len(self._keys), _FEWEST_WAITING)

    def _settle(self) -> None:
        self._waiting_rows = 0
        if self._waiting:
            keys, self._waiting = np.concatenate(self._waiting), []
            keys.sort()
            self._keys, self._counts = merge_counts(self._keys, self._counts, keys)
        if self._weighted:
            parts, self._weighted = [(self._keys, self._counts), *self._weighted], []
            self._keys, self._counts = summed(parts)

    def whole(self) -> Block:
        self._settle()
        return self._keys, self._counts

    def items(self) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[Any]]:
        """First numbers, second numbers and counts, sorted by the two."""
        self._settle()
        first, second = halves_of(self._keys)
        return first.astype(np.int64), second.astype(np.int64), self._counts

    def blocks(self) -> Iterator[Block]:
        """The same in pieces, of which there is at least one."""
        self._settle()
        for at in range(0, max(len(self._keys), 1), BLOCK_KEYS):
            yield self._keys[at : at + BLOCK_KEYS], self._counts[at : at + BLOCK_KEYS]

    def __getstate__(self) -> dict[str, Any]:
        self._settle()
        return vars(self)
