from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from strandline.nwka._read._parse import TreeParser
from strandline.scan.memory.buffers import Buffers, SharedBuffers

NODE_RECORD: np.dtype[np.void]
TREE_RECORD: np.dtype[np.void]

# Records of (owner, key), the keys, and the values' text and offsets.
type _Run = tuple[NDArray[np.void], list[str], tuple[NDArray[np.uint8], NDArray[np.int64]]]

@final
class Forest(SharedBuffers):
    def __len__(self) -> int: ...
    def take(self) -> tuple[NDArray[np.void], tuple[Any, Any, Any], NDArray[np.void], list[_Run]]:
        """Nodes, their names, trees, and attributes: of nodes, of trees, and trees' titles."""

@final
class Batch(Buffers):
    def __len__(self) -> int: ...
    @property
    def lines(self) -> int: ...
    @property
    def last_line_start(self) -> int: ...
    @property
    def fault(self) -> int: ...
    @property
    def fault_start(self) -> int: ...
    @property
    def fault_offset(self) -> int: ...
    @property
    def fault_depth(self) -> int: ...
    @property
    def fault_tree(self) -> int: ...
    @property
    def fault_is_whole(self) -> bool:
        """The faulty tree was not cut short by the end of the file."""

    @property
    def tallies(self) -> list[tuple[int, int]]:
        """Each `Count` that is not 0, with its value."""

    def text(self, start: int, stop: int) -> bytes: ...
    def locate(self, offset: int) -> tuple[int, int]:
        """The line ends before an offset, and where its line starts."""

    def parse(self) -> None:
        """Up to the first faulty tree."""

    def place(self, forest: Forest) -> bool:
        """In file order. False if the forest would have too many nodes."""

    def store(self, forest: Forest) -> None: ...

def new_forest(writers: int) -> Forest: ...
def new_batch(parser: TreeParser) -> Batch: ...
