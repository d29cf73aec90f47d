"""A queue that may grow beyond the memory."""

import os
import pickle
from collections import deque
from typing import IO

from strandline.streams.output.temporary import Folder, spill_file


class Backlog[Item]:
    """The first few items stay in memory, and later ones wait in a nameless file. Close it."""

    def __init__(self, tmpdir: Folder, in_memory: int = 2) -> None:
        self._tmpdir, self._in_memory = tmpdir, in_memory
        self._near: deque[Item] = deque()
        self._file: IO[bytes] | None = None
        self._stored = self._next = 0  # How many are in the file, and where the first begins.

    def __len__(self) -> int:
        return len(self._near) + self._stored

    def append(self, item: Item) -> None:
        if not self._stored and len(self._near) < self._in_memory:
            self._near.append(item)
            return
        self._file = self._file or spill_file(self._tmpdir)
        self._file.seek(0, os.SEEK_END)
        pickle.dump(item, self._file, pickle.HIGHEST_PROTOCOL)
        self._stored += 1

    def popleft(self) -> Item:
        if self._near or self._file is None:
            return self._near.popleft()
        self._file.seek(self._next)
        item: Item = pickle.load(self._file)
        self._stored, self._next = self._stored - 1, self._file.tell()
        if not self._stored:
            self.close()
        return item

    def close(self) -> None:
        file, self._file, self._stored, self._next = self._file, None, 0, 0
        if file is not None:
            file.close()
