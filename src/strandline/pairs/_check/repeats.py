"""Counts rows that occur more than once, in any order of rows and in bounded memory."""

import os
import tempfile
import weakref
from itertools import pairwise
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

_ENTRY = np.dtype([("hash", np.uint64), ("place", np.int64)])
_MOST_IN_MEMORY = 1 << 20
_BUCKET_BITS = 12


def _hashed(columns: list[NDArray[Any]]) -> NDArray[np.uint64]:
    """Each step can be undone, so the hashes of a single column never collide."""
    hashes = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        hashes += column.astype(np.uint64) + np.uint64(1)
        for factor in (0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93):
            hashes *= np.uint64(factor)
            hashes ^= hashes >> np.uint64(32)
    return hashes


def _buckets_of(entries: NDArray[np.void]) -> tuple[NDArray[np.uint16], NDArray[np.int64]]:
    """Each entry's group, and the size of each group."""
    buckets = (entries["hash"] >> np.uint64(64 - _BUCKET_BITS)).astype(np.uint16)
    return buckets, np.bincount(buckets, minlength=1 << _BUCKET_BITS)


class Repeats:
    """Rows are compared by a 64-bit hash: among a billion, one false repeat has a chance of 3%.

    Beyond a million rows the hashes go to a temporary file, in runs that are grouped by their
    leading bits. Where many equal rows would swell one group, the run has each hash only once.

    Attributes
    ----------
    count, first_place : int
        The rows that repeat an earlier one, and the place of the first; final after `finish`.
    """

    def __init__(self) -> None:
        self.count = self.first_place = self._held_rows = 0
        self._held: list[NDArray[np.void]] = []
        self._file: IO[bytes] | None = None
        self._bounds: list[NDArray[np.int64]] = []

    def add(self, columns: list[NDArray[Any]], places: NDArray[np.int64]) -> None:
        """Places must rise."""
        if len(places):
            entries = np.empty(len(places), _ENTRY)
            entries["hash"], entries["place"] = _hashed(columns), places
            self._held.append(entries)
            self._held_rows += len(entries)
        if self._held_rows > _MOST_IN_MEMORY:
            self._spill()

    def _without_repeats(self, entries: NDArray[np.void]) -> NDArray[np.void]:
        """Counts the others. Equal hashes stand in the order of their places."""
        hashes = np.sort(entries["hash"])
        if not len(repeated := np.unique(hashes[1:][hashes[1:] == hashes[:-1]])):
            return entries
        hashes = entries["hash"]
        among = np.flatnonzero(repeated.take(repeated.searchsorted(hashes), mode="clip") == hashes)
        later = np.delete(among, np.unique(hashes[among], return_index=True)[1])
        first = int(entries["place"][later].min())
        self.first_place = min(self.first_place, first) if self.count else first
        self.count += len(later)
        return np.delete(entries.view("V16"), later).view(_ENTRY)

    def _take(self) -> NDArray[np.void]:
        entries = np.concatenate([np.empty(0, _ENTRY), *self._held])
        self._held, self._held_rows = [], 0
        return entries

    def _spill(self) -> None:
        if self._file is None:
            self._file = tempfile.TemporaryFile()
            weakref.finalize(self, self._file.close)
        entries = self._take()
        buckets, sizes = _buckets_of(entries)
        if sizes.max() > 4 * (len(entries) >> _BUCKET_BITS) + 16:
            entries = self._without_repeats(entries)
            buckets, sizes = _buckets_of(entries)
        ends = np.append([0], np.cumsum(sizes))
        self._bounds.append(self._file.tell() + _ENTRY.itemsize * ends)
        self._file.write(
            entries.view("V16")[np.argsort(buckets, kind="stable")].view(np.uint8).data
        )
        self._file.flush()

    def finish(self) -> None:
        """After the last rows."""
        if self._file is None:
            self._without_repeats(self._take())
            return
        self._spill()
        step = max((1 << _BUCKET_BITS) // len(self._bounds), 1)
        with self._file as file:
            for first, last in pairwise([*range(0, 1 << _BUCKET_BITS, step), 1 << _BUCKET_BITS]):
                parts = (
                    os.pread(file.fileno(), ends[last] - ends[first], ends[first])
                    for ends in self._bounds
                )
                self._without_repeats(np.frombuffer(b"".join(parts), _ENTRY))
        self._file = None
