from collections.abc import Callable
from typing import final

import numpy as np
from numpy.typing import NDArray

from strandline.scan.text.names import Names

DEEPEST: int

@final
class Translation:
    """The name for each key. So many of the first keys apply to inner nodes too."""

    def __new__(
        cls, keys: Names, text: NDArray[np.uint8], offsets: NDArray[np.int64], for_inner_nodes: int
    ) -> Translation: ...

@final
class TreeParser:
    def __new__(
        cls,
        literal: bool,
        inner_names: bool,
        support_key: bytes | None,
        underscores: bool,
        header: bytes = b"",
        tree_column: int = 0,
    ) -> TreeParser: ...
    def share_large_trees(self, read_ahead: Callable[[TreeParser, int], None], size: int) -> None:
        """For a tree of over ``size`` bytes, it first calls that with the offset of the nodes."""
